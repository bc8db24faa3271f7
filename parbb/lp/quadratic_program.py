"""Quadratic programs that warm-start, on scaled data.

A convex objective lies above its linearisation. So the bound of an answer is that of an LP, whose
costs are the gradient at its point, and it is checked against the data like any other.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from parbb import halting
from parbb.lp.active_set import CONSTANT, HALT, descend, new_active_set, start_from
from parbb.lp.convexity import nonconvex_columns
from parbb.lp.dictionary import BOUND, PIVOTS, install, new_dictionary, outdate, write_basis
from parbb.lp.factors import new_factors
from parbb.lp.form import (
    AT_LOWER,
    BASIC,
    CUTOFF,
    INFEASIBLE,
    OPTIMAL,
    UNBOUNDED,
    UNFINISHED,
    LpData,
    Scaled,
    compressed,
    cost_unit_of,
    rows_of,
    scale,
)
from parbb.lp.kernels import Floats, Integers
from parbb.lp.linear_program import LinearProgram, NumericalError
from parbb.lp.simplex import solve
from parbb.lp.tiny_numbers import is_ray, likely_cause

_ROUNDS = 3
_AGREEMENT = 1e-8


class QpSolution(NamedTuple):
    """Vectors cover all variables: the columns, then the rows."""

    status: int
    bound: float
    values: Floats
    basis: Integers
    prices: Floats
    """If optimal: the least by which the objective rises as each column leaves its bound."""
    pivots: int
    ray: Floats | None = None


def scale_quadratic(
    matrix: sparse.csr_array, cost: Floats, hessian: sparse.csr_array, box: Floats
) -> tuple[Scaled, sparse.csr_array]:
    """As `scale`, and with the scaled Hessian.

    The rows may say little of a column's unit, so the roots of the curvatures count as one more
    row. A column that is in no row takes its unit from its cost if it is linear, and from its
    bounds if it is not convex.
    """
    (m, n), sizes = matrix.shape, np.abs(box[:, : cost.size]).max(axis=0, initial=0.0)
    rowless, linear = np.bincount(matrix.indices, minlength=n) == 0, np.diff(hessian.indptr) == 0
    by_cost = rowless & linear & (cost != 0)
    by_bounds = rowless & (sizes > 0) & (sizes < np.inf) & (linear | nonconvex_columns(hessian))
    curvatures = np.sqrt(abs(hessian.diagonal())) * ~by_bounds
    # That row's size where the costs balance it. Else a token bound of 1e9 could set the units.
    natural = (abs(cost[curvatures > 0]) / curvatures[curvatures > 0]).max(initial=0.0)
    roots = sparse.csr_array(curvatures[None])
    own = np.where(by_bounds | by_cost, 0.0, box[:, :n])
    sides = np.hstack([own, box[:, n:], [[0.0], [natural]]])
    form, units, _ = scale(sparse.vstack([matrix, roots], format="csr"), cost, *sides)
    units[:n][by_bounds] = 2.0 ** np.rint(np.log2(sizes[by_bounds]))
    by_column = sparse.diags_array(units[:n])
    hessian = sparse.csr_array(by_column @ hessian @ by_column)
    unit, end = cost_unit_of(np.append((cost * units[:n])[~by_cost], hessian.data)), form.starts[m]
    matched = 2.0 ** np.rint(np.log2(unit / abs(cost[by_cost])))
    units[:n][by_cost] = np.minimum(matched, np.where(by_bounds, units[:n], np.inf)[by_cost])
    cost = cost * units[:n]
    form = LpData(form.starts[:-1], form.columns[:end], form.entries[:end], cost / unit)
    return Scaled(form, units[:-1], unit), hessian / unit


class QuadraticProgram:
    """Minimise `cost @ x + x @ hessian @ x / 2` over the rows of an LP. Serves one thread."""

    def __init__(
        self, form: LpData, hessian: sparse.csr_array, *, sparse: bool, delicate: bool = False
    ) -> None:
        """A `delicate` LP has tiny numbers, so that only `LinearProgram` may prove its bounds."""
        own = form._replace(entries=form.entries.copy(), cost=form.cost.copy())
        self._dictionary = d = new_dictionary(own, sparse=sparse)
        objective = compressed(hessian, form.cost.copy())
        self._active = new_active_set(objective, abs(hessian).sum(axis=1), d.value.size)
        self.cost = objective.cost
        """It may be changed between solves."""
        self._sparse, self._delicate = sparse, delicate
        # Where only the equations make it convex, a gradient taken off them proves nothing.
        self._stops_early = not delicate and not nonconvex_columns(hessian).any()
        self._limit = 1000 + 50 * d.value.size
        self._slack_basis = np.repeat(
            np.array([AT_LOWER, BASIC], np.int8), [d.reduced.size, d.weight.size]
        )

    def rewrite_last_rows(self, entries: Floats) -> None:
        d = self._dictionary
        if not np.array_equal(entries, d.form.entries[d.form.entries.size - entries.size :]):
            d.form.entries[-entries.size :] = entries
            self._dictionary = d._replace(lu=new_factors(d.form)) if self._sparse else d
            outdate(d)

    def solve(self, box: Floats, basis: Integers, cutoff: float) -> QpSolution:
        """For an objective that is convex along the equations. `box` is both bounds.

        Raises NumericalError if no answer passes its check.
        """
        d = self._dictionary
        d.counts[PIVOTS] = 0
        for start in (basis, self._slack_basis):
            start_from(d, self._active, start, box)
            for _ in range(_ROUNDS):
                status, bound = self._attempt(cutoff if self._stops_early else np.inf)
                if status == UNBOUNDED:
                    ray = self._active.step.copy()
                    if is_ray(rows_of(d.form), d.form.cost, ray[: self.cost.size], *box):
                        return self._solution(status, -np.inf, ray)
                elif bound > -np.inf and not (self._delicate and self._is_refuted(box, bound)):
                    return self._solution(status, bound)
            outdate(d)
        if self._linear_bound(box) == np.inf:
            return self._solution(INFEASIBLE, np.inf)
        raise NumericalError(
            "A QP could not be solved to the required accuracy. "
            + likely_cause(rows_of(d.form), self.cost)
        )

    def local_minimum(self, box: Floats, values: Floats) -> Floats:
        """Descend from a feasible point, for any objective. The result is not checked."""
        d = self._dictionary
        d.lower[:], d.upper[:] = box[:, d.variable]
        outdate(d)
        install(d, self._slack_basis)
        d.value[:] = values[d.variable]
        return d.value[d.place] if self._descend() == OPTIMAL else values

    def _attempt(self, cutoff: float) -> tuple[int, float]:
        """The simplex method finds a feasible point, unless the old gradient reaches the cutoff."""
        d, levels = self._dictionary, self._active.levels
        status = solve(d, float(cutoff - levels[CONSTANT]), False)
        if status in (OPTIMAL, UNBOUNDED):
            status = self._descend()
        bound = -np.inf if status == UNFINISHED else float(d.totals[BOUND] + levels[CONSTANT])
        # Rounding in the constant must not leave the bound short of the cutoff.
        return status, max(bound, cutoff) if status == CUTOFF else bound

    def _descend(self) -> int:
        counts = self._active.counts
        with halting.on_halt(lambda: counts.__setitem__(HALT, 1)):
            status = descend(self._dictionary, self._active, self._limit)
        halting.check()
        return status

    def _is_refuted(self, box: Floats, bound: float) -> bool:
        return self._linear_bound(box) < bound - _AGREEMENT * (1 + min(abs(bound), 1e300))

    def _linear_bound(self, box: Floats) -> float:
        """What the latest gradient proves, with all the checks and engines of `LinearProgram`."""
        form, n = self._dictionary.form, self.cost.size
        sides: dict[str, Any] = {"row_lower": box[0, n:], "row_upper": box[1, n:]}
        lp = LinearProgram(form.cost, rows_of(form), lower=box[0, :n], upper=box[1, :n], **sides)
        return float(lp.solve().bound + self._active.levels[CONSTANT])

    def _solution(self, status: int, bound: float, ray: Floats | None = None) -> QpSolution:
        d, basis = self._dictionary, np.empty_like(self._slack_basis)
        write_basis(d, basis)
        prices, pivots = d.scratch[: self.cost.size].copy(), int(d.counts[PIVOTS])
        return QpSolution(status, float(bound), d.value[d.place], basis, prices, pivots, ray)
