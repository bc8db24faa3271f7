"""From an array-like to exact numbers. Types are known by their attributes, so none is imported."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from typing import Any

from parbb.errors import InputError
from parbb.numbers import Exact, NumberError, exact_number, parse_number, quoted

Parser = Callable[[str], Exact]


def is_scalar(value: Any) -> bool:
    is_sized = hasattr(value, "__len__") and getattr(value, "shape", None) != ()
    return isinstance(value, str) or not is_sized


def items(values: Any, name: str) -> Sequence[Any]:
    """The rows of a matrix or the entries of a vector, with no number changed on the way."""
    if type(values) in (list, tuple):
        return values
    if (columns := _frame_columns(values)) is not None:
        # A frame of mixed types would turn its large integers into floats.
        return list(zip(*(items(column, name) for column in columns), strict=True))
    for conversion in ("toarray", "to_numpy"):
        if hasattr(values, conversion):
            values = getattr(values, conversion)()
    if hasattr(values, "tolist") and getattr(values, "shape", ()) != ():
        # tolist() would widen a float32 to a double, whose shortest form is another number.
        dtype: Any = getattr(values, "dtype", None)
        is_other_float = getattr(dtype, "kind", "") == "f" and dtype.itemsize != 8
        return (values.astype(str) if is_other_float else values).tolist()
    is_text = isinstance(values, str | os.PathLike)
    no_list = isinstance(values, Mapping | Set | bytes) or getattr(values, "ndim", 1) == 0
    if is_text or no_list or not isinstance(values, Iterable):
        given = "missing" if values is None else quoted(str(values))
        advice = "Files go to read_game or read_lcp" if is_text else "A matrix is a list of rows"
        raise InputError(f"{name} is {given}, where a list is needed. {advice}.")
    return list(values)


def exact_entries(
    entries: Sequence[Any], name: str, parse: Parser = parse_number
) -> tuple[Exact, ...]:
    """`parse` reads the entries that are text."""
    exact: list[Exact] = []
    try:
        for value in entries:
            kind = type(value)
            exact.append(value if kind is int else (parse if kind is str else exact_number)(value))
    except NumberError as error:
        raise InputError(f"{name}[{len(exact)}]: {error}.") from None
    return tuple(exact)


def _frame_columns(values: Any) -> Iterable[Any] | None:
    if hasattr(values, "iloc"):  # pandas
        return (column for _, column in values.items()) if values.ndim == 2 else None
    method = getattr(values, "get_columns", getattr(values, "itercolumns", None))  # Polars, Arrow
    return method() if method else None
