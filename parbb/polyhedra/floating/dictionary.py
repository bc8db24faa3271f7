"""A dense simplex dictionary for a face of {z >= 0, matrix z <= limits}, in doubles."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parbb.jit.vectors import (
    DOUBLES,
    Pointer,
    Vector,
    above,
    aligned_zeros,
    largest,
    load,
    maximum,
    offset,
    padded,
    pointer,
    store,
    tag_mask,
    tag_of,
    tagged,
    zeros,
)
from parbb.lp.kernels import inlined, inner
from parbb.polyhedra.bounds.certificate import RoundedFace, RoundedPolytope

HEIGHT, LIVE, END = range(3)
GONE = -(2**30)
"""The place of a label that has neither a row nor a live column."""
ZERO = 1e-9
"""Entries and slacks below this look like zero. No proof depends on it."""

SKETCHED = 8
"""The most pivots that a walk holds back before it applies them to the table. It is even."""

_FAR = 1e30
"""The constant of a row that is not in use, so that it never blocks."""


class Dictionary(NamedTuple):
    """slack(rows[i]) = table[0, i] - sum over j > 0 of table[j, i] * slack(columns[j])

    Columns from LIVE to END are free to grow. Those before LIVE are inequalities that are tight on
    the whole face, kept for their multipliers. A variable that is zero on the face has no column.
    """

    table: Pointer
    stride: int
    mask: int
    """Tags a float with a row or a column."""
    rows: Pointer
    columns: Pointer
    place: Pointer
    """For each label: its row, minus its column, or GONE."""
    size: Pointer
    upper: Pointer
    """For each variable: 0 if it is zero on the whole face, else 1."""
    scratch: Pointer
    terms: Pointer
    """Scratch for integers, one for each label."""
    ramp: Pointer
    """0 at negative indices and 1 from there on. Masks are loaded from it."""
    polytope: RoundedPolytope


class Dictionaries(NamedTuple):
    """The memory of several faces of one polytope. Number 0 is the whole, and never changes."""

    tables: np.ndarray
    uppers: np.ndarray
    books: np.ndarray
    """Each face's size, place, rows and columns, end to end."""
    scratch: np.ndarray
    terms: np.ndarray
    ramp: np.ndarray
    matrix: np.ndarray
    limits: np.ndarray
    inequality: np.ndarray
    mask: int


def dictionaries(
    matrix: np.ndarray,
    limits: np.ndarray,
    row_labels: Sequence[int],
    column_labels: Sequence[int],
    count: int,
) -> Dictionaries:
    """Room for `count` faces beside the whole.

    Certificates rely on three things: no z in the polytope exceeds 1, no entry of the data exceeds
    1 in size, and each is the exact value correctly rounded. No limit may be negative.
    """
    height, variables = matrix.shape
    labels, stride, wide = height + variables, padded(height, DOUBLES), padded(variables, DOUBLES)
    # A spare column lets a reader run past the end of the last one.
    width = padded(variables + 2, DOUBLES)
    tables = aligned_zeros((count + 1, width, stride), np.float64)
    tables[0, 0] = _FAR
    tables[0, 0, :height], tables[0, 1 : variables + 1, :height] = limits, matrix.T
    uppers = aligned_zeros((count + 1, wide), np.float64)
    uppers[0, :variables] = 1
    inequality = np.empty(labels, np.int32)
    inequality[row_labels], inequality[column_labels] = range(height), range(-1, -1 - variables, -1)
    books = np.zeros((count + 1, 2 * labels + 4), np.int32)
    books[0] = np.concatenate(
        [[height, 1, variables + 1], inequality, row_labels, [0], column_labels]
    )
    rows = aligned_zeros((height, wide), np.float64)
    rows[:, :variables] = matrix
    scratch = aligned_zeros(((SKETCHED + 4) * (stride + width) + 2 * SKETCHED,), np.float64)
    longest = max(stride, width)
    ramp = np.repeat([0.0, 1.0], longest + 1)
    return Dictionaries(
        tables,
        uppers,
        books,
        scratch,
        np.zeros(labels + 2, np.int64),
        ramp,
        rows,
        limits.astype(float),
        inequality,
        tag_mask(longest),
    )


