"""Lends open nodes to workers and merges their reports. It never waits and writes no file."""

import logging
import math
import reprlib
from collections import deque
from dataclasses import dataclass, replace
from typing import Any

from parbb.errors import ParbbError
from parbb.search.ledger import Ledger
from parbb.search.options import CheckedOptions
from parbb.search.pacing import Pacing
from parbb.search.problem import Budget, Found, Node
from parbb.search.result import Status
from parbb.search.workers.base import (
    Event,
    Joined,
    Lease,
    LeaseId,
    Lost,
    Reported,
    WorkerId,
    Workers,
)

_log = logging.getLogger(__name__)

_SHRINKAGE = 8
_FATAL_CRASHES = 3
_OVERDUE_SECONDS = 0.5
_MOST_DOUBLES = 2


@dataclass(slots=True)
class _Loan:
    """A lease that is not merged yet. Whichever report for it comes first is the one merged."""

    lease: Lease
    best_key: float
    crashes: int = 0
    """Workers that died of it under its present budget."""
    timeouts: int = 0
    sent_at: float = math.inf
    """When it last went to a worker. Infinite while it waits for one."""
    doubles: int = 0
    """Further workers that got it because it was overdue."""
    probation: int = 0
    """Nodes still to search under a shrunken budget, to find one that kills workers."""
    early: Reported | None = None
    """A report that waits for its turn in a repeatable run."""


