"""A program as the tree sees it: a reduced and scaled LP, and the choices that it leaves out."""

from typing import Any

import numpy as np
from scipy import sparse

from parbb.lp.form import AT_LOWER, BASIC, LpData, all_variables, rows_of, scale
from parbb.lp.kernels import Floats, Integers
from parbb.lp.quadratic_program import scale_quadratic
from parbb.lp.tiny_numbers import tiny_numbers_matter
from parbb.models.program import Program
from parbb.models.tree.disjunctions import Disjunctions, Side, list_disjunctions
from parbb.models.tree.violations import PointInBox, confine_to_node

_NOISE = 1e-12


class LpRelaxation:
    """Values, bounds and objectives are in the LP's scaled units, and the LP is minimised.

    A node is a record of bytes: both bounds of each general integer, then for each choice the
    side taken (counted from 1, or 0 while it is open), then the basis to start from.
    """

    def __init__(self, program: Program) -> None:
        self.program = program
        lower, upper = program.lower.copy(), program.upper.copy()
        rows = _absorb_singletons(program, lower, upper)
        choices, general, binaries = list_disjunctions(program, lower, upper)
        matrix = program.matrix if rows.all() else program.matrix[rows]
        row_lower, row_upper = program.row_lower[rows], program.row_upper[rows]

        # Column j of the program is (shift[j] - variable) / divisor[j], for one LP variable.
        slacks, hosts, entries = _slacks(program, matrix, row_lower == row_upper)
        kept = np.ones(lower.size, bool)
        kept[slacks] = False
        width = lower.size - slacks.size
        self._columns, self._variable = np.flatnonzero(kept), np.cumsum(kept) - 1
        self._shift, self._divisor = np.zeros(lower.size), -np.ones(lower.size)
        self._variable[slacks] = width + hosts
        self._shift[slacks], self._divisor[slacks] = row_lower[hosts], entries

        box = np.hstack([np.empty((2, width)), [row_lower, row_upper]])
        box[:, self._variable] = self._translate(np.arange(lower.size), lower, upper)
        self.sign = -1 if program.maximize else 1
        matrix = matrix[:, kept] if slacks.size else matrix
        self.nonzeros = matrix.nnz
        cost = self.sign * program.cost[kept]
        self.hessian = None
        """That of a quadratic objective, whose linear part is the LP's."""
        if program.weights.size:
            hessian = self.sign * program.hessian()[kept][:, kept]
            scaled, self.hessian = scale_quadratic(matrix, cost, hessian, box)
        else:
            scaled = scale(matrix, cost, *box)
        self.form, self.units, self._cost_unit = scaled
        self.lower, self.upper = box / self.units
        self.delicate = tiny_numbers_matter(self.form, self.lower, self.upper)
        """Whether bounds need the checks that only `LinearProgram` makes."""
        self.choices = self._flatten(choices, general, binaries)
        self.sides_at = 16 * general
        self.basis_at = self.sides_at + len(choices)

    @property
    def shape(self) -> tuple[int, int]:
        return self.form.starts.size - 1, self.form.cost.size

    def to_objective(self, scaled: float) -> float:
        return self.sign * scaled * self._cost_unit + self.program.offset

    def to_scaled(self, objective: float) -> float:
        return self.sign * (objective - self.program.offset) / self._cost_unit

    def record(self, lower: Floats, upper: Floats, taken: Integers, basis: bytes) -> bytes:
        whole = self.choices.variable[: 2 * self.choices.steps.size : 2]
        return np.column_stack([lower[whole], upper[whole]]).tobytes() + taken.tobytes() + basis

    def root(self) -> bytes:
        basis = bytes([AT_LOWER]) * self.shape[1] + bytes([BASIC]) * self.shape[0]
        taken = np.zeros(self.basis_at - self.sides_at, np.int8)
        return self.record(self.lower, self.upper, taken, basis)

    def fitted(self, record: bytes) -> bytes:
        """A record whose basis is for an LP with other rows gets the root's. b"" is the root."""
        if len(record) == self.basis_at + self.lower.size:
            return record
        return record[: self.basis_at] + self.root()[min(len(record), self.basis_at) :]

    def unpack(self, record: bytes) -> tuple[PointInBox, Integers, bytes]:
        """A node's bounds, the sides that it has taken, and its basis."""
        size = self.lower.size
        box = PointInBox(
            self.lower.copy(), self.upper.copy(), np.zeros(size), np.arange(size, dtype=np.int32)
        )
        whole = np.frombuffer(record[: self.sides_at]).copy()
        taken = np.frombuffer(record[self.sides_at : self.basis_at], np.int8).copy()
        confine_to_node(self.choices, box, whole, taken)
        return box, taken, record[self.basis_at :]

    def basis_in(self, record: bytes) -> bytes:
        """Without the entries of any cuts."""
        return record[self.basis_at : self.basis_at + self.lower.size]

    @staticmethod
    def rounded(piece: PointInBox) -> Floats:
        """The values of all variables, inside a piece and with rounding noise removed."""
        lower, upper, values = (each[piece.place] for each in piece[:3])
        values[np.abs(values) < _NOISE] = 0.0
        values = np.where(values - lower < _NOISE, lower, values)
        return np.where(upper - values < _NOISE, upper, values)

    def point(self, values: Floats) -> Floats:
        """The program's columns, given the LP's variables."""
        point = (self._shift - (values * self.units)[self._variable]) / self._divisor
        return np.clip(point, self.program.lower, self.program.upper) + 0.0

    def multiples(self, columns: Integers, step: float) -> tuple[Integers, Floats, Floats]:
        """The variables behind columns, their values where those are zero, and a step in each."""
        variables = self._variable[columns]
        units = self.units[variables]
        return variables, self._shift[columns] / units, step * abs(self._divisor[columns]) / units

    def as_functions(self, columns: Integers) -> tuple[sparse.csr_array, Floats]:
        """The program's columns, as rows over the LP's columns plus constants."""
        variables, divisors = self._variable[columns], self._divisor[columns]
        slopes = sparse.diags_array(-self.units[variables] / divisors)
        rows = slopes @ all_variables(self.form)[variables]
        return sparse.csr_array(rows), self._shift[columns] / divisors

    def column_of(self, variable: int) -> int:
        """The program's column behind one of the LP's."""
        return int(self._columns[variable])

    def whole_variables(self) -> Integers:
        return self._variable[np.unique(self.program.integers)]

    def piece_at(self, columns: Floats) -> bytes:
        """The record of the piece that is nearest to these values of the LP's columns."""
        c, values = self.choices, np.append(columns, rows_of(self.form) @ columns)
        misses = c.misses(values)
        order = np.lexsort((misses, np.repeat(np.arange(c.sides.size - 1), np.diff(c.sides))))
        taken = (order[c.sides[:-1]] - c.sides[:-1] + 1).astype(np.int8)
        taken[: c.steps.size] = 0
        whole = c.variable[: 2 * c.steps.size : 2]
        values[whole] = np.rint(values[whole] / c.steps) * c.steps
        return self.record(values, values, taken, self.basis_in(self.root()))

    def ends(self, columns: Integers, values: Floats, flips: Integers) -> tuple[Integers, Floats]:
        """Where columns rise above values, or with a flip fall below them: ends and origins."""
        variables, divisors = self._variable[columns], self._divisor[columns]
        flips = flips ^ (divisors > 0)
        origins = (self._shift[columns] - divisors * values) / self.units[variables]
        return 2 * variables + flips, origins * (1 - 2 * flips)

    def add_rows(self, starts: Integers, columns: Integers, entries: Floats, upper: Floats) -> None:
        """Append scaled inequalities."""
        form = self.form
        self.form = LpData(
            np.append(form.starts, form.starts[-1] + starts[1:]),
            np.append(form.columns, columns.astype(np.uint32)),
            np.append(form.entries, entries),
            form.cost,
        )
        self.lower = np.append(self.lower, np.full(upper.size, -np.inf))
        self.upper = np.append(self.upper, upper)
        self.units = np.append(self.units, np.ones(upper.size))
        self.nonzeros += entries.size

    def absorb_short_rows(self) -> None:
        """Replace the variable of a row with one entry by its column, as in x + room = 1."""
        form, c, n = self.form, self.choices, self.shape[1]
        counts = np.append(0, np.cumsum(form.entries != 0))[form.starts]
        rows = np.flatnonzero(np.diff(counts) == 1)
        if not rows.size:
            return
        single = rows_of(form)[rows]
        column, first = np.unique(single.indices, return_index=True)
        factors, target = np.ones(self.lower.size), np.arange(self.lower.size)
        gone = n + rows[first]
        factors[gone], target[gone] = single.data[first], column
        low, high = self._moved(gone, self.lower[gone], self.upper[gone], factors, target)
        low, high = np.maximum(low, self.lower[column]), np.minimum(high, self.upper[column])
        stays = (low > high) | np.isin(column, self._variable[self.program.integers])
        factors[gone[stays]], target[gone[stays]] = 1.0, gone[stays]
        limits = self._moved(c.variable, c.low, c.high, factors, target)
        self.lower[column[~stays]], self.upper[column[~stays]] = low[~stays], high[~stays]
        kept = target == np.arange(target.size)
        number = (np.cumsum(kept) - 1)[target]
        self.choices = c._replace(variable=number[c.variable], low=limits[0], high=limits[1])
        ratios = (factors * self.units / self.units[target])[self._variable]
        self._shift, self._divisor = self._shift / ratios, self._divisor / ratios
        self._variable = number[self._variable]
        self.lower, self.upper, self.units = self.lower[kept], self.upper[kept], self.units[kept]
        lengths = np.diff(form.starts)
        left, starts = np.repeat(kept[n:], lengths), np.append(0, np.cumsum(lengths[kept[n:]]))
        self.form = LpData(starts, form.columns[left], form.entries[left], form.cost)

    def _moved(
        self, variables: Integers, low: Floats, high: Floats, factors: Floats, target: Integers
    ) -> Floats:
        """Intervals divided by factors. A rounding error must not carry them past a bound."""
        ends, onto = (
            np.sort([low / factors[variables], high / factors[variables]], 0),
            target[variables],
        )
        for bound in (self.lower[onto], self.upper[onto]):
            near = np.isclose(ends, bound, rtol=_NOISE, atol=0.0) & (onto != variables)
            ends = np.where(near, bound, ends)
        return np.ascontiguousarray(ends)

    def _translate(self, columns: Integers, low: Floats, high: Floats) -> Floats:
        """Intervals of columns, as intervals of their LP variables in true units."""
        ends = self._shift[columns] - self._divisor[columns] * np.array([low, high])
        return np.where(self._divisor[columns] < 0, ends, ends[::-1])

    def _flatten(self, choices: list[list[Side]], general: int, binaries: int) -> Disjunctions:
        sides = [side for choice in choices for side in choice]
        limits = np.array([limit for side in sides for limit in side]).reshape(-1, 3)
        columns = limits[:, 0].astype(np.int64)
        variable = self._variable[columns]
        low, high = self._translate(columns, limits[:, 1], limits[:, 2]) / self.units[variable]
        return Disjunctions(
            sides=np.cumsum([0, *map(len, choices)], dtype=np.int64),
            limits=np.cumsum([0, *map(len, sides)], dtype=np.int64),
            variable=variable.astype(np.int64),
            low=np.ascontiguousarray(low),
            high=np.ascontiguousarray(high),
            steps=1.0 / self.units[variable[: 2 * general : 2]],
            binaries=binaries,
        )


