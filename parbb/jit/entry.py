"""The function through which Python calls an object file. This module loads numba.

It takes the tuple of arguments, and the classes that `arguments.classes_of` lists. It returns the
kernel's result, or NotImplemented for arguments of other kinds.
It needs only Python's stable interface and the layout of an array, which NumPy 2 keeps fixed.
"""

from itertools import count
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.lib.stride_tricks import as_strided

from parbb.jit import units
from parbb.jit.arguments import ALIGNED, C_ORDER, F_ORDER, WRITEABLE, ArrayKind, Kind, TupleKind
from parbb.jit.kernel import Kernel, Options
from parbb.jit.machine import ENTRY
from parbb.jit.units import OBJECT

_BYTE, _INT, _WORD = ir.IntType(8), ir.IntType(32), ir.IntType(64)

# In bytes, after the head that all objects share: PyArrayObject_fields, then PyArray_Descr.
_DATA, _DIMENSIONS, _SHAPE, _STRIDES, _DTYPE, _FLAGS = 0, 8, 16, 24, 40, 48
_KIND, _BYTE_ORDER, _ITEM_SIZE = 8, 10, 24


def entry_code(kernel: Kernel, kind: TupleKind) -> dict[str, bytes]:
    """As `Unit.code`. Raises TypeError if the kernel returns anything but numbers."""
    callee = units.unit(kernel, tuple(map(_numba_type, kind.parts)))
    signature = types.voidptr(types.voidptr, types.voidptr)

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return _Entry(context, builder, args[1]).answer(kernel, callee, args[0], kind)

    body = intrinsic(lambda _, arguments, classes: (signature, emit))
    made = numba.cfunc(signature, _nrt=False)(lambda arguments, classes: body(arguments, classes))
    return units.code_of(made.inspect_llvm(), made.native_name, ENTRY)


def _numba_type(kind: Kind) -> Any:
    return numba.typeof(_sample(kind))


def _sample(kind: Kind) -> Any:
    if isinstance(kind, TupleKind):
        return tuple.__new__(kind.type, map(_sample, kind.parts))
    if isinstance(kind, ArrayKind):
        array = np.empty((4,) * kind.dimensions, kind.dtype, "F" if kind.flags & F_ORDER else "C")
        array = array if kind.flags & (C_ORDER | F_ORDER) else array[::2]
        array.flags.writeable = bool(kind.flags & WRITEABLE)
        return array
    return None if kind is None else np.dtype(kind).type(0)


def _by_rows(data: Any, shape: Any, strides: Any) -> Any:
    return numba.carray(data, shape)


def _by_columns(data: Any, shape: Any, strides: Any) -> Any:
    return numba.farray(data, shape)


def _by_strides(data: Any, shape: Any, strides: Any) -> Any:
    return as_strided(numba.carray(data, 1), shape, strides)


_VIEWS = {
    order: Kernel(view, Options(inline=True, makes_arrays=True))
    for order, view in ((C_ORDER, _by_rows), (F_ORDER, _by_columns), (0, _by_strides))
}


