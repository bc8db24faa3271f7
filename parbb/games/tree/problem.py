"""The label tree as a problem for the engine."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from functools import cached_property
from time import perf_counter
from typing import Any, Protocol, Self

from parbb.enumeration.exact_search import Settler
from parbb.games.game import Game
from parbb.games.polytopes import Polytopes, polytopes_of
from parbb.games.results import blocks
from parbb.games.results.blocks import Block
from parbb.games.results.equilibria import Equilibria
from parbb.games.results.equilibrium import Equilibrium, Mix
from parbb.search.family import Family
from parbb.search.problem import Budget, Node, Report
from parbb.search.result import Result

_SMALL_GAME = 64
"""Up to this many cells, the interpreter usually finishes before numba could load."""
_LARGE_GAME = 3000
"""With more cells, one tie in long integers can keep a node busy for seconds."""
_PATIENCE_SECONDS = 1.5
"""Once small games have cost a process this long, loading numba has become the faster way."""


class _Search(Protocol):
    def explore(self, nodes: list[Node[bytes]], budget: Budget) -> Report[bytes, Block]: ...


class BaseGameProblem(Family[Any, Block, Equilibria]):
    """What every method of listing equilibria shares: the game, and the form of the results."""

    goal = "enumerate"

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
        return Equilibria(self.game, result)

    def to_columns(self, solutions: Sequence[Block]) -> Mapping[str, Any]:
        return blocks.to_columns(solutions)

    def from_columns(self, columns: Mapping[str, list[Any]]) -> list[Block]:
        return blocks.from_columns(columns)


class GameProblem(BaseGameProblem):
    """Every extreme equilibrium, once. A state is the bytes of a node's marks.

    `arithmetic` is for tests: "interpreted" and "words" keep to the exact tree, and "steered"
    uses the kernels however small the game is.
    """

    kind = "nash"
    _interpreted_seconds = 0.0

    def __init__(self, game: Game, arithmetic: str | None = None) -> None:
        super().__init__(game)
        m, n = game.shape
        loaded = "parbb.games.tree.kernels" in sys.modules
        patient = GameProblem._interpreted_seconds < _PATIENCE_SECONDS
        interpreted = m * n <= _SMALL_GAME and patient and not loaded
        self._arithmetic = arithmetic or ("interpreted" if interpreted else "steered")
        self._idle: list[_Search] = []
        self.slow_nodes = m * n > _LARGE_GAME
        # A second thread costs a small game more than it gives.
        self.releases_gil = self._arithmetic != "interpreted" and min(m, n) > 3 and m * n > 200

    def root(self) -> bytes:
        return bytes(2 * sum(self.game.shape))

    def prepare(self) -> None:
        if self._arithmetic != "interpreted":
            from parbb.games.tree import kernels

            kernels.load()

    def explore(self, nodes: list[Node[bytes]], budget: Budget) -> Report[bytes, Block]:
        started = perf_counter()
        try:
            search = self._idle.pop()
        except IndexError:
            search = self._new_search()
        report = search.explore(nodes, budget)
        # A search that an exception cut short may hold half a report, and is never used again.
        self._idle.append(search)
        if self._arithmetic == "interpreted":
            GameProblem._interpreted_seconds += perf_counter() - started
        return report

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_idle": []}

    def _new_search(self) -> _Search:
        if self._arithmetic == "interpreted":
            return Settler(self.polytopes, None, alone=True)
        from parbb.enumeration.lease import SteeredSearch
        from parbb.games.tree.kernels import settle_in_words

        if self._arithmetic == "words":
            return Settler(self.polytopes, settle_in_words, alone=True)
        return SteeredSearch(self.polytopes)
