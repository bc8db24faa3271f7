"""Simulated hosts on a made-up tree, for driving the real run loop in simulated time.

Time passes only while the master's thread computes, or waits for a report. So the master's own
work is real and measured: pacing, merging, pickling and gathering solutions. So is a host's work
in dividing a lease among its threads and in packing the report. The thread that writes solutions
is real too, but is taken to have a core and a disk that keep up.
"""

import heapq
import itertools
import json
import math
import pickle
import random
import struct
import time
from collections import deque
from contextlib import contextmanager
from typing import NamedTuple
from unittest import mock

import parbb
from parbb.games.results import blocks
from parbb.search.family import Family
from parbb.search.pacing import NodeRate
from parbb.search.solutions import PackedReport, Packer
from parbb.search.storage import spilling  # noqa: F401  A real run loads it while Ray starts.
from parbb.search.workers.base import Joined, Lost, Reported
from parbb.search.workers.sharing import Sharing

RAYS_VERDICT = 65.0
"""Seconds until Ray declares a silent host dead."""
_SPAN = struct.Struct("QQ")


class Transport(NamedTuple):
    """Seconds for a lease and its report, or for each byte of them."""

    latency: float = 0.0
    """There and back, less the two costs below."""
    pipe: float = 0.0
    """What it costs the master's process."""
    relay: float = 0.0
    """The same for the process that talks to Ray, which has a core of its own."""


class Costs(NamedTuple):
    """In seconds."""

    node: float
    """With its share of the exact checks."""
    lease: Transport
    byte: Transport = Transport()
    root: float = 0.0
    """Rebuilding the table of a node that a thread was handed."""
    call: float = 0.0
    """The Python in one call of `explore`, during which it holds the host's GIL."""
    held: float = 0.0
    """The share of a node's time for which it holds the GIL."""

    @classmethod
    def from_json(cls, text):
        node, lease, byte, *rest = json.loads(text)
        return cls(node, Transport(*lease), Transport(*byte), *rest)


class MadeUpGame(Family):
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
        costs, spacing = self._costs, self.spacing
        roots, stack, found, evaluated, rebuilt = list(nodes), [], 0, 0, 0
        while stack or roots:
            in_time = int((budget.seconds - rebuilt * costs.root) / costs.node)
            left = max(1, min(budget.nodes, in_time)) - evaluated
            if left <= 0:
                break
            if not stack:
                root = roots.pop()
                stack.append((*_SPAN.unpack_from(root.state), root.weight))
                rebuilt += 1
            while stack and left:
                first, size, weight = stack.pop()
                passed = size if size <= left else 1
                found += (first + passed) // spacing - first // spacing
                left -= passed
                evaluated += passed
                if passed < size:
                    cut = _scrambled(first) % size
                    if size - 1 - cut:
                        stack.append((first + 1 + cut, size - 1 - cut, weight / 2))
                    if cut:
                        stack.append((first + 1, cut, weight / 2))
        return parbb.Report(
            found=[parbb.Found(pickle.loads(self._block)) for _ in range(found)],
            open=roots
            + [parbb.Node(self._state(first, size), None, w) for first, size, w in stack],
            nodes=evaluated,
            counts={"rebuilt": rebuilt},
        )

    def conclude(self, result):
        return result

    def seconds_for(self, report):
        return report.nodes * self._costs.node + report.counts["rebuilt"] * self._costs.root

    def to_columns(self, solutions):
        return blocks.to_columns(solutions)

    def from_columns(self, columns):
        return blocks.from_columns(columns)

    def _state(self, first, size):
        return _SPAN.pack(first, size) + self._padding


class SleepingGame(MadeUpGame):
    """For real threads, of which a machine has more than cores."""

    releases_gil = True

    def explore(self, nodes, budget):
        started = time.perf_counter()
        report = super().explore(nodes, budget)
        due = started + self._costs.call + self.seconds_for(report)
        time.sleep(max(0.0, due - time.perf_counter()))
        report.counts["microseconds late"] = int(1e6 * (time.perf_counter() - due))
        return report


def _scrambled(number):
    product = (number + 1) * 0x9E3779B97F4A7C15 & 0xFFFFFFFFFFFFFFFF
    return (product ^ product >> 29) * 0xBF58476D1CE4E5B9 >> 20


