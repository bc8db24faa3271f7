"""One equilibrium of a sequence form, by Lemke's method.

Each player starts from a pure strategy, and pays a fine for every other action. The path follows
the equilibria as the fines fall to zero. It is several times shorter when the strategies are best
replies to a fair guess, and the fines are the regrets against it (compare von Stengel, van den
Elzen and Talman, "Computing normal form perfect equilibria for extensive two-person games"). Each
sequence keeps a weight of at least e to the power of its length, so the limit is quasi-perfect
(Miltersen and Sørensen, "Computing a quasi-perfect equilibrium of a two-player game").

There is a pair for each sequence but the empty one: its weight above that least one, and its
regret. The equations are eliminated. For a starting action w is the weight and z the regret, and
for any other action it is the other way round.
"""

import random
from collections.abc import Iterator, Sequence

import numpy as np

from parbb.games.extensive.sequence_form import Departures, Plans
from parbb.polyhedra.complementary import End, PathSystem, Start, ends

_PIVOTS_A_PAIR = 14
"""A path is given up for another start after so many pivots, and each later one is allowed more."""
_GROWTH = 1.5
_MOST_ROUNDS = 60
_FINEST = 10**6


def path_ends(
    plans: Sequence[Plans], A: np.ndarray, B: np.ndarray
) -> Iterator[list[np.ndarray] | None]:
    """Both plans at the end of each path, and None for each pivot on the way.

    A plan is in integers, with a column for each power of e.
    """
    draw = random.Random(0)
    current: list[_Start] = []

    def starts() -> Iterator[Start]:
        size = plans[0].size + plans[1].size
        cap, rounded = float(_PIVOTS_A_PAIR * size), [_rounded(A), _rounded(B.T)]
        while True:
            guess = _fictitious_play(plans, rounded, min(size // 2, _MOST_ROUNDS), draw)
            current[:] = [_Start(plans, (B, A.T), guess)]
            yield current[0].path(int(cap), draw)
            cap *= _GROWTH

    return (end and current[0].plans_at(end) for end in ends(starts()))


def _rounded(payoffs: np.ndarray) -> np.ndarray:
    return (payoffs / (np.abs(payoffs).max() or 1)).astype(float)


def _fictitious_play(
    plans: Sequence[Plans], payoffs: list[np.ndarray], rounds: int, draw: random.Random
) -> list[np.ndarray]:
    """What each sequence earns against the other's average play. Late rounds count most."""
    totals = [own.pure([draw.choice(o) for _, o in own.choices]).astype(float) for own in plans]
    for weight in range(1, rounds + 1):
        for player, own in enumerate(plans):
            picks, _ = own.best_reply(payoffs[player] @ totals[1 - player])
            totals[player] += weight * own.pure(picks).astype(float)
    return [payoffs[player] @ totals[1 - player] for player in (0, 1)]


class _Start:
    """The system for one pair of starting strategies."""

    def __init__(
        self, plans: Sequence[Plans], pays_other: Sequence[np.ndarray], guess: list[np.ndarray]
    ) -> None:
        self._pays_other, self._guess = pays_other, guess
        self._sides = [
            Departures(own, own.best_reply(e)[0]) for own, e in zip(plans, guess, strict=True)
        ]
        self._powers = np.arange(1 + max(own.lengths.max() for own in plans))

    def path(self, pivots: int, draw: random.Random) -> Start:
        sides = self._sides
        constants = self._least_weights(0) + self._least_weights(1)
        picked = np.concatenate([side.picked[1:] for side in sides])
        units = np.ones(len(picked), object)
        for own in np.split(np.arange(len(picked)), [sides[0].plans.size - 1]):
            regrets = np.abs(constants[own[~picked[own]]])
            units[own[~picked[own]]] = regrets[:, 0].max(initial=0) or regrets.max(initial=1)
        losses = np.concatenate([s.regrets(e)[1:] for s, e in zip(sides, self._guess, strict=True)])
        shares = (losses / (losses.max() or 1) * _FINEST).astype(int).tolist()
        fines = np.array([share + draw.randrange(100, 200) for share in shares], object) * units
        fines[picked] = 0
        return Start(PathSystem(constants, self._column, units), fines, pivots)

    def plans_at(self, end: End) -> list[np.ndarray]:
        plans, start = [], 0
        for side in self._sides:
            own = slice(start, start := start + side.plans.size - 1)
            plan = self._least(side) * end.denominator
            plan[1:] += np.where(side.picked[1:, None], end.w[own], end.z[own])
            plans.append(plan)
        return plans

    def _least(self, side: Departures) -> np.ndarray:
        return (side.plans.lengths[:, None] == self._powers).astype(int).astype(object)

    def _least_weights(self, player: int) -> np.ndarray:
        """This player's share of the constants: each action not picked has its least weight."""
        side = self._sides[player]
        least = self._least(side)
        plan = side.plan(least * ~side.picked[:, None])
        earned = np.column_stack([self._earnings(player, power) for power in plan.T])
        return self._joined(player, plan - least, self._sides[1 - player].regrets(earned))

    def _column(self, pair: int) -> np.ndarray:
        first = self._sides[0].plans.size - 1
        player, sequence = (0, pair + 1) if pair < first else (1, pair + 1 - first)
        side, other = self._sides[player], self._sides[1 - player]
        unit = np.zeros(side.plans.size, object)
        unit[sequence] = 1
        if side.picked[sequence]:
            return -self._joined(player, side.regrets(unit), np.zeros(other.plans.size, object))
        step = side.plan(unit)
        regrets = other.regrets(self._earnings(player, step))
        return -self._joined(player, step * side.picked, regrets)

    def _earnings(self, player: int, plan: np.ndarray) -> np.ndarray:
        """What each of the other player's sequences earns against this player's plan."""
        used = plan.nonzero()[0]
        return plan[used] @ self._pays_other[player][used]

    @staticmethod
    def _joined(player: int, own: np.ndarray, other: np.ndarray) -> np.ndarray:
        return np.concatenate([other[1:], own[1:]] if player else [own[1:], other[1:]])
