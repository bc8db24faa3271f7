"""Which terms of a quadratic objective stay in the nodes' QPs, and which get envelopes."""

import logging
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from parbb import halting
from parbb.errors import InputError
from parbb.lp.convexity import convexify, is_nearly_singular, nonconvex_columns
from parbb.lp.form import all_variables
from parbb.lp.kernels import Floats, Integers
from parbb.lp.linear_program import NumericalError
from parbb.models.settings import MethodSettings
from parbb.models.tree.evaluation import Evaluator
from parbb.models.tree.nodes import OpenNode
from parbb.models.tree.presolve.root import Deductions
from parbb.models.tree.relaxation import LpRelaxation

_CANCELLED = 1e-12
_MOST_NODES = 5000  # in the search for one bound
_MOST_TIGHTENED = 300  # factors, up to which LPs also improve the bounds that are finite

_log = logging.getLogger(__name__)


class Terms(NamedTuple):
    """The objective on all solutions, in scaled units.

    That is `constant + cost @ x + x @ convex @ x / 2`, plus each weight times its two factors.
    """

    constant: float
    cost: Floats
    convex: sparse.csr_array
    factors: Integers
    """Two rows of columns."""
    weights: Floats
    box: Floats
    """Both bounds of each column, which every solution meets. Finite for a factor."""


def split_objective(
    relaxation: LpRelaxation, deductions: Deductions | None, name: Callable[[int], str]
) -> Terms | None:
    """None if there is nothing to do. `name` gives a program's column in the user's words."""
    hessian, n = relaxation.hessian, relaxation.shape[1]
    if hessian is None or (relaxation.lower > relaxation.upper).any():
        return None
    box = np.array([relaxation.lower[:n], relaxation.upper[:n]])
    none = np.empty((2, 0), np.int64), np.empty(0), box
    if not nonconvex_columns(hessian).any():
        if is_nearly_singular(hessian):
            _log.warning(
                "The quadratic objective is nearly singular, so its optimum may be missed. "
                "In a fit, give each residual a variable of its own."
            )
        return Terms(0.0, relaxation.form.cost, hessian, *none)
    constant, cost, settled, hessian = _with_products_of_pairs(relaxation, hessian)
    doubtful = nonconvex_columns(hessian)
    if not doubtful.any():
        return Terms(constant, cost, settled + hessian, *none)
    if deductions:
        box = np.array([-deductions.most[1 : 2 * n : 2], deductions.most[: 2 * n : 2]])
    _find_bounds(relaxation, box, np.flatnonzero(doubtful))
    if np.isposinf(box[0]).any():
        relaxation.lower[:], relaxation.upper[:] = 1.0, 0.0
        return None
    terms = sparse.coo_array(hessian)
    i, j, entries = terms.row, terms.col, terms.data
    bounded, diagonal = np.isfinite(box).all(axis=0), hessian.diagonal()
    relaxed = (diagonal[i] <= 0) | (diagonal[j] <= 0)
    for _ in range(2):
        convex = sparse.csr_array((entries[~relaxed], (i[~relaxed], j[~relaxed])), shape=(n, n))
        doubtful = nonconvex_columns(convex)
        relaxed |= doubtful[i] & (i != j) & bounded[i] & bounded[j]
    for k in np.flatnonzero((relaxed | (doubtful[i] & (i != j))) & ~bounded[i])[:1]:
        first, second = (name(relaxation.column_of(column)) for column in (i[k], j[k]))
        side = "an upper" if box[1, i[k]] == np.inf else "a lower"
        raise InputError(
            f"The objective is not convex, so its term {first} * {second} needs bounded factors. "
            f"None was given or found for {first}: give it {side} bound."
        )
    listed = relaxed & (i <= j)
    weights = np.where(i == j, entries / 2, entries)[listed]
    factors = np.array([i[listed], j[listed]], np.int64)
    return Terms(constant, cost, settled + convex, factors, weights, box)


def _with_products_of_pairs(
    relaxation: LpRelaxation, hessian: sparse.csr_array
) -> tuple[float, Floats, sparse.csr_array, sparse.csr_array]:
    """Add multiples of the pairs' products u v, which are zero, where that makes a block convex.

    A leader's price times quantity often needs no more. Returns the constant, the costs, the
    Hessian of the blocks that are now convex along the equations, and that of the others.
    """
    program = relaxation.program
    pairs = program.pairs[(program.lower[program.pairs] >= 0).all(axis=1)]
    (u, u_0), (v, v_0) = map(relaxation.as_functions, pairs.T)
    fixed = relaxation.lower == relaxation.upper
    equations = all_variables(relaxation.form)[fixed]
    multiples = convexify(hessian, equations, sparse.csr_array(u.T @ v + v.T @ u))
    is_convex = sparse.diags_array(1.0 * np.isfinite(multiples))
    # A pair's columns all lie in one block.
    weights = (abs(u) @ np.nan_to_num(multiples)) / np.maximum(abs(u).sum(axis=1), 1e-300)
    half, own = u.T @ sparse.diags_array(weights) @ v, is_convex @ hessian
    settled = sparse.csr_array(own + half + half.T)
    settled = settled * (abs(settled) > _CANCELLED * (abs(own) + abs(half) + abs(half.T)))
    cost = relaxation.form.cost + (weights * v_0) @ u + (weights * u_0) @ v
    rest = sparse.csr_array(hessian - own)
    return float(weights @ (u_0 * v_0)), cost, sparse.csr_array(settled), rest


def _find_bounds(relaxation: LpRelaxation, box: Floats, columns: Integers) -> None:
    settings = MethodSettings(branching="product", warm_start="primal").resolved()
    evaluator = Evaluator(relaxation, settings, "auto")
    for j in columns.tolist():
        for side, sign in enumerate((1.0, -1.0)):
            if np.isinf(box[side, j]) or columns.size <= _MOST_TIGHTENED:
                evaluator.set_cost(sign * np.eye(1, box.shape[1], j)[0])
                box[side, j] = sign * max(sign * box[side, j], _some_bound(relaxation, evaluator))


def _some_bound(relaxation: LpRelaxation, evaluator: Evaluator) -> float:
    """Branch until no LP is unbounded: a price is often bounded only by the pairs."""
    least, waiting = np.inf, [OpenNode(-np.inf, 1.0, relaxation.root())]
    for _ in range(_MOST_NODES):
        halting.check()
        try:
            step = evaluator.evaluate(waiting.pop(), np.inf)
        except NumericalError:
            break
        if step.unbounded:
            break
        nodes = [*step.children, step.unsettled] if step.unsettled else step.children
        waiting += [node for node in nodes if node.bound == -np.inf]
        least = min([least, *(node.bound for node in nodes if node.bound > -np.inf)])
        if not waiting:
            return least
    return -np.inf
