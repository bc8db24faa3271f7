"""HiGHS as an LP engine, for large sparse models and for a second opinion."""

from typing import Any

import highspy
import numpy as np

from parbb import halting
from parbb.lp.engine import Answer
from parbb.lp.form import (
    AT_LOWER,
    AT_UPPER,
    AT_ZERO,
    BASIC,
    CUTOFF,
    DUAL_TOLERANCE,
    INFEASIBLE,
    OPTIMAL,
    PRIMAL_TOLERANCE,
    UNBOUNDED,
    UNFINISHED,
    LpData,
    rows_of,
)
from parbb.lp.kernels import Floats, Integers

_STATUSES = {
    highspy.HighsModelStatus.kOptimal: OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: UNBOUNDED,
    highspy.HighsModelStatus.kObjectiveBound: CUTOFF,
}
_BASIS_STATUSES = [highspy.HighsBasisStatus(code) for code in (AT_LOWER, BASIC, AT_UPPER, AT_ZERO)]
_DUAL, _PRIMAL = 1, 4
_OPTIONS: dict[str, Any] = {
    "presolve": "off",
    "solver": "simplex",
    "parallel": "off",
    "simplex_scale_strategy": 0,
    "primal_feasibility_tolerance": PRIMAL_TOLERANCE,
    "dual_feasibility_tolerance": DUAL_TOLERANCE,
    "small_matrix_value": 1e-12,
    # Steepest-edge weights would be computed anew for each basis that a node brings.
    "simplex_dual_edge_weight_strategy": 1,
}


def new_highs() -> Any:
    """Silent, and on the calling thread alone: the search has a worker for each core."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    return highs


def run(highs: Any) -> None:
    """Solve, but raise HaltedError as soon as the search has stopped."""
    # HiGHS keeps reading this option. Its own way to cancel would call Python at every pivot.
    with halting.on_halt(lambda: highs.setOptionValue("time_limit", 0.0)):
        failed = highs.run() == highspy.HighsStatus.kError
        if failed and highs.getModelStatus() == highspy.HighsModelStatus.kNotset:
            # This thread has already used HiGHS with another count, which it must then keep.
            highs.setOptionValue("threads", 0)
            highs.run()
    halting.check()


class HighsEngine:
    def __init__(self, form: LpData) -> None:
        n, m = form.cost.size, form.starts.size - 1
        self._width = n
        self._lower, self._upper = np.full(n + m, -np.inf), np.full(n + m, np.inf)
        self._basis: Integers = np.empty(0, np.int8)
        self._highs = new_highs()
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._highs.setOptionValue("simplex_iteration_limit", 1000 + 100 * (n + m))
        self._highs.addVars(n, self._lower[:n], self._upper[:n])
        rows = rows_of(form)
        layout = (rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32), rows.data)
        self._highs.addRows(m, self._lower[n:], self._upper[n:], rows.nnz, *layout)
        self.set_cost(form.cost)

    def set_cost(self, cost: Floats) -> None:
        self._highs.changeColsCost(cost.size, np.arange(cost.size, dtype=np.int32), cost)

    def solve(
        self, lower: Floats, upper: Floats, basis: Integers, cutoff: float, primal: bool
    ) -> Answer:
        highs = self._highs
        self._set_bounds(lower, upper)
        if not np.array_equal(basis, self._basis):
            self._set_basis(basis)
        highs.setOptionValue("simplex_strategy", _PRIMAL if primal else _DUAL)
        highs.setOptionValue("objective_bound", cutoff + 1e-7 * (1.0 + abs(cutoff)))
        run(highs)
        status = _STATUSES.get(highs.getModelStatus(), UNFINISHED)
        pivots = max(0, highs.getInfoValue("simplex_iteration_count")[1])
        solution = highs.getSolution()
        values = np.array(solution.col_value + solution.row_value)
        multipliers = np.array(solution.row_dual)
        if status == UNFINISHED or values.size != lower.size:
            self._basis = np.empty(0, np.int8)
            return Answer(UNFINISHED, np.zeros(lower.size), basis, multipliers, pivots)
        self._basis = self._read_basis(values, np.concatenate([solution.col_dual, multipliers]))
        if status == INFEASIBLE:
            multipliers = np.array(highs.getDualRay()[2])
        ray = np.array(highs.getPrimalRay()[2]) if status == UNBOUNDED else None
        return Answer(status, values, self._basis.copy(), multipliers, pivots, ray)

    def row(self, variable: int) -> Floats:
        # HiGHS works with A x + s = 0, so its slacks are the negated row activities.
        position = int(np.flatnonzero(self._basic_variables() == variable)[0])
        on_columns = self._highs.getReducedRow(position)[1]
        on_rows = self._highs.getBasisInverseRow(position)[1]
        row = np.concatenate([-on_columns, on_rows])
        row[self._basis == BASIC] = 0.0
        return row if variable < self._width else -row

    def _basic_variables(self) -> Integers:
        basic = self._highs.getBasicVariables()[1]
        return np.where(basic >= 0, basic, self._width - 1 - basic)

    def _set_bounds(self, lower: Floats, upper: Floats) -> None:
        changed = np.flatnonzero((lower != self._lower) | (upper != self._upper)).astype(np.int32)
        columns = changed[changed < self._width]
        self._highs.changeColsBounds(columns.size, columns, lower[columns], upper[columns])
        for row in changed[columns.size :].tolist():
            self._highs.changeRowBounds(row - self._width, lower[row], upper[row])
        self._lower, self._upper = lower.copy(), upper.copy()

    def _set_basis(self, basis: Integers) -> None:
        statuses = [_BASIS_STATUSES[code] for code in basis.tolist()]
        given = highspy.HighsBasis()
        given.col_status, given.row_status = statuses[: self._width], statuses[self._width :]
        given.valid = True
        given.alien = bool(np.count_nonzero(basis == BASIC) != basis.size - self._width)
        self._highs.setBasis(given)

    def _read_basis(self, values: Floats, reduced: Floats) -> Integers:
        """The same as `getBasis`, without one Python object for each variable."""
        at_upper = np.where(self._lower == self._upper, reduced < 0, values == self._upper)
        basis = np.where(at_upper, AT_UPPER, AT_LOWER).astype(np.int8)
        basis[np.isinf(self._lower) & np.isinf(self._upper)] = AT_ZERO
        basis[self._basic_variables()] = BASIC
        return basis
