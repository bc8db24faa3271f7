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
        self.is_off_the_clock = False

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


@contextmanager
def off_the_clock() -> Iterator[None]:
    """Waiting for the compiler does not count against the seconds of `within`."""
    halt = getattr(_local, "halt", None) or Halt()
    halt.is_off_the_clock = True
    try:
        yield
    finally:
        halt.is_off_the_clock = False


def within(
    seconds: float, work: Callable[[], object], tick: Callable[[float], object] = lambda _: None
) -> bool:
    """Whether `work` ended in time. If not, or on Ctrl-C, it is halted and left behind.

    While waiting, `tick` is called with the seconds so far.
    """
    halt, done, spent, last = Halt(), threading.Event(), 0.0, perf_counter()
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
            earlier, last = last, perf_counter()
            spent += 0 if halt.is_off_the_clock else last - earlier
            if spent >= seconds:
                return False
            tick(spent)
    finally:
        halt.set()
    if failures:
        raise failures[0]
    return True
