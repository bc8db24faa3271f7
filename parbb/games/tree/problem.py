"""The label tree as a problem for the engine."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from parbb.enumeration.tree import LabelTree
from parbb.games.game import Game
from parbb.games.polytopes import Polytopes, polytopes_of
from parbb.games.results import blocks
from parbb.games.results.blocks import Block
from parbb.games.results.equilibria import Equilibria
from parbb.games.results.equilibrium import Equilibrium, Mix
from parbb.games.tree.constant_sum import optimal_faces
from parbb.games.tree.dominance import undominated_root
from parbb.games.tree.few_vertices import vertex_nodes
from parbb.search.family import Family
from parbb.search.problem import Budget, Node, Report
from parbb.search.result import Result

_LARGE_GAME = 400
"""With more cells, one tie in long integers can keep a node busy for seconds."""


class BaseGameProblem(Family[Any, Block, Equilibria]):
    """What every method of listing equilibria shares: the game, and the form of the results."""

    goal = "enumerate"
    concludes_as = Equilibria

    def __init__(self, game: Game) -> None:
        self.game = game

    def __str__(self) -> str:
        return "all equilibria of a {}x{} game".format(*self.game.shape)

    @cached_property
    def polytopes(self) -> Polytopes:
        return polytopes_of(self.game)

    def definition(self) -> dict[str, Any]:
        return {field.name: getattr(self.game, field.name) for field in fields(Game)}

    @classmethod
    def from_definition(cls, definition: Mapping[str, Any]) -> Self:
        return cls(Game(**definition))

    def present(self, solution: Block) -> Iterator[Equilibrium]:
        columns = [Mix(self.game, 1, y) for y in solution.ys]
        for x in solution.xs:
            row = Mix(self.game, 0, x)
            yield from (Equilibrium(row, column, solution.sign or None) for column in columns)

    def conclude(self, result: Result[Block]) -> Equilibria:
        if not result.complete and not result.solutions:
            from parbb.games.one.problem import with_one_to_show

            result = with_one_to_show(result, self.polytopes)
        return self.concludes_as(self.game, result)

    def to_columns(self, solutions: Sequence[Block]) -> Mapping[str, Any]:
        return blocks.to_columns(solutions)

    def from_columns(self, columns: Mapping[str, list[Any]]) -> list[Block]:
        return blocks.from_columns(columns)


class TreeProblem(BaseGameProblem):
    """A label tree on the two polytopes. `arithmetic` is for tests: see `LabelTree`."""

    def __init__(self, game: Game, arithmetic: str | None = None) -> None:
        super().__init__(game)
        m, n = game.shape
        self.arithmetic = arithmetic
        self.slow_nodes = m * n > _LARGE_GAME
        # A second thread costs a small game more than it gives.
        self.releases_gil = min(m, n) > 3 and m * n > 200

    @cached_property
    def tree(self) -> LabelTree[Any]:
        raise NotImplementedError

    def root(self) -> bytes:
        return bytes(2 * sum(self.game.shape))

    def prepare(self) -> None:
        self.tree.prepare()

    def explore(self, nodes: list[Node[bytes]], budget: Budget) -> Report[bytes, Block]:
        first = nodes[0]
        if not any(first.state) and self.tree.arithmetic_for(first.state) == "floating":
            roots = self.roots()
            narrowed = [Node(marks.tobytes(), None, first.weight / len(roots)) for marks in roots]
            if len(narrowed) == 1:
                narrowed = self.tree.halved(narrowed[0], budget)
            nodes = [*narrowed, *nodes[1:]]
        return self.tree.explore(nodes, budget)

    def roots(self) -> np.ndarray:
        """The marks of nodes that hold every solution, each once."""
        return self.narrowed_root()[None]

    def narrowed_root(self) -> np.ndarray:
        marks = optimal_faces(self.polytopes)
        return undominated_root(self.polytopes) if marks is None else marks


class GameProblem(TreeProblem):
    """Every extreme equilibrium, once."""

    kind = "nash"
    layout = 2

    @classmethod
    def migrate(cls, part: str, value: Any, layout: int) -> Any:
        return value  # layout 1 lacks only doubled nodes, which its readers would take for plain

    @cached_property
    def tree(self) -> LabelTree[Block]:
        polytopes = self.polytopes
        return LabelTree(
            (polytopes.p, polytopes.q),
            polytopes.labels,
            partial(blocks.blocks_of, polytopes),
            lists_vertices=True,
            arithmetic=self.arithmetic,
        )

    def roots(self) -> np.ndarray:
        narrowed = self.narrowed_root()
        nodes = vertex_nodes(self.polytopes, narrowed)
        return narrowed[None] if nodes is None else nodes