class SimulatedHost:
    """Threads that take the real `Sharing`'s turns, and queue for one GIL."""

    def __init__(self, problem, threads, costs):
        self._problem, self._threads, self._costs = problem, threads, costs
        self._rate = NodeRate()
        Packer.prepare()

    def answer(self, message):
        """The report as it travels, the seconds until it is ready, and those of searching."""
        started = time.thread_time()
        lease = pickle.loads(message)
        packer = Packer(self._problem) if lease.packs else None
        seconds = time.thread_time() - started
        if self._threads == 1:
            report = self._problem.explore(lease.nodes, lease.budget)
            elapsed = searching = self._problem.seconds_for(report) + self._costs.call
        else:
            report, elapsed, searching = self._share(lease, packer)
        started = time.thread_time()
        report, arrow = packer.finish(report) if packer else report, b""
        if isinstance(report, PackedReport):
            arrow, report.arrow = report.arrow, None
        reply = pickle.dumps(report), arrow
        return reply, seconds + elapsed + time.thread_time() - started, searching

    def _share(self, lease, packer):
        problem, costs, order = self._problem, self._costs, itertools.count()
        sharing = Sharing(problem.goal, lease.nodes, lease.budget, self._threads, self._rate)
        running, now, searching = [], 0.0, 0.0
        while True:
            # `now` is when the GIL is next free.
            while sharing.running < self._threads:
                started = time.thread_time()
                turn = sharing.take(now)
                if turn is None:
                    break
                now += time.thread_time() - started + costs.call
                report = problem.explore(*turn)
                seconds = problem.seconds_for(report)
                held = costs.held * report.nodes * costs.node
                heapq.heappush(
                    running, (now + seconds - held, next(order), turn, report, now, held)
                )
            if not running:
                return sharing.report(), now, searching
            due, _, turn, report, begun, held = heapq.heappop(running)
            seconds = problem.seconds_for(report)
            now = max(now, due) + held
            searching += seconds
            started = time.thread_time()
            sharing.give(turn, report, now - begun)
            if packer:
                packer.add(sharing.take_found())
            now += time.thread_time() - started


class SimulatedWorkers:
    """Stands in for Ray. The hosts are ready from the start, and one that is lost never returns."""

    def __init__(self, problem, hosts, costs, losses):
        """`hosts` has each one's threads, and `losses` the times at which one falls silent."""
        self.searched = 0.0
        """Seconds that threads spent in `explore`, for the reports that were merged."""
        self.waited = 0.0
        self.relayed = 0.0
        self.leases = 0
        self._costs, self._merged = costs, set()
        self._hosts = [SimulatedHost(problem, threads, costs) for threads in hosts]
        victims = random.Random(0).sample(range(len(hosts)), len(losses))
        self._silent_from = dict(zip(victims, losses, strict=True))
        self._verdicts = deque(zip(losses, victims, strict=True))
        self._joining = [Joined(host, threads) for host, threads in enumerate(hosts)]
        self._offset = 0.0
        self._searching = []
        self._returning = deque()
        self._relay_free = 0.0

    def now(self):
        return time.thread_time() + self._offset

    def lend(self, worker, lease):
        message = pickle.dumps(lease)
        self._offset += self._cost("pipe", message)
        with self._off_the_clock() as sent:
            reply, seconds, searching = self._hosts[worker].answer(message)
            self._pass_on(sent)
            latency = self._cost("latency", message) + self._cost("latency", *reply)
            self._through_relay(sent, message)  # It delays the reports there, but overtakes them.
            due = sent + self._cost("relay", message) + seconds + latency
            if due < self._silent_from.get(worker, math.inf):
                heapq.heappush(self._searching, (due, worker, lease.id, seconds, searching, reply))
        self.leases += 1

    def poll(self, timeout):
        events, self._joining = self._joining, []
        if events:
            self._offset = -time.thread_time()
        else:
            if not self._returning and self._searching:
                self._pass_on(min(self._searching[0][0], self.now() + timeout))
            next_due = self._returning[0][0] if self._returning else math.inf
            wait = min(timeout, max(0.0, next_due - self.now()))
            self._offset += wait
            self.waited += wait
        now = self.now()
        self._pass_on(now)
        while self._returning and self._returning[0][0] <= now:
            _, worker, lease, seconds, searching, reply = self._returning.popleft()
            self._offset += self._cost("pipe", *reply)
            report = pickle.loads(reply[0])
            if isinstance(report, PackedReport):
                report.arrow = reply[1]
            events.append(Reported(worker, lease, report, seconds, searching))
            if lease not in self._merged:
                self._merged.add(lease)
                self.searched += searching
        while self._verdicts and self._verdicts[0][0] + RAYS_VERDICT <= now:
            events.append(Lost(self._verdicts.popleft()[1], None, crashed=False))
        return events

    def abandon(self, worker):
        assert worker in self._silent_from, "only a lost host stays silent"

    def close(self):
        pass

    def _cost(self, part, *message):
        """Of one way."""
        size = sum(map(len, message))
        return getattr(self._costs.lease, part) / 2 + getattr(self._costs.byte, part) * size

    def _pass_on(self, now):
        """Queue at the relay the reports of all the leases that have ended by `now`."""
        while self._searching and self._searching[0][0] <= now:
            due, *report = heapq.heappop(self._searching)
            self._returning.append((self._through_relay(due, *report[-1]), *report))

    def _through_relay(self, arrival, *message):
        self.relayed += self._cost("relay", *message)
        self._relay_free = max(self._relay_free, arrival) + self._cost("relay", *message)
        return self._relay_free

    @contextmanager
    def _off_the_clock(self):
        began = self.now()
        yield began
        self._offset -= self.now() - began


def simulate(problem, hosts, costs, losses=(), **options):
    """The result of the real `solve`, in simulated seconds, and the workers that served it."""
    workers = SimulatedWorkers(problem, hosts, costs, losses)
    with (
        mock.patch("parbb.search.workers.ray.start", return_value=workers),
        mock.patch("parbb.search.watch.perf_counter", workers.now),
    ):
        return parbb.solve(problem, ray="simulated", **options), workers
