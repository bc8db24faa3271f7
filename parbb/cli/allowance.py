"""Work between a search and its output, under the same time limit and open to Ctrl-C."""

import logging
import math
from collections.abc import Callable
from time import perf_counter
from typing import Any, TypeVar

from parbb import halting
from parbb.cli.progress import Chore

Value = TypeVar("Value")

_log = logging.getLogger(__name__)
_SPARE_SECONDS = 0.4
"""What a search that was stopped may still spend on making sense of its result."""


class Allowance:
    """The time that a command has left."""

    def __init__(
        self, time_limit: float | None = None, progress: Callable[[Any], None] | None = None
    ) -> None:
        self._time_limit = math.inf if time_limit is None else time_limit
        self._progress = progress
        self._spent = 0.0

    def attempt(self, result: Any, doing: str, work: Callable[[], Value]) -> Value | None:
        """What `work` returns. If time runs out or Ctrl-C is pressed, a warning and None."""
        left = 0 if result.status == "interrupted" else self._time_limit - result.seconds
        started, values = perf_counter(), []

        def show(seconds: float) -> None:
            if self._progress is not None:
                self._progress(Chore(result.seconds + self._spent + seconds, doing))

        try:
            seconds = max(left, _SPARE_SECONDS) - self._spent
            halting.within(seconds, lambda: values.append(work()), show)
        except KeyboardInterrupt:
            self._time_limit = 0
        self._spent += perf_counter() - started
        if not values:
            _log.warning("There was no time left for %s.", doing)
        return values[0] if values else None
