"""A few facts about a long list of equilibria. They cost a step a strategy, not one a pair."""

import heapq
import math
from collections import Counter
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple

from parbb import halting
from parbb.games.results.equilibria import Equilibria
from parbb.games.results.equilibrium import Mix

HIGHLIGHTS = 10


class Summary(NamedTuple):
    sizes: Counter[int]
    """How many equilibria have so many strategies in their larger mix."""
    payoff_ranges: list[list[Fraction]]
    best: list[int]
    """The positions of those with the highest total payoff."""


class _Strategy(NamedTuple):
    """Strategies sort from the best for the opponent, and then as the equilibria do."""

    loss: Fraction
    size: int
    labels: bytes
    position: int


class _Screen:
    """Spares most single equilibria their Fractions. Correct rounding keeps every order."""

    def __init__(self) -> None:
        self._least, self._greatest = [math.inf] * 2, [-math.inf] * 2
        self._totals = [-math.inf] * HIGHLIGHTS

    def is_ordinary(self, column: Mix, row: Mix) -> bool:
        """Whether earlier ones earn both more and less, and enough of them more in total."""
        (a, p), (b, q) = column.payoff_terms(), row.payoff_terms()
        try:
            payoffs, total = (a / p, b / q), (a * q + b * p) / (p * q)
        except OverflowError:
            return False
        least, greatest = self._least, self._greatest
        is_inside = least[0] < payoffs[0] < greatest[0] and least[1] < payoffs[1] < greatest[1]
        if is_inside and total < self._totals[0]:
            return True
        heapq.heappushpop(self._totals, total)
        self._least, self._greatest = [*map(min, least, payoffs)], [*map(max, greatest, payoffs)]
        return False


def summarise(result: Equilibria) -> Summary:
    sizes, best = Counter[int](), list[Any]()
    ranges: list[list[Fraction]] = [[], []]
    screen = _Screen()
    for block, first_x, vertices in result._blocks():
        if len(vertices[0]) == len(vertices[1]) == 1:
            halting.check()
            row, column = Mix(result.game, 0, vertices[0][0]), Mix(result.game, 1, vertices[1][0])
            if screen.is_ordinary(column, row):
                sizes[max(len(row.support), len(column.support))] += 1
                continue
        sides = []
        for player, own in enumerate(vertices):
            mixes = (Mix(result.game, player, vertex) for vertex in own)
            strategies = sorted(_strategy(mix, own[k][0], k) for k, mix in enumerate(mixes))
            ends = [*ranges[1 - player], -strategies[0].loss, -strategies[-1].loss]
            ranges[1 - player] = [min(ends), max(ends)]
            sides.append(strategies)
        by_size = (Counter(each.size for each in side).items() for side in sides)
        for (rows, xs), (columns, ys) in product(*by_size):
            sizes[max(rows, columns)] += xs * ys
        for x, y in product(sides[0][:HIGHLIGHTS], sides[1][:HIGHLIGHTS]):
            best.append((x.loss + y.loss, x[1:3], y[1:3], block, first_x + x.position, y.position))
        if len(best) > 100 * HIGHLIGHTS:
            best = heapq.nsmallest(HIGHLIGHTS, best)
    places = (each[3:] for each in heapq.nsmallest(HIGHLIGHTS, best))
    return Summary(sizes, ranges, [result._graph.position(*place) for place in places])


def _strategy(mix: Mix, labels: bytes, position: int) -> _Strategy:
    halting.check()
    return _Strategy(-mix.payoff, len(mix.weights) - mix.weights.count(0), labels, position)
