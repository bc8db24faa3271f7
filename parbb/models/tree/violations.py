"""Kernels that compare the sides of choices with a box and a point, for either LP engine."""

from typing import NamedTuple

import numpy as np

from parbb.lp.kernels import Floats, Integers, entry, inlined
from parbb.models.tree.disjunctions import ON_SIDE, Disjunctions


class PointInBox(NamedTuple):
    """Bounds and a point. Variable v's entries are at `place[v]`."""

    lower: Floats
    upper: Floats
    value: Floats
    place: Integers


@inlined
def limit_miss(c: Disjunctions, box: PointInBox, limit: int) -> float:
    value = box.value[box.place[c.variable[limit]]]
    return max(c.low[limit] - value, value - c.high[limit], 0.0)


@inlined
def side_miss(c: Disjunctions, box: PointInBox, side: int) -> float:
    """The point's distance from a side. Infinite if the box has no point on that side."""
    miss = 0.0
    for limit in range(c.limits[side], c.limits[side + 1]):
        at = box.place[c.variable[limit]]
        if c.low[limit] > box.upper[at] or c.high[limit] < box.lower[at]:
            return np.inf
        miss = max(miss, limit_miss(c, box, limit))
    return miss


@entry
def measure(
    c: Disjunctions, box: PointInBox, taken: Integers, misses: Floats, violated: Integers
) -> int:
    """Fill in each side's miss, list the open choices that the point violates and count them."""
    for k in range(c.steps.size):
        at, step = box.place[c.variable[2 * k]], c.steps[k]
        value = min(max(box.value[at], box.lower[at]), box.upper[at])
        c.high[2 * k] = np.floor(value / step) * step
        c.low[2 * k + 1] = c.high[2 * k] + step
    count = 0
    for k in range(taken.size):
        if taken[k] == 0:
            least = np.inf
            for side in range(c.sides[k], c.sides[k + 1]):
                misses[side] = side_miss(c, box, side)
                least = min(least, misses[side])
            if least > ON_SIDE:
                violated[count] = k
                count += 1
    return count


@entry
def confine(c: Disjunctions, box: PointInBox, side: int) -> None:
    """Shrink the box to a side. The point stays where it is."""
    for limit in range(c.limits[side], c.limits[side + 1]):
        at = box.place[c.variable[limit]]
        box.lower[at] = max(box.lower[at], c.low[limit])
        box.upper[at] = min(box.upper[at], c.high[limit])


@entry
def confine_to_node(c: Disjunctions, box: PointInBox, whole: Floats, taken: Integers) -> None:
    """Shrink the root's box to a node's. `whole` holds both bounds of each general integer."""
    for k in range(c.steps.size):
        at = box.place[c.variable[2 * k]]
        box.lower[at], box.upper[at] = whole[2 * k], whole[2 * k + 1]
    for k in range(c.steps.size, taken.size):
        if taken[k] != 0:
            confine(c, box, c.sides[k] + taken[k] - 1)


@entry
def confine_to_piece(c: Disjunctions, box: PointInBox, taken: Integers) -> None:
    """Shrink the box to the side nearest the point in every open choice."""
    for k in range(c.steps.size):
        at, step = box.place[c.variable[2 * k]], c.steps[k]
        box.lower[at] = box.upper[at] = np.rint(box.value[at] / step) * step
    for k in range(c.steps.size, taken.size):
        if taken[k] == 0:
            nearest, least = c.sides[k], np.inf
            for side in range(c.sides[k], c.sides[k + 1]):
                miss = side_miss(c, box, side)
                if miss < least:
                    nearest, least = side, miss
            confine(c, box, nearest)
