"""The simplex walk towards a label's facet.

Most walks end in a proof that there is no such facet, and then only their last row is of any use.
So a walk first *sketches* its pivots. Each is a rank-one change, table -= column x row, and is
kept as those two vectors. The table is rewritten only when the walk arrives.
"""

from typing import NamedTuple

from parbb.jit.vectors import (
    DOUBLES,
    Pointer,
    gather,
    largest,
    load,
    maximum,
    offset,
    store,
    tag_of,
    tagged,
    zeros,
)
from parbb.lp.kernels import inlined, inner, word
from parbb.polyhedra.bounds.certificate import is_never_tight
from parbb.polyhedra.floating.dictionary import (
    END,
    HEIGHT,
    LIVE,
    SKETCHED,
    ZERO,
    Dictionary,
    blocking_row,
    lanes_between,
    rounded_face,
    spare_scratch,
    swap_labels,
)

REACHED, NEVER, UNSURE = range(3)
"""A walk's verdicts. Only NEVER is a proof."""


class _Sketch(NamedTuple):
    """The present table is face.table minus the sum over s of columns[s] x rows[s]."""

    target: Pointer
    """The present row of the label that the walk is after."""
    constants: Pointer
    """The present column 0."""
    columns: Pointer
    rows: Pointer
    width: int
    moves: Pointer
    """The row and column of each pivot."""


@inlined
def patience(face: Dictionary) -> int:
    """More pivots than any walk needs unless it cycles."""
    return 4 * (face.size[HEIGHT] + face.size[END]) + 16


@inlined
def _new_sketch(face: Dictionary, r: int) -> _Sketch:
    width = (face.polytope.variables // DOUBLES + 1) * DOUBLES
    target = spare_scratch(face)
    constants = offset(target, width)
    columns = offset(constants, face.stride)
    rows = offset(columns, SKETCHED * face.stride)
    for j in range(0, face.size[END], DOUBLES):
        store(target, j, gather(offset(face.table, j * face.stride + r), face.stride))
    for i in range(0, face.size[HEIGHT], DOUBLES):
        store(constants, i, load(face.table, i))
    return _Sketch(target, constants, columns, rows, width, offset(rows, SKETCHED * width))


@inlined
def _entering_column(face: Dictionary, sketch: _Sketch) -> int:
    """The live column that lowers the target fastest, or 0."""
    best, live, end = zeros(sketch.target), face.size[LIVE], face.size[END]
    for j in range(0, end, DOUBLES):
        entries = load(sketch.target, j) * lanes_between(face, live, end, j)
        best = maximum(tagged(entries, j, face.mask), best)
    steepest = largest(best)
    return tag_of(steepest, face.mask) if steepest > ZERO else 0


@inlined
def _sketch_pivot(face: Dictionary, sketch: _Sketch, made: int, c: int, target_row: int) -> int:
    """Bring column c in, after `made` earlier pivots. Returns the row that leaves, or -1."""
    stride, width, height = face.stride, sketch.width, face.size[HEIGHT]
    column, row = offset(sketch.columns, made * stride), offset(sketch.rows, made * width)
    for i in range(0, height, DOUBLES):
        entries = load(face.table, c * stride + i)
        for s in range(made):
            entries -= sketch.rows[s * width + c] * load(sketch.columns, s * stride + i)
        store(column, i, entries)
    r = blocking_row(face, column, sketch.constants)
    if r < 0:
        return r
    inverse, in_target = 1.0 / column[r], column[target_row] - (r == target_row)
    for j in range(0, face.size[END], DOUBLES):
        entries = gather(offset(face.table, j * stride + r), stride)
        for s in range(made):
            entries -= sketch.columns[s * stride + r] * load(sketch.rows, s * width + j)
        # With these two unit vectors, the rank-one change rewrites row r and column c as well.
        entries = (entries + lanes_between(face, c, c + 1, j)) * inverse
        store(row, j, entries)
        store(sketch.target, j, load(sketch.target, j) - in_target * entries)
    for i in range(0, height, DOUBLES):
        entries = load(column, i) - lanes_between(face, r, r + 1, i)
        store(column, i, entries)
        store(sketch.constants, i, load(sketch.constants, i) - row[0] * entries)
    sketch.moves[2 * made], sketch.moves[2 * made + 1] = r, c
    swap_labels(face, r, c)
    return r


@inlined
def _apply(face: Dictionary, sketch: _Sketch, made: int) -> None:
    """Rewrite the table, two pivots at a time: its stores cost more than the arithmetic."""
    stride, end = face.stride, face.size[END]
    for s in range(0, made, 2):
        first = offset(sketch.rows, s * sketch.width)
        second = offset(first, sketch.width)
        for i in range(0, face.size[HEIGHT], DOUBLES):
            part, one = offset(face.table, i), load(sketch.columns, s * stride + i)
            if s + 1 == made:
                for j in range(end):
                    store(part, j * stride, load(part, j * stride) - first[j] * one)
            else:
                two = load(sketch.columns, (s + 1) * stride + i)
                for j in range(end):
                    store(
                        part, j * stride, load(part, j * stride) - first[j] * one - second[j] * two
                    )


@inlined
def _discard(face: Dictionary, sketch: _Sketch, made: int) -> None:
    for s in range(made - 1, -1, -1):
        swap_labels(face, int(sketch.moves[2 * s]), int(sketch.moves[2 * s + 1]))


@inner
def reach(face: Dictionary, label: int) -> tuple[int, int]:
    """Walk to a vertex where the label is tight. Returns the verdict and the pivots made."""
    pivots, target_row = 0, face.place[label]
    while face.place[label] >= 0 and not face.table[target_row] <= ZERO:
        if pivots > patience(face):
            return UNSURE, pivots
        sketch, made = _new_sketch(face, target_row), 0
        while made < SKETCHED:
            c = _entering_column(face, sketch)
            r = _sketch_pivot(face, sketch, made, c, target_row) if c else -1
            if r < 0:
                proved = is_never_tight(
                    rounded_face(face), label, sketch.target, face.rows, sketch.target, word(0)
                )
                _discard(face, sketch, made)
                return NEVER if proved else UNSURE, pivots + made
            made += 1
            if r == target_row or sketch.target[0] <= ZERO:
                break
        _apply(face, sketch, made)
        pivots += made
    return REACHED, pivots
