"""One solution of a nonlinear, possibly mixed, complementarity problem."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from parbb.errors import InputError
from parbb.nonlinear.box import Bounds
from parbb.nonlinear.functions import Function, as_start
from parbb.nonlinear.linear import AffineMap, search_tree
from parbb.nonlinear.matrices import Vector
from parbb.nonlinear.monitor import Callback, Monitor, require_choice
from parbb.nonlinear.newton import Newton, Point, System, Test
from parbb.nonlinear.proximal import RULES, VARIANTS, proximal_iterates
from parbb.nonlinear.result import NcpResult, explain
from parbb.nonlinear.staged import stages


def solve_ncp(
    fun: Callable[..., ArrayLike] | tuple[Any, ArrayLike],
    x0: ArrayLike,
    *,
    args: Any = (),
    jac: Any = None,
    lower: ArrayLike | None = 0.0,
    upper: ArrayLike | None = None,
    method: str = "auto",
    rule: str = "R1",
    tol: float = 1e-8,
    maxiter: int = 1000,
    time_limit: float | None = None,
    callback: Callback | None = None,
) -> NcpResult:
    """Find x within its bounds where F_i >= 0 at a lower bound, <= 0 at an upper, else 0.

    With the default bounds that is x >= 0, F(x) >= 0 and x_i F_i(x) = 0.

    Args:
        fun: F, called as `fun(x, *args)`. It may return NaN outside its domain.
            For F(x) = M x + q, pass the pair `(M, q)`.
        x0: The start. It is moved into the bounds.
        jac: F's Jacobian, dense or sparse: a function like `fun`, or a constant matrix.
            Finite differences stand in for it.
        lower, upper: One bound for all variables, or one each. None means no bound.
        method: "auto" tries Newton's method, then a non-monotone one, then "pp2", then
            for a linear problem the tree. "newton", "pp", "pp2" and "pp3" run one method.
        rule: How the proximal methods choose their weight: "R1" to "R5".
        tol: The largest natural residual that counts as a solution.
        maxiter: The most Newton steps, over all stages.
        time_limit: In seconds, for the Newton steps and the tree together.
        callback: Called as `callback(x, residual)` after each Newton step.

    Returns:
        The best point found. Check its `success`: failure to converge raises nothing.

    Raises:
        InputError: A shape or an option is wrong, or F is undefined at the start.
    """
    require_choice(method, "method", ["auto", "newton", *VARIANTS])
    require_choice(rule, "rule", RULES)
    x = as_start(x0)
    box = Bounds.checked(lower, upper, len(x))
    x = box.project(x)
    # The line search expects trial points to overflow or to leave the domain.
    with np.errstate(all="ignore"):
        start = System(_function(fun, jac, x, args), box).at(x)
        monitor = Monitor(start, tol=tol, maxiter=maxiter, time_limit=time_limit, callback=callback)
        status, stage = _follow(monitor, _plan(start, method, rule, monitor.solves))
        remark = ""
        if method == "auto" and status in ("stalled", "iteration_limit"):
            verdict = search_tree(monitor, None if callable(fun) else fun, lower, upper)
            if verdict:
                (status, remark), stage = verdict, "tree"
        best = _within_bounds(monitor)
    return NcpResult(
        x=best.x,
        fun=best.fun,
        status=status,
        message=remark or explain(status),
        residual=best.residual,
        method=stage,
        nit=monitor.iterations,
        nfev=start.system.function.evaluations,
        njev=start.system.function.jacobians,
    )


def _function(fun: Any, jac: Any, x: Vector, args: Any) -> Function:
    if callable(fun):
        return Function(fun, jac, x, args=args, size=len(x))
    affine = AffineMap.checked(fun, len(x))
    if jac is not None or not isinstance(args, tuple) or args:
        raise InputError("jac and args have no meaning when fun is the pair (M, q).")
    return Function(affine, affine.M, x)


def _plan(
    start: Point, method: str, rule: str, solves: Test
) -> Iterable[tuple[str, Iterator[Point]]]:
    if method == "auto":
        return stages(start, rule, solves)
    if method == "newton":
        return [(method, Newton().iterates(start, solves))]
    return [(method, proximal_iterates(start, method, rule))]


def _follow(
    monitor: Monitor[Point], plan: Iterable[tuple[str, Iterator[Point]]]
) -> tuple[str, str]:
    """The status, and the stage in which it arose."""
    for stage, points in plan:
        status = monitor.follow(points)
        if status != "stalled":
            return status, stage
    return "stalled", stage


def _within_bounds(monitor: Monitor[Point]) -> Point:
    """Newton's method ends a hair outside a bound, which a user's square root would not bear."""
    best = monitor.best
    inside = best.system.at(best.system.box.project(best.x))
    return inside if monitor.solves(best) and monitor.solves(inside) else best
