"""A linear mixed complementarity problem, and how a caller's arrays become one."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from parbb.arrays.exact import exact_entries, is_scalar, items
from parbb.errors import InputError
from parbb.lcp.sparse_rows import SparseRows
from parbb.numbers import Exact, plain_signs, short_text

MAX_ORDER = 2000
"""Of a dense M, and of any problem that needs a tree."""
_MOST_WRITTEN_OUT = 200

Point = tuple[Exact, ...]


@dataclass(frozen=True, repr=False)
class Lcp:
    """Find x in the box where F = Mx + q is >= 0 at a lower bound, <= 0 at an upper, else 0."""

    M: Sequence[Point]
    """A tuple of rows. A large sparse matrix reads like one, but stays sparse."""
    q: Point
    lower: tuple[Exact | None, ...]
    """None is no bound."""
    upper: tuple[Exact | None, ...]
    names: tuple[str, ...]

    @cached_property
    def rows(self) -> Sequence[dict[int, Exact]]:
        """For each row of M, its entries that are not zero, by column."""
        if isinstance(self.M, SparseRows):
            return self.M.nonzeros
        return [{j: entry for j, entry in enumerate(row) if entry} for row in self.M]

    @cached_property
    def moving(self) -> list[int]:
        """The variables that their bounds do not fix."""
        box = enumerate(zip(self.lower, self.upper, strict=True))
        return [i for i, (low, high) in box if low is None or low != high]

    def __repr__(self) -> str:
        return f"<Lcp of order {len(self.q)}>"


def as_lcp(M: Any, q: Any, lower: Any = None, upper: Any = None, names: Any = None) -> Lcp:
    """Check lists, arrays or sparse matrices, and make them exact. The box defaults to x >= 0."""
    matrix = _matrix(M, q)
    order = len(matrix)
    if order == 0:
        raise InputError("M is empty. Give it one row for each variable.")
    offsets = exact_vector(q, "q", order)
    lows = _bounds(0 if lower is None else lower, "lower", order, -1)
    highs = _bounds(upper, "upper", order, 1)
    for i, (low, high) in enumerate(zip(lows, highs, strict=True)):
        if low is not None and high is not None and low > high:
            advice = "Give lower as well: it defaults to 0" if lower is None else "Change one"
            raise InputError(
                f"lower[{i}] = {short_text(low)} is above upper[{i}] = {short_text(high)}. "
                f"{advice}."
            )
    return Lcp(matrix, offsets, lows, highs, _names(names, order))


def exact_vector(values: Any, name: str, order: int) -> Point:
    return exact_entries(_vector(values, name, order), name)


def check_order(order: int) -> None:
    if order > MAX_ORDER:
        raise InputError(
            f"A dimension of {order:,} is past the limit of {MAX_ORDER:,} variables. "
            "A monotone problem may be larger if M is sparse and the method is the default. "
            "For one solution of any other, use parbb.solve_ncp."
        )


def _matrix(M: Any, q: Any) -> Sequence[Point]:
    if isinstance(M, Mapping):
        M = SparseRows.of_triplets(M, len(items(q, "q")))
    elif hasattr(M, "tocoo"):
        M = SparseRows.of_scipy(M)
    if isinstance(M, SparseRows):
        return M if len(M) > _MOST_WRITTEN_OUT else M[:]
    rows = _items(M, "M")
    return tuple(_row(row, i, len(rows)) for i, row in enumerate(rows))


def _items(values: Any, name: str, order: int = 0) -> Sequence[Any]:
    """What is far too long is refused before it is written out."""
    if not is_scalar(values):
        shape = getattr(values, "shape", None) or [len(values)]
        if math.prod(shape) > order:
            check_order(max(shape))
    return items(values, name)


def _row(row: Any, i: int, order: int) -> Point:
    entries = _items(row, f"M[{i}]")
    if len(entries) != order:
        raise InputError(
            f"M is not square: M[{i}] has length {len(entries)}, and M has height {order}. "
            "Give it one row and one column for each variable."
        )
    return exact_vector(entries, f"M[{i}]", order)


def _vector(values: Any, name: str, order: int) -> Sequence[Any]:
    """The entries of a vector, which may come as one row or one column."""
    entries = (
        items(values, name) if isinstance(values, list | tuple) else _items(values, name, order)
    )
    if len(entries) == 1 and not is_scalar(entries[0]):
        entries = _items(entries[0], name, order)
    elif entries and all(not is_scalar(entry) and len(entry) == 1 for entry in entries):
        entries = [_items(entry, name)[0] for entry in entries]
    if len(entries) != order:
        raise InputError(
            f"{name} has length {len(entries)}, and M is {order} by {order}. "
            "Give it one entry for each variable."
        )
    return entries


def _bounds(values: Any, name: str, order: int, side: int) -> tuple[Exact | None, ...]:
    if is_scalar(values) and order > 1:
        return _bounds(values, name, 1, side) * order
    entries = [values] if is_scalar(values) else _vector(values, name, order)
    signs = [side if value is None else _infinite_sign(value) for value in entries]
    if -side in signs:
        raise InputError(
            f"{name}[{signs.index(-side)}] is {-side * math.inf}, which leaves no room for the "
            f"variable. For no bound, write {side * math.inf}."
        )
    exact = exact_entries([0 if s else x for s, x in zip(signs, entries, strict=True)], name)
    return tuple(None if sign else bound for sign, bound in zip(signs, exact, strict=True))


def _infinite_sign(value: Any) -> int:
    text = "" if isinstance(value, int) else plain_signs(str(value)).strip().lower()
    if text.removeprefix("-").removeprefix("+") in ("inf", "infinity"):
        return -1 if text.startswith("-") else 1
    return 0


def _names(names: Any, order: int) -> tuple[str, ...]:
    if names is None:
        return tuple(f"x{i + 1}" for i in range(order))
    return tuple(map(str, _vector(names, "names", order)))
