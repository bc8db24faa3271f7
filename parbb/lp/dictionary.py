"""A simplex dictionary whose pivots are recorded first and applied later.

Invariant: basic values = (table + sum over pending k of outer(left[k], right[k])) @ nonbasic
values. A pivot only appends one pair of vectors, so it costs a row and a column instead of the
whole table, and forgetting the pairs undoes it. `flush` applies many pivots in one sweep.

A sparse dictionary has no table. It gets the table's rows and columns from LU factors, and a
flush factorises again. All that is built on a dictionary serves both kinds.

Vectors are indexed by position: the n nonbasic positions first, then the m basic ones.
"""

from typing import NamedTuple

import numpy as np

from parbb.jit.vectors import DOUBLES, above, aligned_zeros, load, maximum, padded, pointer, store
from parbb.lp.factors import (
    Factors,
    add_rows,
    factorise,
    new_factors,
    replacement,
    solve_columns,
)
from parbb.lp.form import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, Claim, LpData, add_row
from parbb.lp.kernels import Floats, Integers, copy, dot, entry, inlined, inner, word
from parbb.lp.updates import (
    BAND,
    add_scaled,
    add_terms,
    list_changed_rows,
    squared_length,
    update_band,
)

MOST_PENDING = 32
PENDING, PIVOTS, AGE, DRIFT = range(4)
"""Entries of `counts`. AGE: pivots since the table was rebuilt. DRIFT: since `recompute`."""
OBJECTIVE, BOUND = range(2)  # entries of `totals`

_NOISE = 1e-14
_LEAST_BASIS_PIVOT = 1e-9
_LONGEST_AGE = 2000
_LONGEST_DRIFT = 250
_FAR = 12  # pivots


class SimplexDictionary(NamedTuple):
    form: LpData
    table: Floats
    lu: Factors
    left: Floats
    right: Floats
    counts: Integers
    memory: Floats
    """Holds the next eight arrays, so that one copy saves them all."""
    value: Floats
    lower: Floats
    upper: Floats
    reduced: Floats
    weight: Floats
    """One plus each row's squared length. Exact after a table's flush, and else estimated."""
    totals: Floats
    variable: Integers
    place: Integers
    """The inverse of `variable`."""
    row: Floats
    column: Floats
    multipliers: Floats
    scratch: Floats
    reference: Floats
    """The primal method's estimates of the columns' squared lengths."""
    basis: Integers
    """Scratch for `refactor`."""
    leaving: Integers
    """Scratch for `install`."""
    changed: Integers
    """Scratch for `flush`, as are the next three."""
    sizes: Floats
    factors: Floats
    starts: Integers


def new_dictionary(form: LpData, *, sparse: bool = False) -> SimplexDictionary:
    """An empty dictionary. Set its bounds, then `install` a basis."""
    n, m = form.cost.size, form.starts.size - 1
    sizes = [n + m, n + m, n + m, n, m, 2, n + m]
    # A vector that starts at any entry of an array must end before the next array.
    edges = np.cumsum([0, *(padded(size, DOUBLES) + DOUBLES for size in sizes)]).tolist()
    memory = _aligned_rows(1, edges[-1])[0]
    value, lower, upper, reduced, weight, totals, indices = (
        memory[edge : edge + size] for edge, size in zip(edges, sizes, strict=False)
    )
    variable, place = indices.view(np.int32).reshape(2, n + m)
    variable[:] = place[:] = np.arange(n + m)
    return SimplexDictionary(
        form=form,
        table=_aligned_rows(0 if sparse else m, n),
        lu=new_factors(form if sparse else None),
        left=_aligned_rows(MOST_PENDING, m),
        right=_aligned_rows(MOST_PENDING, n),
        counts=np.array([0, 0, _LONGEST_AGE, 0], np.int64),
        memory=memory,
        value=value,
        lower=lower,
        upper=upper,
        reduced=reduced,
        weight=weight,
        totals=totals,
        variable=variable,
        place=place,
        row=_aligned_rows(1, n)[0],
        column=_aligned_rows(1, m)[0],
        multipliers=np.zeros(m),
        scratch=_aligned_rows(1, n)[0],
        reference=np.ones(n),
        basis=np.zeros(n + m, np.int8),
        leaving=np.zeros(m, np.int64),
        changed=np.zeros(m + BAND, np.int64),
        sizes=np.zeros(m),
        factors=np.zeros((MOST_PENDING, BAND)),
        starts=np.zeros(MOST_PENDING, np.int64),
    )


def outdate(d: SimplexDictionary) -> None:
    """Make the next `install` start from the data, whose entries have changed."""
    d.counts[AGE] = _LONGEST_AGE


def _aligned_rows(height: int, width: int) -> Floats:
    return aligned_zeros((height, padded(width, DOUBLES)), np.float64)


@inlined
def load_row(d: SimplexDictionary, r: int) -> None:
    if d.lu.work.size:
        d.row[:] = 0.0
        d.sizes[r] = 1.0
        add_rows(d.lu, d.form, d.sizes, d.row)
        d.sizes[r] = 0.0
    else:
        row, stored = pointer(d.row), pointer(d.table[r])
        for j in range(0, d.row.size, DOUBLES):
            store(row, j, load(stored, j))
    add_terms(d.row, d.left, r, d.right, d.counts[PENDING])


