"""States, solutions and definitions as JSON text. Reading imports nothing and calls no class.

Numbers, strings and None are themselves, and a tuple is a JSON array. Anything else is an
object with one key that names its type, such as {"fraction": "2/3"}.
"""

import json
import math
import sys
from base64 import b64decode, b64encode
from collections import deque
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from typing import Any

import numpy as np

from parbb.errors import InputError

_HUGE = 2**4000
"""Python refuses to write much longer integers in decimal."""
_dumps = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


class UnsavableError(InputError):
    """A value holds something that has no form on disk."""


def to_text(value: Any) -> str:
    """Equal values of equal types give equal text, whatever the hash seed."""
    try:
        return _dumps(_encode(value))
    except RecursionError:
        raise UnsavableError("it contains itself, or is nested hundreds deep") from None


def number_to_text(number: Any) -> str:
    """A bound or an objective, exactly. NumPy's numbers are written as Python's."""
    return to_text(number.item() if isinstance(number, np.generic) else number)


def _encode(value: Any) -> Any:
    return _ENCODERS.get(type(value), _encode_other)(value)


def _encode_all(values: Any) -> list[Any]:
    return [
        value if type(value) is int and abs(value) < _HUGE else _encode(value) for value in values
    ]


def _encode_fraction(value: Fraction) -> Any:
    if abs(value.numerator) < _HUGE and value.denominator < _HUGE:
        return {"fraction": str(value)}
    return {"ratio": _encode_all(value.as_integer_ratio())}


def _encode_array(value: np.ndarray) -> Any:
    if value.dtype.kind in "OT":
        return {"objects": [value.shape, _encode_all(value.ravel().tolist())]}
    if value.dtype.hasobject:
        raise UnsavableError("it holds a structured array with Python objects in it")
    layout = _encode(np.lib.format.dtype_to_descr(value.dtype))
    return {"array": [layout, value.shape, b64encode(value.tobytes()).decode()]}


def _encode_other(value: Any) -> Any:
    kind = type(value)
    name = [kind.__module__, kind.__qualname__]
    if isinstance(value, Enum):
        return {"enum": [*name, value.name, _encode(value.value)]}
    if _field_names(kind) is not None:
        names = _field_names(kind) or ()
        return {"record": [*name, names, _encode_all(getattr(value, each) for each in names)]}
    if isinstance(value, np.generic):
        return {"scalar": _encode_array(np.asarray(value))}
    if kind.__module__.startswith("scipy.sparse") and hasattr(value, "tocoo"):
        entries = value.tocoo()
        parts = (entries.data, tuple(entries.coords), entries.shape)
        return {"sparse": [value.format, kind.__name__.endswith("matrix"), *_encode_all(parts)]}
    raise UnsavableError(
        f"it holds a value of type {kind.__qualname__}. Use numbers, strings, bytes, tuples, "
        "lists, sets, dicts, enums, dataclasses and NumPy arrays"
    )


def _field_names(kind: type) -> list[str] | None:
    if is_dataclass(kind):
        return [field.name for field in fields(kind)]
    return list(kind._fields) if issubclass(kind, tuple) and hasattr(kind, "_fields") else None


_ENCODERS: dict[type, Callable[[Any], Any]] = {
    type(None): lambda value: value,
    bool: lambda value: value,
    str: lambda value: value,
    int: lambda value: value if abs(value) < _HUGE else {"hex": hex(value)},
    float: lambda value: value if math.isfinite(value) else {"float": str(value)},
    complex: lambda value: {"complex": _encode_all((value.real, value.imag))},
    Fraction: _encode_fraction,
    Decimal: lambda value: {"decimal": str(value)},
    bytes: lambda value: {"bytes": b64encode(value).decode()},
    bytearray: lambda value: {"bytearray": b64encode(value).decode()},
    range: lambda value: {"range": _encode_all((value.start, value.stop, value.step))},
    tuple: _encode_all,
    list: lambda value: {"list": _encode_all(value)},
    deque: lambda value: {"deque": [_encode_all(value), value.maxlen]},
    set: lambda value: {"set": sorted(_encode_all(value), key=_dumps)},
    frozenset: lambda value: {"frozenset": sorted(_encode_all(value), key=_dumps)},
    dict: lambda value: {"dict": _encode_all(value.items())},
    np.ndarray: _encode_array,
}


