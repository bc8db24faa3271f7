"""Iterated strict dominance, as far as comparing payoffs can show it, before the tree starts.

The tree would find the same. But games that dominance solves tend to be large, of low rank and
decided by thin margins, which is where its floating point is weakest.
"""

import numpy as np

from parbb.games.polytopes import Polytopes
from parbb.polyhedra.marks import LOOSE, TIGHT

_FEWEST_CELLS = 150
"""The tree is faster for smaller games."""
_MOST_STRATEGIES = 2000
"""A player with more is left alone, since the memory grows with the square."""


class _Player:
    """One player's strategies, against those of the opponent that are still in play."""

    def __init__(self, payoffs: np.ndarray) -> None:
        self.alive = np.ones(len(payoffs), bool)
        self._opponents = np.ones(payoffs.shape[1], bool)
        judged = payoffs[: len(payoffs) if len(payoffs) <= _MOST_STRATEGIES else 0]
        self._ranks = np.unique(judged, return_inverse=True)[1].reshape(judged.shape)
        self._defences = np.zeros((len(judged), len(judged)), np.int32)
        """[i, k]: against how many opponents i earns at least as much as k."""
        for ranks in self._ranks.T:
            self._defences += ranks[:, None] >= ranks

    def lose_opponents(self, strategies: list[int]) -> None:
        self._opponents[strategies] = False
        for ranks in self._ranks.T[strategies]:
            self._defences -= ranks[:, None] >= ranks

    def drop_dominated(self) -> list[int]:
        alive = np.flatnonzero(self.alive[: len(self._defences)])
        beaten = alive[(self._defences[alive] == 0).any(axis=1)].tolist()
        if not beaten:
            never_worse = self._defences[np.ix_(alive, alive)] == self._opponents.sum()
            weak = alive[(never_worse & ~never_worse.T).any(axis=0)].tolist()
            beaten = list(filter(self._is_beaten_by_a_chain, weak))
        self.alive[beaten] = False
        return beaten

    def _is_beaten_by_a_chain(self, strategy: int) -> bool:
        """Some rivals are never worse; where they only tie, others are never worse; and so on.

        A mixture with weights 1, e, e*e... is then strictly better, for a small enough e.
        """
        gains = self._ranks[:, self._opponents] - self._ranks[strategy, self._opponents]
        while gains.shape[1]:
            won = (gains[(gains >= 0).all(axis=1)] > 0).any(axis=0)
            if not won.any():
                return False
            gains = gains[:, ~won]
        return True


def undominated_root(polytopes: Polytopes) -> np.ndarray:
    """Marks for a node that holds every equilibrium: no dominated strategy is played."""
    marks = np.zeros((2, polytopes.labels), np.uint8)
    if polytopes.p.matrix.size < _FEWEST_CELLS:
        return marks
    first, second = _Player(polytopes.q.matrix), _Player(polytopes.p.matrix)
    while True:
        rows, columns = first.drop_dominated(), second.drop_dominated()
        if not (rows or columns):
            break
        second.lose_opponents(rows)
        first.lose_opponents(columns)
    marks[:, np.flatnonzero(~first.alive)] = [[TIGHT], [LOOSE]]
    marks[:, len(first.alive) + np.flatnonzero(~second.alive)] = [[LOOSE], [TIGHT]]
    return marks