@entry
def read_row(d: SimplexDictionary, r: int) -> None:
    load_row(d, r)


@inlined
def load_column(d: SimplexDictionary, q: int) -> None:
    if d.lu.work.size:
        solve_columns(d.lu, d.value[:0], word(q), d.column)
    else:
        column, table, width = pointer(d.column), pointer(d.table), d.table.shape[1]
        for i in range(d.weight.size):
            column[i] = table[i * width + q]
    add_terms(d.column, d.right, q, d.left, d.counts[PENDING])


@entry
def flush(d: SimplexDictionary) -> None:
    """Apply the pending pivots to the table."""
    pending = d.counts[PENDING]
    changed = 0
    if d.lu.work.size:
        _factorise(d)
    else:
        changed = list_changed_rows(d.left, pending, d.sizes, d.changed)
    for first in range(0, changed, BAND):
        rows = d.changed[first : first + BAND]
        rows[min(changed - first, BAND) :] = rows[0]
        update_band(d.table, rows, d.left[:pending], d.right, d.factors, d.starts)
        for i in range(BAND):
            d.weight[rows[i]] = 1.0 + squared_length(d.table[rows[i]])
    d.counts[AGE] += pending
    d.counts[DRIFT] += pending
    d.counts[PENDING] = 0


@inlined
def _factorise(d: SimplexDictionary) -> None:
    """A singular basis is mended with the rows' own variables, and is due for `recompute`."""
    n = d.reduced.size
    while not factorise(d.lu, d.form, d.variable, d.place):
        for i in range(d.weight.size):
            if replacement(d.lu, i) >= 0:
                _swap(d, d.place[n + i], n + replacement(d.lu, i))
        d.counts[DRIFT] = _LONGEST_DRIFT


@inlined
def move(d: SimplexDictionary, q: int, step: float) -> None:
    """Move the nonbasic variable whose column is loaded."""
    add_scaled(d.value[d.reduced.size :], step, d.column)
    d.value[q] += step
    d.totals[OBJECTIVE] += step * d.reduced[q]


@inlined
def exchange(d: SimplexDictionary, r: int, q: int) -> None:
    """Pivot on the loaded row r and column q. No variable changes its value."""
    inverse = 1.0 / d.row[q]
    ratio = d.reduced[q] * inverse
    add_scaled(d.reduced, -ratio, d.row)
    d.reduced[q] = ratio

    left, right = pointer(d.left[d.counts[PENDING]]), pointer(d.right[d.counts[PENDING]])
    row, column, weight = pointer(d.row), pointer(d.column), pointer(d.weight)
    row_weight = 1.0 + squared_length(d.row)
    for j in range(0, d.row.size, DOUBLES):
        store(right, j, -1.0 * load(row, j))
    for i in range(0, d.column.size, DOUBLES):
        entries = load(column, i)
        factors = (above(entries, _NOISE) - above(-1.0 * entries, _NOISE)) * inverse
        store(left, i, factors)
        store(weight, i, maximum(factors * factors * row_weight, load(weight, i)))
    left[r] = 1.0 + inverse
    right[q] += 1.0
    d.weight[r] = row_weight * inverse * inverse
    _swap(d, q, d.reduced.size + r)
    d.counts[PENDING] += 1
    if d.counts[PENDING] == MOST_PENDING:
        flush(d)


@inlined
def _swap(d: SimplexDictionary, a: int, b: int) -> None:
    d.value[a], d.value[b] = d.value[b], d.value[a]
    d.lower[a], d.lower[b] = d.lower[b], d.lower[a]
    d.upper[a], d.upper[b] = d.upper[b], d.upper[a]
    d.variable[a], d.variable[b] = d.variable[b], d.variable[a]
    d.place[d.variable[a]], d.place[d.variable[b]] = a, b


@inner
def restrict(d: SimplexDictionary, variable: int, lower: float, upper: float) -> None:
    """Tighten one variable's bounds, and keep it inside them if it is nonbasic."""
    at = d.place[variable]
    d.lower[at], d.upper[at] = max(d.lower[at], lower), min(d.upper[at], upper)
    inside = min(max(d.value[at], d.lower[at]), d.upper[at])
    if at < d.reduced.size and inside != d.value[at]:
        load_column(d, at)
        move(d, at, inside - d.value[at])
        d.value[at] = inside


@inlined
def undo(d: SimplexDictionary, saved: Floats) -> None:
    """Go back to `saved`, a copy of `memory` made just after the latest flush."""
    copy(d.memory, saved)
    d.counts[PENDING] = 0


@entry
def write_basis(d: SimplexDictionary, basis: Integers) -> None:
    basis[:] = BASIC
    for q in range(d.reduced.size):
        if d.lower[q] == d.upper[q]:
            # The side on which this basis stays dual feasible if the bounds are loosened.
            basis[d.variable[q]] = AT_UPPER if d.reduced[q] < 0.0 else AT_LOWER
        elif d.value[q] == d.upper[q]:
            basis[d.variable[q]] = AT_UPPER
        else:
            basis[d.variable[q]] = AT_LOWER if d.value[q] == d.lower[q] else AT_ZERO


