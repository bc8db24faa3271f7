"""The function through which Python calls an object file. This module loads numba.

It takes the tuple of arguments, and the classes that `arguments.classes_of` lists. It returns the
kernel's result, or NotImplemented for arguments of other kinds, or a pickled exception as bytes.
It needs only Python's stable interface and the layout of an array, which NumPy 2 keeps fixed.
"""

from itertools import count
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype
from numba.core import cgutils, types

from parbb.jit.arguments import ALIGNED, C_ORDER, F_ORDER, WRITEABLE, ArrayKind, Kind, TupleKind
from parbb.jit.machine import ENTRY

_BYTE, _INT, _WORD, _DOUBLE = ir.IntType(8), ir.IntType(32), ir.IntType(64), ir.DoubleType()
_OBJECT = _BYTE.as_pointer()

# In bytes, after the head that all objects share: PyArrayObject_fields, then PyArray_Descr.
_DATA, _DIMENSIONS, _SHAPE, _STRIDES, _DTYPE, _FLAGS = 0, 8, 16, 24, 40, 48
_KIND, _BYTE_ORDER, _ITEM_SIZE = 8, 10, 24


def numba_type(kind: Kind) -> Any:
    if isinstance(kind, TupleKind):
        return types.BaseTuple.from_types([numba_type(part) for part in kind.parts], kind.type)
    if isinstance(kind, ArrayKind):
        layout = "C" if kind.flags & C_ORDER else "F" if kind.flags & F_ORDER else "A"
        access = {"readonly": not kind.flags & WRITEABLE, "aligned": bool(kind.flags & ALIGNED)}
        return types.Array(numba_type(kind.dtype), kind.dimensions, layout, **access)
    return types.none if kind is None else from_dtype(np.dtype(kind))


def entry_module(compiled: Any, kind: TupleKind) -> Any:
    """Raises TypeError if the kernel returns anything but numbers."""
    context, signature = compiled.target_context, compiled.signature
    module = ir.Module()
    function = ir.Function(module, ir.FunctionType(_OBJECT, [_OBJECT, _OBJECT]), ENTRY)
    entry = _Entry(context, function)
    builder, convention = entry.builder, context.call_conv
    arguments = entry.parts(function.args[0], kind)
    with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, entry.python("PyErr_Occurred"))):
        builder.ret(_OBJECT(None))
    shape = convention.get_function_type(signature.return_type, signature.args)
    callee = ir.Function(module, shape, compiled.fndesc.llvm_func_name)
    thread = entry.python("PyEval_SaveThread")
    status, value = convention.call_function(
        builder, callee, signature.return_type, signature.args, arguments, attrs=("noinline",)
    )
    entry.python("PyEval_RestoreThread", thread, returns=ir.VoidType())
    with cgutils.if_unlikely(builder, status.is_error):
        text, size = (builder.extract_value(builder.load(status.excinfoptr), at) for at in (0, 1))
        builder.ret(entry.python("PyBytes_FromStringAndSize", text, builder.zext(size, _WORD)))
    builder.ret(entry.boxed(value, signature.return_type))
    return module


class _Entry:
    def __init__(self, context: Any, function: Any) -> None:
        self.builder = ir.IRBuilder(function.append_basic_block())
        self._context, self._classes, self._places = context, function.args[1], count()
        self._refusal = function.append_basic_block()
        with self.builder.goto_block(self._refusal):
            self.builder.ret(self._singleton("_Py_NotImplementedStruct"))

    def python(self, name: str, *args: Any, returns: Any = _OBJECT) -> Any:
        shape = ir.FunctionType(returns, [each.type for each in args])
        function = cgutils.get_or_insert_function(self.builder.module, shape, name)
        return self.builder.call(function, args)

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
        context, wanted = self._context, numba_type(kind)
        if isinstance(kind, TupleKind):
            return context.make_tuple(self.builder, wanted, self.parts(value, kind))
        self._require_class(value)
        if isinstance(kind, ArrayKind):
            return self._array(value, kind)
        if kind is None:
            return context.get_dummy_value()
        if isinstance(wanted, types.Boolean):
            truth = self.python("PyObject_IsTrue", value, returns=_INT)
            return cgutils.is_not_null(self.builder, truth)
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
        description, swapped = field(value, _DTYPE, _OBJECT), ">" if np.little_endian else "<"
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
        array = self._context.make_array(numba_type(kind))(self._context, builder)
        data = field(value, _DATA, array.data.type)
        self._context.populate_array(
            array, data=data, shape=shape, strides=strides, itemsize=dtype.itemsize, meminfo=None
        )
        return array._getvalue()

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

    def _require(self, value: Any, expected: int) -> None:
        onwards = self.builder.append_basic_block()
        holds = self.builder.icmp_unsigned("==", value, value.type(expected))
        self.builder.cbranch(holds, onwards, self._refusal)
        self.builder.position_at_end(onwards)
