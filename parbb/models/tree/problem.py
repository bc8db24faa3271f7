"""The tree over a program, as a problem for the search engine."""

from dataclasses import asdict
from functools import cached_property
from math import inf, isfinite
from typing import TYPE_CHECKING, Any, ClassVar

from parbb.errors import InputError
from parbb.jit.kernel import compiled_only, may_interpret
from parbb.models.program import FEASIBILITY, Floats, Program
from parbb.models.settings import MethodSettings
from parbb.search.family import Family
from parbb.search.problem import Budget, Node, Report

if TYPE_CHECKING:
    from parbb.models.tree.branch_and_cut import BranchAndCut
    from parbb.models.tree.heuristics import Heuristics
    from parbb.models.tree.presolve.root import Deductions
    from parbb.models.tree.quadratic.terms import Terms
    from parbb.models.tree.relaxation import LpRelaxation
    from parbb.models.tree.solver import Solver

State = tuple[bytes, bytes, float]
"""The record, cuts and priority of `nodes.OpenNode`. The root's record is empty.

A record refers to the relaxation's choices and to the units of its integers, so any change to those
needs a new `layout`. Its basis is only a hint.
"""

_CUTTING_ROUNDS = 500
_LOCAL = ("_root", "_helper")
_MOST_INTERPRETED = 100
"""Rows and columns up to which the interpreter begins while missing kernels are built."""


class ProgramProblem(Family[State, Floats, Any]):
    """Its solutions are points of the program."""

    kind: ClassVar[str | None] = "program"
    releases_gil = True
    slow_nodes = True

    def __init__(self, program: Program, settings: MethodSettings | None = None) -> None:
        self.program, self.settings = program, settings or MethodSettings()
        if program.weights.size:
            self.settings.check_for_quadratic()
        self.goal = "maximize" if program.maximize else "minimize"
        self.order = "plunge" if self.settings.method == "default" else "depth"
        self._idle: list[tuple[Solver, Heuristics | None]] = []

    def __str__(self) -> str:
        rows, columns = self.program.matrix.shape
        pairs = len(self.program.pairs) + len(self.program.mixed)
        return f"a model with {columns:,} variables, {rows:,} rows and {pairs:,} pairs"

    def __getstate__(self) -> dict[str, Any]:
        kept = {name: value for name, value in vars(self).items() if name not in _LOCAL}
        return {**kept, "_idle": []}

    def definition(self) -> dict[str, Any]:
        settings = asdict(self.settings)
        if settings["presolve"] is None:  # as in checkpoints from before that option
            del settings["presolve"]
        return {"program": self.program.to_data(), "settings": settings}

    @classmethod
    def from_definition(cls, definition: dict[str, Any]) -> "ProgramProblem":
        program = Program.from_data(definition["program"])
        return ProgramProblem(program, MethodSettings(**definition["settings"]))

    def adjust_options(self, given: dict[str, Any]) -> dict[str, Any]:
        if given.get("keep", 1) != 1:
            raise InputError(
                "keep does not apply to a model, whose second best point need not exist."
            )
        defaults: dict[str, Any] = {"relative_gap": 1e-6, "absolute_gap": 1e-9}
        if self.settings.method == "cutting-plane":
            defaults["node_limit"] = _CUTTING_ROUNDS  # it may stall for ever
        return defaults | given

    def admits(self, point: Floats) -> bool:
        """The last word on every solution. A node whose optimum is refused is split further."""
        return self.program.violation(point) <= FEASIBILITY

    def name_of(self, column: int) -> str:
        return f"column {column}"

    def root(self) -> State:
        return b"", b"", 0.0

    def prepare(self) -> None:
        from parbb.models.tree.precompile import precompile

        orders = precompile(self.settings.resolved(), bool(self.program.weights.size))
        if sum(self.program.matrix.shape) > _MOST_INTERPRETED or not may_interpret():
            for order in orders:
                order.wait()

    def explore(self, nodes: list[Node[State]], budget: Budget) -> Report[State, Floats]:
        with compiled_only(budget.seconds == inf):
            return self._explore(nodes, budget)

    def _explore(self, nodes: list[Node[State]], budget: Budget) -> Report[State, Floats]:
        from parbb.models.tree.lease import LeaseSearch
        from parbb.models.tree.nodes import OpenNode

        relaxation = self._root[0]
        if (relaxation.lower > relaxation.upper).any():
            return Report(nodes=1)
        repeatable = budget.seconds == inf
        solver, heuristics = self._borrow(afresh=repeatable)
        lent = [
            OpenNode(
                -inf if node.bound is None else relaxation.to_scaled(node.bound),
                node.weight,
                node.state[0] if node.state[1] else relaxation.fitted(node.state[0]),
                *node.state[1:],
            )
            for node in nodes
        ]
        lease = LeaseSearch(solver, heuristics, budget, None if repeatable else self._helper)
        left = [
            Node((node.record, node.cuts, node.priority), self._bound(node.bound), node.share)
            for node in lease.search(lent)
        ]
        counts = dict(solver.counts)
        self._idle.append((solver, heuristics))
        return Report(lease.found, left, lease.nodes, self._bound(lease.dropped), counts)

    @cached_property
    def _root(self) -> tuple["LpRelaxation", "Deductions | None", "Terms | None"]:
        from parbb.models.tree.presolve.root import presolve
        from parbb.models.tree.quadratic.terms import split_objective
        from parbb.models.tree.relaxation import LpRelaxation

        relaxation = LpRelaxation(self.program)
        deductions = presolve(relaxation) if self.settings.resolved().presolve else None
        return relaxation, deductions, split_objective(relaxation, deductions, self.name_of)

    @cached_property
    def _helper(self) -> "BranchAndCut | None":
        from parbb.models.tree.branch_and_cut import BranchAndCut

        relaxation, deductions, terms = self._root
        is_default = self.settings.resolved() == MethodSettings().resolved() and terms is None
        return BranchAndCut(relaxation, deductions) if deductions and is_default else None

    def _bound(self, scaled: float) -> float | None:
        return self._root[0].to_objective(scaled) if isfinite(scaled) else None

    def _borrow(self, *, afresh: bool) -> tuple["Solver", "Heuristics | None"]:
        """A solver learns from earlier leases, which a repeatable run (with no clock) forbids."""
        from parbb.models.tree.heuristics import Heuristics
        from parbb.models.tree.solver import Solver

        try:
            solver, heuristics = self._idle.pop()
        except IndexError:
            afresh = True
        if afresh:
            solver = Solver(*self._root, self.settings.resolved(), self.admits)
            heuristics = Heuristics(solver) if solver.settings.heuristics else None
        solver.counts.clear()
        solver.counts.update(lps=0, pivots=0, cuts=0, fixings=0)
        return solver, heuristics
