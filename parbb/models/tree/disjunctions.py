"""Pairs, mixed pairs and whole numbers, all as one thing: a choice between sides.

A point is feasible if it lies on some side of every choice. A side is a set of limits, and a
limit confines one variable of the LP to an interval.
"""

from collections import defaultdict
from math import inf
from typing import NamedTuple

import numpy as np

from parbb.lp.form import PRIMAL_TOLERANCE
from parbb.lp.kernels import Floats, Integers
from parbb.models.program import Program

Limit = tuple[int, float, float]
Side = list[Limit]

ON_SIDE = 2 * PRIMAL_TOLERANCE
"""A scaled miss this small counts as none. It exceeds what the LP may miss a bound by."""


class Disjunctions(NamedTuple):
    """Choice k has the sides from `sides[k]`, and side s the limits from `limits[s]`.

    The first `steps.size` choices are general integers. Choice k among them has the sides and
    limits 2k and 2k + 1, which move to the whole numbers around the LP's value.
    """

    sides: Integers
    limits: Integers
    variable: Integers
    low: Floats
    high: Floats
    steps: Floats
    """The scaled distance between an integer's values."""
    binaries: int
    """How many of the choices that follow are between the two values of a 0-1 column."""

    def private(self) -> "Disjunctions":
        """A copy whose integer sides one thread may move."""
        return self._replace(low=self.low.copy(), high=self.high.copy())

    def misses(self, values: Floats, units: Floats | None = None) -> Floats:
        """For each side, the sum of a point's distances from its limits."""
        at = values[self.variable]
        by_limit = np.maximum(np.maximum(self.low - at, at - self.high), 0.0)
        if units is not None:
            by_limit *= units[self.variable]
        return np.add.reduceat(by_limit, self.limits[:-1])


def list_disjunctions(
    program: Program, lower: Floats, upper: Floats
) -> tuple[list[list[Side]], int, int]:
    """All choices on the program's columns, and the numbers of general and of 0-1 integers.

    Tightens `lower` and `upper` by what the choices imply in any case.
    """
    whole = np.unique(program.integers)
    lower[whole], upper[whole] = np.ceil(lower[whole] - 1e-9), np.floor(upper[whole] + 1e-9)
    spans = upper[whole] - lower[whole]
    choices = [[[(j, -inf, inf)], [(j, -inf, inf)]] for j in whole[spans > 1].tolist()]
    general = len(choices)
    for j in whole[spans == 1].tolist():
        choices.append([[(j, lower[j], lower[j])], [(j, upper[j], upper[j])]])
    for x, z in program.mixed.tolist():
        choices += _mixed_choice(x, z, program.lower[x], program.upper[x])
        if program.upper[x] == inf:
            lower[z] = max(lower[z], 0.0)
        if program.lower[x] == -inf:
            upper[z] = min(upper[z], 0.0)
    return choices + _pair_choices(program.pairs), general, int((spans == 1).sum())


def _mixed_choice(x: int, z: int, lower: float, upper: float) -> list[list[Side]]:
    if lower == upper:
        return []
    sides = [[(z, 0.0, 0.0)]]
    if lower > -inf:
        sides.insert(0, [(x, lower, lower), (z, 0.0, inf)])
    if upper < inf:
        sides.append([(x, upper, upper), (z, -inf, 0.0)])
    return [sides]


def _pair_choices(pairs: Integers) -> list[list[Side]]:
    """Either a member is zero, or all its partners are. One choice settles all its pairs."""
    partners: dict[int, set[int]] = defaultdict(set)
    for u, v in pairs.tolist():
        partners[u].add(v)
        partners[v].add(u)
    choices = []
    settled: set[int] = set()
    for u in sorted(partners, key=lambda member: -len(partners[member])):
        if not partners[u] <= settled:
            settled.add(u)
            choices.append([[(u, 0.0, 0.0)], [(v, 0.0, 0.0) for v in sorted(partners[u])]])
    return choices
