"""What each player may hope and fear at each node, whatever is played."""

from collections import Counter
from typing import NamedTuple

from parbb import halting
from parbb.games.extensive.nodes import CHANCE, ENDING, Nodes, Pair
from parbb.numbers import Exact


class Prospects(NamedTuple):
    """A pair for each node, of payoffs from that node on, its own included."""

    least: list[Pair]
    """What each player can be sure of."""
    most: list[Pair]
    """What each would get if both worked for it and saw everything."""


def prospects_of(nodes: Nodes) -> Prospects:
    sizes = Counter(nodes.set_of)
    least = [paid or (0, 0) for paid in nodes.payoffs]
    most = least[:]
    for node in reversed(range(len(nodes))):
        if (number := nodes.set_of[node]) == ENDING:
            continue
        halting.check()
        mover, _, _, chances = nodes.sets[number]
        children, paid = list(nodes.children(node)), least[node]
        lows, highs = list[Exact](), list[Exact]()
        for player in (0, 1):
            worst, best = ([own[child][player] for child in children] for own in (least, most))
            if mover == CHANCE:
                low, high = (expected(nodes, chances, each) for each in (worst, best))
            else:
                sees_it = mover == player and sizes[number] == 1
                low, high = max(worst) if sees_it else min(worst), max(best)
            lows.append(paid[player] + low)
            highs.append(paid[player] + high)
        least[node], most[node] = (lows[0], lows[1]), (highs[0], highs[1])
    return Prospects(least, most)


def expected(nodes: Nodes, chances: tuple[Exact, ...], values: list[Exact]) -> Exact:
    return nodes.bounded(sum(p * value for p, value in zip(chances, values, strict=True)))
