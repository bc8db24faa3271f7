"""The LP at a node of the published trees for games, with a rigorous test of its infeasibility.

Strategies are numbered rows first. The columns are the probabilities, then the two players' best
payoffs. The rows are each strategy's regret, the two sums of probabilities, then the hull cuts.
"""

from typing import NamedTuple

import numpy as np

from parbb.games.game import Game
from parbb.lp.engine import Engine
from parbb.lp.form import AT_LOWER, BASIC, INFEASIBLE, OPTIMAL, LpData
from parbb.polyhedra.bounds.duality import least_cost
from parbb.polyhedra.bounds.scaling import most_between, shares

UNDECIDED, UNPLAYED, BEST_REPLY = range(3)

_SMALL_GAME = 64
"""Up to this many cells, HiGHS finishes long before the dense engine could be compiled."""


class NodeAnswer(NamedTuple):
    empty: bool
    """Proved: the node holds no equilibrium."""
    values: np.ndarray | None
    """The optimal columns and rows. None if there is no optimum."""
    basis: np.ndarray


class GameLp:
    """Payoffs are scaled to [0, 1]. At an equilibrium, so is every column and every row."""

    def __init__(self, game: Game, hull_cuts: bool) -> None:
        m, n = game.shape
        self.strategies = size = m + n
        self._sides = slice(0, m), slice(m, size)
        self._payoffs = shares(np.array(game.A, object)), shares(np.array(game.B, object)).T
        self._hull_cuts, self._small = hull_cuts, m * n <= _SMALL_GAME
        self._matrix = matrix = np.zeros((size + 2 + size * hull_cuts, size + 2))
        for player, own in enumerate(self._sides):
            matrix[own, self._sides[1 - player]] = -self._payoffs[player]
            matrix[own, size + player] = matrix[size + player, own] = 1.0
        if hull_cuts:
            matrix[size + 2 :] = matrix[:size]
        height, width = matrix.shape
        self.regrets = slice(width, width + size)
        """Where the regrets are among an outcome's values."""
        self._lower, self._upper = np.zeros(width + height), np.full(width + height, np.inf)
        self._lower[size:width] = self._lower[2 * width :] = -np.inf
        self._lower[width + size : 2 * width] = self._upper[width + size : 2 * width] = 1.0
        columns = np.tile(np.arange(width, dtype=np.uint32), height)
        self._form = LpData(np.arange(height + 1) * width, columns, matrix.ravel(), np.zeros(width))
        self._engine = self._new_engine()

    def first_basis(self) -> np.ndarray:
        height, width = self._matrix.shape
        return np.array([AT_LOWER] * width + [BASIC] * height, np.int8)

    def solve(self, choices: np.ndarray, cost: np.ndarray, basis: np.ndarray) -> NodeAnswer:
        upper = self._upper.copy()
        upper[: self.strategies][choices == UNPLAYED] = 0.0
        upper[self.regrets][choices == BEST_REPLY] = 0.0
        if self._hull_cuts:
            self._set_cuts(choices, upper)
        self._engine.set_cost(cost)
        answer = self._engine.solve(self._lower, upper, basis, np.inf, False)
        empty = answer.status == INFEASIBLE and self._contradicts(answer.multipliers, upper)
        return NodeAnswer(empty, answer.values if answer.status == OPTIMAL else None, answer.basis)

    def _new_engine(self) -> Engine:
        from parbb.lp.compiled import DictionaryEngine
        from parbb.lp.highs import HighsEngine

        return HighsEngine(self._form) if self._small else DictionaryEngine(self._form)

    def _set_cuts(self, choices: np.ndarray, upper: np.ndarray) -> None:
        """Y * probability + regret <= Y, where Y bounds the regret once a best reply is known."""
        size, most = self.strategies, np.zeros(self.strategies)
        for player, own in enumerate(self._sides):
            faced = self._payoffs[player][:, choices[self._sides[1 - player]] != UNPLAYED]
            replies = faced[choices[own] == BEST_REPLY]
            if replies.size:
                best = replies.max(axis=1).min()
                most[own] = most_between(best, faced.min(axis=1))
        upper[-size:][most > 0] = most[most > 0]
        cuts = self._matrix[-size:]
        if (cuts.diagonal() != most).any():
            np.fill_diagonal(cuts, most)
            self._engine = self._new_engine()

    def _contradicts(self, multipliers: np.ndarray, upper: np.ndarray) -> bool:
        """Whether these multipliers, or their negatives, prove that no equilibrium is left."""
        box = np.maximum(self._lower, 0.0), np.minimum(upper, 2.0)
        return any(least_cost(0.0, self._matrix, y, *box) > 0 for y in (multipliers, -multipliers))
