"""Moves an LP's optimum towards a piece by changing its costs.

The costs are the gradient of the sum over choices of the product of their sides' misses, plus
a fading share of the true costs. The gradient is taken at a running average of the vertices,
as in the method of Frank and Wolfe: at the latest vertex alone, it tends to cycle.
"""

from collections.abc import Iterator

import numpy as np

from parbb.lp.engine import Answer, Engine
from parbb.lp.form import OPTIMAL, rows_of
from parbb.lp.kernels import Floats, Integers
from parbb.models.tree.disjunctions import ON_SIDE
from parbb.models.tree.relaxation import LpRelaxation

_ROUNDS = 20
_FIRST_SHARE = 4.0
_DECAY = 0.6


def pump(relaxation: LpRelaxation, engine: Engine, record: bytes) -> Iterator[Answer]:
    """Ever less violated vertices of a node's LP. Nothing about them has been checked."""
    c, cost = relaxation.choices, relaxation.form.cost
    box = relaxation.unpack(record)[0]
    basis: Integers = np.frombuffer(relaxation.basis_in(record), np.int8).copy()
    # A miss is linear only where the limit holds a variable at one of its bounds.
    at_lower, at_upper = c.high == box.lower[c.variable], c.low == box.upper[c.variable]
    slopes = 1.0 * at_lower - at_upper
    slopes[: 2 * c.steps.size] = 0.0
    if not slopes.any():
        return
    columns = rows_of(relaxation.form).T
    average = None
    for done in range(_ROUNDS):
        answer = engine.solve(box.lower, box.upper, basis, np.inf, done > 0)
        if answer.status != OPTIMAL:
            return
        yield answer
        misses = c.misses(answer.values)
        if np.minimum.reduceat(misses, c.sides[:-1]).max() <= ON_SIDE:
            return
        average = misses if average is None else (average + misses) / 2
        weights = np.repeat(_other_misses(average, c.sides), np.diff(c.limits)) * slopes
        weights /= np.abs(weights).mean() + 1e-300
        gradient = np.bincount(c.variable, weights, answer.values.size)
        towards_piece = gradient[: cost.size] + columns @ gradient[cost.size :]
        engine.set_cost(_FIRST_SHARE * _DECAY**done * cost + towards_piece)
        basis = answer.basis


def _other_misses(misses: Floats, sides: Integers) -> Floats:
    """For each side, the least miss among the other sides of its choice."""
    sizes = np.diff(sides)
    first, size = np.repeat(sides[:-1], sizes), np.repeat(sizes, sizes)
    rank = np.arange(misses.size) - first
    return np.minimum(misses[first + (rank + 1) % size], misses[first + (rank - 1) % size])
