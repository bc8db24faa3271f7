"""A primal-dual interior point method, which evaluates F only strictly inside the bounds.

A demand such as income / price is infinite at the bound, and beyond it either undefined or of the
wrong sign. Newton's method on the Fischer-Burmeister equations is drawn to such places. Here each
finite bound has a multiplier z and a distance s, both positive, and Newton steps aim at
F = z_lower - z_upper and s z = mu, for a falling mu. The line search lowers the potential of Wang,
Monteiro and Pang, "An interior point potential reduction method for constrained equations".
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from parbb.nonlinear.matrices import Vector, add_diagonal, scale_rows, solve_or_fit
from parbb.nonlinear.methods.newton import NcpSystem, Point

_TO_BOUNDARY = 0.995
_TRIALS = 30
_CENTRING = 0.2


class _InteriorPoint(NamedTuple):
    point: Point
    multipliers: Vector


def interior_iterates(start: Point) -> Iterator[Point]:
    """One point for each Newton system, until no step lowers the potential."""
    path = _PotentialReduction(start.system)
    if not path.has_bounds:
        return
    iterate = path.first(start.x)
    while iterate.point.merit < np.inf and (following := path.following(iterate)):
        iterate = following
        yield iterate.point


class _PotentialReduction:
    def __init__(self, system: NcpSystem) -> None:
        self._system, box = system, system.box
        self._moves = box.lower < box.upper
        lower = np.flatnonzero(np.isfinite(box.lower) & self._moves)
        upper = np.flatnonzero(np.isfinite(box.upper) & self._moves)
        # For each finite bound: its variable, its side and its value.
        self._columns = np.concatenate([lower, upper])
        self._signs = np.repeat([1.0, -1.0], [len(lower), len(upper)])
        self._bounds = np.concatenate([box.lower[lower], box.upper[upper]])
        self.has_bounds = len(self._columns) > 0

    def first(self, x: Vector) -> _InteriorPoint:
        point = self._system.at(self._system.box.inside(x))
        return _InteriorPoint(point, np.maximum(np.abs(point.fun[self._columns]), 1.0))

    def following(self, iterate: _InteriorPoint) -> _InteriorPoint | None:
        point, z = iterate
        s = self._distances(point)
        mu = _CENTRING * (s @ z) / len(z)
        rows = scale_rows(
            self._moves.astype(float), self._system.function.jacobian(point.x, point.fun)
        )
        matrix = add_diagonal(rows, self._by_variable(z / s) + ~self._moves)
        aim = self._by_variable(self._signs * mu / s) - point.fun
        step = self._moves * solve_or_fit(matrix, self._moves * aim)
        ds = self._signs * step[self._columns]
        dz = (mu - z * ds) / s - z
        longest = 1 / max(1.0, -min((ds / s).min(), (dz / z).min()) / _TO_BOUNDARY)
        potential = self._potential(iterate)
        for length in longest * 0.5 ** np.arange(_TRIALS if np.isfinite(step).all() else 0):
            trial = _InteriorPoint(self._system.at(point.x + length * step), z + length * dz)
            if self._potential(trial) < potential:
                return trial
        return None

    def _potential(self, iterate: _InteriorPoint) -> float:
        """It falls without end only towards a solution, and keeps the products s z alike."""
        point, z = iterate
        products = self._distances(point) * z
        imbalance = (point.fun - self._by_variable(self._signs * z))[self._moves]
        size = imbalance @ imbalance + products @ products
        value = (len(z) + 1) * np.log(size) - np.log(products).sum()
        return value if np.isfinite(value) else np.inf

    def _distances(self, point: Point) -> Vector:
        return self._signs * (point.x[self._columns] - self._bounds)

    def _by_variable(self, values: Vector) -> Vector:
        return np.bincount(self._columns, values, len(self._moves)).astype(float)
