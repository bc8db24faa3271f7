"""Signals that ask a search to stop and keep what it has."""

import math
import signal
import threading
from collections.abc import Callable
from time import monotonic
from typing import Any, TypeVar

Value = TypeVar("Value")

_FROM_SCHEDULERS = [
    getattr(signal, name) for name in ("SIGTERM", "SIGUSR1", "SIGBREAK") if hasattr(signal, name)
]
"""Windows has no SIGUSR1, and its schedulers send Ctrl-Break."""
_ECHO_SECONDS = 0.2
"""One Ctrl-C can arrive twice: from the terminal, and from a wrapper that passes it on."""


class Interrupts:
    """While entered, a signal only sets `received`, so that no merge is cut in half.

    A second Ctrl-C raises KeyboardInterrupt as usual.
    """

    def __init__(self, *, from_schedulers: bool) -> None:
        self.received = False
        self._signals = [signal.SIGINT, *(_FROM_SCHEDULERS if from_schedulers else ())]
        self._previous: dict[int, Any] = {}
        self._may_raise = False
        self._first_press = math.inf

    def __enter__(self) -> None:
        if threading.current_thread() is threading.main_thread():
            for number in self._signals:
                # None is a handler that was not set from Python and could not be put back.
                if signal.getsignal(number) is not None:
                    self._previous[number] = signal.signal(number, self._receive)

    def __exit__(self, *raised: object) -> None:
        while self._previous:
            signal.signal(*self._previous.popitem())

    def abortable(self, function: Callable[[], Value]) -> Value:
        """Call a function whose work may be lost: a signal raises KeyboardInterrupt in it."""
        try:
            self._may_raise = True
            return function()
        finally:
            self._may_raise = False

    def _receive(self, number: int, frame: object) -> None:
        insists = False
        if number == signal.SIGINT:
            self._first_press = min(self._first_press, monotonic())
            insists = monotonic() - self._first_press > _ECHO_SECONDS
        self.received = True
        if self._may_raise or insists:
            self._may_raise = False
            raise KeyboardInterrupt
