"""The last resort for a linear problem: the tree finds a solution or proves there is none."""

import logging
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from parbb.arrays.floats import finite, float_matrix, float_vector
from parbb.errors import InputError
from parbb.nonlinear.functions import Function
from parbb.nonlinear.matrices import Matrix, Vector, largest
from parbb.nonlinear.methods.newton import Point
from parbb.nonlinear.methods.staged import MONOTONE
from parbb.nonlinear.monitor import Monitor
from parbb.numbers import nearest_float

_log = logging.getLogger(__name__)

# The tree works on dense matrices, in exact arithmetic at its leaves.
_MOST_VARIABLES = 500
_MOST_WITHOUT_NOTICE = 40
_POLISHING_STEPS = 5


@dataclass(frozen=True)
class AffineMap:
    """F(x) = M x + q."""

    M: Matrix
    q: Vector

    @classmethod
    def checked(cls, pair: Any, size: int) -> "AffineMap":
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InputError("fun must be a function, or the pair (M, q) for F(x) = M x + q.")
        M, q = float_matrix(pair[0], "M", (size, size)), float_vector(pair[1], "q", size)
        return cls(finite(M, "M"), finite(q, "q"))

    def __call__(self, x: Vector) -> Vector:
        return self.M @ x + self.q


class Verdict(NamedTuple):
    status: str
    remark: str = ""


def search_tree(
    monitor: Monitor[Point], pair: Any | None, lower: Any, upper: Any
) -> Verdict | None:
    """Try the tree on `pair`, the user's own (M, q), or else on F if it behaves linearly.

    The bounds are the user's own too, since a proof must not see them rounded.
    None means that the tree does not apply.
    """
    system, size = monitor.best.system, len(monitor.best.x)
    if size > _MOST_VARIABLES:
        return None
    linear = pair or _probe(system.function, monitor.best)
    if linear is None:
        return None
    if size > _MOST_WITHOUT_NOTICE:
        _log.warning(
            "Newton's method failed, so the tree is searching all %d variables exactly. "
            "That can take very long; Ctrl-C returns the best point so far.",
            size,
        )

    from parbb.lcp.definition import as_lcp  # slow to load, and most solves never need them
    from parbb.lcp.solve import lcp_solutions

    lcp = as_lcp(linear[0], linear[1], -np.inf if lower is None else lower, upper)
    monitor.deadline.check()
    found = lcp_solutions(lcp, solution_limit=1, time_limit=monitor.deadline.seconds_left())
    if found.pieces:
        return _adopt(monitor, np.array(list(map(nearest_float, found.pieces[0].point))))
    if not found.complete:
        return Verdict(found.status)
    if pair:
        return Verdict("infeasible")
    # Samples cannot prove that a function is linear, so they cannot prove it unsolvable.
    return Verdict("stalled", "F seems linear and without a solution: pass (M, q) for a proof.")


def _adopt(monitor: Monitor[Point], x: Vector) -> Verdict:
    point = monitor.best.system.at(x)
    monitor.offer(point.feasible)
    steps = _POLISHING_STEPS if point.merit < np.inf else 0
    for polished in islice(MONOTONE.iterates(point, monitor.solves), steps):
        if not monitor.solves(monitor.best):
            monitor.offer(polished.feasible)
    if monitor.solves(monitor.best):
        return Verdict("solved")
    return Verdict("stalled", "The tree found a solution, but in floating point it misses tol.")


def _probe(function: Function, witness: Point) -> tuple[Matrix, Vector] | None:
    """(M, q) through F's values at 0 and the unit vectors, if F agrees elsewhere."""
    size = len(witness.x)
    q = function(np.zeros(size))
    affine = AffineMap(np.column_stack([function(unit) - q for unit in np.eye(size)]), q)
    for x in (witness.x, *np.random.default_rng(0).uniform(-10, 10, (3, size))):
        magnitude = largest(np.abs(affine.M) @ np.abs(x) + np.abs(q))
        if not largest(function(x) - affine(x)) <= 1e-10 * magnitude < np.inf:
            return None
    return affine.M, affine.q
