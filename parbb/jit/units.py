"""Each kernel as LLVM code of its own, which calls the others by name. This module loads numba.

Left to itself, numba pastes each function into every function above it, then optimises and
assembles it again each time. Here it sees one function at a time, and `compiler` links them.
"""

import dis
import inspect
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

import numba
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils

from parbb.jit import machine, store
from parbb.jit.kernel import BEFORE_COMPILING, DECLARED, Kernel
from parbb.jit.vector_code import implement

OBJECT = ir.IntType(8).as_pointer()

# Enough freedom to vectorise sums. NaN and infinity keep their meaning.
_REORDERING = {"contract", "reassoc", "nsz", "arcp"}


class Unit(NamedTuple):
    """A kernel for one list of argument types."""

    symbol: str
    result: Any
    arguments: tuple[Any, ...]
    code: dict[str, bytes]
    """The compressed bitcode of this function and of all below it, by their symbols."""


_units: dict[str, Unit] = {}
_taught: set[Any] = set()


def unit(kernel: Kernel, arguments: tuple[Any, ...]) -> Unit:
    """From memory, from the cache or from numba."""
    fixed = kernel.options.signature
    name = kernel.file_name(numba.__version__, fixed or [_described(kind) for kind in arguments])
    symbol = f"{kernel.function.__name__}.{name}"
    if symbol not in _units:
        with suppress(Exception):  # a miss, or a class that has moved
            _units[symbol] = pickle.loads(store.read(name) or b"")
    if symbol not in _units:
        _units[symbol] = _translated(kernel, fixed or arguments, symbol)
        store.write(name, pickle.dumps(_units[symbol]))
    return _units[symbol]


def call(context: Any, builder: Any, kernel: Kernel, callee: Unit, values: Any) -> tuple[Any, Any]:
    """Returns numba's status, and the value. What the kernel raises becomes Python's error."""
    # numba insists on assembling the caller, but that code is never run.
    binding.add_symbol(callee.symbol, 1)
    convention, kinds = context.call_conv, (callee.result, callee.arguments)
    shape = convention.get_function_type(*kinds)
    function = cgutils.get_or_insert_function(builder.module, shape, callee.symbol)
    status, value = convention.call_function(builder, function, *kinds, values)
    if error := _raised_by(kernel.function):
        with builder.if_then(status.is_error, likely=False):
            report(builder, error)
    return status, value


def report(builder: Any, error: type) -> None:
    """Set this thread's Python error, unless a function further down has done so."""
    lock = python(builder, "PyGILState_Ensure", returns=ir.IntType(32))
    pending = python(builder, "PyErr_Occurred")
    with builder.if_then(builder.icmp_unsigned("==", pending, OBJECT(None))):
        module = python(builder, "PyImport_AddModule", _text(builder, error.__module__))
        found = python(builder, "PyObject_GetAttrString", module, _text(builder, error.__name__))
        python(builder, "PyErr_SetNone", found, returns=ir.VoidType())
        python(builder, "Py_DecRef", found, returns=ir.VoidType())
    python(builder, "PyGILState_Release", lock, returns=ir.VoidType())


def python(builder: Any, name: str, *args: Any, returns: Any = OBJECT) -> Any:
    """Call a function of Python's stable interface."""
    shape = ir.FunctionType(returns, [each.type for each in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), args)


def code_of(text: str, name: str, symbol: str) -> dict[str, bytes]:
    """A `Unit.code` from numba's LLVM text, whose function `name` becomes `symbol`."""
    module = binding.parse_assembly(text)
    main = module.get_function(name)
    for each in (*module.functions, *module.global_variables):
        if not each.is_declaration:
            each.linkage = "internal"
    main.name, main.linkage = symbol, "external"
    machine.simplify(module)
    code = {symbol: zlib.compress(module.as_bitcode(), 1)}
    for function in module.functions:
        if function.is_declaration and function.name in _units:
            code |= _units[function.name].code
    return code


def _translated(kernel: Kernel, signature: Any, symbol: str) -> Unit:
    if kernel.function.__closure__:
        raise TypeError(f"{kernel.function}: the cache cannot tell what a closure holds")
    for step in BEFORE_COMPILING:
        step()
    while DECLARED:
        _teach(DECLARED.pop())
    compiled = numba.njit(
        [signature],
        error_model="numpy",
        fastmath=False if kernel.options.strict else set(_REORDERING),
        forceinline=kernel.options.inline,
        no_cfunc_wrapper=True,
        no_cpython_wrapper=True,
        _nrt=kernel.options.makes_arrays,
    )(kernel.function)
    [(arguments, made)] = compiled.overloads.items()
    code = code_of(compiled.inspect_llvm(arguments), made.fndesc.llvm_func_name, symbol)
    return Unit(symbol, made.signature.return_type, arguments, code)


def _teach(kernel: Kernel) -> None:
    """Let compiled code call the kernel, and the plain function behind it."""

    def typed(_: Any, *arguments: Any) -> Any:
        callee = unit(kernel, arguments)

        def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
            status, value = call(context, builder, kernel, callee, values)
            with builder.if_then(status.is_error, likely=False):
                context.call_conv.return_status_propagate(builder, status)
            return value

        return callee.result(*callee.arguments), emit

    for each in {kernel, kernel.function} - _taught:
        implement(each, typed)
        _taught.add(each)


def _raised_by(function: Callable[..., Any]) -> type | None:
    """A caller learns only that a function failed, so each may raise one class, bare."""
    steps = [step for step in dis.get_instructions(function) if step.opname != "EXTENDED_ARG"]
    raised = [before for before, step in pairwise(steps) if step.opname == "RAISE_VARARGS"]
    if not raised:
        return None
    if {(step.opname, step.argval) for step in raised} != {("LOAD_GLOBAL", raised[0].argval)}:
        raise TypeError(f"{function}: a kernel may raise only one class, with no arguments")
    known = inspect.getclosurevars(function)
    return {**known.builtins, **known.globals}[raised[0].argval]


def _text(builder: Any, text: str) -> Any:
    data = bytearray(f"{text}\0".encode())
    value = ir.Constant(ir.ArrayType(ir.IntType(8), len(data)), data)
    place = ir.GlobalVariable(builder.module, value.type, builder.module.get_unique_name("text"))
    place.initializer, place.global_constant, place.linkage = value, True, "internal"
    return builder.bitcast(place, OBJECT)


def _described(kind: Any) -> Any:
    """numba's name for a named tuple leaves out its module and its fields."""
    if not isinstance(kind, types.BaseTuple):
        return str(kind)
    own = getattr(kind, "instance_class", tuple)
    return own, getattr(own, "_fields", ()), [_described(part) for part in kind]
