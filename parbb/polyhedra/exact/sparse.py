"""Sparse linear equations, solved in fractions."""

import heapq
from collections import defaultdict
from collections.abc import Generator, Iterable, Mapping
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_mat

from parbb import halting

Entry = tuple[int, int, int]
"""A row, a column and the integer there."""
Row = dict[int, Any]
"""The coefficients that are not zero, by column. As an equation, its terms add up to zero."""
Echelon = list[tuple[int, Row]]
"""Equations, each with a column that no later one has."""

CONSTANT = -1
"""The column whose value is 1."""
_MOST_FILL = 400
"""Once a pivot would change more entries than this, FLINT's dense solver is the faster."""
_MOST_DENSE = 4000


def solve_sparse(
    entries: Iterable[Entry], constants: Mapping[int, int]
) -> Generator[None, None, dict[int, Fraction] | None]:
    """The value of each column, after a None for each pivot. None unless they are unique."""
    rows: dict[int, Row] = defaultdict(dict)
    for i, j, value in [*entries, *((i, CONSTANT, -value) for i, value in constants.items())]:
        rows[i][j] = value
    columns = {j for row in rows.values() for j in row} - {CONSTANT}
    reduced = yield from _reduce(rows.values())
    if reduced is None or len(reduced) < len(columns):
        return None
    values = substituted(reduced, {})
    return {j: Fraction(int(value.p), int(value.q)) for j, value in values.items()}


def echelon(equations: Iterable[Row]) -> Echelon | None:
    """None if they contradict each other."""
    pivots = _reduce(equations)
    try:
        while True:
            next(pivots)
    except StopIteration as end:
        return end.value


def substituted(reduced: Echelon, others: Mapping[int, Any]) -> dict[int, Any]:
    """The solution in which the columns without an equation have these values."""
    values = {**others, CONSTANT: fmpq(1)}
    for j, row in reversed(reduced):
        halting.check()
        values[j] = -sum((entry * values[k] for k, entry in row.items() if k != j), fmpq()) / row[j]
    return values


def null_space(reduced: Echelon, columns: Iterable[int]) -> dict[int, Row]:
    """Each column as a combination of those without an equation, if no equation has a constant."""
    combinations: dict[int, Row] = {j: {j: fmpq(1)} for j in columns}
    for j, row in reversed(reduced):
        halting.check()
        total: Row = defaultdict(fmpq)
        for k in row.keys() - {j}:
            for free, share in combinations[k].items():
                total[free] -= row[k] * share
        combinations[j] = {free: share / row[j] for free, share in total.items() if share}
    return combinations


def is_semidefinite(symmetric: Mapping[int, Row]) -> bool:
    """Whether the matrix is positive semidefinite: no pivot on its diagonal is negative."""
    system = _System(symmetric.items())
    for i in system.shortest_first():
        if system.rows[i]:
            if not system.rows[i].get(i, 0) > 0:
                return False
            system.eliminate(i, i)
    return True


class _System:
    def __init__(self, rows: Iterable[tuple[int, Row]]) -> None:
        self.rows: dict[int, Row] = {}
        self.holders: dict[int, set[int]] = defaultdict(set)
        """For each column, the rows that have it."""
        for i, row in rows:
            halting.check()
            self.rows[i] = {j: fmpq(value) for j, value in row.items() if value}
            for j in self.rows[i]:
                self.holders[j].add(i)
        self._queue = sorted((len(row), i) for i, row in self.rows.items())

    def shortest_first(self) -> Iterable[int]:
        """A row that is passed over comes again when it has changed."""
        while self._queue:
            length, i = heapq.heappop(self._queue)
            if i in self.rows and len(self.rows[i]) == length:
                yield i

    def eliminate(self, i: int, j: int) -> Row:
        """Take out row i, and clear column j from the others with it."""
        row, holders = self.rows.pop(i), self.holders
        for k in row:
            holders[k].discard(i)
        for other in list(holders[j]):
            halting.check()
            target = self.rows[other]
            factor = target[j] / row[j]
            for k, entry in row.items():
                if value := target.get(k, 0) - factor * entry:
                    target[k] = value
                    holders[k].add(other)
                else:
                    del target[k]
                    holders[k].discard(other)
            heapq.heappush(self._queue, (len(target), other))
        return row


def _reduce(equations: Iterable[Row]) -> Generator[None, None, Echelon | None]:
    """The shortest row goes first, with its rarest column (Markowitz)."""
    system, reduced = _System(enumerate(equations)), []
    rows, holders = system.rows, system.holders
    for i in system.shortest_first():
        j = min(rows[i].keys() - {CONSTANT}, key=lambda j: len(holders[j]), default=None)
        if j is None:
            if rows.pop(i):
                return None
        elif (len(rows[i]) - 1) * (len(holders[j]) - 1) <= _MOST_FILL or len(rows) > _MOST_DENSE:
            reduced.append((j, system.eliminate(i, j)))
            yield None
    reduced += _reduce_dense(list(rows.values()))
    return None if reduced and reduced[-1][0] == CONSTANT else reduced


def _reduce_dense(rows: list[Row]) -> Echelon:
    if not rows:
        return []
    columns = [*sorted({j for row in rows for j in row} - {CONSTANT}), CONSTANT]
    matrix = fmpq_mat(len(rows), len(columns), [row.get(j, 0) for row in rows for j in columns])
    halting.check()
    matrix, rank = matrix.rref()
    reduced = (
        {j: entry for j, entry in zip(columns, entries, strict=True) if entry}
        for entries in matrix.tolist()[:rank]
    )
    return [(next(iter(row)), row) for row in reduced]
