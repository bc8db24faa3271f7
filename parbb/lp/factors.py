"""Sparse LU factors of a basis, which stand in for a dictionary's table when that is too large.

The variables satisfy [A, -I] v = 0, so the table is minus the inverse of the basic columns times
the others. Elimination is left-looking, as in Gilbert and Peierls, "Sparse partial pivoting in
time proportional to arithmetic operations". Columns are ordered as it goes: singletons first.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from parbb.lp.form import LpData, rows_of
from parbb.lp.kernels import Floats, Integers, inlined, inner, word

# The rows of `lists`. A step's entries are those of U from U_AT, its pivot, and L's from L_AT.
_COLUMN_AT, _VARIABLE, _PLACE, _U_AT, _L_AT, _ROW, _POSITION, _WITH_L = range(8)
_STEP, _IN_ROW, _IN_COLUMN, _SINGLE_ROWS, _SINGLE_COLUMNS, _TOUCHED, _MARK, _WAITING = range(8, 16)
_MOST_FILL = 50  # times the entries of the matrix
_THRESHOLD = 0.1  # of a column's largest entry, for its pivot
_LEAST_PIVOT = 1e-9
_NOISE = 1e-14
_DONE = -(1 << 30)
_index: Any = np.uint32  # unsigned, so that no test for a negative index is compiled


class Factors(NamedTuple):
    """`indices` and `entries` hold the columns of [A, -I], and after them the factors."""

    lists: Integers
    indices: Integers
    entries: Floats
    work: Floats
    """One entry a row, and zero between calls. Empty if the dictionary has a table."""


def new_factors(form: LpData | None) -> Factors:
    if form is None:
        return Factors(np.zeros((1, 1), np.int32), np.zeros(0, np.uint32), np.zeros(0), np.zeros(0))
    rows = rows_of(form)
    m = rows.shape[0]
    whole = sparse.hstack([rows, -sparse.eye_array(m)], format="csc")
    room = whole.nnz + 2 * m + min(m * m, _MOST_FILL * whole.nnz)
    lists = np.zeros((_WAITING + 1, whole.shape[1] + 2), np.int32)
    f = Factors(lists, np.zeros(room, np.uint32), np.zeros(room), np.zeros(m))
    lists[_COLUMN_AT, :-1] = whole.indptr
    f.indices[: whole.nnz], f.entries[: whole.nnz] = whole.indices, whole.data
    return f


@inner
def factorise(f: Factors, form: LpData, variable: Integers, place: Integers) -> bool:
    """Factorise the basis. If it is singular, return False: `replacement` then tells the cure."""
    t, m, n = f.lists, f.work.size, form.cost.size
    for at in range(n + m):
        t[_VARIABLE, at], t[_PLACE, at] = variable[at], place[at]
    for i in range(m):
        t[_STEP, i], t[_IN_ROW, i], t[_MARK, i] = -1, 0, -1
    t[_U_AT, 0], t[_WITH_L, 0] = t[_COLUMN_AT, n + m], 0
    columns = rows = steps = scanned = 0
    for p in range(m):
        if variable[n + p] >= n:
            i = variable[n + p] - n
            t[_STEP, i], t[_ROW, steps], t[_POSITION, steps], t[_IN_COLUMN, p] = steps, i, p, _DONE
            f.entries[t[_U_AT, steps]] = -1.0
            t[_L_AT, steps] = t[_U_AT, steps + 1] = t[_U_AT, steps] + 1
            steps += 1
    for p in range(m):
        if variable[n + p] < n:
            count = 0
            for k in range(t[_COLUMN_AT, variable[n + p]], t[_COLUMN_AT, variable[n + p] + 1]):
                t[_IN_ROW, f.indices[k]] += 1
                count += t[_STEP, f.indices[k]] < 0
            t[_IN_COLUMN, p], t[_SINGLE_COLUMNS, columns] = count, p
            columns += count == 1
    for i in range(m):
        t[_SINGLE_ROWS, rows] = i
        rows += t[_IN_ROW, i] == 1
    for tried in range(steps, m):
        p = -1
        while p < 0 and columns > 0:
            columns -= 1
            p = t[_SINGLE_COLUMNS, columns]
            p = p if t[_IN_COLUMN, p] >= 0 else -1
        while p < 0 and rows > 0:
            rows -= 1
            p = _shortest_column(t, form, word(t[_SINGLE_ROWS, rows]))
        while p < 0:
            # The shortest column of the first row that is left keeps the work local.
            p = _shortest_column(t, form, scanned) if scanned < m else scanned - m
            p = p if p >= 0 and t[_IN_COLUMN, p] >= 0 else -1
            scanned += p < 0
        t[_IN_COLUMN, p] = _DONE
        i = _eliminate(f, variable[n + p], steps, p)
        for k in range(t[_COLUMN_AT, variable[n + p]], t[_COLUMN_AT, variable[n + p] + 1]):
            t[_IN_ROW, f.indices[k]] -= 1
            t[_SINGLE_ROWS, rows] = f.indices[k]
            rows += t[_IN_ROW, f.indices[k]] == 1 and t[_STEP, f.indices[k]] < 0
        if i < 0:
            t[_POSITION, m - 1 - (tried - steps)] = p
            continue
        steps += 1
        for k in range(form.starts[i], form.starts[i + 1]):
            other = place[form.columns[k]] - n
            if other >= 0 and form.entries[k] != 0.0:
                t[_IN_COLUMN, other] -= 1
                t[_SINGLE_COLUMNS, columns] = other
                columns += t[_IN_COLUMN, other] == 1
    for i in range(m):
        if t[_STEP, i] < 0:
            t[_STEP, i], steps = -1 - t[_POSITION, steps], steps + 1
            scanned = -1
    return scanned >= 0


@inlined
def replacement(f: Factors, i: int) -> int:
    """After a failure: the basic position that row i's own variable should take, or negative."""
    return -1 - f.lists[_STEP, i]


