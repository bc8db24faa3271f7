"""A run's clock, and the moments of it that are reported and remembered."""

import math
from time import perf_counter

from parbb.search.master import Master
from parbb.search.result import FINISHED, Progress

_MOST_MOMENTS = 512


class Clock:
    """Seconds of solving. It starts with the first worker and leaves compilation out."""

    def __init__(self) -> None:
        self._origin: float | None = None
        self._excused_until = -math.inf

    def start(self) -> None:
        """Later calls change nothing."""
        if self._origin is None:
            self._origin = perf_counter()

    def now(self) -> float:
        """Zero until the start."""
        return 0.0 if self._origin is None else perf_counter() - self._origin

    def excuse(self, ago: float, seconds: float) -> None:
        """Leave out `seconds` that began `ago`, once, however many threads waited through them."""
        begin = perf_counter() - ago
        end = begin + seconds
        if self._origin is not None and end > self._excused_until:
            self._origin += end - max(begin, self._excused_until)
            self._excused_until = end


class Gauge:
    """Reads a master's progress. Worker use is measured from one reading to the next."""

    def __init__(self, master: Master) -> None:
        self._master = master
        self._seconds = 0.0
        self._searched = 0.0
        self._busy = 0.0

    def read(self, now: float) -> Progress:
        """The search as it stands."""
        master, ledger = self._master, self._master.ledger
        capacity = (now - self._seconds) * master.cores
        if capacity > 0 and master.searched > self._searched:
            self._busy = min(1.0, (master.searched - self._searched) / capacity)
            # Leases are counted when they end, so what does not fit belongs to the next reading.
            self._seconds, self._searched = now, self._searched + self._busy * capacity
        return Progress(
            seconds=now,
            nodes=ledger.nodes,
            open_nodes=master.open_nodes(),
            solutions=ledger.solution_count,
            fraction=1.0 if master.status() in FINISHED else min(ledger.closed, 1.0),
            objective=ledger.objective,
            bound=master.bound(),
            workers=master.cores,
            busy=self._busy,
        )


class History:
    """Evenly spaced moments, and those of a new incumbent. It thins out as the run grows."""

    def __init__(self, master: Master) -> None:
        self.moments: list[Progress] = []
        self._gauge = Gauge(master)
        self._spacing = 0.01
        self._due = self._spacing

    def note(self, now: float, *, notable: bool) -> None:
        """Record this moment if it is due or notable."""
        if now < self._due and not notable:
            return
        if len(self.moments) >= _MOST_MOMENTS:
            del self.moments[1::2]
            self._spacing = max(self._spacing, 2 * now / _MOST_MOMENTS)
        self.moments.append(self._gauge.read(now))
        self._due = now + self._spacing
