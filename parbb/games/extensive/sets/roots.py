"""Disjoint faces that hold every equilibrium of a tree, for the label tree to start from."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from parbb import halting
from parbb.games.extensive.constant_sum import optimal_plans
from parbb.games.extensive.nodes import CHANCE, ENDING, Pair
from parbb.games.extensive.sets.polyhedra import PlanPolytopes
from parbb.games.extensive.sets.prospects import expected
from parbb.games.stepwise import finish
from parbb.polyhedra.marks import TIGHT

_MOST_COMBINATIONS = 20_000
"""Of the plays after a move of chance, in the whole tree."""


def root_faces(polytopes: PlanPolytopes) -> Iterator[Sequence[np.ndarray]]:
    """The marks of both polytopes, for each face."""
    if polytopes.is_constant_sum and (optimal := _optimal_faces(polytopes)):
        yield optimal
        return
    for play in _Plays(polytopes).of_root():
        halting.check()
        yield [_without(polytopes, player, play.unused) for player in (0, 1)]


def _without(polytopes: PlanPolytopes, player: int, unused: int) -> np.ndarray:
    """The face that leaves these actions out. What plainly follows is marked, to spare pivots."""
    plans, marks = polytopes.form.plans[player], polytopes.polyhedra[player].root()
    is_out = np.array([False, *(unused >> label & 1 for label in polytopes.labels[player])], bool)
    for parent, actions in plans.choices:
        is_out[actions.start : actions.stop] |= is_out[parent]
    marks[np.array(polytopes.labels[player], int)[is_out[1:]]] = TIGHT
    for number in polytopes.form.sets[1 - player]:
        if is_out[list(polytopes.arrivals[number])].all():
            marks[[polytopes.label(1 - player, s) for s in polytopes.choices[number][1]]] = TIGHT
    return marks


def _optimal_faces(polytopes: PlanPolytopes) -> list[np.ndarray] | None:
    """With a constant sum, a plan is optimal exactly if it is complementary to one that is."""
    form = polytopes.form
    if (plans := finish(optimal_plans(form))) is None:
        return None
    marks = [polyhedron.root() for polyhedron in polytopes.polyhedra]
    for player, own in enumerate(marks):
        picks, totals = form.plans[player].best_reply(form.earnings(player, plans[1 - player]))
        for pick, (_, actions) in zip(picks, form.plans[player].choices, strict=True):
            own[[polytopes.label(player, s) for s in actions if totals[s] < totals[pick]]] = TIGHT
        own[np.array(polytopes.labels[1 - player], int)[plans[1 - player][1:] > 0]] = TIGHT
    return marks


class _Play(NamedTuple):
    """A way in which an equilibrium might go through a subgame, with bounds on its payoffs."""

    low: Pair
    high: Pair
    unused: int
    """A bit for the label of each action that it does not take."""


class _Plays:
    """Backward induction for all equilibria, over the moves that lead straight to subgames.

    An equilibrium is one in each subgame that it reaches. A player who mixes gets the same from
    each action, and no less than any action makes sure of. So where the plays after different
    actions cannot tie, each play of the move is one of theirs. Elsewhere, the label tree decides.
    """

    def __init__(self, polytopes: PlanPolytopes) -> None:
        self._polytopes, self._nodes = polytopes, polytopes.tree.nodes
        self._combinations = 0

    def of_root(self) -> list[_Play]:
        nodes, subgames = self._nodes, set(self._nodes.subgames())
        least, most = self._polytopes.prospects
        order, divided = [0], set[int]()
        for node in order:
            children = list(nodes.children(node))
            if children and all(c in subgames or nodes.set_of[c] == ENDING for c in children):
                divided.add(node)
                order += children
        plays: dict[int, list[_Play]] = {}
        for node in reversed(order):
            found = None
            if node in divided:
                following = [plays.pop(child) for child in nodes.children(node)]
                is_chance = nodes.sets[nodes.set_of[node]].player == CHANCE
                found = (self._of_chance if is_chance else self._of_move)(node, following)
            if found and (paid := nodes.payoffs[node]):
                found = [_Play(_sum(p.low, paid), _sum(p.high, paid), p.unused) for p in found]
            plays[node] = found or [_Play(least[node], most[node], 0)]
        return plays[0]

    def _of_move(self, node: int, following: list[list[_Play]]) -> list[_Play]:
        nodes, polytopes = self._nodes, self._polytopes
        player = nodes.sets[nodes.set_of[node]].player
        sure = max(polytopes.prospects.least[child][player] for child in nodes.children(node))
        bits = [1 << polytopes.label(player, s) for s in polytopes.choices[nodes.set_of[node]][1]]
        every = sum(bits)
        options = [
            (bit, play)
            for bit, plays in zip(bits, following, strict=True)
            for play in plays
            if play.high[player] >= sure
        ]
        options.sort(key=lambda option: option[1].low[player])
        # Options that overlap for the mover are all of one action, until the first tie is met.
        action, reach = options[0][0], options[0][1].high[player]
        for bit, play in options:
            if bit != action and play.low[player] <= reach:
                lows, highs, _ = zip(*(play for _, play in options), strict=True)
                low, high = tuple(map(min, *lows)), tuple(map(max, *highs))
                return [_Play(low, high, every - sum({bit for bit, _ in options}))]
            action, reach = bit, max(reach, play.high[player])
        return [play._replace(unused=play.unused | every - bit) for bit, play in options]

    def _of_chance(self, node: int, following: list[list[_Play]]) -> list[_Play] | None:
        nodes = self._nodes
        chances = nodes.sets[nodes.set_of[node]].chances
        # A branch that chance never takes is free, and need not even be in equilibrium.
        following = [
            plays if share else [_Play((0, 0), (0, 0), 0)]
            for plays, share in zip(following, chances, strict=True)
        ]
        count = math.prod(map(len, following))
        if self._combinations + count - 1 > _MOST_COMBINATIONS:
            return None
        self._combinations += count - 1

        def mean(pairs: Sequence[Pair]) -> Pair:
            first, second = (expected(nodes, chances, [pair[k] for pair in pairs]) for k in (0, 1))
            return first, second

        joined = (zip(*plays, strict=True) for plays in product(*following))
        return [_Play(mean(lows), mean(highs), sum(unused)) for lows, highs, unused in joined]


def _sum(first: Pair, second: Pair) -> Pair:
    return first[0] + second[0], first[1] + second[1]
