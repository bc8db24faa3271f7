"""One interface to all floating-point engines. No answer leaves it unchecked."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from parbb.errors import InputError, ParbbError
from parbb.lp.compiled import DictionaryEngine
from parbb.lp.engine import Answer, Engine
from parbb.lp.form import (
    AT_LOWER,
    BASIC,
    CUTOFF,
    INFEASIBLE,
    OPTIMAL,
    UNBOUNDED,
    UNFINISHED,
    Claim,
    LpData,
    Scaled,
    checked_bound,
    proved_bound,
    rows_of,
    scale,
    with_cost,
)
from parbb.lp.inputs import checked_bounds, checked_matrix, checked_vector
from parbb.lp.kernels import Floats, Integers
from parbb.lp.tiny_numbers import (
    is_ray,
    likely_cause,
    proves,
    rows_with_tiny_entries,
    tiny_numbers_matter,
)

EngineName = Literal["auto", "dense", "sparse", "highs"]
Status = Literal["optimal", "infeasible", "unbounded", "cutoff"]

_NAMES: dict[int, Status] = {
    OPTIMAL: "optimal",
    INFEASIBLE: "infeasible",
    UNBOUNDED: "unbounded",
    CUTOFF: "cutoff",
}
_FEASIBILITY = 1e-7
_LEAST_RATE = 1e-9


class NumericalError(ParbbError):
    """Neither engine gave an answer that the data bear out."""


@dataclass(frozen=True, eq=False, kw_only=True)
class LPSolution:
    """The outcome of one solve. Vectors cover all variables: the columns, then the rows."""

    status: Status
    bound: float
    """No feasible point is cheaper: inf if infeasible, -inf if unbounded."""
    objective: float | None
    """The optimum, if the status is "optimal"."""
    values: Floats
    """A feasible point, if the status is "optimal" or "unbounded"."""
    reduced_costs: Floats
    """A row's is its dual. If infeasible, they combine the rows into a contradiction."""
    ray: Floats | None
    basis: bytes
    """One byte a variable: 0 at its lower bound, 1 basic, 2 at its upper bound, 3 free at zero."""
    pivots: int
    engine: str


def choose_engine(engine: EngineName, rows: int, columns: int, nonzeros: int) -> EngineName:
    """The dense engine's work grows with the whole table, and HiGHS's with the nonzeros."""
    if engine not in ("auto", "dense", "sparse", "highs"):
        raise InputError(f"engine must be one of auto, dense, sparse, highs, not {engine!r}.")
    if engine != "auto":
        return engine
    return "dense" if rows * columns <= max(2_000_000, 20 * nonzeros) else "highs"


def new_engine(name: str, form: LpData) -> Engine:
    """For scaled data. Its answers are not checked."""
    if name != "highs":
        return DictionaryEngine(form, sparse=name == "sparse")
    from parbb.lp.highs import HighsEngine

    return HighsEngine(form)


