"""A variational inequality over g(x) <= 0, as the equation H(x, u) = 0 of a multiplier method.

With penalty s and v = max(0, u + s g(x)), H(x, u) = F(x) + g'(x)ᵀ v. A solution has H = 0, v = u.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from parbb.arrays.floats import float_matrix
from parbb.nonlinear.functions import Function, differences, tame
from parbb.nonlinear.matrices import Matrix, Vector, largest


@dataclass(frozen=True)
class Inequality:
    function: Function
    constraints: Function
    hessian: Callable[..., Any] | None


class Site:
    """What is known at x, whatever the multipliers."""

    def __init__(self, problem: Inequality, x: Vector) -> None:
        self.problem, self.x = problem, x
        self.fun, self.constraints = problem.function(x), problem.constraints(x)
        self.defined = bool(np.isfinite(self.fun).all() and np.isfinite(self.constraints).all())

    @cached_property
    def gradients(self) -> Matrix:
        """One row for each constraint."""
        return self.problem.constraints.jacobian(self.x, self.constraints)

    def moved(self, step: Vector) -> "Site":
        return Site(self.problem, self.x + step)

    def shifted(self, multipliers: Vector, penalty: float) -> Vector:
        """v."""
        return np.maximum(0.0, multipliers + penalty * self.constraints)

    def balance(self, multipliers: Vector) -> Vector:
        """F + g'ᵀ u."""
        if not self.defined:
            return np.full(len(self.x), np.inf)
        return self.fun + self.gradients.T @ multipliers if multipliers.any() else self.fun

    def augmented(self, multipliers: Vector, penalty: float) -> Vector:
        """H."""
        return self.balance(self.shifted(multipliers, penalty))

    def balance_jacobian(self, multipliers: Vector) -> Matrix:
        jacobian = self.problem.function.jacobian(self.x, self.fun)
        if self.problem.constraints.is_affine or not multipliers.any():
            return jacobian
        curvature = tame(self._curvature(multipliers))
        return jacobian + (sparse.csr_array(curvature) if sparse.issparse(jacobian) else curvature)

    def _curvature(self, multipliers: Vector) -> Matrix:
        """The constraints' Hessians, weighted by the multipliers."""
        constraints, size = self.problem.constraints, len(self.x)
        if self.problem.hessian:
            given = self.problem.hessian(self.x.copy(), multipliers.copy(), *constraints.args)
            return float_matrix(given, "constraints_hess(x, u)", (size, size))

        def weighted_gradient(x: Vector) -> Vector:
            value = constraints(x)
            if not np.isfinite(value).all():
                return np.full(size, np.nan)
            return constraints.jacobian(x, value).T @ multipliers

        return differences(weighted_gradient, self.x, self.gradients.T @ multipliers, central=True)


class Estimate:
    """A point with multipliers, and how far they are from the Karush-Kuhn-Tucker conditions."""

    def __init__(self, site: Site, multipliers: Vector) -> None:
        self.site, self.x, self.multipliers = site, site.x, multipliers
        self.complementarity = largest(np.minimum(multipliers, -site.constraints))
        self.residual = max(largest(site.balance(multipliers)), self.complementarity)
