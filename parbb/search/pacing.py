"""How much work goes into one lease."""

import math
from typing import Any, NamedTuple

from parbb.search.options import CheckedOptions
from parbb.search.problem import Order, Report
from parbb.search.workers.base import Lease

_SHORTEST = 0.005
_USUAL = 0.15
"""Seconds. Long enough to hide a round trip, short enough for Ctrl-C and fresh cutoffs."""
_PER_WORKER = 0.001
"""Leases lengthen with the number of workers, so that 1,000 a second at most run their course."""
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


class Pacing:
    """Sizes leases from those that came back. A repeatable run never looks at their times."""

    def __init__(self, settings: CheckedOptions, optimises: bool) -> None:
        self._optimises = optimises
        self._time_limit = settings.time_limit
        self._repeatable = settings.repeatable
        self._cap = settings.lease_nodes
        self._most_nodes = _FIRST_NODES
        self._roots = 1.0
        self._searched = 0.0
        self._recent_nodes = 0.0
        self._recent_seconds = 0.0

    def size(self, pool: int, workers: int, idle: int, order: Order, now: float) -> Size:
        """A lease for one of `idle` workers, who share `pool` open nodes."""
        starving = workers > 1 and pool < workers + idle
        if self._repeatable:
            seconds = math.inf
            nodes = min(self._most_nodes, self._cap or _REPEATABLE_NODES)
            nodes = max(1, nodes // 16) if starving else nodes
        else:
            seconds = self._seconds(workers, idle, starving, now)
            nodes = min(self._nodes_in(seconds), self._cap or self._most_nodes)
        if self._optimises:
            # An order by bound needs a choice of nodes, or it would only ever see one subtree.
            roots = self._roots if order == "depth" else max(self._roots, min(nodes / 8, 32))
            fair_share = pool // max(idle, (workers + 1) // 2 + (workers == 2))
            return Size(max(1, min(int(roots), fair_share, nodes)), 0, nodes, seconds)
        # Most open nodes hold almost no work, and among many workers a lease is too dear for one.
        fewest = max(1, min(workers // 32, _FEWEST_ROOTS))
        share = max(fewest, pool // max(min(workers, 4), workers // _WORKERS_A_SHARE))
        if workers == 1 or share > min(nodes, _MOST_ROOTS):
            return Size(min(share, nodes, _MOST_ROOTS), 0, nodes, seconds)
        return Size(share, max(1, share // _ROOTS_A_HEAVY_ONE), nodes, seconds)

    def learn(self, lease: Lease, report: Report[Any, Any], seconds: float) -> None:
        """Adjust to a report that took `seconds` of searching."""
        self._searched += seconds
        self._recent_nodes = 0.7 * self._recent_nodes + report.nodes
        self._recent_seconds = 0.7 * self._recent_seconds + seconds
        self._most_nodes = max(self._most_nodes, _GROWTH * report.nodes)
        if report.open:
            self._roots = max(1.0, 0.9 * self._roots)
        else:  # the lease ran out of nodes before it ran out of budget
            self._roots = min(max(self._roots, 2.0 * len(lease.nodes)), _MOST_ROOTS)

    def _seconds(self, workers: int, idle: int, starving: bool, now: float) -> float:
        affordable = _OF_ELAPSED * now
        if starving:
            # Only a returning lease can feed the others, so it must return soon. But if all
            # did, the master would be swamped just when idle workers need it.
            seconds = max(min(affordable, _USUAL / 8), _PER_WORKER * (workers - idle))
        else:
            seconds = max(_USUAL, _PER_WORKER * workers, min(affordable, 3 * _PER_WORKER * workers))
        return min(max(min(seconds, self._searched), _SHORTEST), max(self._time_limit - now, 0.0))

    def _nodes_in(self, seconds: float) -> int:
        """A kernel cannot read the clock, so its time is also given to it in nodes."""
        if self._recent_seconds <= 0:
            return self._most_nodes
        expected = seconds * self._recent_nodes / self._recent_seconds
        return max(1, min(math.ceil(expected), self._most_nodes))
