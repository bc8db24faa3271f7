"""A program as the tree sees it: a reduced and scaled LP, and the choices that it leaves out."""

from typing import Any

import numpy as np

from parbb.lp.form import AT_LOWER, BASIC, scale
from parbb.lp.kernels import Floats, Integers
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
        self._variable = np.cumsum(kept) - 1
        self._shift, self._divisor = np.zeros(lower.size), -np.ones(lower.size)
        self._variable[slacks] = width + hosts
        self._shift[slacks], self._divisor[slacks] = row_lower[hosts], entries

        box = np.hstack([np.empty((2, width)), [row_lower, row_upper]])
        box[:, self._variable] = self._translate(np.arange(lower.size), lower, upper)
        self.sign = -1 if program.maximize else 1
        matrix = matrix[:, kept] if slacks.size else matrix
        self.nonzeros = matrix.nnz
        cost = self.sign * program.cost[kept]
        self.form, self.units, self._cost_unit = scale(matrix, cost, *box)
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
    lone[program.integers] = False
    places = np.flatnonzero(lone[matrix.indices])
    rows = np.searchsorted(matrix.indptr, places, side="right") - 1
    hosts, first = np.unique(rows[equations[rows]], return_index=True)
    places = places[equations[rows]][first]
    return matrix.indices[places], hosts, matrix.data[places]
