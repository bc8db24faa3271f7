"""Divides one lease among the threads of a host. It never waits and reads no clock."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from parbb.search.incumbent import key_of, sign_of
from parbb.search.pacing import NodeRate
from parbb.search.pool import Pool, WeightPool
from parbb.search.records import Budget, Found, Goal, Node, Report

# These were tuned with benchmarks/master.py.
_BRIEF_SECONDS = 0.006
_GROWTH_WITH_STOCK = 1.5
_FEWEST_TURNS = 2
_ROOTS_A_HEAVY_ONE = 10
_BATCH = 200


class Turn(NamedTuple):
    """The arguments for one thread's call of `explore`."""

    nodes: list[Node[Any]]
    budget: Budget


class Sharing:
    """Threads take turns at a pool of the lease's nodes, and their reports add up to one.

    None of it outlives the lease, so the master's copy of the nodes is still all that is needed
    if the host is lost.
    """

    def __init__(
        self, goal: Goal, nodes: list[Node[Any]], budget: Budget, threads: int, rate: NodeRate
    ) -> None:
        self.running = 0
        """Turns that have been taken and not given back."""
        self._budget, self._threads, self._rate = budget, threads, rate
        self._optimises, self._sign = goal != "enumerate", sign_of(goal)
        self._pool = Pool(budget.order, self._sign, math.inf) if self._optimises else WeightPool()
        self._pool.add(nodes)
        self._total: Report[Any, Any] = Report()
        self._nodes_left = budget.nodes
        """Less those that the running turns may yet evaluate."""
        # A lease cannot rank several best solutions, so it soon returns for a new cutoff.
        self._solutions_left = min(
            budget.solutions or math.inf, budget.keep if budget.keep > 1 else math.inf
        )
        self._stock = 0.0
        """The nodes that lately waited for each thread."""
        self._has_begun = False

    def take(self, elapsed: float) -> Turn | None:
        """The next turn, if there is one now. With none running either, the lease is over."""
        pool, left = self._pool, self._budget.seconds - elapsed
        is_spent = left < _BRIEF_SECONDS / 4 or self._nodes_left < 1 or self._solutions_left <= 0
        if not pool or (is_spent and self._has_begun):
            return None
        idle = self._threads - self.running
        seconds = self._seconds(left)
        nodes = min(self._rate.nodes_in(seconds), math.ceil(self._nodes_left / idle))
        roots = max(1, min(len(pool) // (idle + self._threads // 4 + 1), nodes))
        wanted = None if self._budget.solutions is None else int(self._solutions_left)
        self.running += 1
        self._nodes_left -= nodes
        self._has_begun = True
        return Turn(
            pool.take(roots, max(1, roots // _ROOTS_A_HEAVY_ONE) if nodes > 1 else 0),
            replace(self._budget, nodes=nodes, seconds=seconds, solutions=wanted),
        )

    def give(self, turn: Turn, report: Report[Any, Any], seconds: float) -> None:
        """Take in what came of a turn."""
        total = self._total
        self.running -= 1
        self._nodes_left += turn.budget.nodes - report.nodes
        self._rate.learn(report.nodes, max(0.0, seconds - report.setup_seconds))
        self._pool.add(report.open)
        total.nodes += report.nodes
        total.found += report.found
        total.setup_seconds = max(total.setup_seconds, report.setup_seconds)
        for name, count in report.counts.items():
            total.counts[name] = total.counts.get(name, 0) + int(count)
        if report.dropped_bound is not None:
            bounds = (report.dropped_bound, total.dropped_bound)
            total.dropped_bound = self._best(*(each for each in bounds if each is not None))
        if self._solutions_left < math.inf:
            self._solutions_left -= sum(found.count for found in report.found)
        if self._optimises and report.found:
            self._tighten(min(key_of(found, self._sign) for found in report.found))

    def take_found(self) -> list[Found[Any]]:
        """The solutions so far, once they make a batch. The report is left without them."""
        if len(self._total.found) < _BATCH:
            return []
        found, self._total.found = self._total.found, []
        return found

    def report(self) -> Report[Any, Any]:
        """The whole lease's, once it is over."""
        self._total.open = list(self._pool)
        return self._total

    def _seconds(self, left: float) -> float:
        """Each node that a turn leaves open costs a cold start, so turns should be long. But only
        a turn that ends can feed an idle thread, so the fewer nodes wait, the briefer they are."""
        self._stock = max(len(self._pool) / self._threads, self._stock * (1 - 1 / self._threads))
        seconds = _BRIEF_SECONDS * self._stock**_GROWTH_WITH_STOCK
        seconds = max(_BRIEF_SECONDS, min(seconds, self._budget.seconds / _FEWEST_TURNS))
        return seconds if left > 1.5 * seconds else max(left, 0.0)

    def _best(self, *objectives: float) -> float:
        return min(objectives) if self._sign > 0 else max(objectives)

    def _tighten(self, key: float) -> None:
        budget, objective = self._budget, self._sign * key
        if key == -math.inf:
            self._solutions_left = 0
        self._budget = replace(
            budget,
            cutoff=self._best(budget.cutoff, budget.cutoff_after(objective)),
            incumbent=budget.incumbent
            if budget.keep > 1
            else self._best(budget.incumbent, objective),
        )
