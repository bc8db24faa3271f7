"""Itoh's descent methods, which need no Jacobian of F.

Algorithm 2 alternates a step along -H with an update of the multipliers. Without constraints
H is F, and it is Algorithm 1.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from parbb.nonlinear.matrices import Matrix, Vector, dense, least_squares, solve_or_fit
from parbb.nonlinear.methods.augmented import Estimate, Site

_MOST_RESCALINGS = 60


def _fitted(site: Site, shifted: Vector) -> Vector:
    """First order: the active multipliers that best balance F."""
    return least_squares(dense(site.gradients[np.flatnonzero(shifted)]).T, -site.fun)


def _newton(site: Site, shifted: Vector) -> Vector:
    """Second order: those of a Newton step on the conditions of the active constraints."""
    active = np.flatnonzero(shifted)
    rows = dense(site.gradients[active])
    corner = np.zeros((len(active), len(active)))
    matrix = np.block([[dense(site.balance_jacobian(shifted)), rows.T], [rows, corner]])
    step = solve_or_fit(matrix, -np.concatenate([site.fun, site.constraints[active]]))
    return step[len(site.x) :]


# New multipliers for the constraints whose shifted multiplier v is positive.
UPDATES: dict[str, Callable[[Site, Vector], Vector]] = {
    "U1": lambda site, shifted: shifted[shifted > 0],
    "U2": _fitted,
    "U3": _newton,
}


@dataclass(frozen=True)
class ItohDescent:
    penalty: float
    update: str
    step: float | None  # None asks for the step that minimises the norm of G H
    scaling: Matrix | None  # G

    def iterates(self, start: Estimate) -> Iterator[Estimate]:
        """One estimate for each step, until the method diverges or stops moving."""
        current, length = start, 1.0
        while True:
            direction = -self._scaled(current.site, current.multipliers)
            length = self.step or self._best_length(current, direction, length or 1.0)
            site = current.site.moved(length * direction)
            if not site.defined:
                return
            multipliers = self._updated(site, current.multipliers)
            if (site.x == current.x).all() and (multipliers == current.multipliers).all():
                return
            current = Estimate(site, multipliers)
            yield current

    def _scaled(self, site: Site, multipliers: Vector) -> Vector:
        augmented = site.augmented(multipliers, self.penalty)
        return augmented if self.scaling is None else self.scaling @ augmented

    def _updated(self, site: Site, multipliers: Vector) -> Vector:
        updated = site.shifted(multipliers, self.penalty)
        if updated.any():
            updated[updated > 0] = np.maximum(0.0, UPDATES[self.update](site, updated))
        return updated

    def _best_length(self, current: Estimate, direction: Vector, guess: float) -> float:
        def squared_norm(length: float) -> float:
            scaled = self._scaled(current.site.moved(length * direction), current.multipliers)
            return float(np.nan_to_num(scaled @ scaled, nan=np.inf, posinf=np.inf))

        return _minimise(squared_norm, float(direction @ direction), guess)


def _minimise(function: Callable[[float], float], at_zero: float, length: float) -> float:
    """A positive local minimiser, or zero if the function does not fall."""
    for _ in range(_MOST_RESCALINGS):
        if (value := function(length)) < at_zero:
            break
        length /= 2
    else:
        return 0.0
    for _ in range(_MOST_RESCALINGS):
        if not (further := function(2 * length)) < value:
            break
        length, value = 2 * length, further
    refined = minimize_scalar(function, bounds=(0, 2 * length), options={"xatol": 1e-6 * length})
    return float(refined.x) if refined.fun < value else length
