"""The multiplier method with semismooth Newton steps inside: the default for an inequality."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from parbb.nonlinear.matrices import (
    Matrix,
    Vector,
    add_diagonal,
    largest,
    norm,
    solve,
    solve_or_fit,
)
from parbb.nonlinear.methods.augmented import Estimate, Site

_MOST_ROUNDS = 50
_MOST_NEWTON_STEPS = 50
_MOST_FLOW_STEPS = 200
_MOST_HALVINGS = 12
_MOST_DAMPINGS = 30
_LARGEST_PENALTY = 1e6


def newton_iterates(start: Estimate, penalty: float, tol: float) -> Iterator[Estimate]:
    """One estimate for each step on H = 0 and each update of the multipliers."""
    site, multipliers, last_error = start.site, start.multipliers, np.inf
    for round_number in range(1, _MOST_ROUNDS + 1):
        equation = _Equation(multipliers, penalty, accuracy=max(tol / 10, 0.1**round_number))
        for steps, most in (equation.newton, _MOST_NEWTON_STEPS), (equation.flow, _MOST_FLOW_STEPS):
            for following in islice(steps(site), most):
                site = following
                yield Estimate(site, site.shifted(multipliers, penalty))
        updated = site.shifted(multipliers, penalty)
        yield Estimate(site, updated)
        if penalty >= _LARGEST_PENALTY and equation.is_open(site):
            return  # neither more steps nor a larger penalty will help
        error = largest(updated - multipliers) / penalty
        if error > max(last_error / 4, tol) and penalty < _LARGEST_PENALTY:
            penalty = min(10 * penalty, _LARGEST_PENALTY)
        multipliers, last_error = updated, error


@dataclass(frozen=True)
class _Equation:
    """H(x, u) = 0 for one round's multipliers."""

    multipliers: Vector
    penalty: float
    accuracy: float

    def value(self, site: Site) -> Vector:
        return site.augmented(self.multipliers, self.penalty)

    def is_open(self, site: Site) -> bool:
        return norm(self.value(site)) > self.accuracy

    def jacobian(self, site: Site) -> Matrix:
        shifted = site.shifted(self.multipliers, self.penalty)
        active = site.gradients[np.flatnonzero(shifted)]
        matrix = site.balance_jacobian(shifted)
        return matrix + self.penalty * (active.T @ active) if shifted.any() else matrix

    def newton(self, site: Site) -> Iterator[Site]:
        """Newton steps, for as long as they reduce the norm of H."""
        while self.accuracy < (size := norm(value := self.value(site))) < np.inf:
            direction = solve_or_fit(self.jacobian(site), -value)
            for length in 0.5 ** np.arange(_MOST_HALVINGS + 1):
                trial = site.moved(length * direction)
                if norm(self.value(trial)) <= (1 - 1e-4 * length) * size:
                    break
            else:
                return
            yield (site := trial)

    def flow(self, site: Site) -> Iterator[Site]:
        """Implicit Euler steps along x' = -H, which is pseudo-transient continuation.

        A line search ends where the norm of H has a local minimum, but the flow passes through.
        The damping falls while the linear model holds, so the last steps are Newton's again.
        """
        damping = 0.0
        while self.accuracy < (size := norm(value := self.value(site))) < np.inf:
            jacobian = self.jacobian(site)
            damping = damping / 4 or size / max(1.0, norm(site.x))
            for _ in range(_MOST_DAMPINGS):
                step = solve(add_diagonal(jacobian, np.full(len(value), damping)), -value)
                if step is not None and step @ value < 0:
                    trial = site.moved(step)
                    if norm(self.value(trial) + damping * step) <= size:
                        break
                damping *= 4
            else:
                return
            if (trial.x == site.x).all():
                return
            yield (site := trial)
