"""A Gaussian fitted to a face, which guesses how hard each label is to make tight.

This is expectation propagation (Minka, "Expectation propagation for approximate Bayesian
inference"). Each inequality pulls on its slack with a Gaussian *site*. Take one site away, and
the others put that slack at a mean of z standard deviations. A label with a large z has a
small facet or none. Its *doubt* is what 1 / leverage would be at an analytic centre.

All of this is in single precision and only steers. Labels sit in *slots*, one to a lane.
"""

from typing import NamedTuple

import numpy as np

from parbb.jit.vectors import (
    SINGLES,
    Pointer,
    Vector,
    aligned_zeros,
    load,
    maximum,
    minimum,
    offset,
    padded,
    pointer,
    sqrt,
    store,
    store_totals,
    total,
    zeros,
)
from parbb.lp.kernels import inlined, inner
from parbb.polyhedra.floating.dictionary import GONE, LIVE, Dictionary, dimension

SLOTS, PAIRS, AXES, FITTED, SURPRISE, _STATE = range(6)

ACTIVE, PAIRED, MEAN, VARIANCE, PRECISION, PULL, DOUBT, SPREAD, TRUST, _FIRST_AXIS = range(10)
"""Lines of a centre. ACTIVE is 1 in the SLOTS that are in use, and PAIRED in the first PAIRS of
them. The slacks are MEAN plus each axis times a standard normal variable, and SPREAD is their
standard deviation. A caller that finds a doubt misplaced sets its TRUST to zero, and it returns as
the face shrinks."""

_NO_OPINION = 2.0
_MOST_DOUBT = 1000.0
_TINY = 1e-24
_DAMPING = 0.8
_TRUST_REGAINED = 0.5
_FIRST_SWEEPS = 8
_AT_A_TIME = 4


class Centre(NamedTuple):
    lines: Pointer
    stride: int
    labels: Pointer
    """The label in each slot."""
    slots: Pointer
    """The slot of each label that has one."""
    state: Pointer
    """SLOTS, PAIRS and AXES in use; whether it is FITTED; and its SURPRISE: how far conditioning
    has moved it since the last sweep, in 16ths of a squared deviation."""
    scratch: Pointer


class Centres(NamedTuple):
    """The memory of several centres."""

    lines: np.ndarray
    books: np.ndarray
    scratch: np.ndarray


def centres(labels: int, most_axes: int, count: int) -> Centres:
    stride = padded(labels, SINGLES)
    return Centres(
        aligned_zeros((count, _FIRST_AXIS + most_axes + _AT_A_TIME, stride), np.float32),
        np.zeros((count, _STATE + 2 * labels), np.int32),
        aligned_zeros((2 * stride + _AT_A_TIME,), np.float32),
    )


