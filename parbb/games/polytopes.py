"""A game's two best-reply polytopes, as integer matrices.

P = {x >= 0, B'x <= 1} and Q = {y >= 0, Ay <= 1}. Apart from (0, 0), a pair of their points is
an equilibrium, up to scale, exactly when every label is tight in P or in Q.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from parbb.games.game import Game
from parbb.numbers import Exact, over_one_denominator
from parbb.polyhedra.polyhedron import Polytope


@dataclass(frozen=True)
class Polytopes:
    """P belongs to the player with fewer strategies, whose faces are the cheaper to bar.

    Its strategies are the first labels. A polytope's columns are its player's strategies.
    """

    p: Polytope
    q: Polytope
    swapped: bool
    """True if P is the column player's."""
    game: Game

    def of(self, player: int) -> Polytope:
        """The polytope of the row player, 0, or of the column player."""
        return self.q if player != self.swapped else self.p

    @property
    def labels(self) -> int:
        return self.p.labels


def polytopes_of(game: Game) -> Polytopes:
    against_rows, against_columns = (
        _whole_numbers(game.B),
        _whole_numbers(zip(*game.A, strict=True)),
    )
    m, n = game.shape
    if swapped := m > n:
        against_rows, against_columns, m, n = against_columns, against_rows, n, m
    first, second = range(m), range(m, m + n)
    p, q = Polytope(against_rows, second, first), Polytope(against_columns, first, second)
    return Polytopes(p, q, swapped, game)


def _whole_numbers(payoffs: Iterable[tuple[Exact, ...]]) -> np.ndarray:
    """Small integers with the same best replies, from the replies' payoffs against each strategy.

    Adding one constant to all the payoffs against a strategy changes no best reply.
    """
    columns = list(payoffs)
    whole, _ = over_one_denominator([payoff for column in columns for payoff in column])
    matrix = np.array(whole, object).reshape(len(columns), -1)
    matrix -= matrix.min(axis=1, keepdims=True)
    matrix //= math.gcd(*matrix.flat) or 1
    matrix[~(matrix != 0).any(axis=1)] = 1
    return matrix.T
