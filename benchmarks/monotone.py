"""Monotone LCPs, solved exactly and completely, beside one solution in floating point.

CPU seconds on one thread, from the arrays to the piece. Takes about half a minute.
"""

from collections.abc import Callable, Iterator
from time import process_time
from typing import Any

import numpy as np
from scipy import sparse

import parbb
from benchmarks.report import print_machine, print_table
from benchmarks.structured.lcps import regions


def _tension(n: int) -> Any:
    return sparse.diags_array([-1, 2, -1], offsets=[-1, 0, 1], shape=(n, n), dtype=int).tocsr()


def string(n: int, random: np.random.Generator) -> tuple[Any, Any]:
    """`benchmarks.structured.lcps.string`, with a sparse M."""
    M, kind = _tension(n), random.choice(3, n, p=[0.5, 0.4, 0.1])
    x, f = random.integers(1, 10, (2, n)) * [kind == 0, kind == 1]
    return M, f - M @ x


def membrane(n: int, random: np.random.Generator) -> tuple[Any, Any]:
    """A square grid on a table, pulled up on a disc. Its fractions have thousands of digits."""
    distances = np.hypot(*(np.indices((n, n)).reshape(2, -1).T - random.normal(n / 2, 1, 2)).T)
    return sparse.kronsum(_tension(n), _tension(n)), np.where(distances < n / 4, -1, 1)


def dense(n: int, random: np.random.Generator) -> tuple[Any, Any]:
    """Positive definite, with 17 digits in each entry."""
    factor = random.normal(size=(n, n))
    return factor @ factor.T, random.normal(size=n)


CASES: list[tuple[Callable[..., Any], int]] = [
    *((string, size) for size in (1500, 20_000, 200_000)),
    *((regions, size) for size in (12, 30)),
    (membrane, 100),
    (dense, 500),
]


def rows() -> Iterator[list[object]]:
    for family, size in CASES:
        M, q = family(size, np.random.default_rng([size, 1]))
        started = process_time()
        [piece] = parbb.lcp_solutions(M, q, workers=1).pieces
        exact, started = process_time() - started, process_time()
        rounded = parbb.solve_ncp((M, q), np.zeros(len(q)))
        seconds = process_time() - started if rounded.success else rounded.status
        yield [f"{family.__name__} {size}", len(q), piece.dimension, exact, seconds]


if __name__ == "__main__":
    print_machine()
    parbb.lcp_solutions(*string(300, np.random.default_rng(0)))
    print_table(["Problem", "Variables", "Dimension", "`lcp_solutions`", "`solve_ncp`"], rows())
