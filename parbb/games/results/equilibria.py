"""All the extreme equilibria of a game, and how they hang together."""

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import overload

import numpy as np

from parbb.errors import ParbbError
from parbb.games.game import Game
from parbb.games.results import graph
from parbb.games.results.blocks import Block, PlainVertex
from parbb.games.results.equilibrium import Equilibrium, Mix
from parbb.notebook import html_table
from parbb.numbers import short_text
from parbb.search.outcome import Outcome
from parbb.search.result import Result

_BATCH = 2048


class Equilibria(Outcome, Sequence[Equilibrium]):
    """The extreme equilibria, in an order that depends on the game alone.

    Smaller supports of the row player come first. Each equilibrium is built when it is asked for.
    Unless the result is `complete` there may be others, which may also join its components.
    """

    wanted = "all"

    def __init__(self, game: Game, search: Result[Block]) -> None:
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
        signs = graph.signs_of(self.search.solutions)
        return int(signs.sum(dtype=np.int64)) if self.complete and signs.all() else None

    @cached_property
    def components(self) -> list[list[int]]:
        """The connected sets of equilibria, each as positions in this sequence."""
        return graph.components(self._edges)

    def nash_subsets(self) -> list[list[int]]:
        """The maximal convex sets of equilibria, each as positions. They may overlap.

        Within one, any mixture of the x's with any mixture of the y's is an equilibrium.
        """
        parts = (graph.maximal_bicliques(self._edges, part) for part in self.components)
        return [subset for subsets in parts for subset in subsets]

    @property
    def has_continuum(self) -> bool:
        """Whether mixtures of some of these are equilibria too."""
        return any(len(np.unique(side)) < len(side) for side in (self._edges.x, self._edges.y))

    def to_numpy(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """x, y and the payoffs as arrays of doubles, with a row for each equilibrium."""
        m, n = self.game.shape
        x, y, payoffs = (np.empty((len(self), width)) for width in (m, n, 2))
        for i, each in enumerate(self):
            x[i], y[i], payoffs[i] = each.row.floats(), each.column.floats(), each.payoffs
        return x, y, payoffs

    def __len__(self) -> int:
        return self._length

    @overload
    def __getitem__(self, index: int) -> Equilibrium: ...
    @overload
    def __getitem__(self, index: slice) -> list[Equilibrium]: ...
    def __getitem__(self, index: int | slice) -> Equilibrium | list[Equilibrium]:
        if isinstance(index, slice):
            return list(self._at(index))
        if not -len(self) <= index < len(self):
            raise IndexError(f"position {index} among {len(self):,} equilibria")
        return next(self._at(slice(index, index + 1 or None)))

    def __iter__(self) -> Iterator[Equilibrium]:
        return self._at(slice(None))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, list | tuple | Equilibria):
            return NotImplemented
        return len(self) == len(other) and all(a == b for a, b in zip(self, other, strict=True))

    def __repr__(self) -> str:
        return f"<{self._summary()}>"

    def _repr_html_(self) -> str:
        header = [*self.game.players, *(f"{player}'s payoff" for player in self.game.players)]
        rows = (
            [
                _in_words(each.row, self.game.row_names),
                _in_words(each.column, self.game.column_names),
                *map(short_text, each.payoffs),
            ]
            for each in self
        )
        return html_table(self._summary(), header, rows, len(self))

    def _summary(self) -> str:
        m, n = self.game.shape
        noun = "equilibrium" if len(self) == 1 else "equilibria"
        if self.wanted == "one" and len(self):
            return f"One equilibrium of a {m}x{n} game"
        noun = f"perfect {noun}" if self.wanted == "perfect" else noun
        verdict = "complete" if self.complete else f"partial ({self.status})"
        return f"{len(self):,} extreme {noun} of a {m}x{n} game: {verdict}"

    @cached_property
    def _edges(self) -> graph.Edges:
        return graph.edges_of(self.search.solutions, self.game.shape, self._length)

    def _at(self, positions: slice) -> Iterator[Equilibrium]:
        # A strategy in a product recurs many times, and its Fractions are worth keeping.
        @lru_cache(2 * _BATCH)
        def mix(player: int, vertex: PlainVertex) -> Mix:
            return Mix(self.game, player, vertex)

        numbers, offsets = self._edges.block[positions], self._edges.offset[positions]
        for start in range(0, len(numbers), _BATCH):
            wanted, which = np.unique(numbers[start : start + _BATCH], return_inverse=True)
            blocks = self.search.solutions.take(wanted.tolist())
            for number, offset in zip(
                which.tolist(), offsets[start:][:_BATCH].tolist(), strict=True
            ):
                xs, ys, sign = blocks[number]
                i, j = divmod(offset, len(ys))
                yield Equilibrium(mix(0, xs[i]), mix(1, ys[j]), sign or None)


def _in_words(mix: Mix, names: Sequence[str]) -> str:
    return ", ".join(f"{names[i]}: {short_text(mix.probabilities[i])}" for i in mix.support)