class _Entry:
    def __init__(self, context: Any, builder: Any, classes: Any) -> None:
        self.builder, self._context, self._classes = builder, context, classes
        self._places = count()
        self._refusal = builder.append_basic_block()

    def answer(self, kernel: Kernel, callee: units.Unit, given: Any, kind: TupleKind) -> Any:
        builder = self.builder
        failure, end = builder.append_basic_block(), builder.append_basic_block()
        arguments = [
            self._context.cast(builder, value, _numba_type(part), wanted)
            for value, part, wanted in zip(
                self.parts(given, kind), kind.parts, callee.arguments, strict=True
            )
        ]
        self._require(self.python("PyErr_Occurred"), None, otherwise=failure)
        thread = self.python("PyEval_SaveThread")
        status, value = units.call(self._context, builder, kernel, callee, arguments)
        self.python("PyEval_RestoreThread", thread, returns=ir.VoidType())
        self._require(status.is_error, 0, otherwise=failure)
        with builder.goto_block(end):
            result = builder.phi(OBJECT)

        def finish(answer: Any) -> None:
            result.add_incoming(answer, builder.block)
            builder.branch(end)

        finish(self.boxed(value, callee.result))
        builder.position_at_end(self._refusal)
        finish(self._singleton("_Py_NotImplementedStruct"))
        builder.position_at_end(failure)
        units.report(builder, RuntimeError)  # numba's own, as when NUMBA_BOUNDSCHECK finds a fault
        finish(OBJECT(None))
        builder.position_at_end(end)
        return result

    def python(self, name: str, *args: Any, returns: Any = OBJECT) -> Any:
        return units.python(self.builder, name, *args, returns=returns)

    def parts(self, value: Any, kind: TupleKind) -> list[Any]:
        self._require_class(value)
        self._require(self.python("PyTuple_Size", value, returns=_WORD), len(kind.parts))
        return [
            self._unboxed(self.python("PyTuple_GetItem", value, _WORD(at)), part)
            for at, part in enumerate(kind.parts)
        ]

    def boxed(self, value: Any, kind: Any) -> Any:
        if kind == types.none:
            return self._singleton("_Py_NoneStruct")
        if isinstance(kind, types.Tuple | types.UniTuple):
            whole = self.python("PyTuple_New", _WORD(len(kind)))
            for at, part in enumerate(kind):
                item = self.boxed(self.builder.extract_value(value, at), part)
                self.python("PyTuple_SetItem", whole, _WORD(at), item, returns=_INT)
            return whole
        if isinstance(kind, types.Boolean):
            return self.python("PyBool_FromLong", self.builder.zext(value, _WORD))
        if isinstance(kind, types.Float):
            wide, name = types.float64, "PyFloat_FromDouble"
        elif isinstance(kind, types.Integer) and kind.signed:
            wide, name = types.int64, "PyLong_FromLongLong"
        elif isinstance(kind, types.Integer):
            wide, name = types.uint64, "PyLong_FromUnsignedLongLong"
        else:
            raise TypeError(f"an object file cannot return a {kind}")
        return self.python(name, self._context.cast(self.builder, value, kind, wide))

    def _unboxed(self, value: Any, kind: Kind) -> Any:
        context, wanted = self._context, _numba_type(kind)
        if isinstance(kind, TupleKind):
            return context.make_tuple(self.builder, wanted, self.parts(value, kind))
        self._require_class(value)
        if isinstance(kind, ArrayKind):
            return self._array(value, kind)
        if kind is None:
            return ir.Constant(context.get_value_type(wanted), None)
        if isinstance(wanted, types.Boolean):
            truth = self.python("PyObject_IsTrue", value, returns=_INT)
            return self.builder.icmp_signed(">", truth, _INT(0))
        if isinstance(wanted, types.Float):
            given, name = types.float64, "PyFloat_AsDouble"
        elif wanted.signed:
            given, name = types.int64, "PyLong_AsLongLong"
        else:
            given, name = types.uint64, "PyLong_AsUnsignedLongLongMask"
        number = self.python(name, value, returns=context.get_value_type(given))
        return context.cast(self.builder, number, given, wanted)

    def _array(self, value: Any, kind: ArrayKind) -> Any:
        builder, dtype, field = self.builder, np.dtype(kind.dtype), self._field
        order = C_ORDER if kind.flags & C_ORDER else C_ORDER | F_ORDER
        flags = builder.and_(field(value, _FLAGS, _INT), _INT(order | ALIGNED | WRITEABLE))
        description, swapped = field(value, _DTYPE, OBJECT), ">" if np.little_endian else "<"
        is_swapped = builder.icmp_unsigned(
            "==", field(description, _BYTE_ORDER, _BYTE), _BYTE(ord(swapped))
        )
        self._require(field(value, _DIMENSIONS, _INT), kind.dimensions)
        self._require(flags, kind.flags)
        self._require(field(description, _KIND, _BYTE), ord(dtype.kind))
        self._require(field(description, _ITEM_SIZE, _WORD), dtype.itemsize)
        self._require(is_swapped, 0)
        shape, strides = (
            [builder.load(builder.gep(start, [_WORD(axis)])) for axis in range(kind.dimensions)]
            for start in (field(value, at, _WORD.as_pointer()) for at in (_SHAPE, _STRIDES))
        )
        context, view = self._context, _VIEWS[kind.flags & (C_ORDER | F_ORDER)]
        start = types.CPointer(numba.from_dtype(dtype))
        sizes = numba.typeof((0,) * kind.dimensions)
        values = [field(value, _DATA, context.get_value_type(start))]
        values += [context.make_tuple(builder, sizes, each) for each in (shape, strides)]
        return units.call(context, builder, view, units.unit(view, (start, sizes, sizes)), values)[
            1
        ]

    def _field(self, value: Any, offset: int, shape: Any) -> Any:
        place = self.builder.gep(value, [_WORD(object.__basicsize__ + offset)])
        return self.builder.load(self.builder.bitcast(place, shape.as_pointer()))

    def _singleton(self, name: str) -> Any:
        symbol = self.builder.module.globals.get(name)
        return self.python(
            "Py_NewRef", symbol or ir.GlobalVariable(self.builder.module, _BYTE, name)
        )

    def _require_class(self, value: Any) -> None:
        wanted = self.python("PyTuple_GetItem", self._classes, _WORD(next(self._places)))
        self._require(self.python("PyObject_IsInstance", value, wanted, returns=_INT), 1)

    def _require(self, value: Any, expected: int | None, otherwise: Any = None) -> None:
        onwards = self.builder.append_basic_block()
        holds = self.builder.icmp_unsigned("==", value, value.type(expected))
        self.builder.cbranch(holds, onwards, otherwise or self._refusal)
        self.builder.position_at_end(onwards)
