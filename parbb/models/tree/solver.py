"""One thread's means of working on a node, and the gate that every solution must pass."""

from collections import Counter
from collections.abc import Callable
from functools import cached_property

from parbb.lp.kernels import Floats
from parbb.lp.linear_program import choose_engine
from parbb.models.settings import MethodSettings
from parbb.models.tree.compiled_search import CompiledSearch
from parbb.models.tree.evaluation import Evaluator
from parbb.models.tree.nodes import OpenNode, Step
from parbb.models.tree.relaxation import LpRelaxation

_COMPILED_PARTS = ("hybrid", "dual", False)
_ENTRIES_A_CALL = 4_000_000  # nodes times table entries: some tens of milliseconds


class Solver:
    def __init__(
        self, relaxation: LpRelaxation, settings: MethodSettings, admits: Callable[[Floats], bool]
    ) -> None:
        self.relaxation, self.settings = relaxation, settings
        self.counts: Counter[str] = Counter()
        self.floor = float("inf")
        """The least finite bound seen, which stands in for the root's."""
        self._admits = admits
        m, n = relaxation.shape
        self.engine = choose_engine(settings.engine, m, n, relaxation.nonzeros)
        parts = (settings.branching, settings.warm_start, settings.cuts)
        compiled = self.engine == "dense" and parts == _COMPILED_PARTS and not relaxation.delicate
        self._compiled = CompiledSearch(relaxation) if compiled else None
        self._nodes_a_call = 1 + _ENTRIES_A_CALL // (m * n + 1000)

    def work(
        self, node: OpenNode, cutoff: float, reach: float, *, nodes: int, trials: int
    ) -> tuple[Step, Floats | None]:
        """Evaluate a node and, in compiled code, those below it within `reach`.

        The step's unsettled node is dealt with: either its point is admitted, or it is split.
        """
        if self._compiled is None:
            step = self._evaluator.evaluate(node, cutoff)
        else:
            nodes = min(nodes, self._nodes_a_call)
            step = self._compiled.search(node, cutoff, reach, nodes=nodes, trials=trials)
        point = self._admitted(step.values)
        if point is None and step.unsettled and self._compiled:
            second = self._evaluator.evaluate(step.unsettled, cutoff)
            second.counts.update(step.counts, doubts=1)
            second.children[:0], second.nodes = step.children, step.nodes
            second.dropped = min(second.dropped, step.dropped)
            step, point = second, self._admitted(second.values)
        if point is None and step.unsettled:
            step.children += self._evaluator.split(step.unsettled).children
        return step, point

    def _admitted(self, values: Floats | None) -> Floats | None:
        point = None if values is None else self.relaxation.point(values)
        return point if point is not None and self._admits(point) else None

    @cached_property
    def _evaluator(self) -> Evaluator:
        # Behind the compiled search it gives second opinions, so it asks the other engine first.
        engine = "highs" if self._compiled else self.engine
        return Evaluator(self.relaxation, self.settings, engine)