@inner
def _shortest_column(t: Integers, form: LpData, i: int) -> int:
    """Among those that wait and have an entry in row i, or -1."""
    n, best, fewest = form.cost.size, -1, -_DONE
    if t[_STEP, i] >= 0:
        return best
    for k in range(form.starts[i], form.starts[i + 1]):
        p = t[_PLACE, form.columns[k]] - n
        if p >= 0 and form.entries[k] != 0.0 and 0 <= t[_IN_COLUMN, p] < fewest:
            best, fewest = p, t[_IN_COLUMN, p]
    return best


@inlined
def _eliminate(f: Factors, column: int, step: int, position: int) -> int:
    """Make a column the next step, and return its pivot's row. -1 if it has none, or no room."""
    t, work, queue = f.lists, f.work, f.lists[_WAITING]
    first, last, factor = t[_COLUMN_AT, column], t[_COLUMN_AT, column + 1], 1.0
    touched = waiting = 0
    while True:
        for k in range(first, last):
            i = f.indices[k]
            work[i] += factor * f.entries[k]
            if t[_MARK, i] != position:
                t[_MARK, i], t[_TOUCHED, touched] = position, i
                touched += 1
                earlier = t[_STEP, i]
                if earlier >= 0 and t[_L_AT, earlier] < t[_U_AT, earlier + 1]:
                    # Earlier steps must be applied in order. Few wait at a time.
                    at, waiting = waiting, waiting + 1
                    while at > 0 and queue[at - 1] < earlier:
                        queue[at], at = queue[at - 1], at - 1
                    queue[at] = earlier
        if waiting == 0:
            break
        waiting -= 1
        earlier = queue[waiting]
        first, last, factor = t[_L_AT, earlier], t[_U_AT, earlier + 1], -work[t[_ROW, earlier]]
    end, largest = t[_U_AT, step], 0.0
    fits = end + touched < f.entries.size
    for k in range(touched):
        i = t[_TOUCHED, k]
        if t[_STEP, i] < 0:
            largest = max(largest, abs(work[i]))
        elif fits and abs(work[i]) > _NOISE:
            f.indices[end], f.entries[end] = i, work[i]
            end += 1
    chosen, fewest = -1, -_DONE
    for k in range(touched if fits and largest > _LEAST_PIVOT else 0):
        i = t[_TOUCHED, k]
        if t[_STEP, i] < 0 and abs(work[i]) >= _THRESHOLD * largest and t[_IN_ROW, i] < fewest:
            chosen, fewest = i, t[_IN_ROW, i]
    inverse = 0.0
    if chosen >= 0:
        f.entries[end] = inverse = 1.0 / work[chosen]
        end += 1
        t[_STEP, chosen], t[_ROW, step], t[_POSITION, step] = step, chosen, position
    t[_L_AT, step] = end
    for k in range(touched):
        i = t[_TOUCHED, k]
        if t[_STEP, i] < 0 and abs(work[i] * inverse) > _NOISE:
            f.indices[end], f.entries[end] = i, work[i] * inverse
            end += 1
        work[i] = 0.0
    t[_U_AT, step + 1] = end
    if chosen >= 0 and end > t[_L_AT, step]:
        t[_WITH_L, 0] += 1
        t[_WITH_L, t[_WITH_L, 0]] = step
    return chosen


