"""A sparse square system, solved in fractions."""

import heapq
from collections import defaultdict
from collections.abc import Generator, Iterable, Mapping
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_mat

Entry = tuple[int, int, int]
"""A row, a column and the integer there."""

_MOST_FILL = 400
"""Once a pivot would change more entries than this, FLINT's dense solver is the faster."""
_MOST_DENSE = 4000
_CONSTANT = -1


def solve_sparse(
    entries: Iterable[Entry], constants: Mapping[int, int]
) -> Generator[None, None, dict[int, Fraction] | None]:
    """The value of each column, after a None for each pivot. None if the system is singular, or
    if the part of it that stays dense is too large.

    The shortest row goes first, with its rarest column (Markowitz).
    """
    rows: dict[int, dict[int, Any]] = defaultdict(dict)
    holders: dict[int, set[int]] = defaultdict(set)
    for i, j, value in [*entries, *((i, _CONSTANT, -value) for i, value in constants.items())]:
        rows[i][j] = fmpq(value)
        holders[j].add(i)
    queue = sorted((len(row), i) for i, row in rows.items())
    eliminated = []
    while queue:
        length, i = heapq.heappop(queue)
        if i not in rows or len(rows[i]) != length:
            continue
        j = min((j for j in rows[i] if j != _CONSTANT), key=lambda j: len(holders[j]), default=-1)
        if j < 0:
            return None
        if (length - 1) * (len(holders[j]) - 1) > _MOST_FILL and len(rows) <= _MOST_DENSE:
            continue
        eliminated.append((j, row := rows.pop(i)))
        for other in _eliminate(rows, holders, row, i, j):
            heapq.heappush(queue, (len(rows[other]), other))
        yield None
    values = _solve_dense(list(rows.values()))
    if values is None:
        return None
    for j, row in reversed(eliminated):
        if any(k != j and k not in values for k in row):
            return None
        values[j] = -sum((entry * values[k] for k, entry in row.items() if k != j), fmpq()) / row[j]
    return {j: Fraction(int(value.p), int(value.q)) for j, value in values.items()}


def _eliminate(
    rows: dict[int, dict[int, Any]],
    holders: dict[int, set[int]],
    row: dict[int, Any],
    i: int,
    j: int,
) -> list[int]:
    """Clear column j from the other rows, and return those."""
    for k in row:
        holders[k].discard(i)
    changed = list(holders[j])
    for other in changed:
        target = rows[other]
        factor = target[j] / row[j]
        for k, entry in row.items():
            if value := target.get(k, 0) - factor * entry:
                target[k] = value
                holders[k].add(other)
            else:
                del target[k]
                holders[k].discard(other)
    return changed


def _solve_dense(rows: list[dict[int, Any]]) -> dict[int, Any] | None:
    place = {j: at for at, j in enumerate({j for row in rows for j in row} - {_CONSTANT})}
    if len(place) != len(rows) or len(rows) > _MOST_DENSE:
        return None
    matrix, constants = fmpq_mat(len(rows), len(rows)), fmpq_mat(len(rows), 1)
    for i, row in enumerate(rows):
        for j, entry in row.items():
            if j == _CONSTANT:
                constants[i, 0] = -entry
            else:
                matrix[i, place[j]] = entry
    try:
        solution = matrix.solve(constants).entries() if rows else []
    except ZeroDivisionError:
        return None
    return {_CONSTANT: fmpq(1), **dict(zip(place, solution, strict=True))}
