"""The exact side of the search for a best equilibrium."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from parbb import halting
from parbb.games.best.relaxation import BEST_REPLY, UNPLAYED
from parbb.polyhedra.exact.dictionary import (
    duplicate,
    retire,
    slack,
    whole_polytope,
)
from parbb.polyhedra.exact.face import OBJECTIVE, fix, optimise


class Summit(NamedTuple):
    """The mix, among those that a node allows, against which the other player earns most."""

    weights: list[int]
    tight: np.ndarray
    """For each strategy: an own one is not played, or the other player's is a best reply."""
    payoff: Fraction


class Mixes:
    """One player's mixes, scaled so that the other player's best reply earns 1.

    `payoffs` is that other player's, with a row for each reply.
    """

    def __init__(self, payoffs: np.ndarray, own: range, replies: range) -> None:
        self._own, self._replies = own, replies
        self._least = payoffs.min()
        self._unit = math.lcm(*{payoff.denominator for payoff in payoffs.flat})
        self.matrix = np.frompyfunc(int, 1, 1)((payoffs - self._least) * self._unit + 1)
        """Positive integers with the same best replies."""
        self.whole = whole_polytope(self.matrix, 1, replies, own, object)
        self.whole.table[0, 1:] = -1  # the objective's row holds the sum of the weights

    def summit(self, marks: np.ndarray) -> Summit | None:
        """None if the marks allow no mix. They must name one of the other player's best replies."""
        face = duplicate(self.whole)
        for label in self._own:
            if marks[label] == UNPLAYED:
                retire(face, label)
        for label in self._replies:
            halting.check()
            if marks[label] == BEST_REPLY and not fix(face, label):
                return None
        optimise(face, OBJECTIVE, 1)
        slacks = [slack(face, label) for label in range(len(marks))]
        weights = slacks[self._own.start : self._own.stop]
        payoff = (Fraction(face.divisor[0], sum(weights)) - 1) / self._unit + self._least
        common = math.gcd(*weights)
        return Summit([w // common for w in weights], np.array([not s for s in slacks]), payoff)