class Reader:
    """Turns text back into values. Records and enums come from classes already loaded."""

    def __init__(self, *, plain: bool = False) -> None:
        """If `plain`, a record is read as a dict and an enum as its value."""
        self._plain = plain
        self._classes: dict[tuple[str, str], type] = {}

    def read(self, text: str) -> Any:
        """The inverse of `to_text`."""
        return self._decode(json.loads(text))

    def _decode(self, data: Any) -> Any:
        if type(data) is list:
            return tuple([each if type(each) is int else self._decode(each) for each in data])
        if type(data) is not dict:
            return data
        ((tag, content),) = data.items()
        if tag == "record":
            return self._record(*self._decode(content))
        if tag == "enum":
            return self._member(*self._decode(content))
        return _DECODERS[tag](self._decode(content))

    def _record(self, module: str, name: str, names: tuple[str, ...], values: Any) -> Any:
        if self._plain:
            return dict(zip(names, values, strict=True))
        kind = self._class(module, name)
        if _field_names(kind) != list(names):
            raise InputError(
                f"{name} was saved with the fields {', '.join(names)}, and has others."
            )
        if issubclass(kind, tuple):
            return tuple.__new__(kind, values)
        record: object = object.__new__(kind)
        for field, value in zip(names, values, strict=True):
            object.__setattr__(record, field, value)
        return record

    def _member(self, module: str, name: str, member: str | None, value: Any) -> Any:
        if self._plain:
            return value
        kind = self._class(module, name)
        if not issubclass(kind, Enum) or (
            member not in kind.__members__ and type(value) is not int
        ):
            raise InputError(f"{name} was saved as an enum with the member {member}.")
        # Combined flags have no member of their own.
        return kind[member] if member and member in kind.__members__ else kind(value)

    def _class(self, module: str, name: str) -> type:
        if (module, name) not in self._classes:
            self._classes[module, name] = _loaded_class(module, name)
        return self._classes[module, name]


def _loaded_class(module: str, name: str) -> type:
    found: Any = sys.modules.get(module)
    for part in name.split("."):
        found = getattr(found, "__dict__", {}).get(part)
    if isinstance(found, type):
        return found
    # The class may be local to a function, or its script may now be imported as a module.
    namesakes: list[type] = []
    waiting, seen = deque([object]), set()
    while waiting:
        kind: type = waiting.popleft()
        if id(kind) not in seen:
            seen.add(id(kind))
            waiting += type.__subclasses__(kind)
            if kind.__qualname__ == name and (issubclass(kind, Enum) or _field_names(kind)):
                namesakes.append(kind)
    if not namesakes:
        raise InputError(f"The class {name} of the module {module} is not loaded. Import it first.")
    return max(reversed(namesakes), key=lambda kind: kind.__module__ == module)


def _decode_array(content: Any) -> np.ndarray:
    layout, shape, text = content
    dtype = np.lib.format.descr_to_dtype(layout)
    return np.frombuffer(bytearray(b64decode(text)), dtype).reshape(shape)


def _decode_objects(content: Any) -> np.ndarray:
    shape, values = content
    return np.fromiter(values, dtype=object, count=len(values)).reshape(shape)


def _decode_sparse(content: Any) -> Any:
    from scipy import sparse

    layout, is_matrix, data, places, shape = content
    kind = sparse.coo_matrix if is_matrix else sparse.coo_array
    return kind((data, places), shape=shape).asformat(layout)


_DECODERS: dict[str, Callable[[Any], Any]] = {
    "hex": lambda text: int(text, 16),
    "float": float,
    "complex": lambda parts: complex(*parts),
    "fraction": Fraction,
    "ratio": lambda parts: Fraction(*parts),
    "decimal": Decimal,
    "bytes": b64decode,
    "bytearray": lambda text: bytearray(b64decode(text)),
    "range": lambda parts: range(*parts),
    "list": list,
    "deque": lambda parts: deque(*parts),
    "set": set,
    "frozenset": frozenset,
    "dict": dict,
    "array": _decode_array,
    "objects": _decode_objects,
    "scalar": lambda array: array[()],
    "sparse": _decode_sparse,
}
