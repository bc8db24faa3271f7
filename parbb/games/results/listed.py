"""What a list of corners and a list of sets have in common."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, TypeVar, overload

import numpy as np

from parbb.errors import ParbbError
from parbb.games.game import Game
from parbb.games.results.graph import EquilibriumGraph, signs_of
from parbb.search.outcome import Outcome
from parbb.search.result import Result

Item = TypeVar("Item")
BATCH = 2048


class Listed(Outcome, Sequence[Item]):
    """A game's solutions, in an order that depends on the game alone."""

    def __init__(self, game: Game, search: Result[Any]) -> None:
        super().__init__(search)
        self.game = game
        """The game that was solved."""
        self._length = total = search.solutions.total
        if self.complete and self.index_sum not in (None, 1):
            raise ParbbError(
                f"The indices of the {total:,} equilibria sum to {self.index_sum}, not to +1, so "
                "this result is wrong. That is a bug in parbb: please report it with the game."
            )

    @cached_property
    def index_sum(self) -> int | None:
        """The sum of the indices, which must be +1. None after a tie or a partial search."""
        signs = signs_of(self.search.solutions)
        return int(signs.sum(dtype=np.int64)) if self.complete and signs.all() else None

    def __len__(self) -> int:
        return self._length

    @overload
    def __getitem__(self, index: int) -> Item: ...
    @overload
    def __getitem__(self, index: slice) -> list[Item]: ...
    def __getitem__(self, index: int | slice) -> Item | list[Item]:
        if isinstance(index, slice):
            return list(self._at(range(len(self))[index]))
        if not -len(self) <= index < len(self):
            raise IndexError(f"position {index} in a list of {len(self):,}")
        return next(self._at([index % len(self)]))

    def __iter__(self) -> Iterator[Item]:
        return self._at(range(len(self)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, list | tuple | Listed):
            return NotImplemented
        return len(self) == len(other) and all(a == b for a, b in zip(self, other, strict=True))

    def __repr__(self) -> str:
        return f"<{self._summary()}>"

    @cached_property
    def _graph(self) -> EquilibriumGraph:
        return EquilibriumGraph(self.search.solutions, self.game.shape, self._length)

    def _stored(self, positions: Sequence[int]) -> Iterator[tuple[Any, int, int]]:
        """For each position its block, and the positions of its x and y there."""
        for start in range(0, len(positions), BATCH):
            edges = self._graph.edges(np.array(positions[start : start + BATCH]))
            wanted, which = np.unique(edges.block, return_inverse=True)
            blocks = map(self.search.solutions.take(wanted.tolist()).__getitem__, which.tolist())
            yield from zip(blocks, edges.i.tolist(), edges.j.tolist(), strict=True)

    def _counted(self, noun: str) -> str:
        verdict = "complete" if self.complete else f"partial ({self.status})"
        return "{:,} {} of a {}x{} game: {}".format(len(self), noun, *self.game.shape, verdict)

    def _at(self, positions: Sequence[int]) -> Iterator[Item]:
        raise NotImplementedError

    def _summary(self) -> str:
        raise NotImplementedError