def _absorb_singletons(program: Program, lower: Floats, upper: Floats) -> Integers:
    """Turn rows of one entry, 1 or -1, into bounds. Returns the mask of the rows that remain."""
    matrix = program.matrix
    single = np.flatnonzero(np.diff(matrix.indptr) == 1)
    single = single[np.abs(matrix.data[matrix.indptr[single]]) == 1]
    columns, entries = matrix.indices[matrix.indptr[single]], matrix.data[matrix.indptr[single]]
    low, high = program.row_lower[single], program.row_upper[single]
    np.maximum.at(lower, columns, np.where(entries > 0, low, -high))
    np.minimum.at(upper, columns, np.where(entries > 0, high, -low))
    remains = np.ones(matrix.shape[0], bool)
    remains[single] = False
    return remains


def _slacks(
    program: Program, matrix: Any, equations: Integers
) -> tuple[Integers, Integers, Floats]:
    """Columns that only take up the slack of one equation, with their rows and entries."""
    lone = (np.bincount(matrix.indices, minlength=program.cost.size) == 1) & (program.cost == 0)
    lone[program.integers] = lone[program.products] = False
    places = np.flatnonzero(lone[matrix.indices])
    rows = np.searchsorted(matrix.indptr, places, side="right") - 1
    hosts, first = np.unique(rows[equations[rows]], return_index=True)
    places = places[equations[rows]][first]
    return matrix.indices[places], hosts, matrix.data[places]
