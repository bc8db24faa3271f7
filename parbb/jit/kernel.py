"""How a kernel is declared, and what happens when Python calls one."""

import inspect
import os
import pickle
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import update_wrapper
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from parbb import halting
from parbb.jit import store
from parbb.jit.arguments import Kind, arrays_in, classes_of, kind_of
from parbb.jit.building import Order
from parbb.jit.sources import digest_behind

Function = TypeVar("Function", bound=Callable[..., Any])

BEFORE_COMPILING: list[Callable[[], None]] = []
"""Each teaches numba some functions. They run before a kernel is handed to numba."""
DECLARED: list["Kernel"] = []
"""The kernels that numba has yet to hear of."""

_MOST_INTERPRETED_BYTES = 2**22


class Options(NamedTuple):
    strict: bool = False
    inline: bool = False
    interpretable: bool = False
    signature: str | None = None
    makes_arrays: bool = False
    """Only for `entry`, whose arrays own no memory."""


def kernel(**options: Any) -> Callable[[Function], Function]:
    """Compile a function to machine code that releases the GIL and is cached on disk.

    It allocates no array. From Python it takes numbers, arrays and tuples, and returns numbers.
    It may raise one class of exception, with no arguments, besides those of its callees.

    A `strict` kernel rounds exactly as written, which any bound on rounding error needs.
    An `inline` kernel is pasted into its callers, and keeps its own strictness there.
    An `interpretable` kernel, and all that it calls, means the same to Python. On small arrays
    it runs there until its machine code is built.
    With a `signature`, in numba's words, a kernel is compiled once and converts its arguments.
    """

    def declare(function: Function) -> Function:
        return cast(Function, Kernel(function, Options(**options)))

    return declare


class _ThisThread(threading.local):
    awaited: Order | None = None
    """While a kernel is interpreted, its machine code."""
    orders: list[Order] | None = None
    """Inside `ordering`."""
    is_patient = False


_thread = _ThisThread()


@contextmanager
def ordering() -> Iterator[list[Order]]:
    """Collect the orders for the kernels that are called inside, and wait for none of them.

    A kernel that is neither built nor interpretable does nothing there, and returns None.
    """
    outer, _thread.orders = _thread.orders, []
    try:
        yield _thread.orders
    finally:
        _thread.orders = outer


@contextmanager
def compiled_only(is_wanted: bool = True) -> Iterator[None]:
    """Wait for machine code inside, as a run must whose roundings are to be repeatable."""
    outer, _thread.is_patient = _thread.is_patient, is_wanted or _thread.is_patient
    try:
        yield
    finally:
        _thread.is_patient = outer


def may_interpret() -> bool:
    """Whether the interpreter may stand in for machine code that is still being built."""
    return not _thread.is_patient and not os.environ.get("PARBB_WAIT_FOR_KERNELS")


class Kernel:
    def __init__(self, function: Callable[..., Any], options: Options) -> None:
        update_wrapper(self, function)
        self.function: Any = function
        self.options = options
        code, self._name = function.__code__, (function.__module__, function.__qualname__)
        self._count = code.co_argcount
        self._key = (self._name, code.co_firstlineno, digest_behind(Path(code.co_filename)))
        self._entries: list[tuple[Callable[[Any, Any], Any], tuple[Any, ...]]] = []
        self._orders: dict[Kind, Order] = {}
        DECLARED.append(self)

    def __call__(self, *args: Any, **named: Any) -> Any:
        if named or len(args) != self._count:
            bound = inspect.signature(self.function).bind(*args, **named)
            bound.apply_defaults()
            args = bound.args
        if (awaited := _thread.awaited) is not None:
            halting.check()
            if awaited.content is not None:
                raise InterruptedError("the machine code is ready")
            return self.function(*args)
        for entry, classes in self._entries:
            result = entry(args, classes)
            if result is not NotImplemented:
                return result
        return self._call_first(args)

    def __reduce__(self) -> str:
        return self.function.__qualname__

    def file_name(self, *particulars: object) -> str:
        from parbb.jit.machine import identity

        return store.name_for(self._key, self.options, identity(), particulars)

    def _call_first(self, args: tuple[Any, ...]) -> Any:
        """A call for which no object file is loaded."""
        kind = kind_of(args)
        if kind not in self._orders:
            self._orders[kind] = Order(self.file_name(kind), (*self._name, self.options, kind))
        order = self._orders[kind]
        if _thread.orders is not None:
            _thread.orders.append(order)
        if order.content is None and self.options.interpretable:
            if _thread.orders is not None or may_interpret():
                result = self._interpret(args, order)
                if result is not NotImplemented:
                    return result
        elif order.content is None and _thread.orders is not None:
            return None
        self._load(kind, order)
        return self(*args)

    def _load(self, kind: Kind, order: Order) -> None:
        from parbb.jit.machine import load

        if not order.wait():
            # No child process could build it. If the kernel is at fault, this raises the cause.
            order.content = import_module("parbb.jit.compiler").object_file(self, kind)
            store.write(order.name, order.wait())
        self._entries = [*self._entries, (load(*pickle.loads(order.wait())), (*classes_of(kind),))]

    def _interpret(self, args: tuple[Any, ...], order: Order) -> Any:
        """Python's result. Or NotImplemented, with the arguments as they were.

        The attempt ends when the machine code arrives, or where Python raises an error.
        """
        arrays = [array for array in arrays_in(args) if array.flags.writeable]
        if sum(array.nbytes for array in arrays) > _MOST_INTERPRETED_BYTES:
            return NotImplemented
        before = [array.copy() for array in arrays]
        try:
            _thread.awaited = order
            with np.errstate(all="ignore"):
                return _plain(self.function(*args))
        except Exception:
            for array, copy in zip(arrays, before, strict=True):
                array[...] = copy
            return NotImplemented
        finally:
            _thread.awaited = None


def _plain(result: Any) -> Any:
    if isinstance(result, tuple):
        return tuple(map(_plain, result))
    return result.item() if isinstance(result, np.generic) else result
