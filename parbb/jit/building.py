"""Has missing object files built by child processes, none of which outlives this one."""

import atexit
import logging
import os
import pickle
import sys
import threading
from collections import deque
from contextlib import suppress
from typing import Any

from parbb import halting
from parbb.jit import store

_GRACE_SECONDS = 1.0
"""A command that the interpreter finishes this soon starts no compiler."""
_MOST_BUILDERS = 3
_BUILDER = "import sys; sys.path[:] = sys.argv[1:]; from parbb.jit.builder import serve; serve()"
_BUILDER_VARIABLES = {"NUMBA_OPT": "0", "NUMBA_DISABLE_JIT": "0", "OPENBLAS_NUM_THREADS": "1"}
"""`compiler` optimises the whole program, so numba need not do so for each part."""

_log = logging.getLogger(__name__)


class Order:
    """One object file, from the cache or on its way. `content` is empty if no builder could."""

    def __init__(self, name: str, request: tuple[Any, ...]) -> None:
        self.name, self.request = name, request
        self.content = store.read(name)
        if self.content is None:
            _workshop.accept(self)

    def wait(self) -> bytes:
        while self.content is None:
            halting.check()
            _workshop.hurry()
        return self.content


class _Workshop:
    """A queue of orders, and a thread to look after each builder."""

    def __init__(self) -> None:
        self.unfinished: list[Order] = []
        self._queue: deque[Order] = deque()
        self._changed = threading.Condition()
        self._is_urgent = threading.Event()
        self._threads = 0
        self._builders: set[Any] = set()
        self._is_closed = False
        self._said: set[str] = set()

    def accept(self, order: Order) -> None:
        with self._changed:
            self.unfinished.append(order)
            self._queue.append(order)
            self._changed.notify_all()
            if self._threads < min(_builders_allowed(), len(self.unfinished)):
                self._threads += 1
                threading.Thread(target=self._work, name="parbb-builder", daemon=True).start()

    def hurry(self) -> None:
        """Wait a moment for any order. On Windows, Ctrl-C could not end a longer wait."""
        self._is_urgent.set()
        with self._changed:
            if self.unfinished:
                self._changed.wait(0.1)

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
        for builder in list(self._builders):
            builder.kill()
            builder.wait()

    def _work(self) -> None:
        self._is_urgent.wait(_GRACE_SECONDS)
        builder = None
        while (order := self._next()) is not None:
            try:
                with store.sole_writer(order.name):
                    content = store.read(order.name)
                    if content is None:
                        builder = builder or self._start()
                        content = self._build(builder, order)
            except Exception as error:
                _log.debug("No builder could make %s: %r", order.request[:2], error)
                self._end(builder)
                builder, content = None, b""
            with self._changed:
                if self._is_closed:
                    return
                order.content = content
                self.unfinished.remove(order)
                self._changed.notify_all()
        self._end(builder)

    def _next(self) -> Order | None:
        """Orders tend to come in a row, so a builder that has loaded numba stays for a while."""
        with self._changed:
            if self._changed.wait_for(lambda: self._queue, timeout=2.0):
                return self._queue.popleft()
            self._threads -= 1
            return None

    def _start(self) -> Any:
        import subprocess

        # Ctrl-C is the parent's to answer.
        apart: dict[str, Any] = {"process_group": 0}
        if sys.platform == "win32":
            apart = {"creationflags": subprocess.CREATE_NO_WINDOW}
        with self._changed:
            # Inside another program, sys.executable may be that program.
            if self._is_closed or not os.path.basename(sys.executable).lower().startswith("python"):
                raise OSError("no child process may start")
            builder = subprocess.Popen(
                [sys.executable, "-c", _BUILDER, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=None if os.environ.get("PARBB_TRACEBACK") else subprocess.DEVNULL,
                env=os.environ | _BUILDER_VARIABLES,
                **apart,
            )
            self._builders.add(builder)
        store.sweep()
        return builder

    def _build(self, builder: Any, order: Order) -> bytes:
        self._say(
            logging.INFO,
            "Compiling parbb's kernels for this machine. `parbb compile` does it once for all.",
        )
        # Pickled twice, so that the builder's listener imports nothing.
        pickle.dump(pickle.dumps((order.name, *order.request)), builder.stdin)
        builder.stdin.flush()
        content = pickle.load(builder.stdout)
        if not store.write(order.name, content):
            self._say(
                logging.WARNING,
                f"The compiled kernels cannot be kept in {store.writable_folder() or 'any folder'},"
                " so the next run compiles them again. Make room, or set NUMBA_CACHE_DIR.",
            )
        return content

    def _end(self, builder: Any) -> None:
        if builder is not None:
            with suppress(OSError), builder:
                builder.kill()
            self._builders.discard(builder)

    def _say(self, level: int, message: str) -> None:
        with self._changed:
            is_new = message not in self._said
            self._said.add(message)
        if is_new:
            _log.log(level, "%s", message)


def _builders_allowed() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(_MOST_BUILDERS, usable or 1)


def _start_afresh() -> None:
    """A forked process has none of its parent's threads, and must not end its builders."""
    global _workshop
    inherited, _workshop = _workshop, _Workshop()
    for order in inherited.unfinished:
        _workshop.accept(order)


_workshop = _Workshop()
atexit.register(lambda: _workshop.close())
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_start_afresh)
