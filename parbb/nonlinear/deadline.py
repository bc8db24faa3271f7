"""The time limit of a solve, which one Newton step may overrun many times by itself."""

import time


class OutOfTime(Exception):
    """Ends the step in hand. The solver returns the best point of the earlier steps."""


class Deadline:
    def __init__(self, seconds: float | None) -> None:
        self._end = None if seconds is None else time.monotonic() + seconds

    def seconds_left(self) -> float | None:
        return None if self._end is None else max(0.0, self._end - time.monotonic())

    def check(self) -> None:
        if self.seconds_left() == 0:
            raise OutOfTime
