"""Disjoint faces that hold every equilibrium of a tree, for the label tree to start from."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, product
from typing import NamedTuple

import numpy as np

from parbb import halting
from parbb.games.extensive.constant_sum import optimal_plans
from parbb.games.extensive.nodes import CHANCE, ENDING, Pair
from parbb.games.extensive.sets.polyhedra import PlanPolytopes
from parbb.games.extensive.sets.prospects import expected
from parbb.games.stepwise import finish
from parbb.numbers import Exact
from parbb.polyhedra.marks import BARRED, TIGHT

_MOST_COMBINATIONS = 20_000
"""Of the plays after a move of chance, in the whole tree."""


def root_faces(polytopes: PlanPolytopes) -> Iterator[Sequence[np.ndarray]]:
    """The marks of both polytopes, for each face."""
    if polytopes.is_constant_sum and (optimal := _optimal_faces(polytopes)):
        yield optimal
        return
    for play in _Plays(polytopes).of_root():
        halting.check()
        yield [_face_of(polytopes, player, play) for player in (0, 1)]


def _face_of(polytopes: PlanPolytopes, player: int, play: "_Play") -> np.ndarray:
    """The player's side of a play. What plainly follows is marked, to spare pivots."""
    plans, marks = polytopes.form.plans[player], polytopes.polyhedra[player].root()
    is_out = np.array([False, *(play.unused >> k & 1 for k in polytopes.labels[player])], bool)
    for parent, actions in plans.choices:
        is_out[actions.start : actions.stop] |= is_out[parent]
    marks[np.array(polytopes.labels[player], int)[is_out[1:]]] = TIGHT
    for number in polytopes.form.sets[1 - player]:
        if is_out[list(polytopes.arrivals[number])].all():
            marks[[polytopes.label(1 - player, s) for s in polytopes.choices[number][1]]] = TIGHT
    for owner, mark in ((player, BARRED), (1 - player, TIGHT)):
        marks[[label for label in polytopes.labels[owner] if play.used >> label & 1]] = mark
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
    used: int = 0
    """Likewise for actions that it does take, where it may take others as well."""


class _Options:
    """The plays after one action, as its player sees them."""

    def __init__(self, bit: int, plays: list[_Play], player: int) -> None:
        self.bit, self.plays = bit, sorted(plays, key=lambda play: play.low[player])
        self._lows = [play.low[player] for play in self.plays]
        self._highs = list(accumulate((play.high[player] for play in self.plays), max))
        self.widest = max(play.high[player] - play.low[player] for play in plays)
        self.least = min(play.low[1 - player] for play in plays)
        self.most = max(play.high[1 - player] for play in plays)
        """These two are the other player's."""

    def may_pay(self, low: Exact, high: Exact) -> bool:
        count = bisect_right(self._lows, high)
        return count > 0 and self._highs[count - 1] >= low


class _Plays:
    """Backward induction for all equilibria, over the moves that lead straight to subgames.

    An equilibrium is one in each subgame that it reaches. A player who mixes gets the same from
    each action, and no less than any action makes sure of. So a play of a move is the first
    action that it uses, and a play after that. Of the later actions, those that might tie with it
    are left for the label tree to decide.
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
                found = [p._replace(low=_sum(p.low, paid), high=_sum(p.high, paid)) for p in found]
            plays[node] = found or [_Play(least[node], most[node], 0)]
        return plays[0]

    def _of_move(self, node: int, following: list[list[_Play]]) -> list[_Play]:
        nodes, polytopes = self._nodes, self._polytopes
        player = nodes.sets[nodes.set_of[node]].player
        sure = max(polytopes.prospects.least[child][player] for child in nodes.children(node))
        bits = [1 << polytopes.label(player, s) for s in polytopes.choices[nodes.set_of[node]][1]]
        every, found = sum(bits), []
        viable = ([play for play in plays if play.high[player] >= sure] for plays in following)
        actions = [
            _Options(b, plays, player) for b, plays in zip(bits, viable, strict=True) if plays
        ]
        # An action that could pay anything comes last, so that it joins each other one in turn.
        actions.sort(key=lambda action: action.widest)
        for position, first in enumerate(actions, 1):
            halting.check()
            for play in first.plays:
                own = max(play.low[player], sure), play.high[player]
                tied = [action for action in actions[position:] if action.may_pay(*own)]
                least = min([play.low[1 - player], *(action.least for action in tied)])
                most = max([play.high[1 - player], *(action.most for action in tied)])
                low, high = zip(
                    *((least, most), own) if player else (own, (least, most)), strict=True
                )
                unused = every - first.bit - sum(action.bit for action in tied)
                used = first.bit if tied else 0
                found.append(_Play(low, high, play.unused | unused, play.used | used))
        return found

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
        return [_Play(mean(lows), mean(highs), *map(sum, bits)) for lows, highs, *bits in joined]


def _sum(first: Pair, second: Pair) -> Pair:
    return first[0] + second[0], first[1] + second[1]
