"""Leaves without a tie, solved and checked exactly in compiled code, however long their numbers.

Such a leaf is a square system in each polyhedron. By Cramer's rule its determinant, coordinates and
slacks are minors of the table, so Hadamard's bound says how many primes determine them.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from parbb.enumeration.leaves import Points, point_leaves
from parbb.enumeration.nodes import Pairing, Stack, copy_marks
from parbb.jit.kernel import kernel
from parbb.jit.vectors import (
    DOUBLES,
    Pointer,
    Vector,
    least,
    load,
    offset,
    padded,
    pointer,
    store,
    zeros,
)
from parbb.lp.kernels import word
from parbb.polyhedra.exact.residues import (
    PRIME_BITS,
    Moduli,
    Modulus,
    inverse,
    moduli,
    modulus_at,
    primes_for,
    reduced,
    sign,
    strict_inlined,
    strict_inner,
    to_digits,
    write_decimal,
)
from parbb.polyhedra.marks import TIGHT
from parbb.polyhedra.polyhedron import Polyhedron
from parbb.search.problem import Found

_LIMB_BITS = 24
_MOST_PRIMES = 384
_MOST_LIMBS = 64
_TEXT_BYTES = 2**21
_INFEASIBLE = 2
_SPACE, _NEW_LINE, _ZERO = b" \n0"


class LimbTable(NamedTuple):
    """One polyhedron's table, as [row, column, limb] with the leading limb first."""

    limbs: np.ndarray
    primes: np.ndarray
    """For each size of support, how many it needs, or 0 if they are too many."""
    lanes: np.ndarray
    """The same, rounded up to whole vectors."""
    row_labels: np.ndarray
    column_labels: np.ndarray


class LeafData(NamedTuple):
    """What all the workers on one problem share."""

    sides: tuple[LimbTable, LimbTable]
    moduli: Moduli
    paired: int
    is_homogeneous: bool


class LeafWork(NamedTuple):
    system: np.ndarray
    numbers: np.ndarray
    """A row of remainders for the determinant, then each basic column, then each slack row."""
    basic: np.ndarray
    rows: np.ndarray
    """The tight ones first."""
    limbs: np.ndarray
    text: np.ndarray
    """A line of coordinates for each side of each solved leaf."""
    marks: np.ndarray
    """Of each solved leaf."""
    signs: np.ndarray


