"""All that a search knows, apart from who is working on what."""

import math
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

from parbb.errors import InputError
from parbb.search.family import Family
from parbb.search.incumbent import Cutoffs, Incumbents, sign_of
from parbb.search.options import CheckedOptions
from parbb.search.pool import Pool, WeightPool
from parbb.search.problem import Found, Node, Problem, Report
from parbb.search.result import Status
from parbb.search.solutions import PackedReport, Solutions

if TYPE_CHECKING:
    import pyarrow as pa


class Ledger:
    """With the nodes on loan, this is the whole state of a search: a checkpoint saves just that."""

    def __init__(self, problem: Problem[Any, Any], settings: CheckedOptions) -> None:
        self.problem = problem
        self.optimises = problem.goal != "enumerate"
        if not self.optimises and (settings.keep > 1 or settings.incumbent):
            raise InputError("keep and incumbent are for optimisation: this search enumerates.")
        self.sign = sign_of(problem.goal)
        order = settings.order or problem.order or "plunge"
        self.pool = (
            Pool(order, self.sign, settings.pool_megabytes) if self.optimises else WeightPool()
        )
        self.incumbents = Incumbents(
            Cutoffs(self.sign, settings.absolute_gap, settings.relative_gap, settings.keep)
        )
        self.cutoff = math.inf
        """No node in the pool has a key this large."""
        self.dropped_key = math.inf
        """The best key among nodes that a cutoff dropped. Gaps let it beat the incumbent's."""
        self.tables: list[pa.Table] = []
        self.packed: list[pa.Table] = []
        self.recent: list[Found[Any]] = []
        """An enumeration's solutions are the rows of `tables`, then of `packed`, then these."""
        self.unstored = 0
        """How many are in `packed` and `recent`."""
        self.solution_count = 0
        """Solutions enumerated, or times that the incumbents improved."""
        self.announced = 0
        """How many of those the caller has had, in a result or through `on_solution`."""
        repeats = isinstance(problem, Family) and problem.may_repeat
        self.keys: set[Hashable] | None = set() if repeats else None
        """What identifies each solution so far, if the problem may repeat one."""
        self.nodes = 0
        self.closed = 0.0
        self.counts: dict[str, int] = {}

    @property
    def unbounded(self) -> bool:
        """Whether a solution has an infinitely good objective."""
        return self.incumbents.best_key == -math.inf

    @property
    def objective(self) -> float | None:
        """The incumbent's, if it is finite."""
        return self._finite(self.incumbents.best_key)

    def bound(self, lent_key: float) -> float | None:
        """The proved bound, given the best key among the nodes on loan."""
        if not self.optimises:
            return None
        return self._finite(
            min(lent_key, self.pool.best_key(), self.dropped_key, self.incumbents.best_key)
        )

    def verdict(self) -> Status:
        """The status if no node is left."""
        if not self.optimises:
            return "complete"
        if self.unbounded:
            return "unbounded"
        return "optimal" if self.incumbents.found else "infeasible"

    def solutions(self) -> Solutions[Any]:
        """The solutions as they stand."""
        if self.optimises:
            return Solutions(self.problem, recent=list(self.incumbents.found))
        return Solutions(self.problem, self.tables + self.packed, list(self.recent))

    def gather(self) -> None:
        """Make the latest solutions the last table."""
        if self.unstored:
            self.tables.append(Solutions(self.problem, self.packed, self.recent).table())
            self.packed, self.recent, self.unstored = [], [], 0

    def merge(self, lent: list[Node[Any]], report: Report[Any, Any]) -> list[Found[Any]]:
        """Account for a report, but for its open nodes. Returns the solutions worth keeping."""
        news = self.accept(report.found)
        if isinstance(report, PackedReport):
            self.packed.append(report.table())
            self.unstored += self.packed[-1].num_rows
            self.solution_count += report.solution_count
        self.nodes += report.nodes
        closed = sum(node.weight for node in lent) - sum(node.weight for node in report.open)
        self.closed += max(0.0, closed)
        for name, count in report.counts.items():
            self.counts[name] = self.counts.get(name, 0) + int(count)
        if report.dropped_bound is not None:
            self.dropped_key = min(self.dropped_key, self.sign * report.dropped_bound)
        return news

    def accept(self, found: list[Found[Any]]) -> list[Found[Any]]:
        """Take in solutions, and return those worth keeping."""
        if not self.optimises:
            found = found if self.keys is None else list(filter(self.is_new, found))
            self.recent += found
            self.unstored += len(found)
            self.solution_count += sum(each.count for each in found)
            return found
        news = [each for each in found if self.incumbents.offer(each)]
        if news:
            self.solution_count += len(news)
            self.cutoff = self.incumbents.cutoffs.below(self.incumbents.cutoffs.to_beat)
            self._drop(self.pool.drop_from(self.cutoff))
        return news

    def is_new(self, found: Found[Any]) -> bool:
        """Whether this solution's key is seen for the first time."""
        assert self.keys is not None and isinstance(self.problem, Family)
        key = self.problem.identify(found.solution)
        is_new = key is None or key not in self.keys
        self.keys.add(key)
        return is_new

    def reopen(self, nodes: list[Node[Any]]) -> None:
        """Put in the pool those nodes that may still hold a better solution."""
        if self.optimises:
            key, cutoff = self.pool.key, self.cutoff
            self._drop([node for node in nodes if key(node) >= cutoff])
            nodes = [node for node in nodes if not key(node) >= cutoff]
        self.pool.add(nodes)

    def _drop(self, nodes: list[Node[Any]]) -> None:
        if nodes:
            self.closed += sum(node.weight for node in nodes)
            self.dropped_key = min(self.dropped_key, min(map(self.pool.key, nodes)))

    def _finite(self, key: float) -> float | None:
        return None if abs(key) == math.inf else self.sign * key + 0
