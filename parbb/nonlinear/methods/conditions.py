"""An inequality's Karush-Kuhn-Tucker conditions, as a mixed complementarity problem in (x, u).

This is the second chance when the multiplier method fails: the two get stuck in different places.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from parbb.nonlinear.box import Bounds
from parbb.nonlinear.functions import Function
from parbb.nonlinear.matrices import Matrix, Vector, dense
from parbb.nonlinear.methods.augmented import Estimate, Site
from parbb.nonlinear.methods.newton import NcpSystem
from parbb.nonlinear.methods.staged import stages


def complementarity_iterates(start: Estimate) -> Iterator[Estimate]:
    problem, size, count = start.site.problem, len(start.x), len(start.multipliers)

    def conditions(both: Vector) -> Vector:
        site = Site(problem, both[:size])
        return np.concatenate([site.balance(both[size:]), -site.constraints])

    def jacobian(both: Vector) -> Matrix:
        site = Site(problem, both[:size])
        corner, rows = site.balance_jacobian(both[size:]), site.gradients
        if sparse.issparse(corner):
            return sparse.block_array([[corner, rows.T], [-rows, None]])
        return np.block([[corner, dense(rows).T], [-dense(rows), np.zeros((count, count))]])

    both = np.concatenate([start.x, start.multipliers])
    box = Bounds.checked(np.repeat([-np.inf, 0.0], [size, count]), None, size + count)
    first = NcpSystem(Function(conditions, jacobian, both), box).at(both)
    for _, points in stages(first, "R1", lambda point: False):
        for point in points:
            yield Estimate(Site(problem, point.x[:size]), np.maximum(0.0, point.x[size:]))
