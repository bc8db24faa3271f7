"""All the extreme equilibria of a game, and how they hang together."""

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache, partial
from itertools import chain

import numpy as np

from parbb.games.results.blocks import PlainVertex
from parbb.games.results.equilibrium import Equilibrium, Mix
from parbb.games.results.graph import maximal_bicliques
from parbb.games.results.listed import BATCH, Listed
from parbb.notebook import html_table
from parbb.numbers import short_text


class Equilibria(Listed[Equilibrium]):
    """The extreme equilibria, in an order that depends on the game alone.

    Smaller supports of the row player come first. Each equilibrium is built when it is asked for.
    Unless the result is `complete` there may be others, which may also join its components.
    """

    wanted = "all"

    @cached_property
    def components(self) -> list[list[int]]:
        """The connected sets of equilibria, each as positions in this sequence."""
        return [list(chain(*part)) for part in self._graph.components()]

    def nash_subsets(self) -> list[list[int]]:
        """The maximal convex sets of equilibria, each as positions. They may overlap.

        Within one, any mixture of the x's with any mixture of the y's is an equilibrium.
        """
        parts = (maximal_bicliques(self._graph, part) for part in self.components)
        return [subset for subsets in parts for subset in subsets]

    @property
    def has_continuum(self) -> bool:
        """Whether mixtures of some of these are equilibria too."""
        return self._graph.shares_strategies

    def to_numpy(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """x, y and the payoffs as arrays of doubles, with a row for each equilibrium."""
        m, n = self.game.shape
        x, y, payoffs = (np.empty((len(self), width)) for width in (m, n, 2))
        for i, each in enumerate(self):
            x[i], y[i], payoffs[i] = each.row.floats(), each.column.floats(), each.payoffs
        return x, y, payoffs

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
        return self._counted(f"extreme {noun}")

    def _blocks(self) -> Iterator[tuple[int, int, tuple[Sequence[PlainVertex], ...]]]:
        """Each block's number, the position of its first x, and its xs and ys."""
        left = len(self)
        for number, block in enumerate(self.search.solutions):
            xs, ys = block.xs, block.ys
            # A solution limit may cut the last block.
            whole, rest = divmod(min(left, len(xs) * len(ys)), len(ys))
            if whole:
                yield number, 0, (xs[:whole], ys)
            if rest:
                yield number, whole, (xs[whole : whole + 1], ys[:rest])
            left -= len(xs) * len(ys)

    def _at(self, positions: Sequence[int]) -> Iterator[Equilibrium]:
        # A strategy in a product recurs many times, and its Fractions are worth keeping.
        @lru_cache(2 * BATCH)
        def mix(player: int, vertex: PlainVertex) -> Mix:
            return Mix(self.game, player, vertex)

        for block, i, j in self._stored(positions):
            # One without a tie shares no strategy.
            make = partial(Mix, self.game) if block.sign else mix
            yield Equilibrium(make(0, block.xs[i]), make(1, block.ys[j]), block.sign or None)


def _in_words(mix: Mix, names: Sequence[str]) -> str:
    return ", ".join(f"{names[i]}: {short_text(mix.probabilities[i])}" for i in mix.support)
