"""The label tree of an LCP as a problem for the engine."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from functools import cached_property, partial
from typing import Any, Self

from parbb.enumeration.leaves import vertex_marks
from parbb.enumeration.tree import FEW_PAIRS, LabelTree
from parbb.errors import InputError
from parbb.lcp import leaves
from parbb.lcp.definition import MAX_ORDER, Lcp
from parbb.lcp.leaves import Leaf
from parbb.lcp.lemke import first_solution, narrowed_root
from parbb.lcp.monotone.symmetric_part import SymmetricPart
from parbb.lcp.piece import Piece
from parbb.lcp.polyhedron import LcpPolyhedron, parse_point
from parbb.lcp.result import LcpSolutions, tight_labels
from parbb.lcp.sparse_rows import SparseRows
from parbb.search.family import Family
from parbb.search.problem import Budget, Node, Report
from parbb.search.result import Result

_FRESH, _SAMPLED = b"", b"\xff"
"""The root, before and after Lemke's method has given a first solution."""
_MOST_FOR_LEMKE = 30
"""Up to this order, a monotone problem is done before SciPy could load."""
_MOST_TO_PREPARE = 200
"""Beyond this order, the test and the table take too long to be kept off the clock."""


class BaseLcpProblem(Family[Any, Leaf, LcpSolutions]):
    """What every method shares: the problem, and the form of the results."""

    goal = "enumerate"
    may_repeat = True

    def __init__(self, lcp: Lcp) -> None:
        self.lcp = lcp
        boxes = zip(lcp.lower, lcp.upper, strict=True)
        self._pairs = sum((a is not None) + (b is not None) for a, b in boxes if a != b)

    def __str__(self) -> str:
        return f"all solutions of a linear complementarity problem of order {len(self.lcp.q)}"

    @cached_property
    def polyhedron(self) -> LcpPolyhedron:
        return LcpPolyhedron(self.lcp)

    def definition(self) -> dict[str, Any]:
        """M is written out if it can be, so that its storage makes it no other problem."""
        M = self.lcp.M
        stored = M.triplets() if isinstance(M, SparseRows) and len(M) > MAX_ORDER else M[:]
        return {field.name: getattr(self.lcp, field.name) for field in fields(Lcp)} | {"M": stored}

    @classmethod
    def from_definition(cls, definition: Mapping[str, Any]) -> Self:
        if isinstance(M := definition["M"], Mapping):
            M = SparseRows.of_triplets(M, len(definition["q"]))
        return cls(Lcp(**{**definition, "M": M}))

    def identify(self, solution: Leaf) -> bytes:
        return tight_labels(solution, 2 * self._pairs)

    def present(self, solution: Leaf) -> list[Piece]:
        return [Piece(self._polyhedron_with(solution), solution)]

    def conclude(self, result: Result[Leaf]) -> LcpSolutions:
        first = next(iter(result.solutions), None)
        return LcpSolutions(self.lcp, first and self._polyhedron_with(first), result)

    def _polyhedron_with(self, solution: Leaf) -> LcpPolyhedron:
        """One that holds every solution."""
        return self.polyhedron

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
        self._is_large = len(lcp.moving) > _MOST_FOR_LEMKE or len(lcp.q) > MAX_ORDER
        self._solution_set: LcpPolyhedron | None = None
        self.releases_gil = self._pairs > FEW_PAIRS
        self.slow_nodes = self.releases_gil or self._is_large

    def adjust_options(self, given: dict[str, Any]) -> dict[str, Any]:
        # Lemke's method usually gives one solution, so the kernels are loaded only if it fails.
        self._hurried = given.get("solution_limit") == 1
        return given

    def prepare(self) -> None:
        may_branch = self.releases_gil and not self._hurried and len(self.lcp.q) <= _MOST_TO_PREPARE
        if may_branch and not self._symmetric.looks_semidefinite:
            self._tree.prepare()

    @cached_property
    def _tree(self) -> LabelTree[Leaf]:
        paired, leaves_of = (
            2 * len(self.polyhedron.pairs),
            partial(leaves.leaves_of, self.polyhedron),
        )
        return LabelTree([self.polyhedron], paired, leaves_of, arithmetic=self._arithmetic)

    @cached_property
    def _symmetric(self) -> SymmetricPart:
        return SymmetricPart(self.lcp)

    def root(self) -> bytes:
        return _FRESH

    def explore(self, nodes: list[Node[bytes]], budget: Budget) -> Report[bytes, Leaf]:
        first = nodes[0]
        if first.state not in (_FRESH, _SAMPLED):
            return self._tree.explore(nodes, budget)
        if self._is_large and (report := self._without_tree()):
            return report
        polyhedron = self.polyhedron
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
        marks = narrowed_root(polyhedron) if self._symmetric.is_semidefinite else polyhedron.root()
        return Report([], [Node(marks.tobytes(), None, first.weight)], nodes=1)

    def _without_tree(self) -> Report[bytes, Leaf] | None:
        """The whole answer to a monotone problem, unless floating point gives no lead to it."""
        if is_monotone := self._symmetric.is_semidefinite:
            from parbb.lcp.monotone.solution import exact_solution, is_proved_infeasible
            from parbb.lcp.monotone.solution_set import SolutionSet

            is_definite = len(self._symmetric.definite) == len(self.lcp.moving)
            if (x := exact_solution(self.lcp, is_definite=is_definite)) is not None:
                self._solution_set = whole = SolutionSet(self.lcp, self._symmetric, x)
                return Report([whole.leaf()], nodes=1)
            if is_proved_infeasible(self.lcp):
                return Report(nodes=1)
        if len(self.lcp.q) > MAX_ORDER:
            cause = "too ill-conditioned to do without one" if is_monotone else "not monotone"
            raise InputError(
                f"A tree has a limit of {MAX_ORDER:,} variables, and this problem of "
                f"{len(self.lcp.q):,} is {cause}. For one solution, use parbb.solve_ncp."
            )
        return None

    def _polyhedron_with(self, solution: Leaf) -> LcpPolyhedron:
        if not (self._is_large and self._symmetric.is_semidefinite):
            return self.polyhedron
        if self._solution_set is None:
            from parbb.lcp.monotone.solution import fraction
            from parbb.lcp.monotone.solution_set import SolutionSet

            x = list(map(fraction, parse_point(solution.point)))
            self._solution_set = SolutionSet(self.lcp, self._symmetric, x)
        return self._solution_set
