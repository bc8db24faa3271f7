"""How much work goes into one lease."""

import math
from typing import Any, NamedTuple

from parbb.search.options import CheckedOptions
from parbb.search.problem import Order, Report

_SHORTEST = 0.005
_USUAL = 0.15
"""Seconds. Long enough to hide a round trip, short enough for Ctrl-C and fresh cutoffs."""
_PER_WORKER = 0.001
"""Leases lengthen with the number of workers, so that 1,000 a second at most run their course."""
_CORES_A_LEASE = 16
"""A lease for so many threads costs the master as much again as one for a single thread."""
_OF_ELAPSED = 0.05
"""Workers wait for the last leases to end, which costs little if they are this share of the run."""
_FIRST_NODES = 128
_GROWTH = 8
_REPEATABLE_NODES = 2048
_MOST_ROOTS = 4096
# These three were tuned with benchmarks/master.py.
_FEWEST_ROOTS = 4
_WORKERS_A_SHARE = 8
_ROOTS_A_HEAVY_ONE = 10


class Size(NamedTuple):
    """How many nodes a lease carries, and its budget."""

    roots: int
    heavy: int
    """How many of the roots should be the heaviest that the pool has."""
    nodes: int
    seconds: float


class NodeRate:
    """One thread's recent speed. A kernel cannot read the clock, so it gets its time in nodes."""

    def __init__(self) -> None:
        self.most = _FIRST_NODES
        """Budgets grow step by step, in case the first nodes were unusually quick."""
        self._nodes = 0.0
        self._seconds = 0.0

    def learn(self, nodes: int, seconds: float, threads: int = 1) -> None:
        """The nodes and seconds are added up over the `threads`."""
        self._nodes = 0.7 * self._nodes + nodes
        self._seconds = 0.7 * self._seconds + seconds
        self.most = max(self.most, _GROWTH * nodes // threads)

    def nodes_in(self, seconds: float) -> int:
        if self._seconds <= 0:
            return self.most
        return max(1, math.ceil(min(seconds * self._nodes / self._seconds, self.most)))


class Pacing:
    """Sizes leases from those that came back. A repeatable run never looks at their times."""

    def __init__(self, settings: CheckedOptions, optimises: bool) -> None:
        self._optimises = optimises
        self._time_limit = settings.time_limit
        self._repeatable = settings.repeatable
        self._cap = settings.lease_nodes
        self._rate = NodeRate()
        self._roots = 1.0
        self._searched = 0.0
        self._last_due = 0.0

    def size(
        self, pool: int, workers: int, idle: int, cores: int, order: Order, now: float
    ) -> Size:
        """A lease for a worker with `cores` threads, one of `idle` who share `pool` open nodes."""
        starving = workers > 1 and pool < (workers + idle) * max(1, cores // _CORES_A_LEASE)
        if self._repeatable:
            seconds = math.inf
            nodes = min(self._rate.most, self._cap or _REPEATABLE_NODES)
            nodes = max(1, nodes // 16) if starving else nodes
        else:
            seconds = self._seconds(workers, idle, cores, starving, now)
            # Threads that share a lease must stop together, which only the clock can make them do.
            nodes = self._rate.nodes_in(seconds if cores == 1 else 2 * seconds)
            nodes = cores * min(nodes, self._cap or nodes)
        if self._optimises:
            # An order by bound needs a choice of nodes, or it would only ever see one subtree.
            roots = (
                max(self._roots, cores)
                if order == "depth"
                else max(self._roots, min(nodes / 8, 32 * cores))
            )
            fair_share = pool // max(idle, (workers + 1) // 2 + (workers == 2))
            return Size(max(1, min(int(roots), fair_share, nodes)), 0, nodes, seconds)
        # Most open nodes hold almost no work, and among many workers a lease is too dear for one.
        fewest = max(1, min(workers // 32, _FEWEST_ROOTS))
        share = max(fewest, pool // max(min(workers, 4), workers // _WORKERS_A_SHARE))
        if workers == 1 or share > min(nodes, _MOST_ROOTS):
            return Size(min(share, nodes, _MOST_ROOTS), 0, nodes, seconds)
        return Size(share, max(1, share // _ROOTS_A_HEAVY_ONE), nodes, seconds)

    def learn(self, roots: int, report: Report[Any, Any], seconds: float, cores: int) -> None:
        """Adjust to a lease whose `seconds` of searching are added up over its `cores`."""
        self._searched += seconds
        self._rate.learn(report.nodes, seconds, cores)
        if report.open:
            self._roots = max(1.0, 0.9 * self._roots)
        else:  # the lease ran out of nodes before it ran out of budget
            self._roots = min(max(self._roots, 2.0 * roots), _MOST_ROOTS)

    def _seconds(self, workers: int, idle: int, cores: int, starving: bool, now: float) -> float:
        affordable = _OF_ELAPSED * now
        each = _PER_WORKER * (1 + (cores - 1) / _CORES_A_LEASE)
        if starving:
            # Only a returning lease can feed the others, so it must return soon. But if all
            # did, the master would be swamped just when idle workers need it.
            seconds = max(min(affordable, _USUAL / 8), each * (workers - idle))
        else:
            usual = _USUAL * min(2, each / _PER_WORKER)
            if cores == 1 < workers and not self._optimises:
                # At the end the others wait for one lease, which would spoil a run of a second.
                usual = min(usual, max(_USUAL / 4, affordable))
            seconds = max(usual, each * workers, min(affordable, 3 * each * workers))
            if cores > 1:
                seconds = self._staggered(seconds, workers, now)
        return min(max(min(seconds, self._searched), _SHORTEST), max(self._time_limit - now, 0.0))

    def _staggered(self, seconds: float, workers: int, now: float) -> float:
        """A host's report has megabytes of solutions. Hosts that returned together would wait for
        each other at the relay, leave together, and so wait again in every round."""
        in_turn = self._last_due + seconds / workers - now
        seconds = seconds / 2 + (in_turn - seconds / 2) % seconds
        self._last_due = now + seconds
        return seconds