@inlined
def centre_at(memory: Centres, number: int) -> Centre:
    _, lines, stride = memory.lines.shape
    state = offset(pointer(memory.books), number * memory.books.shape[1])
    start = offset(pointer(memory.lines), number * lines * stride)
    slots = offset(state, (memory.books.shape[1] + _STATE) // 2)
    return Centre(start, stride, offset(state, _STATE), slots, state, pointer(memory.scratch))


@inlined
def most_axes(memory: Centres) -> int:
    return memory.lines.shape[1] - _FIRST_AXIS - _AT_A_TIME


@inlined
def line(centre: Centre, number: int) -> Pointer:
    return offset(centre.lines, number * centre.stride)


@inner
def copy_centre(memory: Centres, number: int, source_number: int) -> None:
    centre, source = centre_at(memory, number), centre_at(memory, source_number)
    for i in range(memory.books.shape[1]):
        centre.state[i] = source.state[i]
    end = (_FIRST_AXIS + source.state[AXES]) * source.stride
    for i in range(0, source.state[SLOTS], SINGLES):
        at = i
        while at < end:
            store(centre.lines, at, load(source.lines, at))
            at += source.stride


@inner
def clear(centre: Centre, face: Dictionary, pairs: int, labels: int) -> None:
    """Start without a fit. The caller has put labels in the first slots, and the rest follow."""
    for i in range(_FIRST_AXIS * centre.stride):
        centre.lines[i] = 0.0
    for label in range(labels):
        centre.slots[label] = -1
    for slot in range(pairs):
        centre.slots[centre.labels[slot]], line(centre, PAIRED)[slot] = slot, 1.0
    slots = pairs
    for label in range(labels):
        if centre.slots[label] < 0 and face.place[label] != GONE:
            centre.labels[slots], centre.slots[label] = label, slots
            slots += 1
    for slot in range(slots):
        line(centre, ACTIVE)[slot] = line(centre, SPREAD)[slot] = line(centre, TRUST)[slot] = 1.0
        line(centre, DOUBT)[slot] = _NO_OPINION
    centre.state[SLOTS], centre.state[PAIRS] = slots, pairs
    centre.state[AXES] = centre.state[FITTED] = centre.state[SURPRISE] = 0


@inlined
def release_slot(centre: Centre, slot: int, keeps: bool) -> None:
    """Take a label out of the pairs, and forget it unless the centre `keeps` it. No gap is left."""
    is_paired = slot < centre.state[PAIRS]
    centre.state[PAIRS] -= is_paired
    centre.state[SLOTS] -= not keeps
    middle = centre.state[PAIRS] if is_paired else slot
    source = slot if keeps else centre.state[SLOTS]
    centre.labels[slot], centre.labels[middle] = centre.labels[middle], centre.labels[source]
    centre.slots[centre.labels[middle]] = middle
    centre.slots[centre.labels[slot]] = slot
    for number in range(MEAN, _FIRST_AXIS + centre.state[AXES]):
        values = line(centre, number)
        values[slot], values[middle] = values[middle], values[source]
    # A spare lane goes on as a copy that pulls on nothing.
    line(centre, PAIRED)[middle], line(centre, ACTIVE)[source] = 0.0, keeps


@inlined
def _cavity(centre: Centre, i: int, mean: Vector) -> tuple[Vector, Vector]:
    """Without each slot's own site: its deviation, and its typical slack in those units."""
    variance = load(line(centre, VARIANCE), i) + _TINY
    others = maximum(1.0 - load(line(centre, PRECISION), i) * variance, 1e-3)
    spread = sqrt(variance * others)
    z = (mean - variance * load(line(centre, PULL), i)) / spread
    z = minimum(maximum(z, -30.0), 1e4)
    return spread / others, 0.5 * (z + sqrt(z * z + 4.0))


@inlined
def _update_doubts(centre: Centre) -> None:
    for i in range(0, centre.state[SLOTS], SINGLES):
        slack = _cavity(centre, i, load(line(centre, MEAN), i))[1]
        store(line(centre, DOUBT), i, minimum(1.0 + slack * slack, _MOST_DOUBT))
        store(line(centre, SPREAD), i, sqrt(load(line(centre, VARIANCE), i) + _TINY))


@inlined
def condition(centre: Centre, slot: int) -> None:
    """Make a slot's slack zero. A Householder reflection turns one axis towards it, which goes."""
    if centre.state[AXES] == 0:
        return
    last = centre.state[AXES] = centre.state[AXES] - 1
    axes, stride, along = line(centre, _FIRST_AXIS), centre.stride, centre.scratch
    for j in range(last + 1):
        along[j] = axes[j * stride + slot]
    variance = line(centre, VARIANCE)[slot] + np.float32(_TINY)
    length = np.copysign(np.sqrt(variance), along[last])
    scale = np.float32(1) / (variance + length * along[last])
    shift = line(centre, MEAN)[slot] / variance
    surprise = 16 * shift * line(centre, MEAN)[slot]
    centre.state[SURPRISE] += np.int32(surprise) if abs(surprise) < 1e4 else 10000
    for i in range(0, centre.state[SLOTS], SINGLES):
        part, covariance, squares = offset(axes, i), zeros(axes), zeros(axes)
        for j in range(last + 1):
            covariance += along[j] * load(part, j * stride)
        mirror = (covariance + length * load(part, last * stride)) * scale
        for j in range(last):
            axis = load(part, j * stride) - along[j] * mirror
            store(part, j * stride, axis)
            squares += axis * axis
        store(line(centre, VARIANCE), i, squares)
        store(line(centre, MEAN), i, load(line(centre, MEAN), i) - shift * covariance)
        store(line(centre, TRUST), i, minimum(load(line(centre, TRUST), i) + _TRUST_REGAINED, 1.0))
    _update_doubts(centre)


@inlined
def _update_sites(centre: Centre) -> None:
    """Move each site towards the one that matches the moments of its truncated cavity."""
    precisions, pulls = line(centre, PRECISION), line(centre, PULL)
    for i in range(0, centre.state[SLOTS], SINGLES):
        deviation, slack = _cavity(centre, i, load(line(centre, MEAN), i))
        # A rational fit to the truncated normal. Its floor keeps every direction bounded.
        cube = slack * slack * slack
        nearness = 1.0 / (1.0 + cube * cube * (1.0 / 168.0))
        # A site far on its wrong side would otherwise pull so hard that the fit collapses.
        width = maximum(slack * deviation, -0.1 * load(line(centre, MEAN), i))
        precision = (1.6 * nearness + 0.02) / (width * width + _TINY)
        target = width + minimum(0.28 * nearness, slack) * deviation
        active, kept = load(line(centre, ACTIVE), i), 1.0 - _DAMPING
        store(precisions, i, active * (_DAMPING * precision + kept * load(precisions, i)))
        store(pulls, i, active * (_DAMPING * precision * target + kept * load(pulls, i)))


@inlined
def _overlaps(centre: Centre, j: int, out: Pointer) -> None:
    """Axis j's weighted products with the earlier axes. Four at a time share their loads."""
    axes, stride, precisions = line(centre, _FIRST_AXIS), centre.stride, line(centre, PRECISION)
    for k in range(0, j, _AT_A_TIME):
        a = b = c = d = zeros(axes)
        for i in range(0, centre.state[SLOTS], SINGLES):
            weighted, part = (
                load(axes, j * stride + i) * load(precisions, i),
                offset(axes, k * stride + i),
            )
            a += weighted * load(part, 0)
            b += weighted * load(part, stride)
            c += weighted * load(part, 2 * stride)
            d += weighted * load(part, 3 * stride)
        store_totals(out, k, a, b, c, d)


@inner
def _solve(centre: Centre) -> None:
    """The Gaussian of the present sites: Gram-Schmidt on the axes, weighted by the precisions."""
    slots, stride, axes = centre.state[SLOTS], centre.stride, line(centre, _FIRST_AXIS)
    means, variances, precisions = (
        line(centre, MEAN),
        line(centre, VARIANCE),
        line(centre, PRECISION),
    )
    forces, overlaps = centre.scratch, offset(centre.scratch, stride)
    for i in range(0, slots, SINGLES):
        store(forces, i, load(line(centre, PULL), i) - load(precisions, i) * load(means, i))
        store(variances, i, 0.0)
    for j in range(centre.state[AXES]):
        _overlaps(centre, j, overlaps)
        axis, squares, work = offset(axes, j * stride), zeros(axes), zeros(axes)
        for i in range(0, slots, SINGLES):
            part, odd = offset(axes, i), zeros(axes)
            even = load(axis, i)
            if j % 2:
                even -= overlaps[j - 1] * load(axis, i - stride)
            for k in range(0, j - 1, 2):
                even -= overlaps[k] * load(part, k * stride)
                odd -= overlaps[k + 1] * load(part, (k + 1) * stride)
            rest = even + odd
            store(axis, i, rest)
            squares += rest * rest * load(precisions, i)
            work += rest * load(forces, i)
        scale = np.float32(1) / np.sqrt(total(squares) + np.float32(_TINY))
        shift = total(work) * scale
        for i in range(0, slots, SINGLES):
            unit = load(axis, i) * scale
            store(axis, i, unit)
            store(means, i, load(means, i) + shift * unit)
            store(variances, i, load(variances, i) + unit * unit)


@inner
def refit(centre: Centre) -> None:
    """One sweep of expectation propagation, which is enough after a few conditionings."""
    _update_sites(centre)
    _solve(centre)
    _update_doubts(centre)
    centre.state[SURPRISE] = 0


@inner
def fit(centre: Centre, face: Dictionary) -> None:
    """Fit from nothing, with the dictionary's live columns as the first axes."""
    count = centre.state[AXES] = dimension(face)
    centre.state[FITTED] = 1
    axes, stride, first = line(centre, _FIRST_AXIS), centre.stride, face.size[LIVE]
    for i in range(count * stride):
        axes[i] = 0.0
    guess = 1.5 / (count + 1)
    for slot in range(centre.state[SLOTS]):
        place = face.place[centre.labels[slot]]
        line(centre, PRECISION)[slot] = 1 / (guess * guess)
        line(centre, PULL)[slot] = 1 / guess
        if place >= 0:
            line(centre, MEAN)[slot] = face.table[place]
            for j in range(count):
                axes[j * stride + slot] = -face.table[(first + j) * face.stride + place]
        else:
            axes[(-place - first) * stride + slot] = 1.0
    _solve(centre)
    for _ in range(_FIRST_SWEEPS):
        refit(centre)


@inner
def doubts_under_pressure(centre: Centre) -> None:
    """The scratch has a force on each paired slot, in spreads. Put there the doubts that the other
    slots' forces would lead to."""
    axes, stride, pairs = line(centre, _FIRST_AXIS), centre.stride, centre.state[PAIRS]
    forces, along = centre.scratch, offset(centre.scratch, stride)
    for i in range(0, pairs, SINGLES):
        force = load(forces, i) * load(line(centre, PAIRED), i)
        store(forces, i, force / maximum(load(line(centre, SPREAD), i), _TINY))
    for k in range(0, centre.state[AXES], _AT_A_TIME):
        a = b = c = d = zeros(axes)
        for i in range(0, pairs, SINGLES):
            force, part = load(forces, i), offset(axes, k * stride + i)
            a += force * load(part, 0)
            b += force * load(part, stride)
            c += force * load(part, 2 * stride)
            d += force * load(part, 3 * stride)
        store_totals(along, k, a, b, c, d)
    for i in range(0, pairs, SINGLES):
        mean = load(line(centre, MEAN), i) - load(forces, i) * load(line(centre, VARIANCE), i)
        for k in range(centre.state[AXES]):
            mean += along[k] * load(axes, k * stride + i)
        slack = _cavity(centre, i, mean)[1]
        store(forces, i, minimum(1.0 + slack * slack, _MOST_DOUBT))
