"""Leaves without a tie, solved and checked exactly in compiled code, however long their numbers.

Such a leaf is a square system on each side. By Cramer's rule its determinant, weights and slacks
are minors of [matrix | 1], so Hadamard's bound says how many primes determine them.
"""

import math
from typing import NamedTuple

import numpy as np

from parbb.enumeration.nodes import Stack, copy_marks
from parbb.games.polytopes import Polytope, Polytopes
from parbb.games.results.blocks import Block, single_blocks, vertices_of
from parbb.games.tree.residues import (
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
from parbb.jit.cache import kernel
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
from parbb.polyhedra.marks import TIGHT
from parbb.search.problem import Found

_LIMB_BITS = 24
_MOST_PRIMES = 384
_MOST_LIMBS = 64
_TEXT_BYTES = 2**21
_SPACE, _NEW_LINE, _ZERO = b" \n0"


class Payoffs(NamedTuple):
    """One polytope's matrix, as [row, column, limb] with the leading limb first."""

    limbs: np.ndarray
    primes: np.ndarray
    """For each size of support, how many it needs, or 0 if they are too many."""
    lanes: np.ndarray
    """The same, rounded up to whole vectors."""
    first_reply: int
    first_own: int


class LeafData(NamedTuple):
    """What all the workers on one game share."""

    sides: tuple[Payoffs, Payoffs]
    moduli: Moduli


class LeafWork(NamedTuple):
    system: np.ndarray
    numbers: np.ndarray
    """A row of remainders for the determinant, then each weight, then each other reply's slack."""
    played: np.ndarray
    replies: np.ndarray
    """The tight ones first."""
    limbs: np.ndarray
    text: np.ndarray
    """A line of weights for each side of each solved leaf."""
    tight: np.ndarray
    """The labels that are tight in P, for each solved leaf."""
    signs: np.ndarray


def leaf_data(polytopes: Polytopes) -> LeafData:
    sides = (_payoffs(polytopes.p), _payoffs(polytopes.q))
    return LeafData(sides, moduli(max(1, *(int(s.lanes.max()) // DOUBLES for s in sides))))


def _payoffs(polytope: Polytope) -> Payoffs:
    bits = polytope.matrix.max().bit_length()
    count = -(-bits // _LIMB_BITS)
    primes = np.zeros(min(polytope.matrix.shape) + 1, np.int64)
    for k in range(1, len(primes) if count <= _MOST_LIMBS else 0):
        needed = primes_for(k * bits + (k + 1) / 2 * math.log2(k + 1))
        primes[k] = needed if needed <= _MOST_PRIMES else 0
    lanes = np.array([padded(needed, DOUBLES) for needed in primes])
    shifts = np.array(range(_LIMB_BITS * (min(count, _MOST_LIMBS) - 1), -1, -_LIMB_BITS), object)
    limbs = (polytope.matrix[:, :, None] >> shifts) % 2**_LIMB_BITS
    return Payoffs(
        np.ascontiguousarray(limbs, float),
        primes,
        lanes,
        polytope.replies.start,
        polytope.own.start,
    )


def leaf_work(data: LeafData, leaves: int) -> LeafWork:
    height, width = data.sides[0].limbs.shape[:2]
    labels, k, lanes = height + width, min(height, width), len(data.moduli.primes)
    return LeafWork(
        system=np.empty((k + 1) ** 2 * DOUBLES),
        numbers=np.empty((labels + 1) * lanes),
        played=np.empty(labels, np.int64),
        replies=np.empty(labels, np.int64),
        limbs=np.empty(lanes + 1, np.int64),
        text=np.empty(max(_TEXT_BYTES, 2 * (labels + k * lanes * PRIME_BITS)), np.uint8),
        tight=np.empty((leaves, labels), bool),
        signs=np.empty(leaves, np.int64),
    )


def take_simple_leaves(
    polytopes: Polytopes, data: LeafData, work: LeafWork, todo: Stack
) -> list[Found[Block]]:
    """Remove from `todo` the origin, and each node that proves to be an equilibrium with no tie."""
    count, length = solve_leaves(data, work, todo)
    if count == 0:
        return []
    lines, tight = str(work.text[:length].data, "ascii").split("\n"), work.tight[:count]
    in_p = vertices_of(polytopes.p, tight, lines[0:-1:2])
    in_q = vertices_of(polytopes.q, ~tight, lines[1::2])
    return single_blocks(polytopes, in_p, in_q, work.signs[:count].tolist())


@strict_inlined
def _entry(side: Payoffs, row: int, column: int, modulus: Modulus) -> Vector:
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
def _minors(side: Payoffs, table: Moduli, work: LeafWork, k: int, lane: int) -> bool:
    """Fill one vector of each row of `numbers`. False if a prime divides the determinant."""
    system, numbers, lanes = (
        pointer(work.system),
        offset(pointer(work.numbers), lane),
        side.lanes[k],
    )
    modulus, played, replies = modulus_at(table, lane), pointer(work.played), pointer(work.replies)
    for i in range(k):
        for j in range(k):
            store(system, (i * (k + 1) + j) * DOUBLES, _entry(side, replies[i], played[j], modulus))
        store(system, (i * (k + 1) + k) * DOUBLES, 1.0)
    determinant = _eliminate(system, k, table, lane, modulus)
    store(numbers, 0, determinant)
    for j in range(k):
        share = load(system, (j * (k + 1) + k) * DOUBLES)
        store(numbers, (1 + j) * lanes, reduced(share * determinant, modulus))
    for i in range(k, side.limbs.shape[0]):
        slack = determinant
        for j in range(k):
            earned = _entry(side, replies[i], played[j], modulus) * load(numbers, (1 + j) * lanes)
            slack = reduced(slack - earned, modulus)
        store(numbers, (1 + i) * lanes, slack)
    return least(determinant * determinant) > 0


@strict_inner
def _solve_side(side: Payoffs, table: Moduli, work: LeafWork, marks: Pointer) -> tuple[int, int]:
    """The support's size and the determinant's sign, which is 0 unless every slack is positive."""
    height, width = side.limbs.shape[:2]
    k, tight, loose = 0, 0, height
    for j in range(width):
        work.played[k] = j
        k += not marks[side.first_own + j] & TIGHT
    for i in range(height):
        if marks[side.first_reply + i] & TIGHT:
            work.replies[tight], tight = i, tight + 1
        else:
            work.replies[loose - 1], loose = i, loose - 1
    if k != tight or side.lanes[k] == 0:
        return k, 0
    primes, lanes, numbers = side.primes[k], side.lanes[k], pointer(work.numbers)
    for lane in range(0, lanes, DOUBLES):
        if not _minors(side, table, work, k, lane):
            return k, 0
    to_digits(table, numbers, height + 1, lanes, primes)
    for row in range(1, height + 1):
        if sign(offset(numbers, row * lanes), primes) != sign(numbers, primes):
            return k, 0
    return k, sign(numbers, primes)


@strict_inner
def _write_weights(side: Payoffs, table: Moduli, work: LeafWork, k: int, at: int) -> int:
    text, lanes, done = pointer(work.text), side.lanes[k], 0
    for j in range(side.limbs.shape[1]):
        if done < k and work.played[done] == j:
            done += 1
            digits = offset(pointer(work.numbers), done * lanes)
            at = write_decimal(table, digits, side.primes[k], pointer(work.limbs), text, at)
        else:
            text[at], at = _ZERO, at + 1
        text[at], at = _SPACE, at + 1
    text[at - 1] = _NEW_LINE
    return at


@strict_inlined
def _plays_nothing(side: Payoffs, marks: Pointer) -> bool:
    """Such a node holds only the origin, which is no equilibrium."""
    for j in range(side.limbs.shape[1]):
        if not marks[side.first_own + j] & TIGHT:
            return False
    return True


@kernel(strict=True, allocates=False)
def solve_leaves(data: LeafData, work: LeafWork, todo: Stack) -> tuple[int, int]:
    """Returns how many leaves were solved, and the length of their text."""
    labels, most_played = todo.marks.shape[2], len(data.sides[0].lanes)
    longest = 2 * labels + most_played * len(data.moduli.primes) * PRIME_BITS
    solved, kept, length = 0, 0, 0
    for node in range(todo.size[0]):
        marks, at = todo.marks[node], length
        if _plays_nothing(data.sides[0], pointer(marks[0])):
            continue
        index = int(solved < len(work.signs) and length + longest <= len(work.text))
        for label in range(labels):
            index &= (marks[0, label] ^ marks[1, label]) & TIGHT
        for s in range(2):
            if index:
                k, determinant = _solve_side(data.sides[s], data.moduli, work, pointer(marks[s]))
                index *= determinant if s or k % 2 else -determinant
                at = _write_weights(data.sides[s], data.moduli, work, k, at) if index else at
        if index:
            for label in range(labels):
                work.tight[solved, label] = marks[0, label] & TIGHT
            work.signs[solved], solved, length = index, solved + 1, at
        else:
            copy_marks(todo.marks[kept], marks)
            todo.weights[kept], kept = todo.weights[node], kept + 1
    todo.size[0] = kept
    return solved, length
