"""How every kernel is compiled and cached. Importing this module loads numba."""

import getpass
import hashlib
import logging
import os
import re
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from parbb.errors import ParbbError

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger(__name__)
_PACKAGE = Path(__file__).parents[1]
_OWN_IMPORT = re.compile(r"^from parbb\.([\w.]+) import (\w*)", re.MULTILINE)
_BEHIND_EVERY_KERNEL = [Path(__file__), _PACKAGE / "polyhedra" / "exact" / "words.py"]
"""These shape machine code without being imported by the function that is compiled."""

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

    def compile_lazily(function: Function) -> Function:
        folder = _cache_folder(Path(function.__code__.co_filename))
        settings: Any = numba.config
        users_folder, settings.CACHE_DIR = settings.CACHE_DIR, str(folder or "")
        try:
            compiler = numba.njit(
                cache=folder is not None,
                nogil=True,
                error_model="numpy",
                fastmath=False if strict else _REORDERING,
                forceinline=inline,
                no_cfunc_wrapper=True,
                no_cpython_wrapper=inner,
                _nrt=allocates,
            )
            return cast(Function, compiler(function))
        finally:
            settings.CACHE_DIR = users_folder

    return compile_lazily


@cache
def _cache_folder(source: Path) -> Path | None:
    """A folder named after all the code that `source` can call.

    numba alone would keep using a cached caller after its callee changed in another file.
    """
    root = _cache_root()
    if root is None:
        return None
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sorted(_reachable_sources(source)):
        digest.update(path.read_bytes())
    return root / digest.hexdigest()[:16]


def _reachable_sources(source: Path) -> set[Path]:
    seen: set[Path] = set()
    waiting = [source, *_BEHIND_EVERY_KERNEL]
    while waiting:
        path = waiting.pop()
        if path not in seen:
            seen.add(path)
            for module, name in _OWN_IMPORT.findall(_source_text(path)):
                stem = _PACKAGE.joinpath(*module.split("."))
                waiting.append((stem / name if stem.is_dir() else stem).with_suffix(".py"))
    return seen


def _source_text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8")
    except OSError as error:
        raise ParbbError(
            f"{path}: the source behind a kernel cannot be read ({error.strerror}), so cached "
            "machine code might be stale. Install parbb again, with its .py files."
        ) from None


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
