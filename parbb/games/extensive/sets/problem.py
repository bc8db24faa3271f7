"""The label tree of a sequence form, as a problem for the engine."""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any, Self

from parbb.enumeration import loading
from parbb.enumeration.tree import FEW_PAIRS, LabelTree
from parbb.errors import InputError
from parbb.games.extensive.results import TreeEquilibrium
from parbb.games.extensive.sets import leaves
from parbb.games.extensive.sets.leaves import TreeLeaf
from parbb.games.extensive.sets.polyhedra import PlanPolytopes
from parbb.games.extensive.sets.results import TreeNashSubset, TreeNashSubsets
from parbb.games.extensive.sets.roots import root_faces
from parbb.games.extensive.subgames import subgame_perfect
from parbb.games.extensive.tree import GameTree
from parbb.games.stepwise import in_spare_time
from parbb.search.family import Family
from parbb.search.problem import Budget, Node, Report
from parbb.search.result import Result

MAX_ACTIONS, _MOST_NODES = 2_000, 500_000
"""Of both players together. The polytopes are dense tables, with a row or a column for each."""
_FEW_NODES = 300


class TreeSetsProblem(Family[bytes, TreeLeaf, TreeNashSubsets]):
    """Each maximal Nash subset of a tree with perfect recall, once.

    `arithmetic` is for tests: see `LabelTree`.
    """

    kind = "nash-tree-sets"
    goal = "enumerate"

    def __init__(self, tree: GameTree, arithmetic: str | None = None) -> None:
        if (actions := tree.action_count) > MAX_ACTIONS:
            raise InputError(
                f"{tree.nodes.origin}: the players have {actions:,} actions, and the limit for all "
                f"sets of equilibria is {MAX_ACTIONS:,}. Use --one (one=True) to find one."
            )
        if len(tree.nodes) > _MOST_NODES:
            raise InputError(
                f"{tree.nodes.origin}: the tree has {len(tree.nodes):,} nodes, and the limit for "
                f"all sets of equilibria is {_MOST_NODES:,}. Use --one (one=True) to find one."
            )
        self.tree, self._arithmetic = tree, arithmetic
        self.releases_gil = self.slow_nodes = actions > FEW_PAIRS

    def __str__(self) -> str:
        return f"all sets of equilibria of a tree of {len(self.tree.nodes):,} nodes"

    def definition(self) -> dict[str, Any]:
        return self.tree.definition()

    @classmethod
    def from_definition(cls, definition: dict[str, Any]) -> Self:
        return cls(GameTree.from_definition(definition))

    @cached_property
    def _polytopes(self) -> PlanPolytopes:
        return PlanPolytopes(self.tree)

    @cached_property
    def _labels(self) -> LabelTree[TreeLeaf]:
        polytopes = self._polytopes
        leaves_of = partial(leaves.leaves_of, polytopes)
        return LabelTree(
            polytopes.polyhedra, polytopes.paired, leaves_of, arithmetic=self._arithmetic
        )

    def prepare(self) -> None:
        # Large polytopes are slow to build, which is better done within the limits.
        if len(self.tree.nodes) <= _FEW_NODES:
            self._labels.prepare()
        else:
            loading.load()

    def root(self) -> bytes:
        return b""

    def explore(self, nodes: list[Node[bytes]], budget: Budget) -> Report[bytes, TreeLeaf]:
        if nodes[0].state:
            return self._labels.explore(nodes, budget)
        states = list(map(self._labels.pairing.state, root_faces(self._polytopes)))
        return Report([], [Node(s, None, nodes[0].weight / len(states)) for s in states], nodes=1)

    def present(self, solution: TreeLeaf) -> list[TreeNashSubset]:
        return [TreeNashSubset(self._polytopes, solution)]

    def conclude(self, result: Result[TreeLeaf]) -> TreeNashSubsets:
        if result.solutions:
            sets = [TreeNashSubset(self._polytopes, leaf) for leaf in result.solutions]
            return TreeNashSubsets(self.tree, result, sets, None)
        found = in_spare_time(subgame_perfect(self.tree.nodes))
        return TreeNashSubsets(self.tree, result, [], found and TreeEquilibrium(self.tree, *found))

    def to_columns(self, solutions: Sequence[TreeLeaf]) -> Mapping[str, Any]:
        return leaves.to_columns(solutions)

    def from_columns(self, columns: Mapping[str, list[Any]]) -> list[TreeLeaf]:
        return leaves.from_columns(columns)
