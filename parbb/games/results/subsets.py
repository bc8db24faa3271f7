"""All the maximal Nash subsets of a game, and how they hang together."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product

import numpy as np

from parbb import halting
from parbb.enumeration.components import components
from parbb.games.polytopes import Polytopes
from parbb.games.results.blocks import Block
from parbb.games.results.equilibria import Equilibria
from parbb.games.results.graph import labels_of, signs_of
from parbb.games.results.listed import Listed
from parbb.games.results.subset import NashSubset, StoredSubset, marks_of
from parbb.notebook import html_table
from parbb.numbers import short_text
from parbb.search.problem import Found
from parbb.search.result import Result
from parbb.search.solutions import Solutions

_BASES_A_CORNER = 8


class NashSubsets(Listed[NashSubset]):
    """The maximal Nash subsets, in an order that depends on the game alone. They may overlap.

    Unless the result is `complete` there may be others, which may also join its components.
    """

    def __init__(self, polytopes: Polytopes, search: Result[StoredSubset]) -> None:
        super().__init__(polytopes.game, search)
        self._polytopes = polytopes

    @cached_property
    def components(self) -> list[list[int]]:
        """The connected sets of equilibria, each as positions in this sequence."""
        polytopes, stored = self._polytopes, self.search.solutions
        order = self._graph.edges(np.arange(len(self))).block
        marks = [
            marks_of(polytopes, player, labels_of(stored, name, self.game.shape)[0][order])
            for player, name in enumerate("xy")
        ]
        return components([polytopes.of(0), polytopes.of(1)], marks, self._dimensions)

    @cached_property
    def _dimensions(self) -> list[int]:
        signs = signs_of(self.search.solutions)[self._graph.edges(np.arange(len(self))).block]
        dimensions, tied = np.zeros(len(self), int), np.flatnonzero(signs == 0).tolist()
        dimensions[tied] = [sum(subset.dimensions) for subset in self._at(tied)]
        return dimensions.tolist()

    def _corners(self, most: int) -> Equilibria | None:
        """The extreme equilibria in these subsets, unless they are too many."""
        if any(self._dimensions):
            pairs = {}
            for subset in self:
                halting.check()
                if (subset.dimensions[0] + 1) * (subset.dimensions[1] + 1) > most:
                    return None
                xs, ys = (subset._vertices(p, _BASES_A_CORNER * min(most, 512)) for p in (0, 1))
                if xs is None or ys is None or len(xs) * len(ys) > most:
                    return None
                for x, y in product(xs, ys):
                    pairs[x[0], y[0]] = Found(Block((x,), (y,), subset.index or 0))
                if len(pairs) > most:
                    return None
            blocks = Solutions(None, recent=list(pairs.values()))
            return Equilibria(self.game, replace(self.search, solutions=blocks))
        return Equilibria(self.game, self.search)

    def _repr_html_(self) -> str:
        game = self.game
        header = [*game.players, "Dimensions", *(f"{player}'s payoff" for player in game.players)]
        rows = (
            [
                ", ".join(game.row_names[i] for i in each.rows),
                ", ".join(game.column_names[j] for j in each.columns),
                "{} and {}".format(*each.dimensions),
                *(" to ".join(dict.fromkeys(map(short_text, ends))) for ends in each.payoff_ranges),
            ]
            for each in self
        )
        return html_table(self._summary(), header, rows, len(self))

    def _summary(self) -> str:
        return self._counted("maximal Nash subset" + "s" * (len(self) != 1))

    def _at(self, positions: Sequence[int]) -> Iterator[NashSubset]:
        return (NashSubset(self._polytopes, stored) for stored, _, _ in self._stored(positions))
