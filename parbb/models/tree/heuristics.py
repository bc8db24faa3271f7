"""Early incumbents: a pump, dives, and local search over the pieces around a point."""

from collections import Counter, deque
from collections.abc import Iterator
from math import inf

import numpy as np

from parbb.lp.kernels import Floats, Integers
from parbb.lp.linear_program import NumericalError, new_engine
from parbb.models.tree.disjunctions import ON_SIDE
from parbb.models.tree.feasibility_pump import pump
from parbb.models.tree.nodes import OpenNode, Step
from parbb.models.tree.solver import Solver

Job = Iterator[Floats | None]
"""Does a little work at each turn, so that it can outlast a lease. Yields admitted points."""

_FIRST_AFTER = 8  # nodes. Many trees are closed by then
_SHARE = 0.1  # of the tree's pivots, until rounds begin to fail
_LOCAL_NODES = 30
_NEIGHBOURHOOD_NODES, _NEIGHBOURHOODS = 60, 4
_FIRST_FREED = 24  # choices
_NEIGHBOURHOODS_AFTER = 400  # nodes
_LP_OVERHEAD = 20  # in pivots


class Heuristics:
    """Serves one thread. Effort is counted in pivots, so it does not depend on the clock."""

    def __init__(self, solver: Solver) -> None:
        self._solver, self._relaxation = solver, solver.relaxation
        self._jobs: deque[Job] = deque()
        self._cutoff = inf
        self._nodes = self._earned = self._spent = self._failures = 0
        self._best: tuple[Floats, bytes] | None = None
        self._exhausted = False
        """Whether the latest small search ended before its nodes did."""
        self._freed = float(_FIRST_FREED)
        self._random = np.random.default_rng(0)

    @property
    def busy(self) -> bool:
        return bool(self._jobs)

    def notice(self, node: OpenNode, step: Step, *, found: bool) -> None:
        """Hear of the tree's work below a node, and plan what it has paid for."""
        self._nodes += step.nodes
        self._earned += step.counts["pivots"] + step.nodes
        if found and step.unsettled and step.values is not None:
            self._best = step.values, self._relaxation.basis_in(step.unsettled.record)
        if self._nodes < _FIRST_AFTER or self._jobs:
            return
        if found:
            self._follow(step)
        elif self._spent * (1 + self._failures) <= _SHARE * self._earned:
            improves = self._nodes >= _NEIGHBOURHOODS_AFTER and self._random.random() < 0.8
            self._jobs.append(self._improve() if improves and self._best else self._round(node))

    def advance(self, cutoff: float) -> Floats | None:
        """Take one turn at the oldest job."""
        self._cutoff = cutoff
        try:
            return next(self._jobs[0])
        except (StopIteration, NumericalError):
            self._jobs.popleft()
            return None

    def _round(self, node: OpenNode) -> Job:
        before, last = self._cutoff, None
        engine = new_engine(self._solver.engine, self._relaxation.form)
        for last in pump(self._relaxation, engine, node.record):
            self._charge(Counter(pivots=last.pivots))
            yield None
        if last is not None:
            yield from self._search_around(last.values, last.basis.tobytes())
        if self._cutoff == inf:
            yield from self._search_below(node, self._relaxation.choices.sides.size)
        self._failures = 0 if self._cutoff < before else self._failures + 1

    def _improve(self) -> Job:
        """Reopen some of the best point's choices, as many as a small search can just settle."""
        before, count = self._cutoff, self._relaxation.choices.sides.size - 1
        for _ in range(_NEIGHBOURHOODS):
            size = min(int(self._freed), count)
            # Models tend to list together the conditions of one hour or one commodity.
            span = min(size * int(self._random.choice([1, 2, count])), count)
            freed = self._random.integers(count) + self._random.permutation(span)[:size]
            assert self._best is not None
            yield from self._search_around(*self._best, freed % count)
            self._freed = min(max(self._freed * (1.15 if self._exhausted else 0.85), 4.0), count)
        self._failures = 0 if self._cutoff < before else self._failures + 1

    def _search_around(self, values: Floats, basis: bytes, freed: Integers | None = None) -> Job:
        """Keep each side that the point alone lies on, and search the choices that remain."""
        relaxation, c = self._relaxation, self._relaxation.choices
        met = c.misses(values) <= ON_SIDE
        rank = np.arange(1, met.size + 1) - np.repeat(c.sides[:-1], np.diff(c.sides))
        alone = np.add.reduceat(met.astype(np.int64), c.sides[:-1]) == 1
        taken = (np.add.reduceat(met * rank, c.sides[:-1]) * alone).astype(np.int8)
        taken[: c.steps.size] = 0
        if freed is not None:
            taken[freed] = 0
        start = relaxation.record(relaxation.lower, relaxation.upper, taken, basis)
        nodes = _LOCAL_NODES if freed is None else _NEIGHBOURHOOD_NODES
        yield from self._search_below(OpenNode(-inf, 0.0, start), nodes)

    def _search_below(self, start: OpenNode, nodes: int) -> Job:
        """Depth first, until the nodes are spent or a better point starts a search of its own."""
        stack = [start]
        while stack and nodes > 0:
            node, cutoff = stack.pop(), self._cutoff
            if node.bound >= cutoff:
                continue
            step, point = self._solver.work(node, cutoff, inf, nodes=nodes, trials=1)
            self._charge(step.counts)
            stack += step.children
            nodes -= max(step.nodes, 1)
            yield point
            if point is not None and self._cutoff < cutoff:
                self._follow(step)
                break
        self._exhausted = nodes > 0

    def _follow(self, step: Step) -> None:
        if step.unsettled and step.values is not None:
            basis = self._relaxation.basis_in(step.unsettled.record)
            self._best = step.values, basis
            self._jobs.append(self._search_around(step.values, basis))

    def _charge(self, counts: Counter[str]) -> None:
        self._spent += counts["pivots"] + _LP_OVERHEAD
        self._solver.counts["heuristic_pivots"] += counts["pivots"]
