"""A model from a modelling language, with one function for each variable, and its solution."""

from dataclasses import dataclass
from time import perf_counter
from typing import Any

import numpy as np

from parbb.errors import InputError
from parbb.nonlinear.box import Bounds
from parbb.nonlinear.expressions.graph import ExpressionGraph
from parbb.nonlinear.matrices import Matrix, Vector, largest
from parbb.nonlinear.ncp import solve_ncp
from parbb.numbers import quoted

_LOOSER = 100
"""A condition that only follows from the others, as by Walras's law, gathers all their errors."""
_CAUSES = {
    "stalled": "No step makes progress: there may be none, or try other initial values.",
    "iteration_limit": "The steps ran out: there may be none, or try other initial values.",
    "time_limit": "The time ran out.",
    "interrupted": "The solve was interrupted.",
}


@dataclass(frozen=True)
class LocalSolution:
    status: str
    cause: str
    """Of a failure."""
    values: dict[str, float]
    residual: float
    iterations: int
    seconds: float

    @property
    def complete(self) -> bool:
        return self.status == "solved"

    def summary(self) -> str:
        steps = f"{self.iterations:,} Newton step{'s' * (self.iterations != 1)}"
        work = f"Its residual is {self.residual:.1e}, after {steps}."
        if self.complete:
            return f"One local solution, from the model's start: there may be others. {work}"
        return f"No solution was found. {self.cause} This is the best point. {work}"


@dataclass(frozen=True)
class SquareModel:
    names: tuple[str, ...]
    functions: ExpressionGraph
    """Each variable's function. None depends on a variable that is not among the `unknowns`."""
    values: ExpressionGraph
    """Every variable, from the unknowns."""
    unknowns: np.ndarray
    pairs: Bounds
    """The bounds that the functions are complementary to."""
    bounds: Bounds
    """All bounds. Those outside `pairs` are only checked, as are the other variables' pairs."""
    start: Vector
    """NaN where the model gives none."""

    def fun(self, x: Vector) -> Vector:
        return self.functions(self._whole(x))[self.unknowns]

    def jac(self, x: Vector) -> Matrix:
        jacobian = self.functions.jacobian(self._whole(x))[self.unknowns][:, self.unknowns]
        # Up to this size a dense factorisation costs less than the sparse one's bookkeeping.
        return jacobian.toarray() if len(x) <= 150 else jacobian

    def solve(self, *, tol: float = 1e-8, **options: Any) -> LocalSolution:
        """The options are those of `solve_ncp`. Ctrl-C returns the best point so far."""
        started, known = perf_counter(), self.unknowns
        best, least, steps = self._defined_start(), np.inf, 0

        def note(x: Vector, residual: float) -> None:
            nonlocal best, least, steps
            steps += 1
            if residual < least:
                best, least = x, residual

        box: Any = {"lower": self.pairs.lower[known], "upper": self.pairs.upper[known]}
        try:
            found = solve_ncp(
                self.fun, best, jac=self.jac, tol=tol, callback=note, **box, **options
            )
            best, status = found.x, found.status
        except KeyboardInterrupt:
            status = "interrupted"
        x, cause = self.values(self._whole(best)), _CAUSES.get(status, "")
        errors = self.pairs.residuals(x, self.functions(self._whole(best)))
        outside = np.maximum(self.bounds.lower - x, x - self.bounds.upper)
        worst = np.maximum(errors, outside)
        if status == "solved" and not worst.max() <= _LOOSER * tol:
            j, status = int(worst.argmax()), "stalled"
            broken = "a bound that is in no pair" if outside[j] >= errors[j] else "its pair"
            cause = (
                f"The square part is solved, but {quoted(self.names[j])} = {x[j]:g} breaks "
                f"{broken}. Try other initial values."
            )
        values = self.bounds.project(x) if status == "solved" else x
        named = dict(zip(self.names, (values + 0.0).tolist(), strict=True))
        return LocalSolution(status, cause, named, largest(worst), steps, perf_counter() - started)

    def _whole(self, x: Vector) -> Vector:
        whole = np.zeros(len(self.names))
        whole[self.unknowns] = x
        return whole

    def _defined_start(self) -> Vector:
        """The model's own, where a missing value is 0. Prices of 0 seldom do, so 1 comes next."""
        zeros, ones = (self.bounds.project(np.nan_to_num(self.start, nan=a)) for a in (0, 1))
        inside = self.bounds.inside(ones)
        for start in (zeros, ones, inside, np.where(inside == 0, self.bounds.project(1.0), inside)):
            defined = np.isfinite(self.fun(start[self.unknowns]))
            if defined.all():
                return start[self.unknowns]
        j = self.unknowns[defined.argmin()]
        row = "an equation" if self.pairs.is_free[j] else f"the pair of {quoted(self.names[j])}"
        raise InputError(
            f"{row} is undefined at the start. Give the variables initial values at which every "
            "logarithm, power and quotient is defined."
        )
