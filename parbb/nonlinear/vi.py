"""One solution of a variational inequality over a set that need not be convex."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from parbb.arrays.floats import finite, float_matrix
from parbb.errors import InputError
from parbb.nonlinear.functions import Function, as_start
from parbb.nonlinear.matrices import Vector
from parbb.nonlinear.methods.augmented import Estimate, Inequality, Site
from parbb.nonlinear.methods.conditions import complementarity_iterates
from parbb.nonlinear.methods.descent import UPDATES, ItohDescent
from parbb.nonlinear.methods.multipliers import newton_iterates
from parbb.nonlinear.monitor import (
    Callback,
    Monitor,
    deadline_after,
    require_choice,
    require_positive,
)
from parbb.nonlinear.result import ViResult, explain

_DEFAULT_PENALTY = {"newton": 10.0, "descent": 1.0}


def solve_vi(
    fun: Callable[..., ArrayLike],
    x0: ArrayLike,
    *,
    args: Any = (),
    jac: Any = None,
    constraints: Callable[..., ArrayLike] | None = None,
    constraints_jac: Any = None,
    constraints_hess: Callable[..., Any] | None = None,
    method: str = "newton",
    penalty: float | None = None,
    update: str | None = None,
    step: float | None = None,
    scaling: Any = None,
    tol: float = 1e-8,
    maxiter: int = 10_000,
    time_limit: float | None = None,
    callback: Callback | None = None,
) -> ViResult:
    """Find x with g(x) <= 0 at which F(x) makes no obtuse angle with a feasible direction.

    That is, find x and multipliers u >= 0 with F(x) + g'(x)ᵀ u = 0 and u_i g_i(x) = 0.

    Args:
        fun: F, called as `fun(x, *args)`. It may return NaN outside its domain.
        x0: The start, which need not be feasible.
        jac: F's Jacobian, dense or sparse: a function like `fun`, or a constant matrix.
        constraints: g, called like `fun`. Without it the problem is F(x) = 0.
        constraints_jac: g's Jacobian, like `jac`.
        constraints_hess: The sum of u_i times the Hessian of g_i, called with `(x, u, *args)`.
            Finite differences stand in for each derivative that is missing.
        method: "newton" takes Newton steps inside the multiplier method, and if that stalls
            solves the conditions above as a complementarity problem. "descent" is Itoh's
            Algorithm 2, or his Algorithm 1 when there are no constraints.
        penalty: The weight of a violated constraint. "newton" starts from 10 and raises it
            as needed; "descent" keeps it at 1.
        update: How "descent" estimates multipliers: "U1" (the default), "U2" or "U3".
        step: A constant step length for "descent", in place of its line search.
        scaling: A nonsingular matrix by which "descent" multiplies its direction.
        tol: The largest residual that counts as a solution.
        maxiter: The most iterations.
        time_limit: In seconds.
        callback: Called as `callback(x, residual)` after each iteration.

    Returns:
        The best point found. Check its `success`: failure to converge raises nothing.

    Raises:
        InputError: A shape or an option is wrong, or F or g is undefined at the start.
    """
    require_choice(method, "method", _DEFAULT_PENALTY)
    penalty = _DEFAULT_PENALTY[method] if penalty is None else penalty
    require_positive(penalty, "penalty")
    if method != "descent" and not (update is None and step is None and scaling is None):
        raise InputError('update, step and scaling belong to method="descent".')
    if constraints is None and not (constraints_jac is None and constraints_hess is None):
        raise InputError("constraints_jac and constraints_hess need constraints.")
    if constraints_hess is not None and not callable(constraints_hess):
        raise InputError("constraints_hess must be a function of x and the multipliers.")
    deadline, x = deadline_after(time_limit), as_start(x0)
    # The line search expects trial points to overflow or to leave the domain.
    with np.errstate(all="ignore"):
        function = Function(fun, jac, x, args=args, size=len(x))
        limits = _constraints(constraints, constraints_jac, x, args)
        site = Site(Inequality(function, limits, constraints_hess), x)
        start = Estimate(site, np.zeros(len(site.constraints)))
        function.deadline = limits.deadline = deadline
        monitor = Monitor(start, tol=tol, maxiter=maxiter, deadline=deadline, callback=callback)
        if method == "newton":
            status = monitor.follow(newton_iterates(start, penalty, tol))
            if status == "stalled":
                method, status = "complementarity", monitor.follow(complementarity_iterates(start))
        else:
            status = monitor.follow(_descent(penalty, update, step, scaling, x).iterates(start))
    best = monitor.best
    return ViResult(
        x=best.x,
        fun=best.site.fun,
        multipliers=best.multipliers,
        constraints=best.site.constraints,
        status=status,
        message=explain(status),
        residual=best.residual,
        method=method,
        nit=monitor.iterations,
        nfev=function.evaluations,
        njev=function.jacobians,
    )


def _constraints(fun: Any, jac: Any, x: Vector, args: Any) -> Function:
    if fun is None:
        return Function(lambda x: np.empty(0), sparse.csr_array((0, len(x))), x)
    # These gradients enter the residual, which forward differences would blur at about 1e-8.
    return Function(fun, jac, x, args=args, names=("constraints", "constraints_jac"), central=True)


def _descent(
    penalty: float, update: str | None, step: float | None, scaling: Any, x: Vector
) -> ItohDescent:
    update = "U1" if update is None else update
    require_choice(update, "update", UPDATES)
    if step is not None:
        require_positive(step, "step")
    if scaling is not None:
        scaling = finite(float_matrix(scaling, "scaling", (len(x), len(x))), "scaling")
    return ItohDescent(penalty, update, step, scaling)