@entry
def install(d: SimplexDictionary, basis: Integers) -> None:
    """Pivot to `basis`, or as near as its rank allows, and rest each nonbasic on its bound.

    Values and reduced costs follow the pivots. After a change of costs, call `recompute`.
    """
    n = d.reduced.size
    if d.lu.work.size:
        _jump_if_far(d, basis)
    elif d.counts[AGE] >= _LONGEST_AGE:
        _start_afresh(d)
    _pivot_to(d, basis)
    drifted = d.counts[DRIFT] >= _LONGEST_DRIFT
    for q in range(n):
        target = _resting_value(basis[d.variable[q]], d.lower[q], d.upper[q])
        if target != d.value[q] and not drifted:
            load_column(d, q)
            move(d, q, target - d.value[q])
        d.value[q] = target
    if drifted:
        recompute(d)


@inlined
def _jump_if_far(d: SimplexDictionary, basis: Integers) -> None:
    """Factorising a distant basis costs less than pivoting to it."""
    n, entering = d.reduced.size, 0
    for q in range(n):
        entering += basis[d.variable[q]] == BASIC
    if entering < _FAR and d.counts[AGE] < _LONGEST_AGE:
        return
    q = 0
    for at in range(n, d.variable.size):
        if basis[d.variable[at]] != BASIC:
            while q < n and basis[d.variable[q]] != BASIC:
                q += 1
            if q < n:
                _swap(d, q, at)
    d.weight[:] = 1.0
    flush(d)
    d.counts[AGE], d.counts[DRIFT] = 0, _LONGEST_DRIFT


@inlined
def _pivot_to(d: SimplexDictionary, basis: Integers) -> None:
    """Each column enters on its largest entry among the rows that have yet to leave."""
    n, waiting = d.reduced.size, 0
    for i in range(d.weight.size):
        d.leaving[waiting] = i
        waiting += basis[d.variable[n + i]] != BASIC
    for q in range(n):
        if basis[d.variable[q]] != BASIC:
            continue
        load_column(d, q)
        chosen, largest = -1, _LEAST_BASIS_PIVOT
        for k in range(waiting):
            if abs(d.column[d.leaving[k]]) > largest:
                chosen, largest = k, abs(d.column[d.leaving[k]])
        if chosen < 0:
            continue
        r, waiting = d.leaving[chosen], waiting - 1
        d.leaving[chosen] = d.leaving[waiting]
        target = _resting_value(basis[d.variable[n + r]], d.lower[n + r], d.upper[n + r])
        move(d, q, (target - d.value[n + r]) / d.column[r])
        d.value[n + r] = target
        load_row(d, r)
        exchange(d, r, q)


@inner
def _resting_value(status: int, lower: float, upper: float) -> float:
    if upper < np.inf and (status == AT_UPPER or lower == -np.inf):
        return upper
    return lower if lower > -np.inf else 0.0


@inlined
def _start_afresh(d: SimplexDictionary) -> None:
    """Return to the basis of row activities, whose table is the data, free of rounding error."""
    for at in range(d.variable.size):
        while d.variable[at] != at:
            _swap(d, at, d.variable[at])
    for i in range(d.weight.size):
        d.table[i, :] = 0.0
        add_row(d.table[i], d.form, i, 1.0)
        d.weight[i] = 1.0 + squared_length(d.table[i])
    d.value[:] = 0.0
    d.reduced[:] = 0.0
    d.counts[PENDING] = d.counts[AGE] = 0
    d.counts[DRIFT] = _LONGEST_AGE


@inner
def refactor(d: SimplexDictionary) -> None:
    write_basis(d, d.basis)
    d.counts[AGE] = _LONGEST_AGE
    install(d, d.basis)


@entry
def recompute(d: SimplexDictionary) -> None:
    """Derive the basic values, reduced costs and objective from the table and the true costs."""
    if d.counts[PENDING]:
        flush(d)
    n, cost = d.reduced.size, d.form.cost
    for q in range(n):
        d.reduced[q] = cost[d.variable[q]] if d.variable[q] < n else 0.0
    if d.lu.work.size:
        solve_columns(d.lu, d.value[:n], word(-1), d.value[n:])
        for i in range(d.weight.size):
            d.column[i] = cost[d.variable[n + i]] if d.variable[n + i] < n else 0.0
        add_rows(d.lu, d.form, d.column, d.reduced)
    for i in range(d.table.shape[0]):
        d.value[n + i] = dot(d.value[:n], d.table[i])
        if d.variable[n + i] < n and cost[d.variable[n + i]] != 0.0:
            add_scaled(d.reduced, cost[d.variable[n + i]], d.table[i])
    d.totals[OBJECTIVE] = dot(d.reduced, d.value)
    d.counts[DRIFT] = 0


@inlined
def claim_of(d: SimplexDictionary) -> Claim:
    return Claim(d.multipliers, d.lower, d.upper, d.value, d.place, d.scratch)
