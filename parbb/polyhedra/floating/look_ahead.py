"""A quick search, in single precision, for a proof that a label is tight nowhere on a face.

A walk must reach the vertex nearest to the label's facet. The look-ahead instead jumps onto the
facet's plane, in a copy of the dictionary, and then repairs the row that is hardest to repair,
again and again. It stops at any row that cannot be repaired, which takes half as many pivots.
It leaves the face as it is, and may give up at any time: only the certificate decides.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parbb.jit.vectors import (
    DOUBLES,
    SINGLES,
    Pointer,
    aligned_zeros,
    gather,
    largest,
    load,
    maximum,
    minimum,
    narrowed,
    offset,
    padded,
    pointer,
    store,
    tag_of,
    tagged,
    zeros,
)
from parbb.lp.kernels import inlined, inner, word
from parbb.polyhedra.bounds.certificate import is_never_tight
from parbb.polyhedra.floating.centre import SPREAD, Centre, line
from parbb.polyhedra.floating.dictionary import (
    END,
    HEIGHT,
    LIVE,
    Dictionary,
    rounded_face,
    spare_scratch,
)

_MOST_PIVOTS = 24
_EASY = 0.5
"""The look-ahead gives up when its columns need to grow by no more spreads than this."""
_PINNED = 1e-12
"""The spread given to the label itself, which keeps it on its plane."""
_NOISE = 1e-8
_FAR = 1e30
_CONSTANTS, _ROW, _ARRIVALS, _UNIT, _RAMP, _LINES = range(6)


class LookAheadMemory(NamedTuple):
    """The memory of a look-ahead."""

    table: np.ndarray
    lines: np.ndarray
    columns: np.ndarray


class _Copy(NamedTuple):
    """slack of row i = constants[i] - sum over j of entry(i, j) * slack(columns[j])

    A label that has been a column is measured in its own spreads.
    """

    table: Pointer
    """Rows in blocks of one vector, each block with all its columns."""
    height: int
    width: int
    constants: Pointer
    row: Pointer
    arrivals: Pointer
    """The label that a pivot has put into each row, or -1."""
    unit: Pointer
    """A one, with a vector of zeros on each side."""
    ramp: Pointer
    """A vector of ones, followed by one of zeros, at which this points."""
    columns: Pointer


def look_ahead_memory(shapes: Sequence[tuple[int, int]]) -> LookAheadMemory:
    """Room for a face of any of these polytopes, given as their rows and variables."""
    longest = padded(max(map(max, shapes)), SINGLES)
    lines = aligned_zeros((_LINES, longest + 2 * SINGLES), np.float32)
    lines[_UNIT, SINGLES] = lines[_RAMP, :SINGLES] = 1
    cells = max(padded(height, SINGLES) * width for height, width in shapes) + SINGLES**2
    return LookAheadMemory(
        aligned_zeros((cells,), np.float32), lines, np.zeros(longest + 1, np.int32)
    )


@inlined
def _spread(centre: Centre, label: int) -> np.float32:
    return line(centre, SPREAD)[centre.slots[label]]


@inlined
def _copy_of(face: Dictionary, centre: Centre, memory: LookAheadMemory) -> _Copy:
    lines, stride, live = pointer(memory.lines), memory.lines.shape[1], face.size[LIVE]
    height, width = face.size[HEIGHT], face.size[END] - live
    copy = _Copy(
        pointer(memory.table),
        height,
        width,
        offset(lines, _CONSTANTS * stride),
        offset(lines, _ROW * stride),
        offset(lines, _ARRIVALS * stride),
        offset(lines, _UNIT * stride + SINGLES),
        offset(lines, _RAMP * stride + SINGLES),
        pointer(memory.columns),
    )
    for j in range(width):
        label = copy.columns[j] = face.columns[live + j]
        copy.row[j] = _spread(centre, label)
    for i in range(0, height, SINGLES):
        constants = narrowed(load(face.table, i), load(face.table, i + DOUBLES))
        is_row = load(copy.ramp, max(i - height, -SINGLES))
        store(copy.constants, i, maximum(constants, (1.0 - is_row) * _FAR))
        store(copy.arrivals, i, -1.0)
        block, source = offset(copy.table, i * width), offset(face.table, live * face.stride + i)
        for j in range(width):
            entries = narrowed(load(source, 0), load(source, DOUBLES))
            store(block, j * SINGLES, entries * copy.row[j])
            source = offset(source, face.stride)
    return copy


@inlined
def _best_column(copy: _Copy, r: int, sign: np.float32, mask: int) -> int:
    """Read row r. Returns the column whose entry has this sign and is largest, or -1."""
    lane = r & (SINGLES - 1)
    start, best = offset(copy.table, (r - lane) * copy.width + lane), zeros(copy.table)
    for j in range(0, copy.width, SINGLES):
        entries = gather(offset(start, j * SINGLES), SINGLES)
        store(copy.row, j, entries)
        gains = entries * (sign * load(copy.ramp, max(j - copy.width, -SINGLES)))
        best = maximum(tagged(gains, j, mask), best)
    gain = largest(best)
    c = tag_of(gain, mask)
    return c if gain > _NOISE and c < copy.width else -1


@inlined
def _pivot(copy: _Copy, r: int, c: int, spread: np.float32, mask: int) -> np.float32:
    """Exchange row r, just read, with column c. Returns the worst row's threat, tagged with it.

    A row's threat is how far its helpful columns must all grow to make it feasible.
    """
    row, width, inverse = copy.row, copy.width, np.float32(1) / copy.row[c]
    constant, worst = copy.constants[r], zeros(copy.table)
    # With this unit vector and the next, one rank-one change rewrites row r and column c too.
    row[c] = spread
    for i in range(0, copy.height, SINGLES):
        block = offset(copy.table, i * width)
        unit = load(copy.unit, max(-SINGLES, min(i - r, 1)))
        column = (load(block, c * SINGLES) - unit) * inverse
        store(block, c * SINGLES, unit * spread)
        even = odd = zeros(block)
        for j in range(0, width - 1, 2):
            first = load(block, j * SINGLES) - row[j] * column
            second = load(block, (j + 1) * SINGLES) - row[j + 1] * column
            store(block, j * SINGLES, first)
            store(block, (j + 1) * SINGLES, second)
            even += minimum(first, -_PINNED)
            odd += minimum(second, -_PINNED)
        if width % 2:
            last = load(block, (width - 1) * SINGLES) - row[width - 1] * column
            store(block, (width - 1) * SINGLES, last)
            even += minimum(last, -_PINNED)
        constants = load(copy.constants, i) - constant * column
        store(copy.constants, i, constants)
        worst = maximum(tagged(constants / (even + odd), i, mask), worst)
    return largest(worst)


@inlined
def _is_proof(copy: _Copy, face: Dictionary, centre: Centre, label: int, pinned: int) -> bool:
    """Turn the row in hand into multipliers on the face's own rows, and have them checked."""
    proposed, end, count = spare_scratch(face), face.size[END], 0
    on_others, scale = offset(proposed, end + DOUBLES), _PINNED / copy.row[max(pinned, 0)]
    for j in range(copy.width + 1 if pinned >= 0 else 0):
        other = copy.columns[j]
        copy.columns[count], copy.row[count] = other, copy.row[j]
        count += (face.place[other] >= 0) & (j != pinned)
    for each in range(count):
        on_others[each] = copy.row[each] * scale / _spread(centre, copy.columns[each])
    for j in range(0, end, DOUBLES):
        part = offset(face.table, j * face.stride)
        row = gather(offset(part, face.place[label]), face.stride)
        for each in range(count):
            entries = gather(offset(part, face.place[copy.columns[each]]), face.stride)
            row += on_others[each] * entries
        store(proposed, j, row)
    return is_never_tight(rounded_face(face), label, proposed, copy.columns, on_others, count)


@inner
def is_out_of_reach(
    face: Dictionary, centre: Centre, memory: LookAheadMemory, label: int
) -> tuple[bool, int]:
    """True if the label, which has a row, is proved loose. Also returns the pivots made."""
    copy, r = _copy_of(face, centre, memory), word(face.place[label])
    leaving, spread, sign, pinned = label, np.float32(_PINNED), np.float32(1), word(-1)
    for made in range(_MOST_PIVOTS):
        c = _best_column(copy, r, sign, face.mask)
        if c < 0:
            # The row's own label takes part in the proof like one more column.
            copy.columns[copy.width], copy.row[copy.width] = leaving, spread
            return _is_proof(copy, face, centre, label, pinned), made
        threat = _pivot(copy, r, c, spread, face.mask)
        copy.arrivals[r], copy.columns[c] = copy.columns[c], leaving
        r, sign, pinned = tag_of(threat, face.mask), np.float32(-1), pinned if made else c
        if not threat > _EASY or r >= copy.height:
            break
        leaving, spread = word(copy.arrivals[r]), np.float32(1)
        if leaving < 0:
            leaving, spread = word(face.rows[r]), _spread(centre, face.rows[r])
    return False, made + 1
