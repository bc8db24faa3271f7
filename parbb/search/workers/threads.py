"""Workers in this process."""

import threading
from queue import Empty, SimpleQueue
from time import perf_counter
from typing import Any

from parbb.halting import Halt
from parbb.search.interrupts import Interrupts
from parbb.search.problem import Problem
from parbb.search.slips import checked_report
from parbb.search.workers.base import Event, Failed, Joined, Lease, Reported, WorkerId

_INLINE_SECONDS = 0.005
_INLINE_LEASES = 8


class Threads:
    """Starts on the calling thread, since a small search is over before threads would pay.

    A lone worker for pure Python stays there, where debuggers and profilers look for it.
    """

    def __init__(self, problem: Problem[Any, Any], count: int, interrupts: Interrupts) -> None:
        self._problem = problem
        self._count = count
        self._interrupts = interrupts
        self._events: SimpleQueue[Event] = SimpleQueue()
        self._inboxes: list[SimpleQueue[Lease | None]] = []
        self._inline: Lease | None = None
        self._inline_seconds = 0.0
        self._inline_leases = 0
        self._polled = False
        self._halt = Halt()

    def lend(self, worker: WorkerId, lease: Lease) -> None:
        """Start a lease on an idle worker."""
        if not self._inboxes and self._needs_threads():
            self._start_threads()
        if self._inboxes:
            self._inboxes[worker].put(lease)
        else:
            self._inline = lease

    def poll(self, timeout: float) -> list[Event]:
        """Everything that has happened. Before there are threads, this is where a lease runs."""
        if not self._polled:
            self._polled = True
            if type(self._problem).prepare is Problem.prepare:
                return [Joined(0)]
            # A compiler does not yield to Ctrl-C, so it gets a thread that can be left behind.
            threading.Thread(target=self._prepare, name="parbb-prepare", daemon=True).start()
        if self._inline is not None:
            lease, self._inline = self._inline, None
            return [self._explore_inline(lease)]
        try:
            events = [self._events.get(timeout=timeout)]
        except Empty:
            return []
        while not self._events.empty():
            events.append(self._events.get())
        return events

    def abandon(self, worker: WorkerId) -> None:
        """A thread cannot be ended from outside, so the master never gives up on one."""

    def close(self) -> None:
        """Each thread ends after its lease, which is cut short if it watches for a halt."""
        self._halt.set()
        for inbox in self._inboxes:
            inbox.put(None)

    def _needs_threads(self) -> bool:
        if self._problem.slow_nodes:
            return True
        outlasted = self._inline_seconds >= _INLINE_SECONDS or self._inline_leases >= _INLINE_LEASES
        return outlasted and (self._count > 1 or self._problem.releases_gil)

    def _start_threads(self) -> None:
        for worker in range(self._count):
            self._inboxes.append(SimpleQueue())
            name = f"parbb-worker-{worker}"
            threading.Thread(target=self._serve, args=(worker,), name=name, daemon=True).start()
            if worker > 0:
                self._events.put(Joined(worker))

    def _prepare(self) -> None:
        try:
            self._problem.prepare()
        except BaseException as error:
            self._events.put(Failed(0, error))
        else:
            self._events.put(Joined(0))

    def _serve(self, worker: WorkerId) -> None:
        with self._halt.under():
            while (lease := self._inboxes[worker].get()) is not None:
                self._events.put(self._explore(worker, lease))

    def _explore_inline(self, lease: Lease) -> Event:
        started = perf_counter()
        try:
            event = self._interrupts.abortable(lambda: self._explore(0, lease))
        except KeyboardInterrupt as error:
            event = Failed(0, error)
        self._inline_seconds += perf_counter() - started
        self._inline_leases += 1
        return event

    def _explore(self, worker: WorkerId, lease: Lease) -> Event:
        # Copies, because the master must still have the lease if `explore` fails halfway.
        nodes = [type(node)(node.state, node.bound, node.weight) for node in lease.nodes]
        started = perf_counter()
        try:
            report = checked_report(self._problem.explore(nodes, lease.budget))
        except BaseException as error:
            return Failed(worker, error)
        return Reported(worker, lease.id, report, perf_counter() - started)
