"""The primal active-set method for a quadratic objective, on a simplex dictionary.

The dictionary's costs are the objective's gradient. Some nonbasic variables are free to move
between their bounds, and their moves are spanned by directions that are orthonormal in the
Hessian, as in Goldfarb and Idnani, "A numerically stable dual method for solving strictly convex
quadratic programs". A Newton step is then one projection. The directions are indexed by variable,
so a pivot does not change them.
"""

from typing import NamedTuple

import numpy as np

from parbb.lp.dictionary import (
    BOUND,
    PIVOTS,
    SimplexDictionary,
    exchange,
    install,
    load_column,
    load_row,
    recompute,
    restrict,
)
from parbb.lp.form import (
    AT_ZERO,
    DUAL_TOLERANCE,
    OPTIMAL,
    PRIMAL_TOLERANCE,
    UNBOUNDED,
    UNFINISHED,
    LpData,
    add_row,
)
from parbb.lp.kernels import Floats, Integers, add_multiple, dot, entry, inlined, inner, word
from parbb.lp.primal import LEAST_PIVOT, improves, jitter
from parbb.lp.simplex import check

SIZE, HALT = range(2)  # entries of `counts`
CONSTANT, CURVATURE, FLAT_BELOW = range(3)  # entries of `levels`

_MOST_ENTRIES = 50_000_000  # in all directions. Only those in use take memory
_CANCELLED, _NOISE = 1e-12, 1e-18  # a curvature, beside its terms and beside its direction
_STALL = 20  # steps in a row that move nothing
_REFINEMENTS = 2
_SETTLED = 1e-13  # a reduced cost. Leaving these out keeps a step sparse


class ActiveSet(NamedTuple):
    objective: LpData
    """The Hessian's rows, and the linear costs."""
    sizes: Floats
    """The sum of the magnitudes in each of those rows."""
    directions: Floats
    free: Integers
    """Whether each variable moves along the directions. There is one for each."""
    step: Floats
    scratch: Floats
    listed: Integers
    counts: Integers
    levels: Floats
    """CONSTANT: the objective less its linearisation. The others describe `step`."""


