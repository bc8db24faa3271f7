"""The default branching rule: try the most promising choices, a few dual pivots on each side.

A probe's first pivot gains the classical penalty, and its further pivots add to it. Where it
stops, its checked bound and its basis are the child's, so no probe of the winner is wasted.
"""

import numpy as np

from parbb.lp.dictionary import OBJECTIVE, PENDING, PIVOTS, SimplexDictionary, flush, restrict, undo
from parbb.lp.kernels import copy, inlined, inner
from parbb.lp.simplex import check, dual_simplex
from parbb.models.tree.workspace import (
    CHOSEN,
    CUTOFF_AT,
    DROPPED,
    FIXINGS,
    FLAT_SHARE,
    GAINS_SEEN,
    MOST_SIDES,
    PROBES,
    SPARE_PIVOTS,
    TRIAL,
    USUAL_GAIN,
    USUAL_RATE,
    Workspace,
    copy_slot,
    store,
)

_DEPTH = 24  # pivots. Below MOST_PENDING, or a probe could not be undone
_LEAST_GAIN = 1e-7
_FORGETTING = 0.01
_CLOSING_GAIN = 3.0  # in usual gains
_LEAST_CLOSING_GAIN = 1e-3
_OFTEN_FLAT = 0.1  # of the probes that stay open


@inner
def branch(d: SimplexDictionary, w: Workspace, violated: int, trials: int, bound: float) -> None:
    """Leave the children of the solved node in the CHOSEN slots. A closed one has bound inf."""
    if d.counts[PENDING]:
        flush(d)
    copy(w.saved, d.memory)
    for i in range(violated):
        w.scores[i] = _predicted_merit(w, w.violated[i], w.levels[CUTOFF_AT] - bound)
    best, start, used = -1.0, d.counts[PIVOTS], 0
    for _ in range(min(trials, violated)):
        first = 0
        for i in range(violated):
            first = i if w.scores[i] > w.scores[first] else first
        w.scores[first] = -1.0
        before = d.counts[PIVOTS]
        merit = _try(d, w, w.violated[first], bound)
        if merit > best:
            best, used = merit, d.counts[PIVOTS] - before
            for side in range(MOST_SIDES):
                copy_slot(w, CHOSEN + side, TRIAL + side)
        if merit == np.inf:
            w.counts[FIXINGS] += 1
            break
    w.counts[SPARE_PIVOTS] += d.counts[PIVOTS] - start - used


@inlined
def _predicted_merit(w: Workspace, k: int, gap: float) -> float:
    """The product of the two least gains that earlier probes predict (pseudocosts)."""
    least = second = np.inf
    for side in range(w.choices.sides[k], w.choices.sides[k + 1]):
        rate = (w.rates[side, 0] + w.levels[USUAL_RATE]) / (w.rates[side, 1] + 1.0)
        gain = np.inf
        if w.misses[side] < np.inf:
            gain = min(w.misses[side] * rate + _LEAST_GAIN, gap)
        least, second = min(least, gain), min(second, max(least, gain))
    return least * second


@inlined
def _try(d: SimplexDictionary, w: Workspace, k: int, bound: float) -> float:
    """Probe each side into the TRIAL slots. The merit is infinite if at most one stays open."""
    least = second = np.inf
    for i in range(MOST_SIDES):
        side = w.choices.sides[k] + i
        reached = np.inf
        if side < w.choices.sides[k + 1] and w.misses[side] < np.inf:
            w.taken[k] = i + 1 if k >= w.choices.steps.size else 0
            reached = max(bound, _probe(d, w, side, TRIAL + i))
        if reached >= w.levels[CUTOFF_AT]:
            w.levels[DROPPED], reached = min(w.levels[DROPPED], reached), np.inf
        w.bounds[TRIAL + i] = reached
        gain = reached - bound + _LEAST_GAIN
        least, second = min(least, gain), min(second, max(least, gain))
    w.taken[k] = 0
    return least * second


@inlined
def _probe(d: SimplexDictionary, w: Workspace, side: int, slot: int) -> float:
    """The bound that the data prove for one side, or -inf."""
    c, start = w.choices, d.totals[OBJECTIVE]
    for limit in range(c.limits[side], c.limits[side + 1]):
        restrict(d, c.variable[limit], c.low[limit], c.high[limit])
    status = dual_simplex(d, w.levels[CUTOFF_AT], _DEPTH)
    bound = check(d, status, w.levels[CUTOFF_AT])
    if bound < w.levels[CUTOFF_AT]:
        store(d, w, slot)
    _learn(w, side, start, d.totals[OBJECTIVE] if bound < w.levels[CUTOFF_AT] else np.inf)
    w.counts[PROBES] += 1
    undo(d, w.saved)
    return bound


@inlined
def _learn(w: Workspace, side: int, start: float, reached: float) -> None:
    """Add a probe to the pseudocosts. One that closed its side has `reached` infinity.

    Where probes often gain nothing, closed sides must count: a follower's multipliers have no cost,
    and gain in no other way. They count for a few usual gains at most, or a poor incumbent would
    skew the rates for good. In other models they only blur the rates.
    """
    if reached < np.inf:
        gain = max(reached - start, 0.0)
        w.levels[GAINS_SEEN] += 1.0
        _follow(w, USUAL_GAIN, gain)
        _follow(w, FLAT_SHARE, 1.0 * (gain <= _LEAST_GAIN))
    elif w.levels[FLAT_SHARE] < _OFTEN_FLAT:
        return
    else:
        most = _CLOSING_GAIN * w.levels[USUAL_GAIN] + _LEAST_CLOSING_GAIN
        gain = min(max(w.levels[CUTOFF_AT] - start, 0.0), most)
    w.rates[side, 0] += gain / w.misses[side]
    w.rates[side, 1] += 1.0
    _follow(w, USUAL_RATE, gain / w.misses[side])


@inlined
def _follow(w: Workspace, level: int, sample: float) -> None:
    """A plain mean at first, and later one that forgets."""
    weight = max(_FORGETTING, 1.0 / max(w.levels[GAINS_SEEN], 1.0))
    w.levels[level] += weight * (sample - w.levels[level])
