"""The types of a kernel's arguments, in a form that can be compared and sent without numba."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

C_ORDER, F_ORDER, ALIGNED, WRITEABLE = 0x1, 0x2, 0x100, 0x400
"""NumPy's flags."""


class ArrayKind(NamedTuple):
    dtype: str
    dimensions: int
    flags: int


class TupleKind(NamedTuple):
    type: type
    fields: tuple[str, ...]
    parts: tuple[Any, ...]


Kind = ArrayKind | TupleKind | str | None
"""A number's kind is its dtype."""

_PYTHON_TYPES = {np.dtype(each).str: each for each in (bool, int, float)}


def kind_of(value: Any) -> Kind:
    """Raises TypeError for all but numbers, None, arrays of numbers, and tuples of these."""
    if value is None:
        return None
    if isinstance(value, tuple):
        return TupleKind(type(value), getattr(value, "_fields", ()), tuple(map(kind_of, value)))
    if isinstance(value, np.ndarray) and value.dtype.isnative and value.dtype.kind in "biuf":
        flags = value.flags.num
        order = flags & C_ORDER or flags & F_ORDER
        return ArrayKind(value.dtype.str, value.ndim, order | flags & (ALIGNED | WRITEABLE))
    if isinstance(value, np.bool_ | np.integer | np.floating):
        return value.dtype.str
    for dtype, python_type in _PYTHON_TYPES.items():
        if isinstance(value, python_type):
            return dtype
    raise TypeError(f"a {type(value).__name__} cannot be passed to an object file")


def classes_of(kind: Kind) -> Iterator[Any]:
    """What each value inside the arguments must be an instance of, in depth-first order."""
    if isinstance(kind, TupleKind):
        yield kind.type
        for part in kind.parts:
            yield from classes_of(part)
    elif isinstance(kind, str):
        # On some systems two of NumPy's classes have one dtype.
        same = {np.dtype(code).type for code in "?bhilqBHILQefd" if np.dtype(code).str == kind}
        yield (*([_PYTHON_TYPES[kind]] if kind in _PYTHON_TYPES else []), *same)
    else:
        yield type(None) if kind is None else np.ndarray


def arrays_in(value: Any) -> Iterator[np.ndarray]:
    if isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, tuple):
        for part in value:
            yield from arrays_in(part)
