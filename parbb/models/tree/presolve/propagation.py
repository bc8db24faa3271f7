"""Bound propagation that knows which variables cannot both be away from zero.

Variable v has two ends: end 2v stands for v, and end 2v + 1 for -v. A box is then one array, the
most that each end can be. An end is active if it exceeds its origin, and two ends conflict if no
solution has both active. Pairs, mixed pairs and 0-1 columns are all made of conflicts.
"""

from typing import NamedTuple

import numpy as np

from parbb.lp.form import LpData
from parbb.lp.kernels import Floats, Integers, entry, inlined
from parbb.models.tree.disjunctions import Disjunctions

CLEARLY = 1e-6
"""A scaled distance that no tolerance of the LP can bridge."""
_LARGEST = 1e7  # a bound beyond this would put its rounding error into others
_WORTHWHILE = 0.05  # of a variable's range, for another sweep
_WITHIN = 1e-12


class Conflicts(NamedTuple):
    origin: Floats
    """For each end. Infinite if it has no conflict."""
    starts: Integers
    rivals: Integers
    """Those from `starts[e]` are inactive whenever end e is active."""


def ends_of(lower: Floats, upper: Floats) -> Floats:
    most = np.empty(2 * lower.size)
    most[::2], most[1::2] = upper, -lower
    return most


@entry
def propagate(form: LpData, c: Conflicts, most: Floats, weights: Floats, sweeps: int) -> bool:
    """Shrink the box without losing a solution. False if it has none. `weights` are zeros."""
    for _ in range(sweeps):
        changed = False
        for e in range(most.size):
            if most[e] + most[e ^ 1] < -CLEARLY * (1.0 + abs(most[e])):
                return False
            if -most[e ^ 1] > c.origin[e] + CLEARLY * (1.0 + abs(c.origin[e])):
                for rival in c.rivals[c.starts[e] : c.starts[e + 1]]:
                    changed |= _lower(most, rival, c.origin[rival])
        for half in range(2 * (form.starts.size - 1)):
            changed |= _use_row(form, c, most, weights, half >> 1, half & 1)
        if not changed:
            break
    return True


@inlined
def _lower(most: Floats, e: int, value: float) -> bool:
    """Whether the gain is worth another sweep."""
    before = most[e]
    if not -_LARGEST < value < min(before - 1e-9 * (1.0 + abs(value)), _LARGEST):
        return False
    most[e] = value
    return before == np.inf or before - value > _WORTHWHILE * (before + most[e ^ 1])


@inlined
def _term(form: LpData, i: int, k: int, flip: int) -> tuple[int, float]:
    """Row i says that the sum of its terms is zero. The last one is its own variable."""
    if k == form.starts[i + 1]:
        return 2 * (form.cost.size + i) + 1 - flip, 1.0
    return 2 * np.int64(form.columns[k]) + ((form.entries[k] < 0.0) ^ flip), abs(form.entries[k])


@inlined
def _use_row(form: LpData, c: Conflicts, most: Floats, weights: Floats, i: int, flip: int) -> bool:
    """Each term is at most what the others can make up for, with its rivals held inactive."""
    total, endless, changed = 0.0, 0, False
    for k in range(form.starts[i], form.starts[i + 1] + 1):
        e, weight = _term(form, i, k, flip)
        weights[e ^ 1] = weight
        if weight != 0.0 and abs(most[e ^ 1]) < _LARGEST:
            total += weight * most[e ^ 1]
        elif weight != 0.0:
            endless += 1
    for k in range(form.starts[i], form.starts[i + 1] + (endless <= 3)):
        e, weight = _term(form, i, k, flip)
        if weight < CLEARLY or endless > 3:
            continue
        finite = abs(most[e ^ 1]) < _LARGEST
        rest, unknown = total - (weight * most[e ^ 1] if finite else 0.0), endless - (not finite)
        if unknown == 0:
            changed |= _lower(most, e, rest / weight)
        for rival in c.rivals[c.starts[e] : c.starts[e + 1]]:
            if rival != e ^ 1 and weights[rival] != 0.0 and most[rival] > c.origin[rival]:
                finite = abs(most[rival]) < _LARGEST
                rest += weights[rival] * (c.origin[rival] - (most[rival] if finite else 0.0))
                unknown -= not finite
        if unknown == 0 and c.starts[e] < c.starts[e + 1]:
            changed |= _lower(most, e, max(rest / weight, c.origin[e]))
    for k in range(form.starts[i], form.starts[i + 1] + 1):
        weights[_term(form, i, k, flip)[0] ^ 1] = 0.0
    return changed


@entry
def take_implied_sides(c: Disjunctions, most: Floats, taken: Integers) -> int:
    """Settle each open choice that has a side around the whole box, and count them."""
    count = 0
    for k in range(c.steps.size, taken.size):
        for side in range(c.sides[k], c.sides[k + 1]):
            inside = taken[k] == 0
            for limit in range(c.limits[side], c.limits[side + 1]):
                e = 2 * c.variable[limit]
                inside &= most[e] <= c.high[limit] + _WITHIN
                inside &= -most[e + 1] >= c.low[limit] - _WITHIN
            if inside:
                taken[k], count = side - c.sides[k] + 1, count + 1
    return count
