"""When this process loads the tree's kernels. Until it has, the interpreter stands in."""

import threading
from time import perf_counter

_PATIENCE_SECONDS = 1.5
"""Once small problems have cost a process this long, loading numba has become the faster way."""

_lock = threading.Lock()
_is_loaded = False
_interpreted_seconds = 0.0


def is_due() -> bool:
    """Whether even a small problem should use the kernels."""
    return _is_loaded or _interpreted_seconds > _PATIENCE_SECONDS


def count_interpreted(seconds: float) -> None:
    global _interpreted_seconds
    _interpreted_seconds += seconds


def load() -> float:
    """Compile the kernels, or fetch them from the cache. Returns the seconds waited."""
    global _is_loaded
    if _is_loaded:
        return 0.0
    started = perf_counter()
    with _lock:
        if not _is_loaded:
            from parbb.enumeration.kernels import compile_all

            compile_all()
            _is_loaded = True
    return perf_counter() - started
