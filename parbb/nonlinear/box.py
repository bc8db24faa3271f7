"""Bounds on the variables, and complementarity over them as a system of equations."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from parbb.arrays.floats import float_bounds
from parbb.nonlinear.matrices import Matrix, Vector, add_diagonal, largest, scale_rows


@dataclass(frozen=True)
class Bounds:
    """x solves the problem for F where min(x - lower, -min(upper - x, -F)) is zero.

    Writing Fischer and Burmeister's function for each `min` keeps the zeros, and makes the
    squared norm differentiable.
    """

    lower: Vector
    upper: Vector

    @classmethod
    def checked(cls, lower: Any, upper: Any, size: int) -> "Bounds":
        return cls(*float_bounds("", lower, upper, size))

    @property
    def is_free(self) -> np.ndarray:
        return (self.lower == -np.inf) & (self.upper == np.inf)

    def project(self, x: Vector | float) -> Vector:
        return np.clip(x, self.lower, self.upper)

    def inside(self, x: Vector | float) -> Vector:
        """x within the bounds, with each entry that lies on one moved a unit or halfway in."""
        x, room = self.project(x), np.minimum(1.0, (self.upper - self.lower) / 2)
        return x + room * (x == self.lower) - room * (x == self.upper)

    def residuals(self, x: Vector, value: Vector) -> Vector:
        """The natural residuals. As x - project(x - F) they would lose F beside a huge x."""
        return np.abs(np.minimum(x - self.lower, np.maximum(x - self.upper, value)))

    def residual(self, x: Vector, value: Vector) -> float:
        return largest(self.residuals(x, value)) if np.isfinite(value).all() else np.inf

    def equations(self, x: Vector, value: Vector) -> Vector:
        return _fischer(x - self.lower, self._capped(x, value))

    def _capped(self, x: Vector, value: Vector) -> Vector:
        return -_fischer(self.upper - x, -value) if self._has_upper else value

    @cached_property
    def _has_upper(self) -> bool:
        return bool(np.isfinite(self.upper).any())

    def equations_jacobian(self, x: Vector, value: Vector, jacobian: Matrix) -> Matrix:
        """An element of the generalised Jacobian: at a kink, the limit along a direction."""
        above, below = x - self.lower, self.upper - x
        capped = self._capped(x, value)
        direction = (((below == 0) & (value == 0)) | ((above == 0) & (capped == 0))).astype(float)
        change = jacobian @ direction
        inner = _slopes(below, -value, -direction, -change)
        outer = _slopes(above, capped, direction, inner.first * direction + inner.second * change)
        scaled = scale_rows(outer.second * inner.second, jacobian)
        return add_diagonal(scaled, outer.first + outer.second * inner.first)


def _fischer(a: Vector, b: Vector) -> Vector:
    """a + b - sqrt(a² + b²), without cancellation. It tends to b as a grows without bound."""
    total, radius = a + b, np.hypot(a, b)
    value = np.where(total > 0, 2 * a * (b / (total + radius)), total - radius)
    return np.where(a == np.inf, b, value)


class _Slopes(NamedTuple):
    first: Vector
    second: Vector


def _slopes(a: Vector, b: Vector, a_change: Vector, b_change: Vector) -> _Slopes:
    kink = (a == 0) & (b == 0)
    a, b = np.where(kink, a_change, a), np.where(kink, b_change, b)
    radius = np.hypot(a, b)
    return _Slopes(np.where(a == np.inf, 0.0, 1 - a / radius), 1 - b / radius)