def new_active_set(objective: LpData, sizes: Floats, variables: int) -> ActiveSet:
    rank = int(np.count_nonzero(np.diff(objective.starts)))
    return ActiveSet(
        objective=objective,
        sizes=sizes,
        directions=np.zeros((min(rank, _MOST_ENTRIES // variables) + 1, variables)),
        free=np.zeros(variables, np.int8),
        step=np.zeros(variables),
        scratch=np.zeros(variables),
        listed=np.zeros(variables, np.uint32),
        counts=np.zeros(2, np.int64),
        levels=np.zeros(3),
    )


@entry
def start_from(d: SimplexDictionary, a: ActiveSet, basis: Integers, box: Floats) -> None:
    """Return to the optimum that had this basis, and move its nonbasic variables into a new box.

    The costs stay the gradient at that optimum, so the dual simplex method can go on from here.
    """
    n = d.reduced.size
    for at in range(d.variable.size):
        d.lower[at], d.upper[at] = box[0, d.variable[at]], box[1, d.variable[at]]
    install(d, basis)
    for q in range(n):
        if basis[d.variable[q]] == AT_ZERO:
            d.lower[q], d.upper[q] = -np.inf, np.inf
    _span(d, a)
    _linearise(d, a)
    _newton_step(d, a)
    for q in range(n):
        d.value[q] += a.step[d.variable[q]]
    _linearise(d, a)
    for variable in d.variable[:n]:
        restrict(d, word(variable), box[0, variable], box[1, variable])


@inner
def _linearise(d: SimplexDictionary, a: ActiveSet) -> None:
    recompute(d)
    cost = d.form.cost
    cost[:] = 0.0
    for j in range(cost.size):
        if d.value[d.place[j]] != 0.0:
            add_row(cost, a.objective, j, d.value[d.place[j]])
    a.levels[CONSTANT] = 0.0
    for j in range(cost.size):
        a.levels[CONSTANT] -= 0.5 * cost[j] * d.value[d.place[j]]
        cost[j] += a.objective.cost[j]
    recompute(d)


@entry
def descend(d: SimplexDictionary, a: ActiveSet, limit: int) -> int:
    """From a feasible point to one where no move pays, which is a minimum if H is convex.

    If OPTIMAL, `totals[BOUND]` is the checked bound of the linearisation, or -inf. If UNBOUNDED,
    `step` is the ray.
    """
    n, idle, newton_steps = d.reduced.size, 0, 0
    _span(d, a)
    for turn in range(limit):
        if a.counts[HALT]:
            break
        _linearise(d, a)
        q, longest = -1, 1.0
        if newton_steps > _REFINEMENTS or _is_stationary(d, a):
            q, newton_steps = _entering(d, a, turn if idle >= _STALL else -1), 0
            if q < 0:
                return _finish(d)
        if q < 0 or _extend(d, a, q):
            _newton_step(d, a)
            q, newton_steps = -1, newton_steps + 1
        else:
            for v in range(a.step.size):
                a.step[v] *= 1.0 if d.reduced[q] < 0.0 else -1.0
            curved = a.levels[CURVATURE] > a.levels[FLAT_BELOW]
            longest = abs(d.reduced[q]) / a.levels[CURVATURE] if curved else np.inf
        at, length = _blocking(d, a, longest)
        if length == np.inf:
            return UNBOUNDED
        for j in range(n):
            d.value[j] += length * a.step[d.variable[j]]
        if at >= 0:
            newton_steps = 0
            _hold(d, a, at, q)
        idle = idle + 1 if length < PRIMAL_TOLERANCE else 0
        d.counts[PIVOTS] += 1
    return UNFINISHED


@inlined
def _finish(d: SimplexDictionary) -> int:
    for at in range(d.value.size):
        if max(d.lower[at] - d.value[at], d.value[at] - d.upper[at]) > 2 * PRIMAL_TOLERANCE:
            return UNFINISHED
    d.totals[BOUND] = check(d, word(OPTIMAL), np.inf)
    return OPTIMAL


@inlined
def _is_stationary(d: SimplexDictionary, a: ActiveSet) -> bool:
    largest = 0.0
    for q in range(d.reduced.size):
        largest = max(largest, abs(d.reduced[q]) * a.free[d.variable[q]])
    return largest <= 0.01 * DUAL_TOLERANCE


@inlined
def _entering(d: SimplexDictionary, a: ActiveSet, seed: int) -> int:
    """The steepest held variable, or -1. With a seed any that pays, which ends a cycle."""
    chosen, best = -1, 0.0
    for q in range(d.reduced.size):
        if not a.free[d.variable[q]] and improves(d.reduced[q], d.value[q], d.lower[q], d.upper[q]):
            score = abs(d.reduced[q]) if seed < 0 else jitter((q + 1) * seed)
            if score > best:
                chosen, best = q, score
    return chosen


@inner
def _span(d: SimplexDictionary, a: ActiveSet) -> None:
    """Free the nonbasic variables between their bounds, as far as the objective curves upward."""
    a.counts[SIZE] = 0
    a.free[:] = 0
    for q in range(d.reduced.size):
        if d.lower[q] < d.value[q] < d.upper[q] and not a.counts[HALT]:
            _extend(d, a, q)


@inner
def _extend(d: SimplexDictionary, a: ActiveSet, q: int) -> bool:
    """Put in `step` the move of column q that no direction can improve. Keep it if it curves."""
    n, size, step = d.reduced.size, a.counts[SIZE], a.step
    load_column(d, q)
    step[:] = 0.0
    step[d.variable[q]] = 1.0
    for i in range(d.weight.size):
        step[d.variable[n + i]] = d.column[i]
    terms = 0.0
    for j in range(n):
        terms += a.sizes[j] * step[j] * step[j]
    a.levels[FLAT_BELOW] = _CANCELLED * terms + _NOISE * dot(step, step)
    bent, count = a.scratch[:n], 0
    _bend(a, bent)
    for j in range(n):
        a.listed[count] = j
        count += bent[j] != 0.0
    for k in range(size):
        direction, overlap = a.directions[k], 0.0
        if 4 * count > n:
            overlap = dot(bent, direction)
        else:
            for i in range(count):
                overlap += bent[a.listed[i]] * direction[a.listed[i]]
        if overlap != 0.0:
            add_multiple(step, -overlap, direction)
    a.levels[CURVATURE] = _bend(a, bent)
    if a.levels[CURVATURE] <= a.levels[FLAT_BELOW] or size == a.directions.shape[0]:
        return False
    a.directions[size, :] = 0.0
    add_multiple(a.directions[size], 1.0 / np.sqrt(a.levels[CURVATURE]), step)
    a.counts[SIZE], a.free[d.variable[q]] = size + 1, 1
    return True


@inner
def _bend(a: ActiveSet, bent: Floats) -> float:
    """Write the Hessian times `step`, and return the curvature."""
    bent[:] = 0.0
    for j in range(bent.size):
        if a.step[j] != 0.0:
            add_row(bent, a.objective, j, a.step[j])
    return dot(bent, a.step)


@inner
def _newton_step(d: SimplexDictionary, a: ActiveSet) -> None:
    a.step[:] = 0.0
    count = 0
    for q in range(d.reduced.size):
        a.listed[count], a.scratch[count] = d.variable[q], d.reduced[q]
        count += a.free[d.variable[q]] != 0 and abs(d.reduced[q]) > _SETTLED
    for k in range(a.counts[SIZE]):
        direction, slope = a.directions[k], 0.0
        for i in range(count):
            slope += a.scratch[i] * direction[a.listed[i]]
        if slope != 0.0:
            add_multiple(a.step, -slope, direction)


@inlined
def _blocking(d: SimplexDictionary, a: ActiveSet, longest: float) -> tuple[int, float]:
    """The position that first reaches a bound along `step`, or -1, and how far that is."""
    largest = 0.0
    for rate in a.step:
        largest = max(largest, abs(rate))
    chosen, shortest, length = -1, longest, longest
    for at in range(d.value.size):
        rate = a.step[d.variable[at]]
        if abs(rate) > LEAST_PIVOT * largest:
            room = max(d.upper[at] - d.value[at] if rate > 0.0 else d.value[at] - d.lower[at], 0.0)
            # The tolerance breaks near ties in favour of large rates.
            if (room + 0.1 * PRIMAL_TOLERANCE) / abs(rate) < shortest:
                chosen, length = at, room / abs(rate)
                shortest = (room + 0.1 * PRIMAL_TOLERANCE) / abs(rate)
    return chosen, length


@inlined
def _hold(d: SimplexDictionary, a: ActiveSet, at: int, q: int) -> None:
    """Make a variable nonbasic at the bound it has reached. Column q, unless -1, moved as well."""
    n, v = d.reduced.size, word(d.variable[at])
    d.value[at] = d.upper[at] if a.step[v] > 0.0 else d.lower[at]
    if at == q:
        return
    moved, entering = d.variable[max(q, 0)], at
    if at >= n:
        load_row(d, at - n)
        largest = -1.0
        for j in range(n):
            if (a.free[d.variable[j]] or j == q) and abs(d.row[j]) > largest:
                entering, largest = j, abs(d.row[j])
        load_column(d, entering)
    gone = d.variable[entering]
    if at >= n:
        exchange(d, at - n, entering)
    if q < 0:
        _drop_direction(a, v)
    elif abs(a.levels[CURVATURE]) <= a.levels[FLAT_BELOW]:
        # Adding a flat move to the directions keeps them orthonormal.
        for k in range(a.counts[SIZE]):
            if a.directions[k, v] != 0.0:
                add_multiple(a.directions[k], -a.directions[k, v] / a.step[v], a.step)
        a.free[moved] = 1
    else:
        _span(d, a)
    a.free[gone] = 0
    for k in range(a.counts[SIZE]):
        a.directions[k, v] = 0.0


@inlined
def _drop_direction(a: ActiveSet, v: int) -> None:
    """Reflect the directions so that only the last one moves variable v (Householder)."""
    last, length = a.counts[SIZE] - 1, 0.0
    for k in range(last + 1):
        length += a.directions[k, v] ** 2
    length = np.sqrt(length) * (1.0 if a.directions[last, v] > 0.0 else -1.0)
    factor = 1.0 / (length * (length + a.directions[last, v]))
    a.scratch[:] = 0.0
    for k in range(last + 1):
        if a.directions[k, v] != 0.0 or k == last:
            add_multiple(a.scratch, a.directions[k, v] + length * (k == last), a.directions[k])
    for k in range(last):
        if a.directions[k, v] != 0.0:
            add_multiple(a.directions[k], -factor * a.directions[k, v], a.scratch)
    a.counts[SIZE] = last
