"""One thread's means of working on a node, and the gate that every solution must pass."""

from collections import Counter
from collections.abc import Callable
from functools import cached_property

from parbb.lp.kernels import Floats
from parbb.lp.linear_program import EngineName
from parbb.models.settings import MethodSettings
from parbb.models.tree.compiled_search import CompiledSearch
from parbb.models.tree.evaluation import Evaluator
from parbb.models.tree.node_work import NodeWork
from parbb.models.tree.nodes import OpenNode, Step
from parbb.models.tree.presolve.nodes import NodePropagation
from parbb.models.tree.presolve.root import Deductions
from parbb.models.tree.quadratic.evaluation import QuadraticEvaluator
from parbb.models.tree.quadratic.terms import Terms
from parbb.models.tree.relaxation import LpRelaxation

_COMPILED_PARTS = ("hybrid", "dual", False)
_ENTRIES_A_CALL = 4_000_000  # nodes times table entries: some tens of milliseconds
_ENTRIES_A_NONZERO = 100
"""A table with this many entries for each nonzero of the LP costs as much as sparse factors."""
_HIGHS_ROOT_FROM = 3000  # rows. Below that, HiGHS takes longer to load than it saves
_PROPAGATE_AFTER = 2500  # nodes. It costs as much as a node, which only a large tree repays


class Solver:
    def __init__(
        self,
        relaxation: LpRelaxation,
        deductions: Deductions | None,
        terms: Terms | None,
        settings: MethodSettings,
        admits: Callable[[Floats], bool],
    ) -> None:
        self.relaxation, self.deductions, self.settings = relaxation, deductions, settings
        self.counts: Counter[str] = Counter()
        self.floor = float("inf")
        """The least finite bound seen, which stands in for the root's."""
        self.nodes = 0
        self._admits, self._terms = admits, terms
        m, n = relaxation.shape
        factors = _ENTRIES_A_NONZERO * (relaxation.nonzeros + m)
        own: EngineName = "sparse" if m * n > factors else "dense"
        self.engine: EngineName = own if settings.engine == "auto" else settings.engine
        self._sparse = (own if self.engine == "highs" else self.engine) == "sparse"
        parts = (settings.branching, settings.warm_start, settings.cuts)
        compiled = parts == _COMPILED_PARTS and not relaxation.delicate and terms is None
        self._compiled = CompiledSearch(relaxation, sparse=self._sparse) if compiled else None
        self._nodes_a_call = 1 + _ENTRIES_A_CALL // (min(m * n, factors) + 1000)
        self._propagation = deductions and NodePropagation(relaxation, deductions)

    def work(
        self, node: OpenNode, cutoff: float, reach: float, *, nodes: int, trials: int
    ) -> tuple[Step, Floats | None]:
        """Evaluate a node and, in compiled code, those below it within `reach`.

        The step's unsettled node is dealt with: either its point is admitted, or it is split.
        """
        if self._propagation and self.nodes >= _PROPAGATE_AFTER:
            narrowed = self._propagation.narrowed(node)
            if narrowed is None:
                return Step(), None
            node = narrowed
            self.counts["fixings"] += self._propagation.fixings
        if self._compiled is None:
            step = self._node_work.evaluate(node, cutoff)
        else:
            nodes, pivots = min(nodes, self._nodes_a_call), 0
            if self._starts_on_highs(node):
                (node, pivots), nodes = self._evaluator.solved(node, cutoff), 1
            step = self._compiled.search(node, cutoff, reach, nodes=nodes, trials=trials)
            step.counts["pivots"] += pivots
        self.nodes += step.nodes
        point = self._admitted(step.values)
        if point is None and step.unsettled and self._compiled:
            second = self._evaluator.evaluate(step.unsettled, cutoff)
            second.counts.update(step.counts, doubts=1)
            second.children[:0], second.nodes = step.children, step.nodes
            second.dropped = min(second.dropped, step.dropped)
            step, point = second, self._admitted(second.values)
        if point is None and step.unsettled:
            step.children += self._node_work.split(step.unsettled).children
        return step, point

    def _starts_on_highs(self, node: OpenNode) -> bool:
        """HiGHS then solves the node's LP, and the compiled search branches from its basis."""
        relaxation = self.relaxation
        if self.settings.engine != "auto" or relaxation.shape[0] < _HIGHS_ROOT_FROM:
            return self.engine == "highs"
        return relaxation.basis_in(node.record) == relaxation.basis_in(relaxation.root())

    def _admitted(self, values: Floats | None) -> Floats | None:
        point = None if values is None else self.relaxation.point(values)
        return point if point is not None and self._admits(point) else None

    @cached_property
    def _node_work(self) -> NodeWork:
        if self._terms is None:
            return self._evaluator
        return QuadraticEvaluator(self.relaxation, self.deductions, self._terms, self._sparse)

    @cached_property
    def _evaluator(self) -> Evaluator:
        # Behind the compiled search it gives second opinions, so it asks the other engine first.
        engine = "highs" if self._compiled else self.settings.engine
        return Evaluator(self.relaxation, self.settings, engine)
