"""The published measures of how badly a point violates each choice, in true units."""

import numpy as np

from parbb.lp.kernels import Floats, Integers
from parbb.models.settings import Branching
from parbb.models.tree.disjunctions import Disjunctions


def violations(
    rule: Branching | None, c: Disjunctions, values: Floats, units: Floats, among: Integers
) -> Floats:
    """Tajima's phi, or else Bard and Moore's product. They differ only on three sides."""
    by_side = c.misses(values, units)
    first, last = c.sides[among], c.sides[among + 1] - 1
    low, high = np.sort([by_side[first], by_side[last]], axis=0)
    middle = by_side[(first + last) // 2]
    partner = middle if rule == "phi" else np.minimum(middle, high)
    return low * np.where(last - first == 2, partner, high)
