"""A game's corners or sets as the points and shapes that its panels draw.

Inside a maximal Nash subset each payoff depends on the other player's mix alone. So the subset
is a rectangle in payoff space, and the hull of its mixes on either simplex.
"""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from parbb import halting
from parbb.formats.equilibria.listing import Listing
from parbb.formats.writing import counted
from parbb.games.results.equilibrium import Mix
from parbb.games.results.subsets import NashSubsets
from parbb.numbers import Exact

SIMPLEX_SIZES = (2, 3)
MOST_ROWS = 30
"""Up to this many points have their mixes shown one by one, however many strategies there are."""
_MOST_FOR_SUBSETS = 150
"""The number of subsets can grow exponentially with that of the equilibria."""
_SECONDS_FOR_COMPONENTS = 1.0


class Shape(NamedTuple):
    """A convex set of equilibria, as points that span it."""

    member: int
    payoffs: np.ndarray
    mixes: dict[int, np.ndarray]


class Scene:
    """A point for each extreme equilibrium or, of a result with sets, inside each set."""

    def __init__(self, result: Any) -> None:
        self.game = game = result.game
        self.has_sets = isinstance(result, NashSubsets)
        self.exponents = [_exponent(matrix) for matrix in (game.A, game.B)]
        listing = Listing(result)
        self.count = len(listing.equilibria)
        self._simplices = [player for player in (0, 1) if game.shape[player] in SIMPLEX_SIZES]
        shown = (0, 1) if 0 < self.count <= MOST_ROWS else self._simplices
        self.mixes = {p: np.empty((self.count, game.shape[p])) for p in shown if game.shape[p] > 1}
        self.payoffs, self.supports = np.empty((self.count, 2)), np.empty(self.count, int)
        self.shapes: list[Shape] = []
        self.component_of = np.zeros(self.count, int)
        """From 1, or 0 if it is not known."""
        if self.has_sets:
            self._read_sets(result)
            self.found = counted(self.count, "maximal Nash subset")
        else:
            self._read_corners(listing)
            self.found = counted(self.count, "extreme equilibrium", "extreme equilibria")
        if listing.is_best:
            self.found = "the best equilibrium"
        elif self.shapes and self.component_of.any():
            self.found += f" in {counted(int(self.component_of.max()), 'component')}"

    def scaled(self, value: Exact, player: int) -> float:
        power = self.exponents[player]
        return float(value / Fraction(10) ** power if power else value)

    def _render(self, mix: Mix) -> tuple[int, Exact, list[float] | None]:
        is_shown = self.count <= MOST_ROWS or len(mix.weights) in SIMPLEX_SIZES
        return len(mix.support), mix.payoff, mix.floats() if is_shown else None

    def _place(self, at: int, row: tuple, column: tuple) -> None:
        self.payoffs[at] = self.scaled(column[1], 0), self.scaled(row[1], 1)
        self.supports[at] = max(row[0], column[0])
        for player, mixes in self.mixes.items():
            mixes[at] = (row, column)[player][2]

    def _read_sets(self, result: NashSubsets) -> None:
        for at, subset in enumerate(result):
            self._place(at, *map(self._render, subset._mixes))
            if any(subset.dimensions):
                ends = ([self.scaled(v, p) for v in subset.payoff_ranges[p]] for p in (0, 1))
                mixes = {
                    p: np.array([Mix(self.game, p, v).floats() for v in subset._vertices(p) or ()])
                    for p in self._simplices
                }
                self.shapes.append(Shape(at, np.array([*product(*ends)]), mixes))
        components: list[list[int]] = []
        halting.within(_SECONDS_FOR_COMPONENTS, lambda: components.extend(result.components))
        for number, members in enumerate(components, 1):
            self.component_of[members] = number

    def _read_corners(self, listing: Listing) -> None:
        for at, (row, column, _) in enumerate(listing.rendered(self._render)):
            self._place(at, row, column)
        self.component_of = listing.component_of(range(self.count))
        for members in self._convex_sets(listing):
            points = self.payoffs[members]
            corners = product(*zip(points.min(axis=0), points.max(axis=0), strict=True))
            mixes = {p: self.mixes[p][members] for p in self._simplices}
            self.shapes.append(Shape(members[0], np.array([*corners]), mixes))

    def _convex_sets(self, listing: Listing) -> list[list[int]]:
        """The Nash subsets or, among many equilibria, the edges of them: those that share a mix."""
        if listing.component_count == self.count:
            return []
        if self.count <= _MOST_FOR_SUBSETS:
            return [subset for subset in listing.result.nash_subsets() if len(subset) > 1]
        sharing = defaultdict(list)
        for at, (x, y, _) in enumerate(listing.rendered(lambda mix: tuple(mix.floats()))):
            sharing["x", x].append(at)
            sharing["y", y].append(at)
        # Those that look alike in every panel are drawn once.
        looks = np.column_stack([self.payoffs, self.component_of, *self.mixes.values()])
        sets = {
            frozenset(map(bytes, looks[members])): members
            for members in sharing.values()
            if len(members) > 1
        }
        return [members for look, members in sets.items() if len(look) > 1]


def _exponent(matrix: tuple[tuple[Exact, ...], ...]) -> int:
    """The power of ten to divide by, where the payoffs are beyond comfortable doubles."""
    largest = Fraction(max(max(max(row), -min(row)) for row in matrix) or 1)
    power = math.floor(math.log10(largest.numerator) - math.log10(largest.denominator))
    return power if abs(power) > 100 else 0
