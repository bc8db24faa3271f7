"""Hands each solution to the caller once, over all the runs that share a checkpoint."""

import math
from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import Any

from parbb.search.family import Family
from parbb.search.ledger import Ledger
from parbb.search.problem import Found


class Announcer:
    """Solutions arrive a lease at a time, so a limit or a failing callback leaves some over.

    The ledger keeps those, and the next run begins with them.
    """

    def __init__(self, ledger: Ledger, limit: int | None) -> None:
        self._ledger = ledger
        self.waiting: deque[Found[Any]] = deque()
        self._offset = 0
        """How many solutions of the first waiting group have been announced."""
        self._last = math.inf if limit is None or ledger.optimises else ledger.announced + limit
        held = ledger.announced < ledger.solution_count
        if held and not ledger.optimises:
            solutions = ledger.solutions()
            row, self._offset = solutions._locate(ledger.announced)
            self.waiting += solutions._found(row)
        elif held:
            if ledger.incumbents.cutoffs.keep == 1:  # the last improvement supersedes the others
                self.waiting += ledger.incumbents.found
            ledger.announced = ledger.solution_count - len(self.waiting)

    @property
    def holds_back(self) -> bool:
        """Whether solutions were found beyond this run's limit."""
        return self._last <= self._ledger.announced < self._ledger.solution_count

    def announcements(self) -> Iterator[Found[Any]]:
        """The waiting solutions, up to the limit. Each counts as announced once it is yielded."""
        ledger = self._ledger
        while self.waiting:
            for item in self.presented(self.waiting[0], self._offset):
                if ledger.announced >= self._last:
                    return
                self._offset += item.count
                ledger.announced += 1 if ledger.optimises else item.count
                yield item
            self.waiting.popleft()
            self._offset = 0

    def pass_over(self) -> None:
        """With no one listening, the result is what announces solutions."""
        if self._ledger.solution_count <= self._last:
            self.waiting.clear()
            self._offset, self._ledger.announced = 0, self._ledger.solution_count
        deque(self.announcements(), maxlen=0)

    def presented(self, found: Found[Any], start: int = 0) -> Iterator[Found[Any]]:
        """A family's group comes apart. A user's own stays whole, since only they can split it."""
        problem = self._ledger.problem
        if isinstance(problem, Family):
            items = islice(problem.present(found.solution), start, None)
            return (Found(item, found.objective) for item in items)
        return iter(() if start else (found,))