@inlined
def _spread(f: Factors, first: int, last: int, factor: float) -> None:
    for k in range(_index(first), _index(last)):
        f.work[f.indices[k]] -= factor * f.entries[k]


@inlined
def _gathered(f: Factors, first: int, last: int) -> float:
    total = 0.0
    for k in range(_index(first), _index(last)):
        total += f.work[f.indices[k]] * f.entries[k]
    return total


@inner
def solve_columns(f: Factors, weights: Floats, only: int, target: Floats) -> None:
    """Write the table's column `only`, or if that is -1, the sum of all times their weights."""
    t, work = f.lists, f.work
    for q in range(max(only, 0), max(only + 1, weights.size)):
        column, weight = t[_VARIABLE, q], 1.0 if q == only else weights[q]
        _spread(f, t[_COLUMN_AT, column], t[_COLUMN_AT, column + 1], weight)
    for k in range(t[_WITH_L, 0]):
        step = t[_WITH_L, k + 1]
        if work[t[_ROW, step]] != 0.0:
            _spread(f, t[_L_AT, step], t[_U_AT, step + 1], work[t[_ROW, step]])
    for i in range(work.size):
        target[i] = 0.0
    for step in range(work.size - 1, -1, -1):
        i = _index(t[_ROW, step])
        value, work[i] = work[i], 0.0
        if abs(value) > _NOISE:
            target[t[_POSITION, step]] = value = value * f.entries[t[_L_AT, step] - 1]
            _spread(f, t[_U_AT, step], t[_L_AT, step] - 1, value)


@inner
def add_rows(f: Factors, form: LpData, weights: Floats, target: Floats) -> None:
    """Add the table's rows to `target`, each times its weight."""
    t, work, n = f.lists, f.work, form.cost.size
    first = 0
    while first < work.size and weights[_index(t[_POSITION, first])] == 0.0:
        first += 1
    for step in range(first, work.size):
        pivot = _index(t[_L_AT, step] - 1)
        value = weights[_index(t[_POSITION, step])] - _gathered(f, t[_U_AT, step], pivot)
        if abs(value) > _NOISE:
            work[t[_ROW, step]] = value * f.entries[pivot]
    for k in range(t[_WITH_L, 0], 0, -1):
        step = t[_WITH_L, k]
        work[t[_ROW, step]] -= _gathered(f, t[_L_AT, step], t[_U_AT, step + 1])
    for i in range(work.size):
        if work[i] != 0.0:
            value, work[i] = work[i], 0.0
            if t[_PLACE, n + i] < n:
                target[t[_PLACE, n + i]] += value
            for k in range(form.starts[i], form.starts[i + 1]):
                if t[_PLACE, form.columns[k]] < n:
                    target[t[_PLACE, form.columns[k]]] -= value * form.entries[k]
