"""A few facts about a long list of equilibria. They cost a step a strategy, not one a pair."""

import heapq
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


def summarise(result: Equilibria) -> Summary:
    sizes, best = Counter[int](), list[Any]()
    ranges: list[list[Fraction]] = [[], []]
    for block, first_x, vertices in result._blocks():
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
