"""The primal simplex method on a dense dictionary, with bounded variables."""

import numpy as np

from parbb.lp.dictionary import PIVOTS, SimplexDictionary, exchange, load_column, load_row, move
from parbb.lp.form import DUAL_TOLERANCE, OPTIMAL, PRIMAL_TOLERANCE, UNBOUNDED, UNFINISHED
from parbb.lp.kernels import add_multiple, copy, inlined, inner, ranked, winner

LEAST_PIVOT = 1e-9
PERTURBATION = 1e-6
_STALL = 20  # pivots in a row that move nothing


@inlined
def jitter(seed: int) -> float:
    """A number in [1, 2) that looks random and is the same in every run."""
    return 1.0 + ((seed * 2654435761 >> 7) & 1023) / 1024.0


@inlined
def improves(price: float, value: float, lower: float, upper: float) -> bool:
    rises = (price < -4 * DUAL_TOLERANCE) & (value < upper)
    return rises | ((price > 4 * DUAL_TOLERANCE) & (value > lower))


@inner
def primal_simplex(d: SimplexDictionary, limit: int) -> int:
    """Minimise the infeasibility, then the objective.

    On UNBOUNDED, `row` and `column` hold the ray's nonbasic and basic parts. On UNFINISHED the
    basic values may be perturbed, and it is for the dual method to settle the LP from there.
    """
    n, idle, perturbed = d.reduced.size, 0, False
    d.reference[:] = 1.0
    for _ in range(limit):
        feasible = _prices(d)
        best = 0
        for j in range(n):
            score = d.scratch[j] * d.scratch[j] / d.reference[j]
            pays = improves(d.scratch[j], d.value[j], d.lower[j], d.upper[j])
            best = max(best, ranked(score if pays else 0.0, j))
        q = winner(best)
        distance = _step(d, q, 1.0 if d.scratch[q] < 0.0 else -1.0) if q >= 0 else np.inf
        if distance == np.inf:
            return UNFINISHED if perturbed or not feasible else UNBOUNDED if q >= 0 else OPTIMAL
        idle = idle + 1 if distance < PRIMAL_TOLERANCE else 0
        if idle == _STALL:
            _perturb(d)
            idle, perturbed = 0, True
    return UNFINISHED


@inlined
def _perturb(d: SimplexDictionary) -> None:
    """Move basic values off their bounds, as perturbed rows would, so that no cycle can form."""
    for at in range(d.reduced.size, d.value.size):
        shift = min(PERTURBATION * jitter(at + d.counts[PIVOTS]), (d.upper[at] - d.lower[at]) / 2)
        if abs(d.value[at] - d.lower[at]) < shift:
            d.value[at] = d.lower[at] + shift
        elif abs(d.value[at] - d.upper[at]) < shift:
            d.value[at] = d.upper[at] - shift


@inlined
def _prices(d: SimplexDictionary) -> bool:
    """Put the gradient of the total infeasibility in `scratch`, or the costs if there is none."""
    n, feasible = d.reduced.size, True
    d.scratch[:] = 0.0
    for i in range(d.weight.size):
        above = d.value[n + i] > d.upper[n + i] + PRIMAL_TOLERANCE
        if above or d.value[n + i] < d.lower[n + i] - PRIMAL_TOLERANCE:
            load_row(d, i)
            add_multiple(d.scratch, 1.0 if above else -1.0, d.row)
            feasible = False
    if feasible:
        copy(d.scratch[:n], d.reduced)
    return feasible


@inlined
def _blocking_row(d: SimplexDictionary, sign: float) -> tuple[int, float]:
    """The first row to reach a bound as the loaded column moves, and that bound."""
    n, r, shortest, reached = d.reduced.size, -1, np.inf, 0.0
    for i in range(d.weight.size):
        rate, value = sign * d.column[i], d.value[n + i]
        if abs(rate) <= LEAST_PIVOT:
            continue
        ahead = 1.0 if rate > 0.0 else -1.0
        near = d.lower[n + i] if rate > 0.0 else d.upper[n + i]
        far = d.upper[n + i] if rate > 0.0 else d.lower[n + i]
        target = near if ahead * (near - value) > PRIMAL_TOLERANCE else far
        room = ahead * (target - value)
        step = (max(room, 0.0) + 0.1 * PRIMAL_TOLERANCE) / abs(rate)
        if room >= -PRIMAL_TOLERANCE and step < shortest:
            r, shortest, reached = i, step, target
    return r, reached


@inlined
def _step(d: SimplexDictionary, q: int, sign: float) -> float:
    """Move column q in the direction `sign` as far as it can go, and return that distance."""
    n = d.reduced.size
    load_column(d, q)
    r, target = _blocking_row(d, sign)
    step = (target - d.value[n + r]) / d.column[r] if r >= 0 else sign * np.inf
    own_bound = d.upper[q] if sign > 0.0 else d.lower[q]
    room = sign * (own_bound - d.value[q])
    if sign * step < room:
        move(d, q, step)
        d.value[n + r] = target
        load_row(d, r)
        _update_references(d, q)
        exchange(d, r, q)
        d.counts[PIVOTS] += 1
        return sign * step
    if room < np.inf:
        move(d, q, sign * room)
        d.value[q] = own_bound
    else:
        d.row[:] = 0.0
        d.row[q] = sign
        for i in range(d.weight.size):
            d.column[i] *= sign
    return room


@inlined
def _update_references(d: SimplexDictionary, q: int) -> None:
    """Estimate each column's squared length after the loaded pivot (Harris's Devex)."""
    length = 1.0
    for i in range(d.weight.size):
        length += d.column[i] * d.column[i]
    length /= d.row[q] * d.row[q]
    for j in range(d.reference.size):
        estimate = d.row[j] * d.row[j] * length
        d.reference[j] = estimate if estimate > d.reference[j] else d.reference[j]
    d.reference[q] = length
