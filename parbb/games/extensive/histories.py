"""A tree's payoffs by the players' histories, on which its strategic and sequence forms rest.

A player's *history* is the list of that player's own moves on the way to a node.
"""

from collections.abc import Mapping
from typing import NamedTuple

from parbb import halting
from parbb.games.extensive.nodes import CHANCE, ENDING, Nodes, Pair
from parbb.numbers import Exact


class Moves:
    """One player's histories, numbered from 0, the empty one, with parents before children."""

    def __init__(self) -> None:
        self.choices: dict[tuple[int, int], range] = {}
        """From a history and an information set met next, to the histories that they lead to."""
        self.last_action = [""]

    def __len__(self) -> int:
        return len(self.last_action)

    def extend(self, history: int, information_set: int, actions: tuple[str, ...]) -> range:
        """The histories that follow this one, one for each action."""
        key = history, information_set
        if key not in self.choices:
            self.choices[key] = range(len(self), len(self) + len(actions))
            self.last_action += actions
        return self.choices[key]


class Histories(NamedTuple):
    moves: tuple[Moves, Moves]
    payoffs: dict[tuple[int, int], Pair]
    """By both players' histories, each outcome weighted by its chance."""


def histories_of(
    nodes: Nodes, root: int = 0, solved: Mapping[int, Pair] | None = None
) -> Histories:
    """Of the subtree at `root`. A node in `solved` counts as an ending with those payoffs."""
    moves, payoffs, bounded = (Moves(), Moves()), dict[tuple[int, int], Pair](), nodes.bounded
    pending: list[tuple[int, int, Exact]] = [(0, 0, 1)]
    node = root
    while pending:
        first, second, chance = pending.pop()
        paid: Pair | None
        if solved and node in solved:
            number, paid, node = ENDING, solved[node], nodes.ends[node]
        else:
            number, paid, node = nodes.set_of[node], nodes.payoffs[node], node + 1
        if paid is not None:
            a, b = paid if chance == 1 else (chance * paid[0], chance * paid[1])
            if earlier := payoffs.get((first, second)):
                a, b = a + earlier[0], b + earlier[1]
            payoffs[first, second] = bounded(a), bounded(b)
        if number == ENDING:
            continue
        halting.check()
        player, _, actions, chances = nodes.sets[number]
        if player == CHANCE:
            pending += [(first, second, bounded(chance * share)) for share in reversed(chances)]
        elif player == 0:
            pending += [(h, second, chance) for h in moves[0].extend(first, number, actions)[::-1]]
        else:
            pending += [(first, h, chance) for h in moves[1].extend(second, number, actions)[::-1]]
    return Histories(moves, payoffs)
