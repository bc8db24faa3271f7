"""Seeded linear complementarity problems."""

import numpy as np

from parbb.errors import InputError
from parbb.lcp.definition import check_order

KINDS = ("crowding", "random", "monotone", "boxed", "ties")


def generate(kind: str, order: int, seed: int = 0) -> dict[str, np.ndarray]:
    """The arguments of `lcp_solutions`, by name."""
    if kind not in KINDS:
        raise InputError(f"There is no kind of problem {kind!r}. Choose {', '.join(KINDS)}.")
    check_order(order)
    random, ones = np.random.default_rng(seed), np.ones(order, int)
    if kind == "crowding":
        return {"M": -random.random((order, order)), "q": ones}
    if kind == "ties":
        return {"M": -random.integers(0, 3, (order, order)), "q": ones}
    M, q = random.integers(-999, 1000, (order, order)), random.integers(-999, 1000, order)
    if kind == "monotone":
        return {"M": M @ M.T // 1000 + M - M.T + order * np.diag(ones), "q": q}
    return {"M": M, "q": q} | ({"lower": -ones, "upper": ones} if kind == "boxed" else {})
