"""Kernels that are called by their address. Importing this module loads numba.

numba pastes a callee's code into every function above it, and optimises it again each time.
For a large callee under a deep chain of callers, that is most of the wait for the compiler.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import binding
from numba.core import cgutils, types
from numba.extending import intrinsic

from parbb.jit.cache import kernel

WORD, WORDS, FLAGS = types.int64, types.CPointer(types.int64), types.CPointer(types.uint8)

_DECLARED: list[tuple[str, Any, Any]] = []


def linked(signature: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make a strict inner kernel that is compiled once. Its callers need `link` to have run."""

    def declare(function: Callable[..., Any]) -> Any:
        symbol = f"{function.__module__}.{function.__name__}"
        compiled = kernel(strict=True, allocates=False, inner=True)(function)
        _DECLARED.append((symbol, compiled, signature))

        def emit(context: Any, builder: Any, _: Any, packed: Any) -> Any:
            convention, result, kinds = context.call_conv, signature.return_type, signature.args
            kind = convention.get_function_type(result, kinds)
            callee = cgutils.get_or_insert_function(builder.module, kind, symbol)
            args = cgutils.unpack_tuple(builder, packed[0])
            status, value = convention.call_function(builder, callee, result, kinds, args)
            with cgutils.if_unlikely(builder, status.is_error):
                convention.return_status_propagate(builder, status)
            return value

        def typed(_: Any, *args: Any) -> Any:
            return signature.return_type(types.StarArgTuple.from_types(signature.args)), emit

        return intrinsic(typed)

    return declare


def link() -> None:
    """Compile or fetch the kernels declared so far, and tell the linker where they are."""
    for symbol, compiled, signature in _DECLARED:
        compiled.compile(signature.args)
        result = compiled.overloads[signature.args]
        assert result.signature.return_type == signature.return_type
        address = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
        binding.add_symbol(symbol, address)
