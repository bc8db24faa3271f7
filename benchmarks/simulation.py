"""Simulated workers on a made-up tree, for driving the real run loop in simulated time.

Time passes only while the master's thread computes, or waits for a report. So the master's own
work is real and measured: pacing, merging, pickling and gathering solutions. The thread that
writes them is real too, but is taken to have a core and a disk that keep up.
"""

import heapq
import math
import pickle
import time
from collections import deque
from contextlib import contextmanager
from hashlib import blake2b
from typing import NamedTuple
from unittest import mock

import parbb
from parbb.games.results import blocks
from parbb.search.solutions import packed
from parbb.search.workers.base import Joined, Reported


class Costs(NamedTuple):
    """In seconds."""

    node: float
    """With its share of the exact checks."""
    round_trip: float
    """Of a lease with no work in it, less the two costs below."""
    pipe: float
    """What sending a lease and receiving its report cost the master's process."""
    relay: float
    """The same for the process that talks to Ray, which has a core of its own."""


class MadeUpGame(parbb.Problem):
    """A tree of a given size that is split at random. States and solutions have a game's form.

    A state begins with its subtree's size, which the master never looks at. Children share
    their parent's weight equally, however unequal they are, as in the real tree.
    """

    goal = "enumerate"

    def __init__(self, nodes, equilibria, costs, block, state_bytes):
        self.nodes, self.spacing = nodes, nodes // equilibria
        self._costs, self._block, self._padding = costs, block, bytes(state_bytes - 16)

    def definition(self):
        return self.nodes, self.spacing

    def root(self):
        return self._state(0, self.nodes)

    def explore(self, nodes, budget):
        """Nodes are numbered depth first, so a whole subtree is passed in one step."""
        left = allowed = max(1, min(budget.nodes, int(budget.seconds / self._costs.node)))
        stack = [(*self._span(node.state), node.weight) for node in nodes]
        found = 0
        while stack and left:
            first, size, weight = stack.pop()
            passed = size if size <= left else 1
            found += (first + passed) // self.spacing - first // self.spacing
            left -= passed
            if passed < size:
                cut = int.from_bytes(blake2b(first.to_bytes(8), digest_size=8).digest()) % size
                halves = (first + 1 + cut, size - 1 - cut), (first + 1, cut)
                stack += [(*half, weight / 2) for half in halves if half[1]]
        return parbb.Report(
            found=[parbb.Found(pickle.loads(self._block)) for _ in range(found)],
            open=[parbb.Node(self._state(first, size), None, w) for first, size, w in stack],
            nodes=allowed - left,
        )

    def to_columns(self, solutions):
        return blocks.to_columns(solutions)

    def from_columns(self, columns):
        return blocks.from_columns(columns)

    def _state(self, first, size):
        return first.to_bytes(8) + size.to_bytes(8) + self._padding

    def _span(self, state):
        return int.from_bytes(state[:8]), int.from_bytes(state[8:16])


class SimulatedWorkers:
    """Stands in for Ray. All of the workers are ready from the start."""

    def __init__(self, problem, count, costs):
        self.searched = 0.0
        self.waited = 0.0
        self.leases = 0
        self._problem, self._costs = problem, costs
        self._offset = 0.0
        self._joining = [Joined(worker) for worker in range(count)]
        self._searching = []
        self._returning = deque()
        self._relay_free = 0.0

    def now(self):
        return time.thread_time() + self._offset

    def lend(self, worker, lease):
        message = pickle.dumps(lease)
        self._offset += self._costs.pipe / 2
        with self._off_the_clock() as sent:
            lease = pickle.loads(message)
            report = self._problem.explore(lease.nodes, lease.budget)
            seconds = report.nodes * self._costs.node
            reply = pickle.dumps(packed(self._problem, report) if lease.packs else report)
            self._pass_on(sent)
            due = self._through_relay(sent) + seconds + self._costs.round_trip
            heapq.heappush(self._searching, (due, worker, lease.id, seconds, reply))
            del report  # so that the master is not charged for freeing it
        self.searched += seconds
        self.leases += 1

    def poll(self, timeout):
        events, self._joining = self._joining, []
        if not events:
            if not self._returning:
                self._pass_on(min(self._searching[0][0], self.now() + timeout))
            next_due = self._returning[0][0] if self._returning else math.inf
            wait = min(timeout, max(0.0, next_due - self.now()))
            self._offset += wait
            self.waited += wait
        now = self.now()
        self._pass_on(now)
        while self._returning and self._returning[0][0] <= now:
            _, worker, lease, seconds, reply = self._returning.popleft()
            self._offset += self._costs.pipe / 2
            events.append(Reported(worker, lease, pickle.loads(reply), seconds))
        return events

    def abandon(self, worker):
        raise AssertionError("no simulated worker hangs")

    def close(self):
        pass

    def _pass_on(self, now):
        """Queue at the relay the reports of all the leases that have ended by `now`."""
        while self._searching and self._searching[0][0] <= now:
            due, *report = heapq.heappop(self._searching)
            self._returning.append((self._through_relay(due), *report))

    def _through_relay(self, arrival):
        self._relay_free = max(self._relay_free, arrival) + self._costs.relay / 2
        return self._relay_free

    @contextmanager
    def _off_the_clock(self):
        began = self.now()
        yield began
        self._offset -= self.now() - began


def simulate(problem, count, costs, **options):
    """The result of the real `solve`, in simulated seconds, and the workers that served it."""
    workers = SimulatedWorkers(problem, count, costs)
    with (
        mock.patch("parbb.search.workers.ray.start", return_value=workers),
        mock.patch("parbb.search.watch.perf_counter", workers.now),
    ):
        return parbb.solve(problem, ray="simulated", **options), workers
