"""How long work learns that nobody waits for it any more."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from time import perf_counter

from parbb.errors import HaltedError

_TICK_SECONDS = 0.1
_local = threading.local()


class Halt:
    """A signal for the threads that work `under` it. Once set, it stays set."""

    def __init__(self) -> None:
        self.is_set = False
        self.callbacks: list[Callable[[], object]] = []

    def set(self) -> None:
        self.is_set = True
        for callback in self.callbacks[:]:
            callback()

    @contextmanager
    def under(self) -> Iterator[None]:
        """Make this the signal that `check` and `on_halt` watch in the calling thread."""
        outer, _local.halt = getattr(_local, "halt", None), self
        try:
            yield
        finally:
            _local.halt = outer


def check() -> None:
    """Raise HaltedError if the calling thread's work is no longer wanted."""
    if (halt := getattr(_local, "halt", None)) is not None and halt.is_set:
        raise HaltedError


@contextmanager
def on_halt(callback: Callable[[], object]) -> Iterator[None]:
    """For code that cannot `check`, such as a kernel: another thread calls this to stop it."""
    halt = getattr(_local, "halt", None) or Halt()
    halt.callbacks.append(callback)
    try:
        check()
        yield
    finally:
        halt.callbacks.remove(callback)


def within(seconds: float, work: Callable[[], object], tick: Callable[[], float]) -> bool:
    """Whether `work` ended in time. If not, or on Ctrl-C, it is halted and left behind.

    `tick` is called while waiting, and returns the seconds so far that do not count.
    """
    halt, started, done = Halt(), perf_counter(), threading.Event()
    failures: list[BaseException] = []

    def attempt() -> None:
        try:
            with halt.under(), suppress(HaltedError):
                work()
        except BaseException as error:
            failures.append(error)
        done.set()

    threading.Thread(target=attempt, name="parbb-finisher", daemon=True).start()
    try:
        while not done.wait(_TICK_SECONDS):
            if perf_counter() - started - tick() >= seconds:
                return False
    finally:
        halt.set()
    if failures:
        raise failures[0]
    return True
