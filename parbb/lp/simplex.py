"""The dual simplex method on a dense dictionary, and the solving of an LP by both methods."""

import numpy as np

from parbb.jit.vectors import (
    DOUBLES,
    Vector,
    above,
    largest,
    load,
    maximum,
    minimum,
    pointer,
    tag_of,
    tagged,
    zeros,
)
from parbb.lp.dictionary import (
    BOUND,
    OBJECTIVE,
    PIVOTS,
    SimplexDictionary,
    claim_of,
    exchange,
    load_column,
    load_row,
    move,
    recompute,
    refactor,
)
from parbb.lp.form import (
    CUTOFF,
    DUAL_TOLERANCE,
    INFEASIBLE,
    OPTIMAL,
    PRIMAL_TOLERANCE,
    UNBOUNDED,
    UNFINISHED,
    checked_bound,
)
from parbb.lp.kernels import entry, inlined, inner
from parbb.lp.primal import LEAST_PIVOT, PERTURBATION, improves, jitter, primal_simplex

_MOST_TURNS = 6
_TAG = (1 << 24) - 1  # the bits of a score that hold its index
_TINY, _HUGE = 1e-300, 1e300


@inlined
def _winner(scores: Vector) -> int:
    """The index in the largest of some tagged scores, or -1 if all are zero."""
    best = largest(scores)
    return tag_of(best, _TAG) if best > _TINY else -1


@inlined
def _leaving_row(d: SimplexDictionary) -> int:
    """The steepest edge: the row that is furthest outside its bounds for its length."""
    value, lower, upper = pointer(d.value), pointer(d.lower), pointer(d.upper)
    n, weight = d.reduced.size, pointer(d.weight)
    best = zeros(value)
    for i in range(0, d.weight.size, DOUBLES):
        at = load(value, n + i)
        miss = above(maximum(load(lower, n + i) - at, at - load(upper, n + i)), PRIMAL_TOLERANCE)
        best = maximum(tagged(miss * miss / (load(weight, i) + _TINY), i, _TAG), best)
    return _winner(best)


@inlined
def _entering_column(d: SimplexDictionary, sign: float) -> int:
    """The column that moves `sign` times the loaded row up most cheaply, or -1 if none can.

    The tolerance in the ratio breaks near ties in favour of large pivots (Harris).
    """
    value, lower, upper = pointer(d.value), pointer(d.lower), pointer(d.upper)
    row, reduced = pointer(d.row), pointer(d.reduced)
    best = zeros(value)
    for j in range(0, d.row.size, DOUBLES):
        rate, at = sign * load(row, j), load(value, j)
        # Any room to move, times _HUGE, lets the whole rate through.
        up = above(minimum(rate, (load(upper, j) - at) * _HUGE), LEAST_PIVOT)
        down = above(minimum(-1.0 * rate, (at - load(lower, j)) * _HUGE), LEAST_PIVOT)
        size, price = up + down, maximum(load(reduced, j) * (up - down), _TINY)
        best = maximum(tagged(size * size / (price + DUAL_TOLERANCE * size), j, _TAG), best)
    return _winner(best)


@inner
def dual_simplex(d: SimplexDictionary, cutoff: float, limit: int) -> int:
    """Make at most `limit` pivots from a dual feasible basis. The answer is not yet checked."""
    n = d.reduced.size
    # The margin lets the checked bound, with its own rounding, still reach the cutoff.
    stop = cutoff + 1e-10 * (1.0 + abs(cutoff))
    for _ in range(limit):
        r = _leaving_row(d)
        if r < 0:
            return OPTIMAL
        sign = 1.0 if d.value[n + r] < d.lower[n + r] else -1.0
        target = d.lower[n + r] if sign > 0.0 else d.upper[n + r]
        load_row(d, r)
        q = _entering_column(d, sign)
        if q < 0:
            _write_contradiction(d, r, sign)
            return INFEASIBLE
        if d.reduced[q] * sign * d.row[q] < 0.0:
            d.reduced[q] = 0.0
        load_column(d, q)
        move(d, q, (target - d.value[n + r]) / d.row[q])
        d.value[n + r] = target
        exchange(d, r, q)
        d.counts[PIVOTS] += 1
        if d.totals[OBJECTIVE] >= stop:
            return CUTOFF
    return UNFINISHED


@inner
def _write_contradiction(d: SimplexDictionary, r: int, sign: float) -> None:
    """The multipliers that derive the loaded row, which no move can repair, from the data."""
    n = d.reduced.size
    for i in range(d.multipliers.size):
        at = d.place[n + i]
        d.multipliers[i] = -sign * d.row[at] if at < n else sign * (at == n + r)


@inner
def check(d: SimplexDictionary, status: int, cutoff: float) -> float:
    """The bound that the data prove for the simplex method's answer, or -inf."""
    n = d.reduced.size
    if status != INFEASIBLE:
        for i in range(d.multipliers.size):
            at = d.place[n + i]
            d.multipliers[i] = d.reduced[at] if at < n else 0.0
    return checked_bound(d.form, claim_of(d), status, d.totals[OBJECTIVE], cutoff)


@inlined
def _make_dual_feasible(d: SimplexDictionary, perturb: bool) -> bool:
    """Move variables to their cheaper bound, or else falsify their costs. True if any is false.

    Perturbed costs have no ties, so the dual simplex method cannot cycle on them.
    """
    falsified = perturb
    for j in range(d.reduced.size):
        if improves(d.reduced[j], d.value[j], d.lower[j], d.upper[j]):
            target = d.upper[j] if d.reduced[j] < 0.0 else d.lower[j]
            if np.isfinite(target):
                load_column(d, j)
                move(d, j, target - d.value[j])
                d.value[j] = target
            else:
                d.reduced[j] = -d.reduced[j] * (d.lower[j] > -np.inf or d.upper[j] < np.inf)
                falsified = True
        if perturb:
            side = 1.0 * (d.value[j] == d.lower[j]) - 1.0 * (d.value[j] == d.upper[j])
            d.reduced[j] += side * PERTURBATION * jitter(j + d.counts[PIVOTS])
    return falsified


@inlined
def _optimise(d: SimplexDictionary, cutoff: float, primal: bool) -> int:
    """Each method perturbs the LP when it stalls, and leaves the other to clean up."""
    patience, stalled = 50 + d.value.size, False
    for _ in range(_MOST_TURNS):
        if primal:
            status = primal_simplex(d, 20 * patience)
            if status != UNFINISHED:
                return status
            recompute(d)
        falsified = _make_dual_feasible(d, stalled)
        if not falsified and d.totals[OBJECTIVE] > cutoff:
            return CUTOFF
        status = dual_simplex(d, np.inf if falsified else cutoff, patience * (1 + 20 * stalled))
        if status != UNFINISHED and not falsified:
            return status
        recompute(d)
        if status == INFEASIBLE:
            return status
        primal, stalled = status == OPTIMAL, status == UNFINISHED
    return UNFINISHED


@entry
def solve(d: SimplexDictionary, cutoff: float, primal_first: bool) -> int:
    """Solve from the present basis, and leave the checked bound in `totals[BOUND]`.

    UNFINISHED means that no answer passed its check, even from a freshly built table.
    """
    for _ in range(3):
        status = _optimise(d, cutoff, primal_first)
        if status == UNBOUNDED:
            return status
        if status != UNFINISHED:
            d.totals[BOUND] = check(d, status, cutoff)
            if d.totals[BOUND] > -np.inf:
                return status
        refactor(d)
        cutoff = np.inf
    return UNFINISHED
