"""Complementary pivoting: the paths of Lemke and of Lemke and Howson.

One routine follows a path, in doubles or in fractions. Doubles only propose its end, which is
then solved and checked exactly. Ties are broken lexicographically, so an exact path cannot cycle.

The long routines are generators. They yield None after each pivot, so that the caller can keep to
a budget.
"""

import random
from collections.abc import Callable, Generator, Iterable, Iterator
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq, fmpz_mat

_LEAST_PIVOT = 1e-9
_TIE = 1e-10
_FORGIVEN = 2
"""So many paths may go astray in doubles before such a path is followed again in fractions."""

_fractions = np.frompyfunc(fmpq, 1, 1)


class PathSystem:
    """w + sum of z[j] * column(j) = constants @ (1, e, e**2, ...), for every small enough e > 0.

    A solution has w >= 0, z >= 0 and w[i] * z[i] = 0. The numbers are Python integers. A column
    is built when it first enters, so a short path never sees most of a large system.

    With n pairs, w[i] has the label i, z[i] the label n + i, and Lemke's variable the label 2n.
    `units` has a typical size for each w, which keeps the doubles near 1.
    """

    def __init__(
        self,
        constants: np.ndarray,
        column: Callable[[int], np.ndarray],
        units: np.ndarray | None = None,
    ) -> None:
        self.constants, self.column, self.size = constants, column, len(constants)
        self._units = np.ones(self.size, object) if units is None else units
        self._rounded: dict[int, np.ndarray] = {}

    def rounded(self, j: int) -> np.ndarray:
        """Column j in doubles, over its largest entry."""
        if j not in self._rounded:
            self._rounded[j] = self.scaled(self.column(j))
        return self._rounded[j]

    def scaled(self, column: np.ndarray) -> np.ndarray:
        whole = column * self._row_factors
        return (whole / (np.abs(whole).max() or 1)).astype(float)

    @cached_property
    def _row_factors(self) -> np.ndarray:
        return self._units.max() // self._units

    @cached_property
    def perturbed(self) -> np.ndarray:
        """The constants as rows, and a last random one that settles nearly every tie at once."""
        draw = random.Random(0).randrange
        noise = np.array([draw(2**20, 2**21) for _ in range(self.size)], object)
        return np.vstack([self.constants.T, noise * self._units])

    @cached_property
    def rounded_constants(self) -> np.ndarray:
        return np.array([self.scaled(row) for row in self.perturbed])


class Start(NamedTuple):
    """A path from z = 0, and the most pivots that it is worth."""

    system: PathSystem
    entering: int | np.ndarray
    """The z whose label is dropped (Lemke and Howson), or a covering vector (Lemke)."""
    pivots: int


class End(NamedTuple):
    """A solution. `w` and `z` have a column for each power of e, and share the denominator."""

    system: PathSystem
    basic: np.ndarray
    """For each pair, whether z is its basic variable."""
    w: np.ndarray
    z: np.ndarray
    denominator: int


def ends(starts: Iterable[Start]) -> Iterator[End | None]:
    """The exact end of each path that is short enough, and None for every pivot on the way."""
    astray = 0
    for start in starts:
        for exact in (False, True):
            basic = yield from follow(start, exact=exact)
            if basic is None:
                break
            if basic.size and (end := solved(start.system, basic)):
                yield end
                break
            astray += 1
            if astray <= _FORGIVEN:
                break


def follow(start: Start, *, exact: bool) -> Generator[None, None, np.ndarray | None]:
    """`End.basic` at the path's end. None if it is too long, and empty after a ray or a cycle."""
    size, basis = start.system.size, _Basis(start.system, exact)
    if isinstance(start.entering, np.ndarray):
        missing, entering = 2 * size, 2 * size
        column = _fractions(start.entering) if exact else start.system.scaled(start.entering)
        row = basis.blocking_row(column)
        if row is None or basis.is_feasible(row):
            return np.zeros(size, bool)
        column = -column
    else:
        missing, entering = start.entering, size + start.entering
        column = basis.column(entering)
        row = basis.blocking_row(column)
    name, landmark = 0, None
    for step in range(1, start.pivots + 1):
        if row is None:
            return np.zeros(0, bool)
        leaving = basis.pivot(row, entering, column)
        yield None
        if leaving in (missing, missing + size):
            return basis.rows[size : 2 * size] >= 0
        # Brent's method: a cycle comes back to the basis that it had at some power of two.
        name ^= 1 << entering | 1 << leaving
        if name == landmark:
            return np.zeros(0, bool)
        if step & (step - 1) == 0:
            landmark = name
        entering = (leaving + size) % (2 * size)
        column = basis.column(entering)
        row = basis.blocking_row(column)
    return None