class Master:
    """Open work is always the pool plus the loans, so a lost worker loses only time."""

    def __init__(
        self, ledger: Ledger, settings: CheckedOptions, workers: Workers, slots: int
    ) -> None:
        """A repeatable run plans for `slots` workers, however many have joined."""
        self.ledger = ledger
        self.news: list[Found[Any]] = []
        """Solutions merged since the caller last emptied this."""
        self.searched = 0.0
        """Seconds that merged leases spent searching."""
        self.cores = 0
        """The threads of all workers."""
        self.failure: BaseException | None = None
        self.packs = False
        """Whether new leases may return their solutions packed, which keeps them out of `news`."""
        self._settings = settings
        self._workers = workers
        self._window = 2 * slots - 1
        self._pacing = Pacing(settings, ledger.optimises)
        self._loans: dict[LeaseId, _Loan] = {}
        self._unsent: deque[LeaseId] = deque()
        self._idle: deque[WorkerId] = deque()
        self._busy: dict[WorkerId, tuple[LeaseId, float]] = {}
        self._cores: dict[WorkerId, int] = {}
        self._next_id = 0
        self._longest = 0.0
        self._overrun = 0.0
        """The most by which a recent lease outlasted its budget."""
        self._promised = 0
        """Nodes that the loans may yet evaluate, which count against the node limit."""
        self._last_node = _after(ledger.nodes, settings.node_limit)
        self._last_solution = _after(ledger.announced, settings.solution_limit)

    @property
    def workers(self) -> int:
        """How many have joined and are not lost."""
        return len(self._idle) + len(self._busy)

    @property
    def busy(self) -> int:
        """How many workers hold a lease that is still wanted."""
        return sum(lease in self._loans for lease, _ in self._busy.values())

    def lent_nodes(self) -> list[Node[Any]]:
        """The open nodes that are not in the pool."""
        return [node for loan in self._loans.values() for node in loan.lease.nodes]

    def open_nodes(self) -> int:
        """How many are in the pool or on loan."""
        return len(self.ledger.pool) + sum(len(loan.lease.nodes) for loan in self._loans.values())

    def bound(self) -> float | None:
        """No solution is better than this."""
        keys = (loan.best_key for loan in self._loans.values())
        return self.ledger.bound(min(keys, default=math.inf))

    def status(self) -> Status | None:
        """Why the search is over, or None while it should go on."""
        ledger = self.ledger
        if ledger.unbounded or not (self._loans or ledger.pool):
            return ledger.verdict()
        if ledger.solution_count >= self._last_solution:
            return "solution_limit"
        return "node_limit" if ledger.nodes >= self._last_node else None

    def dispatch(self, now: float) -> None:
        """Give every idle worker a lease, while there are nodes."""
        if self._settings.repeatable:
            self._fill_window()
        while self._idle:
            if not self._unsent and (self._settings.repeatable or not self._lend_more(now)):
                return
            loan = self._loans.get(self._unsent.popleft())
            if loan is not None and loan.early is None:
                worker = self._idle.popleft()
                self._busy[worker] = (loan.lease.id, now)
                loan.sent_at = now
                self._workers.lend(worker, loan.lease)

    def handle(self, event: Event) -> None:
        """Take in one event. Reports may come late, twice or never."""
        if isinstance(event, Reported):
            self._receive(event)
        elif isinstance(event, Joined):
            self._idle.append(event.worker)
            self._cores[event.worker] = event.cores
            self.cores += event.cores
        elif isinstance(event, Lost):
            loan = self._forget(event.worker)
            if event.cause is not None:
                _log.warning("A worker was lost (%s). Others take over its work.", event.cause)
                if loan is not None and event.crashed:
                    self._blame(loan, event.cause)
        else:
            self._forget(event.worker)
            self.failure = self.failure or event.error

    def double_overdue(self, now: float) -> None:
        """Lend late leases to a second worker. Ray takes a minute to declare a host dead."""
        for loan in self._loans.values():
            patience = self._expected(loan.lease) + _OVERDUE_SECONDS + 2 * self._overrun
            if now - loan.sent_at > patience * 4**loan.doubles and loan.doubles < _MOST_DOUBLES:
                loan.doubles += 1
                self._queue_again(loan)

    def abandon_hung(self, now: float) -> None:
        """Take leases back from workers that have been silent for too long."""
        patience = max(self._settings.lease_timeout, 4 * self._longest)
        for worker, (lease, since) in list(self._busy.items()):
            loan = self._loans.get(lease)
            # The node may simply be slow, so each attempt gets more time than the last.
            if now - since > patience * 4 ** (loan.timeouts if loan else 0):
                _log.warning("A worker was silent for %.0f s and is replaced.", now - since)
                if self._forget(worker) and loan:
                    loan.timeouts += 1
                self._workers.abandon(worker)

    def _expected(self, lease: Lease) -> float:
        return self._longest if self._settings.repeatable else lease.budget.seconds

    def _queue_again(self, loan: _Loan) -> None:
        if loan.sent_at < math.inf:
            loan.sent_at = math.inf
            self._unsent.append(loan.lease.id)

    def _fill_window(self) -> None:
        while len(self._loans) < self._window and self._lend_more(0.0):
            pass

    def _lend_more(self, now: float) -> bool:
        pool = self.ledger.pool
        nodes_left = self._last_node - self.ledger.nodes - self._promised
        if not pool or nodes_left < 1:
            return False
        if self._settings.repeatable:
            workers, idle, cores = self._window, self._window - len(self._loans), 1
        else:
            workers, idle, cores = self.workers, len(self._idle), self._cores[self._idle[0]]
        size = self._pacing.size(len(pool), workers, idle, cores, pool.order, now)
        budget = self._budget(int(min(size.nodes, max(1, nodes_left / idle))), size.seconds)
        budget = replace(budget, time_left=self._settings.time_limit - now)
        self._open_loan(pool.take(size.roots, size.heavy), budget)
        return True

    def _budget(self, nodes: int, seconds: float) -> Budget:
        ledger, cutoffs = self.ledger, self.ledger.incumbents.cutoffs
        solutions_left = self._last_solution - ledger.solution_count
        return Budget(
            nodes=nodes,
            seconds=seconds,
            cutoff=ledger.sign * ledger.cutoff,
            incumbent=ledger.sign * cutoffs.to_beat,
            order=ledger.pool.order,
            cutoff_after=cutoffs,
            keep=cutoffs.keep,
            solutions=None if solutions_left == math.inf else max(1, int(solutions_left)),
        )

    def _open_loan(self, nodes: list[Node[Any]], budget: Budget, probation: int = 0) -> None:
        lease = Lease(self._next_id, nodes, budget, self.packs)
        best_key = min(map(self.ledger.pool.key, nodes)) if self.ledger.optimises else -math.inf
        self._loans[lease.id] = _Loan(lease, best_key, probation=probation)
        self._unsent.append(lease.id)
        self._promised += budget.nodes
        self._next_id += 1

    def _receive(self, event: Reported) -> None:
        if event.worker in self._busy and self._busy[event.worker][0] == event.lease:
            del self._busy[event.worker]
            self._idle.append(event.worker)
        loan = self._loans.get(event.lease)
        if loan is None:
            return
        if not self._settings.repeatable:
            self._merge(loan, event)
            return
        loan.early = loan.early or event
        while self.status() is None and self._loans:
            oldest = next(iter(self._loans.values()))
            if oldest.early is None:
                return
            self._merge(oldest, oldest.early)
            self._fill_window()

    def _merge(self, loan: _Loan, event: Reported) -> None:
        lease, report = loan.lease, event.report
        self.news += self.ledger.merge(lease.nodes, report)
        del self._loans[lease.id]
        self._promised -= lease.budget.nodes
        if loan.best_key > -math.inf:
            for node in report.open:
                if node.bound is None:
                    node.bound = self.ledger.sign * loan.best_key
        on_probation = loan.probation - max(1, report.nodes)
        nodes_left = self._last_node - self.ledger.nodes - self._promised
        if report.open and on_probation > 0 and nodes_left >= lease.budget.nodes:
            self._open_loan(report.open, lease.budget, on_probation)
        else:
            self.ledger.reopen(report.open)
        seconds = max(0.0, event.seconds - report.setup_seconds)
        core_seconds = seconds if event.core_seconds is None else event.core_seconds
        self.searched += core_seconds
        self._overrun = max(0.99 * self._overrun, seconds - self._expected(lease))
        self._longest = max(self._longest, event.seconds)
        self._pacing.learn(len(lease.nodes), report, core_seconds, self._cores.get(event.worker, 1))

    def _forget(self, worker: WorkerId) -> _Loan | None:
        """Strike a worker off, and queue its lease again if that is still open."""
        if worker in self._idle:
            self._idle.remove(worker)
        self.cores -= self._cores.pop(worker, 0)
        loan = self._loans.get(self._busy.pop(worker)[0]) if worker in self._busy else None
        if loan is not None:
            self._queue_again(loan)
        return loan

    def _blame(self, loan: _Loan, cause: str) -> None:
        """One crash may be chance. After more, close in on the node with ever smaller budgets."""
        loan.crashes += 1
        lease = loan.lease
        if lease.budget.nodes > 1 and (loan.crashes > 1 or loan.probation):
            nodes = max(1, lease.budget.nodes // _SHRINKAGE)
            self._promised -= lease.budget.nodes - nodes
            loan.lease = replace(lease, budget=replace(lease.budget, nodes=nodes))
            loan.probation, loan.crashes = lease.budget.nodes, 0
        elif loan.crashes >= _FATAL_CRASHES:
            self.failure = self.failure or ParbbError(
                f"One node has killed {loan.crashes} workers in a row ({cause}). "
                f"Its state is {reprlib.repr(lease.nodes[-1].state)}."
            )


def _after(start: int, limit: int | None) -> float:
    return math.inf if limit is None else start + limit
