"""The threads of one host, which search a lease together."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor
from time import perf_counter, thread_time
from typing import Any, NamedTuple

from parbb.halting import Halt
from parbb.search.pacing import NodeRate
from parbb.search.problem import Problem, Report
from parbb.search.slips import checked_report
from parbb.search.solutions import Packer
from parbb.search.workers.base import Lease
from parbb.search.workers.sharing import Sharing, Turn

_TRIAL_SECONDS = 3.0
_TOLERATED = 0.15
"""The share of their time that threads may be blocked before separate processes are better."""


class Effort(NamedTuple):
    """Seconds, added up over the threads."""

    searching: float
    """Inside `explore`."""
    blocked: float = 0.0
    """The part of that spent asleep, as when waiting for the GIL."""


class Team:
    """One thread is the caller's own, where a problem that holds the GIL was also prepared."""

    def __init__(self, problem: Problem[Any, Any], threads: int) -> None:
        self._problem, self._threads = problem, threads
        self._helpers = ThreadPoolExecutor(threads, "parbb-worker")
        self._rate = NodeRate()
        if threads > 1 and problem.goal == "enumerate":
            Packer.prepare()

    def explore(self, lease: Lease) -> tuple[Report[Any, Any], Effort | None]:
        """The effort is None if one thread did it all."""
        problem, effort = self._problem, None
        packer = Packer(problem) if lease.packs else None
        if self._threads == 1 or lease.budget.nodes == 1:
            report = checked_report(problem.explore(lease.nodes, lease.budget))
        else:
            sharing = Sharing(problem.goal, lease.nodes, lease.budget, self._threads, self._rate)
            shift = _Shift(problem, sharing, packer)
            others = [self._helpers.submit(shift.work) for _ in range(self._threads - 1)]
            efforts = [shift.work(), *(other.result() for other in others)]
            if shift.failure is not None:
                raise shift.failure
            report, effort = sharing.report(), Effort(*map(sum, zip(*efforts, strict=True)))
        return packer.finish(report) if packer else report, effort


class Crowding:
    """Notices when a problem holds the GIL too long for so many threads in one process."""

    def __init__(self) -> None:
        self._efforts: dict[int, Effort] = {}
        """By the size of the team, since the last verdict."""
        self._most = math.inf

    def note(self, threads: int, effort: Effort) -> int | None:
        """The most threads that a team should have, if that has just become fewer."""
        if threads > self._most:
            return None
        before = self._efforts.pop(threads, Effort(0.0))
        searching, blocked = before.searching + effort.searching, before.blocked + effort.blocked
        if searching < _TRIAL_SECONDS * threads:
            self._efforts[threads] = Effort(searching, blocked)
        elif blocked > _TOLERATED * searching:
            # The threads that ran at a time fill the GIL, and half as many seldom meet there.
            self._most = fewer = max(1, int(threads * (1 - blocked / searching) / 2 + 0.5))
            return fewer
        return None


class _Shift:
    """One lease. Each thread helps itself to turns, so none waits for a dispatcher."""

    def __init__(self, problem: Problem[Any, Any], sharing: Sharing, packer: Packer | None) -> None:
        self.failure: BaseException | None = None
        self._problem, self._sharing, self._packer = problem, sharing, packer
        self._halt = Halt()
        self._changed = threading.Condition()
        self._started = perf_counter()

    def work(self) -> Effort:
        searching, awake = 0.0, -seconds_awake()
        try:
            while (turn := self._next_turn()) is not None:
                started = perf_counter()
                with self._halt.under():
                    report = checked_report(self._problem.explore(*turn))
                seconds = perf_counter() - started
                searching += seconds - report.setup_seconds
                with self._changed:
                    self._sharing.give(turn, report, seconds)
                    batch = self._sharing.take_found() if self._packer else None
                if batch and self._packer:  # now, while the other threads are searching
                    self._packer.add(batch)
        except BaseException as error:
            with self._changed:
                self.failure = self.failure or error
                self._changed.notify_all()
            self._halt.set()
        return Effort(searching, max(0.0, searching - awake - seconds_awake()))

    def _next_turn(self) -> Turn | None:
        with self._changed:
            while self.failure is None:
                turn = self._sharing.take(perf_counter() - self._started)
                if turn is not None or not self._sharing.running:
                    self._changed.notify()  # and that one wakes the next, if it too gets a turn
                    return turn
                self._changed.wait()
            return None


def seconds_awake() -> float:
    """This thread's time on a CPU and, where the system tells, in the queue for one."""
    try:
        with open("/proc/thread-self/schedstat", "rb", buffering=0) as statistics:
            return thread_time() + int(statistics.read().split()[1]) / 1e9
    except (OSError, IndexError, ValueError):
        return thread_time()
