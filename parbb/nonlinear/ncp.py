"""One solution of a nonlinear, possibly mixed, complementarity problem."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from parbb.errors import InputError
from parbb.nonlinear.box import Bounds
from parbb.nonlinear.deadline import OutOfTime
from parbb.nonlinear.functions import Function, as_start
from parbb.nonlinear.matrices import Vector
from parbb.nonlinear.methods.interior import interior_iterates
from parbb.nonlinear.methods.linear import AffineMap, search_tree
from parbb.nonlinear.methods.newton import NcpSystem, Newton, Point, Test
from parbb.nonlinear.methods.proximal import RULES, VARIANTS, proximal_iterates
from parbb.nonlinear.methods.staged import stages
from parbb.nonlinear.monitor import Callback, Monitor, deadline_after, require_choice
from parbb.nonlinear.result import NcpResult, explain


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
    maxiter: int = 1500,
    time_limit: float | None = None,
    callback: Callback | None = None,
) -> NcpResult:
    """Find x within its bounds where F_i >= 0 at a lower bound, <= 0 at an upper, else 0.

    With the default bounds that is x >= 0, F(x) >= 0 and x_i F_i(x) = 0.

    Args:
        fun: F, called as `fun(x, *args)`. It may return NaN outside its domain.
            For F(x) = M x + q, pass the pair `(M, q)`.
        x0: The start. It is moved into the bounds, and off them if F is undefined there.
        jac: F's Jacobian, dense or sparse: a function like `fun`, or a constant matrix.
            Finite differences stand in for it.
        lower, upper: One bound for all variables, or one each. None means no bound.
        method: "auto" tries Newton's method, an interior point method, a non-monotone Newton
            method, other starts, "pp2", and for a linear problem the tree. "newton", "interior",
            "pp", "pp2" and "pp3" run one method.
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
    require_choice(method, "method", ["auto", "newton", "interior", *VARIANTS])
    require_choice(rule, "rule", RULES)
    deadline, x = deadline_after(time_limit), as_start(x0)
    box = Bounds.checked(lower, upper, len(x))
    # The line search expects trial points to overflow or to leave the domain.
    with np.errstate(all="ignore"):
        start = _start(fun, jac, box.project(x), args, box)
        start.system.function.deadline = deadline
        monitor = Monitor(start, tol=tol, maxiter=maxiter, deadline=deadline, callback=callback)
        remark, stage = "", method
        try:
            for stage, points in _plan(start, method, rule, monitor.solves):  # noqa: B007
                if (status := monitor.follow(point.feasible for point in points)) != "stalled":
                    break
            if method == "auto" and status in ("stalled", "iteration_limit"):
                verdict = search_tree(monitor, None if callable(fun) else fun, lower, upper)
                if verdict:
                    (status, remark), stage = verdict, "tree"
        except OutOfTime:
            status = "solved" if monitor.solves(monitor.best) else "time_limit"
        best = _on_its_bounds(monitor)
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


def _start(fun: Any, jac: Any, x: Vector, args: Any, box: Bounds) -> Point:
    try:
        function = _function(fun, jac, x, args)
    except (ArithmeticError, ValueError):
        # Any fault but a bound at which F is undefined is raised again by the second try.
        if not callable(fun) or (box.inside(x) == x).all():
            raise
        x = box.inside(x)
        function = _function(fun, jac, x, args)
    return NcpSystem(function, box).at(x)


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
    if method == "interior":
        return [(method, interior_iterates(start))]
    return [(method, proximal_iterates(start, method, rule))]


def _on_its_bounds(monitor: Monitor[Point]) -> Point:
    """The solution with each variable exactly on a bound that it only approaches, if F allows."""
    best, box = monitor.best, monitor.best.system.box
    x = np.where(best.x - box.lower < best.fun, box.lower, best.x)
    x = np.where(best.x - box.upper > best.fun, box.upper, x)
    if monitor.solves(best) and (x != best.x).any():
        with suppress(OutOfTime):
            if monitor.solves(moved := best.system.at(x)):
                return moved
    return best
