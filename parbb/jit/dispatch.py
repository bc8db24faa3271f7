"""Kernels as numba's functions, each cached in a file of its own. This module loads numba."""

import logging
import pickle
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

import numba
from numba.core import serialize, types
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from parbb.jit import store, vector_code  # noqa: F401

_log = logging.getLogger(__name__)

# Enough freedom to vectorise sums. NaN and infinity keep their meaning.
_REORDERING = {"contract", "reassoc", "nsz", "arcp"}


def dispatcher(function: Callable[..., Any], options: Any, file_name: Callable[..., str]) -> Any:
    is_builder = "parbb.jit.compiler" in sys.modules
    compiled = numba.njit(
        nogil=True,
        error_model="numpy",
        fastmath=False if options.strict else set(_REORDERING),
        forceinline=options.inline,
        no_cfunc_wrapper=True,
        no_cpython_wrapper=options.inner or is_builder,
        _nrt=options.allocates,
    )(function)
    if function.__closure__ is None:  # what a closure holds is not in its source
        compiled._cache = _Cache(file_name, is_builder)
    if options.signature:
        compiled.compile(options.signature)
        compiled.disable_compile()
    return compiled


class _Cache(NullCache):
    """numba's own cache would keep a caller after its callee changed in another file."""

    def __init__(self, file_name: Callable[..., str], is_builder: bool) -> None:
        self._file_name, self._is_builder = file_name, is_builder

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        if (content := store.read(self._name(signature))) is not None:
            try:
                return CompileResult._rebuild(context, *pickle.loads(content))
            except Exception as error:
                _log.debug("A cached kernel cannot be used: %r", error)
        _announce()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:
            store.write(self._name(signature), serialize.dumps(result._reduce()))

    def _name(self, signature: Any) -> str:
        kinds = [signature] if isinstance(signature, str) else signature
        settings = numba.__version__, int(numba.config.OPT), self._is_builder
        return self._file_name(settings, [_described(kind) for kind in kinds])


def _described(kind: Any) -> Any:
    """numba's name for a named tuple leaves out its module and its fields."""
    if not isinstance(kind, types.BaseTuple):
        return str(kind)
    module = getattr(kind, "instance_class", tuple).__module__
    return str(kind), module, getattr(kind, "fields", ()), [_described(part) for part in kind]


@cache
def _announce() -> None:
    _log.info("Compiling kernels for this machine, which can take a minute.")
