"""How every kernel is compiled and cached. Importing this module loads numba."""

import getpass
import hashlib
import logging
import os
import pickle
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event, serialize, types
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from parbb.jit.sources import digest_behind

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger(__name__)
_FORMAT = 1
"""Raise it when a change in this file alters machine code or how it is stored."""

# Enough freedom to vectorise sums. NaN and infinity keep their meaning.
_REORDERING = {"contract", "reassoc", "nsz", "arcp"}


def kernel(
    *, strict: bool = False, inline: bool = False, allocates: bool = True, inner: bool = False
) -> Callable[[Function], Function]:
    """Compile a function to machine code that releases the GIL and is cached on disk.

    A `strict` kernel rounds exactly as written, which any bound on rounding error needs.
    An `inline` kernel is pasted into its callers, and keeps its own strictness there.
    A kernel that never `allocates` an array is spared all counting of references, which
    otherwise dominates small functions over a tuple of arrays.
    An `inner` kernel can be called only by other kernels, and compiles faster for it.
    """

    options = {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": False if strict else set(_REORDERING),
        "forceinline": inline,
        "no_cfunc_wrapper": True,
        "no_cpython_wrapper": inner,
        "_nrt": allocates,
    }

    def compile_lazily(function: Function) -> Function:
        compiled = numba.njit(**options)(function)
        if function.__closure__ is None:  # what a closure holds is not in its source
            compiled._cache = _KernelCache(function, (strict, inline, allocates, inner))
        return cast(Function, compiled)

    return compile_lazily


class _KernelCache(NullCache):
    """One checksummed file for each kernel and signature. Any fault is a miss.

    numba's own cache would keep a caller after its callee changed in another file.
    """

    def __init__(self, function: Callable[..., Any], options: tuple[bool, ...]) -> None:
        code = function.__code__
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._key = (digest_behind(Path(code.co_filename)), code.co_firstlineno, options)

    def _path(self, signature: Any, context: Any) -> Path:
        root = _cache_root()
        if root is None:
            raise FileNotFoundError
        arguments = [_described(kind) for kind in getattr(signature, "args", signature)]
        settings = [getattr(numba.config, name, None) for name in ("OPT", "BOUNDSCHECK")]
        machine = (sys.version_info[:2], numba.__version__, context.codegen().magic_tuple())
        key = repr((_FORMAT, self._name, self._key, arguments, settings, machine))
        return root / "kernels" / hashlib.sha256(key.encode()).hexdigest()[:32]

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        try:
            content = self._path(signature, context).read_bytes()
            if hashlib.sha256(content[32:]).digest() == content[:32]:
                return CompileResult._rebuild(context, *pickle.loads(content[32:]))
        except Exception as error:
            _log.debug("%s is not in the cache: %r", self._name, error)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:
            return
        content = serialize.dumps(result._reduce())
        with suppress(OSError):
            path = self._path(signature, result.target_context)
            path.parent.mkdir(exist_ok=True)
            draft = path.with_suffix(f".{os.urandom(6).hex()}")
            try:
                draft.write_bytes(hashlib.sha256(content).digest() + content)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)


def _described(kind: Any) -> Any:
    """numba's name for a named tuple leaves out its module and its fields."""
    if not isinstance(kind, types.BaseTuple):
        return str(kind)
    module = getattr(kind, "instance_class", tuple).__module__
    return str(kind), module, getattr(kind, "fields", ()), [_described(part) for part in kind]


@cache
def _cache_root() -> Path | None:
    """The first cache folder that can be written. It never lies in the install folder."""
    for candidate in (_chosen_cache, _home_cache, _temporary_cache):
        try:
            folder = candidate()
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            # A cache holds machine code, so one that belongs to somebody else is not loaded.
            if sys.platform != "win32" and folder.stat().st_uid != os.getuid():
                continue
            tempfile.TemporaryFile(dir=folder).close()
        except (OSError, KeyError, RuntimeError):
            continue
        return folder
    return None


def _chosen_cache() -> Path:
    return Path(os.environ["NUMBA_CACHE_DIR"]) / "parbb"


def _home_cache() -> Path:
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return (Path(base) if base else Path.home() / ".cache") / "parbb"


def _temporary_cache() -> Path:
    user = getpass.getuser() if sys.platform == "win32" else os.getuid()
    return Path(tempfile.gettempdir()) / f"parbb-cache-{user}"


class _Announcer(event.Listener):
    """Explains the pause, once a process, when a kernel is not in the cache."""

    announced = False

    def on_start(self, started: Any) -> None:
        if self.announced or not started.data["dispatcher"].__module__.startswith("parbb."):
            return
        self.announced = True
        root = _cache_root()
        _log.warning(
            "Compiling parbb's kernels for this machine, which can take a minute. %s",
            f"Later runs load them from {root}."
            if root
            else "No folder can be written to keep them: set NUMBA_CACHE_DIR.",
        )

    def on_end(self, ended: Any) -> None:
        """Nothing to add."""


event.register("numba:compile", _Announcer())
