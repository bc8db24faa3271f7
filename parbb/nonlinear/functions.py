"""The user's functions and arrays: checked, counted, and differentiated where need be."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from parbb.arrays.floats import finite, float_matrix, float_vector
from parbb.errors import InputError
from parbb.nonlinear.deadline import Deadline
from parbb.nonlinear.matrices import Matrix, Vector

# A dense Jacobian of this many entries takes 800 MB.
_MOST_DIFFERENCES = 10**8
# Stands in for an infinite slope, such as that of a square root at zero.
_STEEPEST = 1e8
_EPSILON = float(np.finfo(float).eps)


def as_start(x0: Any) -> Vector:
    start = finite(float_vector(x0, "x0"), "x0")
    if not len(start):
        raise InputError("x0 is empty. Give one starting value for each variable.")
    return start


def tame(matrix: Matrix) -> Matrix:
    """Replace undefined slopes in place. They only steer: residuals come from values alone."""
    entries = matrix.data if sparse.issparse(matrix) else matrix
    if not np.isfinite(entries).all():
        np.nan_to_num(entries, copy=False, nan=0.0, posinf=_STEEPEST, neginf=-_STEEPEST)
    return matrix


class Function:
    """A vector function with its Jacobian. Outside its domain its value is NaN."""

    def __init__(
        self,
        fun: Callable[..., Any],
        jac: Callable[..., Any] | Matrix | None,
        start: Vector,
        *,
        args: Any = (),
        size: int | None = None,
        names: tuple[str, str] = ("fun", "jac"),
        central: bool = False,
    ) -> None:
        self._name, self._jac_name = names
        if not callable(fun):
            raise InputError(f"{self._name} must be a function, not {type(fun).__name__}.")
        self._fun, self._jac, self._central = fun, jac, central
        self.args = args if isinstance(args, tuple) else (args,)
        self.evaluations, self.jacobians = 1, 0
        self.deadline = Deadline(None)
        """Once it has passed, any evaluation raises OutOfTime."""

        # An exception here is the user's to see: it tells a bug from the edge of the domain.
        first = float_vector(fun(start.copy(), *self.args), f"{self._name}(x0)", size)
        finite(first, f"{self._name}(x0)", advice=" Start where the function is defined.")
        self.shape = (len(first), len(start))
        if jac is None and first.size * start.size > _MOST_DIFFERENCES:
            raise InputError(
                f"{len(start):,} variables are too many for finite differences. "
                f"Pass {self._jac_name}, returning a SciPy sparse matrix."
            )
        if jac is not None and not callable(jac):
            self._jac = finite(float_matrix(jac, self._jac_name, self.shape), self._jac_name)

    @property
    def is_affine(self) -> bool:
        """Whether the Jacobian was given as a constant."""
        return self._jac is not None and not callable(self._jac)

    def __call__(self, x: Vector) -> Vector:
        self.deadline.check()
        self.evaluations += 1
        try:
            value = self._fun(x.copy(), *self.args)
        except (ArithmeticError, ValueError):  # how `math.log` and its kin say NaN
            return np.full(self.shape[0], np.nan)
        return float_vector(value, f"{self._name}(x)", self.shape[0])

    def jacobian(self, x: Vector, value: Vector) -> Matrix:
        self.deadline.check()
        self.jacobians += 1
        if self._jac is None:
            return tame(differences(self, x, value, central=self._central))
        if not callable(self._jac):
            return self._jac
        matrix = self._jac(x.copy(), *self.args)
        return tame(float_matrix(matrix, f"{self._jac_name}(x)", self.shape))


def differences(
    function: Callable[[Vector], Vector], x: Vector, value: Vector, *, central: bool
) -> Matrix:
    """A Jacobian by finite differences, one-sided at the edge of the function's domain."""
    steps = _EPSILON ** (1 / 3 if central else 1 / 2) * np.maximum(1.0, np.abs(x))

    def slope(index: int, step: float) -> Vector:
        moved = x.copy()
        moved[index] += step
        return (function(moved) - value) / (moved[index] - x[index])

    def column(index: int) -> Vector:
        forward = slope(index, steps[index])
        forward_defined = np.isfinite(forward).all()
        if forward_defined and not central:
            return forward
        backward = slope(index, -steps[index])
        if not np.isfinite(backward).all():
            return forward
        return (forward + backward) / 2 if forward_defined else backward

    return np.column_stack([column(index) for index in range(len(x))])
