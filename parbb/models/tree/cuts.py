"""Ibaraki's cuts (Complementary programming, 1971), for any choice between sides.

Each nonbasic variable can move a distance t >= 0 from its bound. To reach a side, the moves
must make up the point's miss, so some sum of multiples of them is at least one. The largest
multiples over all sides give a sum that is at least one on every side: the C-cut.
"""

import numpy as np

from parbb.lp.form import BASIC
from parbb.lp.kernels import Floats
from parbb.lp.linear_program import LinearProgram, LPSolution

Need = tuple[int, float]
"""A variable, and a value that it must reach or pass."""

_NEGLIGIBLE = 1e-11
_WIDEST_RANGE = 1e7
_MARGIN = 1e-11


def cut(lp: LinearProgram, solution: LPSolution, needs: list[Need]) -> Floats | None:
    """Entries on all variables and then a lower bound, if at least one need must be met.

    None if a free nonbasic variable could meet a need, or if rounding could spoil the cut.
    """
    lower, upper = lp.bounds
    values = solution.values
    movable = (np.frombuffer(solution.basis, np.int8) != BASIC) & (lower < upper)
    directions = movable * (1.0 * (values <= lower) - (values >= upper))
    multiples = np.zeros(values.size)
    for variable, target in needs:
        row = lp.row(variable)
        row[np.abs(row) < _NEGLIGIBLE] = 0.0
        if row[movable & (directions == 0)].any():
            return None
        multiples = np.maximum(multiples, directions * row / (target - values[variable]))
    if multiples.max(initial=0.0) > _WIDEST_RANGE:
        return None
    entries = multiples * directions
    return np.append(entries, 1.0 + entries @ values - _MARGIN * (multiples @ np.abs(values)))


def delta_needs(variable: int, value: float, zero: float, step: float) -> list[Need]:
    """The two multiples of `step` around a value, or none if it is one itself."""
    below = zero + np.floor((value - zero) / step) * step
    if not 1e-4 < (value - below) / step < 1 - 1e-4:
        return []
    return [(variable, below), (variable, below + step)]