@inlined
def dictionary_at(memory: Dictionaries, number: int) -> Dictionary:
    _, width, stride = memory.tables.shape
    height, wide = memory.matrix.shape
    size = offset(pointer(memory.books), number * memory.books.shape[1])
    rows = offset(size, 3 + len(memory.inequality))
    variables = len(memory.inequality) - height
    polytope = RoundedPolytope(
        pointer(memory.matrix), pointer(memory.limits), pointer(memory.inequality), variables, wide
    )
    return Dictionary(
        offset(pointer(memory.tables), number * width * stride),
        stride,
        memory.mask,
        rows,
        offset(rows, height),
        offset(size, 3),
        size,
        offset(pointer(memory.uppers), number * wide),
        pointer(memory.scratch),
        pointer(memory.terms),
        offset(pointer(memory.ramp), len(memory.ramp) // 2),
        polytope,
    )


@inlined
def rounded_face(face: Dictionary) -> RoundedFace:
    live, end = face.size[LIVE], face.size[END]
    return RoundedFace(
        face.polytope, face.columns, live, end, face.upper, face.ramp, face.scratch, face.terms
    )


@inner
def copy_dictionary(memory: Dictionaries, number: int, source_number: int) -> None:
    face, source = dictionary_at(memory, number), dictionary_at(memory, source_number)
    for i in range(memory.books.shape[1]):
        face.size[i] = source.size[i]
    for i in range(0, face.polytope.variables, DOUBLES):
        store(face.upper, i, load(source.upper, i))
    end = face.size[END] * face.stride
    for i in range(0, face.size[HEIGHT], DOUBLES):
        at = i
        while at < end:
            store(face.table, at, load(source.table, at))
            at += face.stride


@inlined
def dimension(face: Dictionary) -> int:
    return face.size[END] - face.size[LIVE]


@inlined
def spare_scratch(face: Dictionary) -> Pointer:
    """The scratch that follows the certificate's, which is one number for each label."""
    return offset(face.scratch, face.stride + face.polytope.stride + DOUBLES)


@inlined
def lanes_between(face: Dictionary, start: int, stop: int, i: int) -> Vector:
    """For the vector that begins at i: 1 in the lanes from start to stop, else 0."""
    return load(face.ramp, i - start) - load(face.ramp, i - stop)


@inlined
def swap_labels(face: Dictionary, r: int, c: int) -> None:
    entering, leaving = face.columns[c], face.rows[r]
    face.rows[r], face.columns[c] = entering, leaving
    face.place[entering], face.place[leaving] = r, -c


@inner
def pivot(face: Dictionary, r: int, c: int) -> None:
    """Exchange the labels of row r and column c."""
    table, stride, factors, end = face.table, face.stride, face.scratch, face.size[END]
    column = offset(table, c * stride)
    inverse = 1.0 / column[r]
    for j in range(end):
        factors[j] = table[j * stride + r] * inverse
    factors[c] = 0.0
    for i in range(0, face.size[HEIGHT], DOUBLES):
        entries, part = load(column, i), offset(table, i)
        for j in range(end):
            store(part, j * stride, load(part, j * stride) - factors[j] * entries)
        store(column, i, entries * -inverse)
    factors[c] = inverse
    for j in range(end):
        table[j * stride + r] = factors[j]
    swap_labels(face, r, c)


@inlined
def blocking_row(face: Dictionary, column: Pointer, constants: Pointer) -> int:
    """The row that first reaches zero as a column grows, or -1. Ties go to the largest entry."""
    fastest = zeros(column)
    for i in range(0, face.size[HEIGHT], DOUBLES):
        rate = above(load(column, i), ZERO) / maximum(load(constants, i), 1e-3 * ZERO)
        fastest = maximum(tagged(rate, i, face.mask), fastest)
    best = largest(fastest)
    r = tag_of(best, face.mask)
    return r if best > ZERO * ZERO and r < face.size[HEIGHT] else -1


@inlined
def retire_column(face: Dictionary, label: int) -> None:
    """Hold a live column's label at zero. It must be tight on the face by definition."""
    c, inequality = -face.place[label], face.polytope.inequality[label]
    if inequality < 0:
        face.upper[-1 - inequality] = 0.0
        face.size[END] -= 1
        other = face.size[END]
    else:
        other = face.size[LIVE]
        face.size[LIVE] += 1
    here, there = offset(face.table, c * face.stride), offset(face.table, other * face.stride)
    for i in range(0, face.size[HEIGHT], DOUBLES):
        entries = load(here, i)
        store(here, i, load(there, i))
        store(there, i, entries)
    face.columns[c] = face.columns[other]
    face.place[face.columns[c]] = -c
    face.columns[other], face.place[label] = label, GONE


@inlined
def drop_row(face: Dictionary, label: int) -> None:
    """Leave out an inequality. That can only enlarge the face, so later proofs still hold."""
    r, last = face.place[label], face.size[HEIGHT] - 1
    for j in range(face.size[END]):
        face.table[j * face.stride + r] = face.table[j * face.stride + last]
    face.table[last] = _FAR
    face.size[HEIGHT] = last
    face.rows[r] = face.rows[last]
    face.place[face.rows[r]] = r
    face.place[label] = GONE