def leaf_data(pairing: Pairing) -> LeafData:
    sides = list(map(_limb_table, pairing.polyhedra))
    table = moduli(max(1, *(int(side.lanes.max()) // DOUBLES for side in sides)))
    is_homogeneous = pairing.polyhedra[0].is_homogeneous
    return LeafData((sides[0], sides[-1]), table, pairing.paired, is_homogeneous)


def _limb_table(polyhedron: Polyhedron) -> LimbTable:
    table, bits = polyhedron.table, polyhedron.largest.bit_length()
    count = -(-bits // _LIMB_BITS)
    primes = np.zeros(min(len(polyhedron.rows), len(polyhedron.columns)) + 1, np.int64)
    for k in range(1, len(primes) if count <= _MOST_LIMBS else 0):
        needed = primes_for(
            (k + (not polyhedron.is_homogeneous)) * bits + (k + 1) / 2 * math.log2(k + 1)
        )
        primes[k] = needed if needed <= _MOST_PRIMES else 0
    lanes = np.array([padded(needed, DOUBLES) for needed in primes.tolist()])
    shifts = np.array(range(_LIMB_BITS * (min(count, _MOST_LIMBS) - 1), -1, -_LIMB_BITS), object)
    limbs = table[:, :, None]
    if count > 1:
        limbs = (abs(limbs) >> shifts) % 2**_LIMB_BITS * np.where(limbs < 0, -1, 1)
    labels = (np.array(each, np.int64) for each in (polyhedron.rows, polyhedron.columns))
    return LimbTable(np.ascontiguousarray(limbs, float), primes, lanes, *labels)


def leaf_work(pairing: Pairing, data: LeafData, leaves: int) -> LeafWork:
    labels, lanes = pairing.width, len(data.moduli.primes)
    k = max(len(side.lanes) for side in data.sides)
    return LeafWork(
        system=np.empty(k**2 * DOUBLES),
        numbers=np.empty((labels + 1) * lanes),
        basic=np.empty(labels + 1, np.int64),
        rows=np.empty(labels, np.int64),
        limbs=np.empty(lanes + 1, np.int64),
        text=np.empty(max(_TEXT_BYTES, 4 * labels + k * lanes * PRIME_BITS), np.uint8),
        marks=pairing.stack(leaves).marks,
        signs=np.empty(leaves, np.int64),
    )


def take_simple_leaves(
    pairing: Pairing, data: LeafData, work: LeafWork, todo: Stack
) -> list[Found[Any]]:
    """Remove from `todo` a homogeneous origin, and each square leaf unless it has a tie."""
    count, length = solve_leaves(data, work, todo)
    if count == 0:
        return []
    lines, sides = str(work.text[:length].data, "ascii").split("\n"), len(pairing.polyhedra)
    points = [Points(work.marks[:count, side], lines[side:-1:sides]) for side in range(sides)]
    signs = work.signs[:count] * data.is_homogeneous
    return pairing.solutions_of(point_leaves(points, signs.tolist()))


@strict_inlined
def _entry(side: LimbTable, row: int, column: int, modulus: Modulus) -> Vector:
    _, width, count = side.limbs.shape
    limbs = offset(pointer(side.limbs), (row * width + column) * count)
    value = zeros(limbs) + limbs[0]
    for limb in range(1, count):
        value = reduced(value * 2.0**_LIMB_BITS + limbs[limb], modulus)
    return value


@strict_inlined
def _triangulate(system: Pointer, k: int, scales: Pointer, modulus: Modulus) -> Vector:
    """Eliminate without dividing, since an inverse costs as much as a small system.

    That multiplies each row by all the pivots above it, which `scales` records. Returns the
    product of all the pivots.
    """
    stride, product = (k + 1) * DOUBLES, zeros(system) + 1.0
    for c in range(k):
        lead, at = offset(system, c * stride), c * DOUBLES
        for r in range(c + 1, k):
            if least(load(lead, at) * load(lead, at)) > 0:
                break
            # Adding one row to another changes neither the solution nor the determinant.
            for j in range(at, stride, DOUBLES):
                store(lead, j, reduced(load(lead, j) + load(system, r * stride + j), modulus))
        pivot = load(lead, at)
        store(scales, at, product)
        product = reduced(product * pivot, modulus)
        for r in range(c + 1, k):
            row = offset(system, r * stride)
            factor = load(row, at)
            for j in range(at + DOUBLES, stride, DOUBLES):
                store(row, j, reduced(load(row, j) * pivot - factor * load(lead, j), modulus))
    return product


@strict_inlined
def _eliminate(system: Pointer, k: int, table: Moduli, lane: int, modulus: Modulus) -> Vector:
    """Leave the solution in the last column. Returns the determinant.

    A zero in any lane of it means that the rest is worthless.
    """
    stride, last, determinant = (k + 1) * DOUBLES, k * DOUBLES, zeros(system) + 1.0
    scales = offset(system, k * stride)
    # The inverse of the product of the pivots so far, which sheds one in each round.
    inverted = inverse(_triangulate(system, k, scales, modulus), table, lane, modulus)
    for c in range(k - 1, -1, -1):
        lead, at = offset(system, c * stride), c * DOUBLES
        share = reduced(reduced(inverted * load(scales, at), modulus) * load(lead, last), modulus)
        store(lead, last, share)
        for r in range(c):
            row = offset(system, r * stride)
            store(row, last, reduced(load(row, last) - share * load(row, at), modulus))
        inverted = reduced(inverted * load(lead, at), modulus)
        determinant = reduced(determinant * reduced(inverted * load(lead, at), modulus), modulus)
    return determinant


@strict_inner
def _minors(side: LimbTable, table: Moduli, work: LeafWork, k: int, lane: int) -> bool:
    """Fill one vector of each row of `numbers`. False if a prime divides the determinant."""
    system, numbers, lanes = (
        pointer(work.system),
        offset(pointer(work.numbers), lane),
        side.lanes[k],
    )
    modulus, basic, rows = modulus_at(table, lane), pointer(work.basic), pointer(work.rows)
    for i in range(k):
        for j in range(k):
            store(system, (i * (k + 1) + j) * DOUBLES, _entry(side, rows[i], basic[j], modulus))
        store(system, (i * (k + 1) + k) * DOUBLES, _entry(side, rows[i], word(0), modulus))
    determinant = _eliminate(system, k, table, lane, modulus)
    store(numbers, 0, determinant)
    for j in range(k):
        share = load(system, (j * (k + 1) + k) * DOUBLES)
        store(numbers, (1 + j) * lanes, reduced(share * determinant, modulus))
    for i in range(k, side.limbs.shape[0]):
        slack = reduced(determinant * _entry(side, rows[i], word(0), modulus), modulus)
        for j in range(k):
            earned = _entry(side, rows[i], basic[j], modulus) * load(numbers, (1 + j) * lanes)
            slack = reduced(slack - earned, modulus)
        store(numbers, (1 + i) * lanes, slack)
    return least(determinant * determinant) > 0


@strict_inner
def _solve_side(side: LimbTable, table: Moduli, work: LeafWork, marks: Pointer) -> tuple[int, int]:
    """The support's size, and the determinant's sign if every slack is positive.

    In its place comes _INFEASIBLE if one is negative, or else 0.
    """
    height, width = side.limbs.shape[:2]
    k, tight, loose = 0, 0, height
    for j in range(1, width):
        work.basic[k] = j
        k += not marks[side.column_labels[j - 1]] & TIGHT
    for i in range(height):
        if marks[side.row_labels[i]] & TIGHT:
            work.rows[tight], tight = i, tight + 1
        else:
            work.rows[loose - 1], loose = i, loose - 1
    if k != tight or side.lanes[k] == 0:
        return k, 0
    primes, lanes, numbers = side.primes[k], side.lanes[k], pointer(work.numbers)
    for lane in range(0, lanes, DOUBLES):
        if not _minors(side, table, work, k, lane):
            return k, 0
    to_digits(table, numbers, height + 1, lanes, primes)
    determinant, lowest = sign(numbers, primes), 1
    for row in range(1, height + 1):
        lowest = min(lowest, sign(offset(numbers, row * lanes), primes) * determinant)
    return k, _INFEASIBLE if lowest < 0 else determinant * lowest


@strict_inner
def _write_coordinates(
    side: LimbTable, table: Moduli, work: LeafWork, k: int, first: int, at: int
) -> int:
    """From column `first` on. Column 0 stands for the determinant."""
    text, lanes, done = pointer(work.text), side.lanes[k], 0
    for j in range(first, side.limbs.shape[1]):
        if j == 0 or (done < k and work.basic[done] == j):
            done += j > 0
            digits = offset(pointer(work.numbers), done * lanes)
            at = write_decimal(table, digits, side.primes[k], pointer(work.limbs), text, at)
        else:
            text[at], at = _ZERO, at + 1
        text[at], at = _SPACE, at + 1
    text[at - 1] = _NEW_LINE
    return at


@strict_inlined
def _is_origin(side: LimbTable, marks: Pointer) -> bool:
    for label in side.column_labels:
        if not marks[label] & TIGHT:
            return False
    return True


@kernel(strict=True)
def solve_leaves(data: LeafData, work: LeafWork, todo: Stack) -> tuple[int, int]:
    """Returns how many leaves were solved, and the length of their text."""
    _, sides, labels = todo.marks.shape
    most_basic, first = (
        max(len(data.sides[0].lanes), len(data.sides[1].lanes)),
        word(data.is_homogeneous),
    )
    longest = 4 * labels + most_basic * len(data.moduli.primes) * PRIME_BITS
    solved, kept, length = 0, 0, 0
    for node in range(todo.size[0]):
        marks, at = todo.marks[node], length
        if data.is_homogeneous and _is_origin(data.sides[0], pointer(marks[0])):
            continue
        index = int(solved < len(work.signs) and length + longest <= len(work.text))
        for label in range(data.paired):
            index &= (marks[0, label] ^ marks[sides - 1, label ^ (2 - sides)]) & TIGHT
        is_empty = False
        for s in range(sides):
            if index:
                k, determinant = _solve_side(data.sides[s], data.moduli, work, pointer(marks[s]))
                is_empty = determinant == _INFEASIBLE
                index *= 0 if is_empty else determinant if s or k % 2 else -determinant
                at = (
                    _write_coordinates(data.sides[s], data.moduli, work, k, first, at)
                    if index
                    else at
                )
        if index:
            copy_marks(work.marks[solved], marks)
            work.signs[solved], solved, length = index, solved + 1, at
        elif not is_empty:
            copy_marks(todo.marks[kept], marks)
            todo.weights[kept], kept = todo.weights[node], kept + 1
    todo.size[0] = kept
    return solved, length
