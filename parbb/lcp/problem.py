"""The label tree of an LCP as a problem for the engine."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from functools import cached_property, partial
from typing import Any, Self

from parbb.enumeration.leaves import vertex_marks
from parbb.enumeration.tree import FEW_PAIRS, LabelTree
from parbb.lcp import leaves
from parbb.lcp.definition import Lcp
from parbb.lcp.leaves import Leaf
from parbb.lcp.lemke import first_solution, narrowed_root
from parbb.lcp.monotone import is_monotone
from parbb.lcp.piece import Piece
from parbb.lcp.polyhedron import LcpPolyhedron
from parbb.lcp.result import LcpSolutions, tight_labels
from parbb.search.family import Family
from parbb.search.problem import Budget, Node, Report
from parbb.search.result import Result

_FRESH, _SAMPLED = b"", b"\xff"
"""The root, before and after Lemke's method has given a first solution."""


class BaseLcpProblem(Family[Any, Leaf, LcpSolutions]):
    """What every method shares: the problem, and the form of the results."""

    goal = "enumerate"
    may_repeat = True

    def __init__(self, lcp: Lcp) -> None:
        self.lcp = lcp

    def __str__(self) -> str:
        return f"all solutions of a linear complementarity problem of order {len(self.lcp.q)}"

    @cached_property
    def polyhedron(self) -> LcpPolyhedron:
        return LcpPolyhedron(self.lcp)

    def definition(self) -> dict[str, Any]:
        return {field.name: getattr(self.lcp, field.name) for field in fields(Lcp)}

    @classmethod
    def from_definition(cls, definition: Mapping[str, Any]) -> Self:
        return cls(Lcp(**definition))

    def identify(self, solution: Leaf) -> bytes:
        return tight_labels(solution, 2 * len(self.polyhedron.pairs))

    def present(self, solution: Leaf) -> list[Piece]:
        return [Piece(self.polyhedron, solution)]

    def conclude(self, result: Result[Leaf]) -> LcpSolutions:
        return LcpSolutions(self.polyhedron, result)

    def to_columns(self, solutions: Sequence[Leaf]) -> Mapping[str, Any]:
        return leaves.to_columns(solutions)

    def from_columns(self, columns: Mapping[str, list[Any]]) -> list[Leaf]:
        return leaves.from_columns(columns)


class LcpProblem(BaseLcpProblem):
    """The default method. A state is the bytes of a node's marks."""

    kind = "lcp"

    def __init__(self, lcp: Lcp, *, arithmetic: str | None = None) -> None:
        """`arithmetic` is for tests: see `LabelTree`."""
        super().__init__(lcp)
        self._hurried, self._arithmetic = False, arithmetic
        boxes = zip(lcp.lower, lcp.upper, strict=True)
        pairs = sum((low is not None) + (high is not None) for low, high in boxes if low != high)
        self.releases_gil = self.slow_nodes = pairs > FEW_PAIRS

    def adjust_options(self, given: dict[str, Any]) -> dict[str, Any]:
        # Lemke's method usually gives one solution, so the kernels are loaded only if it fails.
        self._hurried = given.get("solution_limit") == 1
        return given

    def prepare(self) -> None:
        if self.releases_gil and not self._hurried and not self._is_monotone:
            self._tree.prepare()

    @cached_property
    def _tree(self) -> LabelTree[Leaf]:
        paired, leaves_of = (
            2 * len(self.polyhedron.pairs),
            partial(leaves.leaves_of, self.polyhedron),
        )
        return LabelTree([self.polyhedron], paired, leaves_of, arithmetic=self._arithmetic)

    @cached_property
    def _is_monotone(self) -> bool:
        return is_monotone(self.polyhedron)

    def root(self) -> bytes:
        return _FRESH

    def explore(self, nodes: list[Node[bytes]], budget: Budget) -> Report[bytes, Leaf]:
        polyhedron, first = self.polyhedron, nodes[0]
        if first.state not in (_FRESH, _SAMPLED):
            return self._tree.explore(nodes, budget)
        if not polyhedron.consistent:
            return Report(nodes=1)
        if (
            first.state == _FRESH
            and budget.solutions == 1
            and (solution := first_solution(polyhedron))
        ):
            # If the search goes on, it will meet this solution again, which `identify` detects.
            found = [leaves.leaf_at(polyhedron, vertex_marks(solution.tight), 0, solution.text)]
            return Report(found, [Node(_SAMPLED, None, first.weight)], nodes=1)
        marks = narrowed_root(polyhedron) if self._is_monotone else polyhedron.root()
        return Report([], [Node(marks.tobytes(), None, first.weight)], nodes=1)
