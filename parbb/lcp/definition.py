"""A linear mixed complementarity problem, and how a caller's arrays become one."""

import math
from collections.abc import Mapping, Set
from dataclasses import dataclass
from typing import Any

from parbb.errors import InputError
from parbb.numbers import Exact, NumberError, exact_number, plain_signs, quoted, short_text

MAX_ORDER = 2000

Point = tuple[Exact, ...]


@dataclass(frozen=True, repr=False)
class Lcp:
    """Find x in the box where F = Mx + q is >= 0 at a lower bound, <= 0 at an upper, else 0."""

    M: tuple[Point, ...]
    q: Point
    lower: tuple[Exact | None, ...]
    """None is no bound."""
    upper: tuple[Exact | None, ...]
    names: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Lcp of order {len(self.q)}>"


def as_lcp(M: Any, q: Any, lower: Any = None, upper: Any = None, names: Any = None) -> Lcp:
    """Check lists, arrays or sparse matrices, and make them exact. The box defaults to x >= 0."""
    rows = _items(M, "M")
    order = len(rows)
    if order == 0:
        raise InputError("M is empty. Give it one row for each variable.")
    matrix = tuple(_row(row, i, order) for i, row in enumerate(rows))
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
    return tuple(_entry(value, name, i) for i, value in enumerate(_vector(values, name, order)))


def check_order(order: int) -> None:
    if order > MAX_ORDER:
        raise InputError(
            f"A dimension of {order:,} is past the limit of {MAX_ORDER:,} variables. "
            "For one solution of a large problem, use parbb.solve_ncp."
        )


def _is_scalar(value: Any) -> bool:
    return isinstance(value, str) or getattr(value, "shape", None) == () or not _is_sized(value)


def _is_sized(value: Any) -> bool:
    return hasattr(value, "__len__")


def _items(values: Any, name: str) -> list[Any]:
    if _is_scalar(values) or isinstance(values, Mapping | Set | bytes):
        given = "missing" if values is None else quoted(str(values))
        raise InputError(f"{name} is {given}, where a list or an array is needed.")
    check_order(max(getattr(values, "shape", None) or [len(values)]))
    for conversion in ("toarray", "to_numpy"):
        if hasattr(values, conversion):
            values = getattr(values, conversion)()
    # A row of np.matrix is a matrix again, and tolist() would lengthen a float32's decimals.
    return list(getattr(values, "A", values))


def _row(row: Any, i: int, order: int) -> Point:
    entries = _items(row, f"M[{i}]")
    if len(entries) != order:
        raise InputError(
            f"M is not square: M[{i}] has length {len(entries)}, and M has height {order}. "
            "Give it one row and one column for each variable."
        )
    return exact_vector(entries, f"M[{i}]", order)


def _vector(values: Any, name: str, order: int) -> list[Any]:
    """The entries of a vector, which may come as one row or one column."""
    entries = _items(values, name)
    if len(entries) == 1 and not _is_scalar(entries[0]):
        entries = _items(entries[0], name)
    elif entries and all(not _is_scalar(entry) and len(entry) == 1 for entry in entries):
        entries = [_items(entry, name)[0] for entry in entries]
    if len(entries) != order:
        raise InputError(
            f"{name} has length {len(entries)}, and M is {order} by {order}. "
            "Give it one entry for each variable."
        )
    return entries


def _entry(value: Any, name: str, i: int) -> Exact:
    try:
        return exact_number(value)
    except NumberError as error:
        raise InputError(f"{name}[{i}]: {error}. Replace it with one.") from None


def _bounds(values: Any, name: str, order: int, side: int) -> tuple[Exact | None, ...]:
    entries = [values] * order if _is_scalar(values) else _vector(values, name, order)
    bounds: list[Exact | None] = []
    for i, value in enumerate(entries):
        infinity = side if value is None else _infinite_sign(value)
        if infinity == -side:
            raise InputError(
                f"{name}[{i}] is {-side * math.inf}, which leaves no room for the variable. "
                f"For no bound, write {side * math.inf}."
            )
        bounds.append(None if infinity else _entry(value, name, i))
    return tuple(bounds)


def _infinite_sign(value: Any) -> int:
    text = "" if isinstance(value, int) else plain_signs(str(value)).strip().lower()
    if text.removeprefix("-").removeprefix("+") in ("inf", "infinity"):
        return -1 if text.startswith("-") else 1
    return 0


def _names(names: Any, order: int) -> tuple[str, ...]:
    if names is None:
        return tuple(f"x{i + 1}" for i in range(order))
    return tuple(map(str, _vector(names, "names", order)))
