"""The order in which one lease's nodes are searched, and its incumbent."""

import heapq
from math import inf
from time import perf_counter

from parbb.lp.kernels import Floats
from parbb.models.tree.branch_and_cut import BranchAndCut
from parbb.models.tree.heuristics import Heuristics
from parbb.models.tree.nodes import OpenNode
from parbb.models.tree.solver import Solver
from parbb.search.problem import Budget, Found

BY_VIOLATION = ("tajima", "bard-moore")
"""The methods that go on from the node whose LP optimum is nearest to feasible."""

_TRIALS = 2
_SHARE_OF_CLIMB = 0.1
_SHARE_OF_GAP = 0.5
_ROUNDING = 1e-10
_SHARE_OF_TIME_LEFT = 0.9  # so that HiGHS's point can still be checked and reported


class LeaseSearch:
    """Best bound first, with plunges that stay within reach of the best bound.

    Moving to a near relative costs few pivots, and moving across the tree costs many.
    """

    def __init__(
        self,
        solver: Solver,
        heuristics: Heuristics | None,
        budget: Budget,
        helper: BranchAndCut | None = None,
    ) -> None:
        self._helper, self._end = helper, perf_counter() + budget.time_left
        self.found: list[Found[Floats]] = []
        self.nodes = 0
        self._solver, self._heuristics, self._budget = solver, heuristics, budget
        self._cutoff = solver.relaxation.to_scaled(budget.cutoff)
        self._incumbent = solver.relaxation.to_scaled(budget.incumbent)
        self._dropped = inf
        self._by_violation = solver.settings.method in BY_VIOLATION and budget.order == "depth"
        self._heap: list[tuple[float, int, OpenNode]] = []
        self._next: list[OpenNode] = []
        self._arrivals = 0

    @property
    def dropped(self) -> float:
        """The least bound that the cutoff closed, unless it is the incumbent's but for rounding."""
        level = self._incumbent - _ROUNDING * (1.0 + abs(self._incumbent))
        return self._dropped if self._dropped < level else inf

    def search(self, nodes: list[OpenNode]) -> list[OpenNode]:
        """Returns the nodes left open, the most promising last."""
        budget = self._budget
        deadline = perf_counter() + budget.seconds
        self._put_off(nodes)
        while self._next or self._heap:
            # The first turn is the tree's, so that every lease evaluates a node.
            if self.nodes and self._helper and self._helper.is_due(self._solver.nodes):
                self._consult(self._helper)
                deadline = max(deadline, min(perf_counter() + budget.seconds, self._end))
            elif self.nodes and self._heuristics and self._heuristics.busy:
                self._report(self._heuristics.advance(self._cutoff))
            else:
                self._work(self._take())
            enough = len(self.found) >= (budget.solutions or inf) or self._incumbent == -inf
            if enough or self.nodes >= budget.nodes or (self.nodes and perf_counter() >= deadline):
                break
        return [entry[2] for entry in sorted(self._heap, reverse=True)] + self._next

    def _consult(self, helper: BranchAndCut) -> None:
        solver, budget = self._solver, self._budget
        rival = min(node.bound for node in [*self._next, *(entry[2] for entry in self._heap)])
        seconds = _SHARE_OF_TIME_LEFT * (self._end - perf_counter())
        columns = helper.take_turn(self._incumbent, rival, budget, seconds)
        solver.counts["highs_turns"] += 1
        if columns is not None:
            piece = OpenNode(-inf, 0.0, solver.relaxation.piece_at(columns))
            self._report(solver.work(piece, self._cutoff, inf, nodes=1, trials=1)[1])

    def _work(self, node: OpenNode) -> None:
        # Nodes keep their own bounds, which order them and measure what a branching gains.
        bound = max(node.bound, self._helper.bound) if self._helper else node.bound
        if bound >= self._cutoff:
            self._dropped = min(self._dropped, bound)
            return
        reach = self._reach(node)
        nodes = 1 if node.bound == -inf else self._budget.nodes - self.nodes
        step, point = self._solver.work(node, self._cutoff, reach, nodes=nodes, trials=_TRIALS)
        self.nodes += step.nodes
        self._solver.counts.update(step.counts)
        self._dropped = min(self._dropped, step.dropped)
        self._report(point, unbounded=step.unbounded)
        if self._budget.order == "plunge" and step.children and step.children[-1].bound < reach:
            self._next.append(step.children.pop())
        self._put_off(step.children)
        if self._heuristics:
            self._heuristics.notice(node, step, found=point is not None)

    def _reach(self, node: OpenNode) -> float:
        """The bound up to which nodes are searched at once."""
        if self._budget.order != "plunge":
            return inf if self._budget.order == "depth" else -inf
        best = min(node.bound, self._heap[0][0]) if self._heap else node.bound
        if best == -inf:
            return best
        self._solver.floor = floor = min(self._solver.floor, best)
        leeway = min(_SHARE_OF_CLIMB * (best - floor), _SHARE_OF_GAP * (self._cutoff - best))
        return best + leeway + 1e-9 * (1.0 + abs(best))

    def _report(self, point: Floats | None, *, unbounded: bool = False) -> None:
        if point is None:
            return
        relaxation = self._solver.relaxation
        objective = -relaxation.sign * inf if unbounded else relaxation.program.objective(point)
        if relaxation.to_scaled(objective) < self._incumbent:
            self.found.append(Found(point, objective))
            self._incumbent = relaxation.to_scaled(objective)
            cutoff = relaxation.to_scaled(self._budget.cutoff_after(objective))
            self._cutoff = min(self._cutoff, cutoff)

    def _put_off(self, nodes: list[OpenNode]) -> None:
        for node in nodes:
            self._arrivals += 1
            key = 0.0 if self._budget.order == "depth" else node.bound
            heapq.heappush(
                self._heap, (node.priority if self._by_violation else key, -self._arrivals, node)
            )

    def _take(self) -> OpenNode:
        if not self._next:
            self._next.append(heapq.heappop(self._heap)[2])
            # The papers solve all of a node's children before they pick the next node.
            while self._by_violation and self._heap and self._heap[0][0] == self._next[0].priority:
                self._next.insert(0, heapq.heappop(self._heap)[2])
        return self._next.pop()