class LinearProgram:
    """Minimise `cost @ x` with `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`.

    With n columns, variable j < n is column j and variable n + i is the activity of row i.
    An object serves one thread at a time.
    """

    _scaled: Scaled
    _latest: LPSolution | None
    _has_tiny: bool | None
    _magnify = False
    _wary = True
    """Whether answers get a second check when tiny numbers may matter."""

    def __init__(
        self,
        cost: ArrayLike,
        matrix: Any,
        *,
        row_lower: ArrayLike = -np.inf,
        row_upper: ArrayLike = np.inf,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        engine: EngineName = "auto",
    ) -> None:
        self._matrix = checked_matrix(matrix)
        m, n = self._matrix.shape
        self._cost = checked_vector("cost", cost, n)
        self._lower, self._upper = np.hstack(
            [checked_bounds("", lower, upper, n), checked_bounds("row_", row_lower, row_upper, m)]
        )
        self._chosen = choose_engine(engine, m, n, self._matrix.nnz)
        self._basis = self._slack_basis()
        self._rebuild()

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        """Copies of the lower and upper bounds of all variables."""
        return self._lower.copy(), self._upper.copy()

    def set_bounds(self, variables: ArrayLike | slice, lower: ArrayLike, upper: ArrayLike) -> None:
        """Replace the bounds of some columns or rows."""
        try:
            chosen = np.arange(self._lower.size)[variables].ravel()  # type: ignore[index]
        except IndexError:
            raise InputError(f"variables must be whole numbers below {self._lower.size}.") from None
        self._lower[chosen], self._upper[chosen] = checked_bounds("", lower, upper, chosen.size)
        self._latest = None

    def set_cost(self, cost: ArrayLike) -> None:
        """Replace the costs of all columns."""
        self._cost = checked_vector("cost", cost, self._cost.size)
        self._scaled = with_cost(self._scaled, self._cost)
        self._has_tiny = None
        for engine in self._engines.values():
            engine.set_cost(self._scaled.form.cost)
        self._latest = None

    def add_rows(
        self, matrix: Any, *, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> None:
        """Append rows. Earlier bases still serve: the new rows start basic."""
        rows = checked_matrix(matrix, self._cost.size)
        bounds = checked_bounds("", lower, upper, rows.shape[0])
        self._lower, self._upper = np.hstack([[self._lower, self._upper], bounds])
        self._matrix = sparse.vstack([self._matrix, rows], format="csr")
        self._rebuild()

    def keep_rows(self, count: int) -> None:
        """Remove all but the first `count` rows."""
        if not 0 <= count <= self._matrix.shape[0]:
            raise InputError(f"Cannot keep {count} of {self._matrix.shape[0]} rows.")
        size = self._cost.size + count
        self._matrix, self._basis = self._matrix[:count], self._basis[:size]
        self._lower, self._upper = self._lower[:size], self._upper[:size]
        self._rebuild()

    def solve(
        self, *, basis: bytes | None = None, cutoff: float = np.inf, primal: bool = False
    ) -> LPSolution:
        """Solve from `basis`: by default the latest one, and from scratch if it is empty.

        The status is "cutoff" once no point can cost less than `cutoff`. `primal` starts with
        the primal simplex method. Raises NumericalError if no answer passes its check.
        """
        start = self._completed(self._basis if basis is None else np.frombuffer(basis, np.int8))
        self._latest = self._answer(start, cutoff, primal)
        if self._latest is None and self._is_delicate():
            self._magnify = not self._magnify
            self._rebuild()
            self._latest = self._answer(start, cutoff, primal)
        if self._latest is None:
            raise NumericalError(
                "An LP could not be solved to the required accuracy by either engine. "
                + likely_cause(self._matrix, self._cost)
            )
        return self._latest

    def _answer(self, start: Integers, cutoff: float, primal: bool) -> LPSolution | None:
        units = self._scaled.units
        lower, upper = self._lower / units, self._upper / units
        if (lower > upper).any():
            nothing = Answer(
                INFEASIBLE, np.zeros(units.size), start, units[self._cost.size :] * 0, 0
            )
            return self._unscaled(nothing, np.inf, cutoff, 0, self._chosen)
        pivots = 0
        for name, *how in self._attempts(start, float(cutoff / self._scaled.cost_unit), primal):
            answer = self._engine(name).solve(lower, upper, *how)
            pivots += answer.pivots
            bound = self._checked(answer, lower, upper, how[1])
            if bound is not None and self._withstands_tiny_numbers(answer, bound, lower, upper):
                self._basis = answer.basis
                return self._unscaled(answer, bound, cutoff, pivots, name)
        return None

    def row(self, variable: int) -> Floats:
        """How a variable changes with each nonbasic one, in the optimal basis just found."""
        latest, units = self._optimum(), self._scaled.units
        if not 0 <= variable < units.size:
            raise InputError(f"There is no variable {variable}: the LP has {units.size}.")
        if latest.basis[variable] != BASIC:
            return np.eye(1, units.size, variable)[0]
        return self._engines[latest.engine].row(variable) * units[variable] / units

    def bound_within(self, variable: int, lower: float, upper: float) -> float:
        """A checked bound on the optimum if `variable` were confined further.

        It is the optimum just found plus a penalty: the gain of the first dual pivot.
        """
        latest, units = self._optimum(), self._scaled.units
        floor, ceiling = self.bounds
        floor[variable] = lower = max(lower, floor[variable])
        ceiling[variable] = upper = min(upper, ceiling[variable])
        if lower > upper:
            return np.inf
        if lower <= latest.values[variable] <= upper:
            return latest.bound
        sign = 1.0 if latest.values[variable] < lower else -1.0
        rates = sign * self.row(variable)
        movable = np.where(rates > 0, latest.values < self._upper, latest.values > self._lower)
        movable &= np.abs(rates) * units > _LEAST_RATE * units[variable]
        prices = latest.reduced_costs[movable] / rates[movable]
        rates[variable] -= sign
        duals = latest.reduced_costs - max(prices.min(), 0.0) * rates if prices.size else -rates
        multipliers = (duals * units)[self._cost.size :] / self._scaled.cost_unit
        claim = self._claim(multipliers, floor / units, ceiling / units, latest.values / units)
        if prices.size:
            bound = proved_bound(self._scaled.form, claim, 1.0) * self._scaled.cost_unit
        else:
            bound = checked_bound(self._scaled.form, claim, INFEASIBLE, 0.0, np.inf)
        return latest.bound if self._is_delicate() else max(latest.bound, bound)

    def _optimum(self) -> LPSolution:
        if self._latest is None or self._latest.status != "optimal":
            raise InputError("This needs an optimal solve, with no change to the LP since.")
        return self._latest

    def _rebuild(self) -> None:
        self._scaled = scale(
            self._matrix, self._cost, self._lower, self._upper, magnify=self._magnify
        )
        self._has_tiny = None
        self._rows = rows_of(self._scaled.form)
        self._columns, self._sizes = self._rows.T, abs(self._rows)
        self._engines: dict[str, Engine] = {}
        self._latest = None

    def _engine(self, name: str) -> Engine:
        if name not in self._engines:
            self._engines[name] = new_engine(name, self._scaled.form)
        return self._engines[name]

    def _attempts(self, basis: Integers, cutoff: float, primal: bool) -> Iterator[tuple[Any, ...]]:
        """Engine, basis, cutoff and method for the first try, and for each that follows a doubt."""
        # HiGHS does not run the simplex method on an empty matrix.
        yield self._chosen if self._matrix.nnz else "dense", basis, cutoff, bool(primal)
        yield "highs", basis, np.inf, False
        self._engines.clear()
        yield "highs", self._slack_basis(), np.inf, False
        yield "highs", self._slack_basis(), np.inf, True
        m, n = self._matrix.shape
        if choose_engine("auto", m, n, self._matrix.nnz) == "dense":
            yield "dense", self._slack_basis(), np.inf, True

    def _slack_basis(self) -> Integers:
        return np.repeat(np.array([AT_LOWER, BASIC], np.int8), self._matrix.shape[::-1])

    def _completed(self, basis: Integers) -> Integers:
        whole = self._slack_basis()
        fits = basis.size == 0 or self._cost.size <= basis.size <= whole.size
        if not fits or (basis.view(np.uint8) > 3).any():
            raise InputError("The basis does not belong to this LP.")
        whole[: basis.size] = basis
        return whole

    def _claim(self, multipliers: Floats, lower: Floats, upper: Floats, point: Floats) -> Claim:
        place = np.arange(point.size, dtype=np.int32)
        return Claim(multipliers, lower, upper, point, place, np.empty(self._cost.size))

    def _checked(self, answer: Answer, lower: Floats, upper: Floats, cutoff: float) -> float | None:
        """The scaled bound that the data prove for an answer, or None if they refute it."""
        form = self._scaled.form
        point = answer.values[: form.cost.size]
        if answer.status == UNFINISHED:
            return None
        if answer.status in (OPTIMAL, UNBOUNDED) and not self._holds(point, lower, upper):
            return None
        if answer.ray is not None:
            return -np.inf if is_ray(self._rows, form.cost, answer.ray, lower, upper) else None
        claim = self._claim(answer.multipliers, lower, upper, answer.values)
        bound = checked_bound(form, claim, answer.status, float(form.cost @ point), cutoff)
        return bound if bound > -np.inf else None

    def _is_delicate(self) -> bool:
        form, units, _ = self._scaled
        if self._has_tiny is None:
            everywhere = np.full(form.cost.size, np.inf)
            self._has_tiny = self._wary and tiny_numbers_matter(form, -everywhere, everywhere)
        return self._has_tiny and tiny_numbers_matter(
            form, self._lower / units, self._upper / units
        )

    def _withstands_tiny_numbers(
        self, answer: Answer, bound: float, lower: Floats, upper: Floats
    ) -> bool:
        if answer.ray is not None or not self._is_delicate():
            return True
        n, infeasible = self._cost.size, answer.status == INFEASIBLE

        def least(cost: Floats) -> float:
            sides: dict[str, Any] = {"row_lower": lower[n:].copy(), "row_upper": upper[n:].copy()}
            if infeasible:  # or the same doubtful contradiction would be found again
                doubtful = rows_with_tiny_entries(self._rows)
                doubtful = doubtful[answer.multipliers[doubtful] != 0]
                sides["row_lower"][doubtful], sides["row_upper"][doubtful] = -np.inf, np.inf
            lp = LinearProgram(cost, self._rows, lower=lower[:n], upper=upper[:n], **sides)
            lp._wary = False
            try:
                return lp.solve().bound
            except NumericalError:
                return -np.inf

        cost = self._scaled.form.cost * (not infeasible)
        level = 1e-300 if infeasible else bound - 1e-9 * min(1.0, 1 / self._scaled.cost_unit)
        return proves(level, self._rows, cost, answer.multipliers, (lower, upper), least)

    def _holds(self, point: Floats, lower: Floats, upper: Floats) -> bool:
        values = np.concatenate([point, self._rows @ point])
        slack = _FEASIBILITY + 1e-11 * np.concatenate([abs(point), self._sizes @ abs(point)])
        return bool(((lower - slack <= values) & (values <= upper + slack)).all())

    def _unscaled(
        self, answer: Answer, bound: float, cutoff: float, pivots: int, engine: str
    ) -> LPSolution:
        form, units, cost_unit = self._scaled
        bound *= cost_unit
        status = CUTOFF if answer.status == OPTIMAL and bound >= cutoff else answer.status
        values = np.minimum(np.maximum(answer.values * units, self._lower), self._upper)
        residual = form.cost * (status != INFEASIBLE) - self._columns @ answer.multipliers
        ray = answer.ray
        return LPSolution(
            status=_NAMES[status],
            bound=bound,
            objective=float(self._cost @ values[: form.cost.size]) if status == OPTIMAL else None,
            values=values,
            reduced_costs=np.concatenate([residual, answer.multipliers]) * cost_unit / units,
            ray=None if ray is None else np.concatenate([ray, self._rows @ ray]) * units,
            basis=answer.basis.tobytes(),
            pivots=pivots,
            engine=engine,
        )