def solved(system: PathSystem, basic: np.ndarray) -> End | None:
    """The solution with this complementary basis. None if it is singular or infeasible."""
    w, z, denominator = system.constants, np.zeros_like(system.constants), 1
    if basic.any():
        columns = np.column_stack([system.column(j) for j in np.flatnonzero(basic).tolist()])
        try:
            shares = fmpz_mat(columns[basic].tolist()).solve(fmpz_mat(w[basic].tolist()))
        except ZeroDivisionError:
            return None
        whole, common = shares.numer_denom()
        z[basic], denominator = _integers(whole), int(common)
        w = w * denominator - _integers(fmpz_mat(columns.tolist()) * whole)
    both = w + z
    leading = both[np.arange(len(both)), (both != 0).argmax(axis=1)]
    return End(system, basic, w, z, denominator) if (leading >= 0).all() else None


def _integers(matrix: Any) -> np.ndarray:
    return np.array(list(map(int, matrix.entries())), object).reshape(matrix.nrows(), -1)


class _Basis:
    """The revised simplex method's state: the values, and the columns of the basis's inverse.

    Only the columns of the w that have left the basis are stored, since the others are unit
    vectors. So a pivot's cost grows with the support, not with the square of the system.
    """

    def __init__(self, system: PathSystem, exact: bool) -> None:
        self._system, self._exact, size = system, exact, system.size
        self._labels = list(range(size))
        self.rows = np.concatenate([np.arange(size), np.full(size + 1, -1)])
        """For each label, its row, or -1 if it is not basic."""
        values = _fractions(system.perturbed) if exact else system.rounded_constants
        self._table = np.vstack([values, np.zeros((8, size), values.dtype)])
        """As rows: the values for each power of e, and then the stored columns."""
        self._powers = len(values)
        self._stored: list[int] = []
        self._source = np.arange(size)
        """For each row, the w that is basic there, or `size` if it holds a z."""
        self._padded = np.zeros(size + 1, values.dtype)

    def column(self, label: int) -> np.ndarray:
        """How fast each basic variable falls as this one grows."""
        size, first = self._system.size, self._powers
        if label < size:
            if self.rows[label] < 0:
                return self._table[first + self._stored.index(label)].copy()
            return (np.arange(size) == self.rows[label]).astype(int).astype(self._table.dtype)
        j = label - size
        given = _fractions(self._system.column(j)) if self._exact else self._system.rounded(j)
        self._padded[:size] = given
        column = self._padded[self._source]
        weights, inverse = given.take(self._stored), self._table[first : first + len(self._stored)]
        if self._exact:
            weights, inverse = weights[weights != 0], inverse[weights != 0]
        return column + weights @ inverse

    def blocking_row(self, column: np.ndarray) -> int | None:
        """The row with the lexicographically least ratio, or None on a ray."""
        least, tie = (0, 0) if self._exact else (_LEAST_PIVOT * max(1, column.max()), _TIE)
        rows = (column > least).nonzero()[0]
        inverse = map(self.column, range(self._system.size))
        for values in chain(self._table[: self._powers], inverse):
            if len(rows) <= 1:
                break
            left, rates = values[rows], column[rows]
            rows = rows[left / rates <= ((left + tie) / rates).min()]
        return int(rows[0]) if len(rows) else None

    def is_feasible(self, row: int) -> bool:
        """Whether the row's value is positive for every small e."""
        return next(value for value in self._table[: self._powers, row] if value) > 0

    def pivot(self, row: int, entering: int, column: np.ndarray) -> int:
        """Let the label enter at this row, and return the one that leaves."""
        size, first, stored = self._system.size, self._powers, self._stored
        leaving, self._labels[row] = self._labels[row], entering
        self.rows[leaving], self.rows[entering] = -1, row
        self._source[row] = min(entering, size)
        if entering < size:
            place = stored.index(entering)
            self._table[first + place] = self._table[first + len(stored) - 1]
            stored[place] = stored[-1]
            stored.pop()
        if leaving < size:
            if first + len(stored) == len(self._table):
                self._table = np.vstack([self._table, np.zeros_like(self._table)])
            self._table[first + len(stored)] = 0
            self._table[first + len(stored), row] = 1
            stored.append(leaving)
        table = self._table[: first + len(stored)]
        steps = table[:, row] / column[row]
        if self._exact:
            moved, touched = steps.nonzero()[0], column.nonzero()[0]
            table[np.ix_(moved, touched)] -= np.outer(steps[moved], column[touched])
        else:
            table -= np.einsum("i,j->ij", steps, column)  # faster than np.outer
        table[:, row] = steps
        return leaving
