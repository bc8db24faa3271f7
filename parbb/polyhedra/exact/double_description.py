"""The vertices of a face with short numbers, by double description. This module loads numba.

A walk visits every basis of a degenerate vertex, and there may be thousands. This method
(Motzkin, Raiffa, Thompson and Thrall) meets each vertex once. It starts from the cone that the
dictionary's columns span and cuts it by one row at a time, keeping the list of its extreme rays.

A ray is a list of *places*: its scale, the slack of each column, then the slack of each row.
A barred label need not cut. A vertex where it is slack is still a vertex without its inequality,
so a check at the end is enough.
"""

import math
from typing import NamedTuple

from numba import types
from numba.extending import intrinsic

from parbb.jit.kernel import kernel
from parbb.jit.vectors import Pointer, offset
from parbb.lp.kernels import word
from parbb.polyhedra.exact.arithmetic import WORD_LIMIT
from parbb.polyhedra.exact.long_words import FLAGS, WORD, WORDS, compiled_once
from parbb.polyhedra.exact.vertices import TOO_MANY_RAYS, UNSUITED
from parbb.polyhedra.marks import BARRED

_LIMIT = 2**31
"""Below this, a sum of two products fits a word."""
_WORTH_REDUCING = 2**14
_WAITING, _CUT, _BARRED = 0, 1, 2
_FEW_CUTS = 4
"""With no more than this to come, cutting by a barred place costs more than it saves."""

_inlined = kernel(strict=True, inline=True)
_inner = kernel(strict=True)


class _Cone(NamedTuple):
    places: int
    words: int
    capacity: int
    state: Pointer
    """For each place: whether it has CUT the cone, and whether it is BARRED. Else it is WAITING."""
    above: Pointer
    below: Pointer
    """For each place: how many rays are negative there."""
    near: Pointer
    values: Pointer
    """Each ray's entry at the place that is cutting."""
    supports: Pointer
    """For each ray, `words` of bits: the places that have cut the cone and are positive."""
    rays: Pointer


@intrinsic
def _ones(_: object, bits: object) -> object:
    return types.int64(types.int64), lambda context, builder, _, args: builder.ctpop(args[0])


@_inlined
def _cone_in(memory: Pointer, places: int, capacity: int) -> _Cone:
    words = (places + 63) >> 6
    above, below, near = (
        offset(memory, places),
        offset(memory, 2 * places),
        offset(memory, 3 * places),
    )
    values, supports = offset(near, capacity), offset(near, 2 * capacity)
    rays = offset(supports, capacity * words)
    return _Cone(places, words, capacity, memory, above, below, near, values, supports, rays)


@_inlined
def _ray(cone: _Cone, number: int) -> Pointer:
    return offset(cone.rays, number * cone.places)


@_inner
def _shorten(ray: Pointer, places: int) -> bool:
    """Divide out a common factor. False if the ray is still too long."""
    sizes, common = 0, 0
    for i in range(places):
        sizes |= abs(ray[i])
    if sizes < _WORTH_REDUCING:
        return True
    for i in range(places):
        common = math.gcd(ray[i], common) if ray[i] else common
        if common == 1:
            return sizes < _LIMIT
    sizes = 0
    for i in range(places):
        ray[i] //= common
        sizes |= abs(ray[i])
    return sizes < _LIMIT


@_inner
def _combine(target: Pointer, ray: Pointer, positive: Pointer, place: int, places: int) -> bool:
    """Move `ray` along one that is `positive` at the place, until it is zero there."""
    own, other = positive[place], ray[place]
    for i in range(places):
        target[i] = own * ray[i] - other * positive[i]
    return _shorten(target, places)


@_inlined
def _flag(cone: _Cone, number: int, place: int) -> None:
    cone.supports[number * cone.words + (place >> 6)] |= 1 << (place & 63)


@_inlined
def _replace_barred_columns(cone: _Cone, width: int) -> int:
    """Start from unbarred places alone. Returns the rays: none, if those places leave a line."""
    for j in range(width):
        place, ray = j, _ray(cone, j)
        if cone.state[j] == _BARRED:
            while place < cone.places and (cone.state[place] != _WAITING or ray[place] == 0):
                place += 1
            if place == cone.places:
                return 0
            sign = 1 if ray[place] > 0 else -1
            for i in range(cone.places):
                ray[i] *= sign
            for k in range(width):
                other = _ray(cone, k)
                if k != j and other[place] and not _combine(other, other, ray, place, cone.places):
                    return UNSUITED
            cone.state[place] = _CUT
        for w in range(cone.words):
            cone.supports[j * cone.words + w] = 0
        _flag(cone, j, place)
    return width


@_inlined
def _next_place(cone: _Cone, count: int) -> int:
    """The place that cuts off the most rays. 0 if none has to, -1 if a bar excludes all."""
    above, below = cone.above, cone.below
    for i in range(cone.places):
        above[i] = below[i] = 0
    for k in range(count):
        ray = _ray(cone, k)
        for i in range(cone.places):
            above[i] += ray[i] > 0
            below[i] += ray[i] < 0
    waiting, best, best_barred = 0, 0, 0
    for i in range(1, cone.places):
        if cone.state[i] & _BARRED and above[i] == 0:
            return -1
        if cone.state[i] == _WAITING and below[i] > 0:
            waiting, best = waiting + 1, i if below[i] > below[best] else best
        elif cone.state[i] == _BARRED and below[i] > max(above[i], below[best_barred]):
            best_barred = i
    return best_barred if waiting > _FEW_CUTS and below[best_barred] > below[best] else best


@_inner
def _find_near(supports: Pointer, words: int, count: int, a: int, most: int, near: Pointer) -> int:
    """List the rays whose support, joined with a's, has at most `most` places."""
    found, own = 0, offset(supports, a * words)
    if words == 1:
        bits = own[0]
        for k in range(count):
            near[found] = k
            found += _ones(bits | supports[k]) <= most
        return found
    for k in range(count):
        joined = _ones(own[0] | supports[k * words]) + _ones(own[1] | supports[k * words + 1])
        w = 2
        while w < words and joined <= most:
            joined, w = joined + _ones(own[w] | supports[k * words + w]), w + 1
        near[found] = k
        found += joined <= most
    return found


@_inlined
def _are_adjacent(cone: _Cone, a: int, b: int, near: int) -> bool:
    """They are unless a third ray lies in the smallest face that holds both."""
    supports, words = cone.supports, cone.words
    outside = ~(supports[a * words] | supports[b * words])
    for i in range(near):
        k = cone.near[i]
        if supports[k * words] & outside == 0 and k != a and k != b:
            w = 1
            while w < words and not supports[k * words + w] & ~(
                supports[a * words + w] | supports[b * words + w]
            ):
                w += 1
            if w == words:
                return False
    return True


@_inlined
def _add_crossings(cone: _Cone, count: int, place: int, cuts: int) -> int:
    """Append a ray for each edge that crosses the place's hyperplane. Returns the new count."""
    supports, words, total = cone.supports, cone.words, count
    side = 1 if cone.above[place] < cone.below[place] else -1
    for k in range(count):
        cone.values[k] = side * _ray(cone, k)[place]
    for a in range(count):
        if cone.values[a] <= 0:
            continue
        # An edge has two dimensions, so all but cuts + 2 of the inequalities so far are tight.
        near = _find_near(supports, words, count, a, cuts + 2, cone.near)
        for i in range(near):
            b = cone.near[i]
            if cone.values[b] < 0 and _are_adjacent(cone, a, b, near):
                if total == cone.capacity:
                    return TOO_MANY_RAYS
                inside, outside = _ray(cone, a if side > 0 else b), _ray(cone, b if side > 0 else a)
                if not _combine(_ray(cone, total), outside, inside, place, cone.places):
                    return UNSUITED
                for w in range(words):
                    supports[total * words + w] = supports[a * words + w] | supports[b * words + w]
                total += 1
    return total


@_inlined
def _drop_negative(cone: _Cone, count: int, place: int) -> int:
    left = 0
    for k in range(count):
        ray, target = _ray(cone, k), _ray(cone, left)
        if ray[place] >= 0:
            for i in range(cone.places if left < k else 0):
                target[i] = ray[i]
            for w in range(cone.words):
                cone.supports[left * cone.words + w] = cone.supports[k * cone.words + w]
            if target[place] > 0:
                _flag(cone, left, place)
            left += 1
    return left


@_inlined
def _is_wanted(cone: _Cone, ray: Pointer) -> bool:
    for i in range(1, cone.places):
        if cone.state[i] & _BARRED and ray[i] <= 0:
            return False
    return ray[0] > 0


@compiled_once(WORD, WORDS, WORD, WORD, WORD, WORD, WORDS, WORD, FLAGS, WORDS, WORD, WORDS)
def vertices_from_rays(
    table: Pointer,
    stride: int,
    height: int,
    width: int,
    divisor: int,
    place_of: Pointer,
    labels: int,
    marks: Pointer,
    memory: Pointer,
    capacity: int,
    out: Pointer,
) -> int:
    """`vertices.cut_out_vertices`, on the parts of a face."""
    sizes = divisor
    for i in range(1, height):
        for j in range(width):
            sizes |= abs(table[i * stride + j])
    # Bars take no dimension away, so splitting would never make the first cone fit.
    if sizes >= WORD_LIMIT or 2 * width > capacity:
        return UNSUITED
    cone = _cone_in(memory, width + height - 1, capacity)
    cone.state[0] = _CUT
    for label in range(labels):
        at = place_of[label]
        if at:
            state = _BARRED if marks[label] & BARRED else _WAITING if at > 0 else _CUT
            cone.state[width + at - 1 if at > 0 else -at] = state
    for j in range(width):
        ray = _ray(cone, j)
        for i in range(width):
            ray[i] = divisor if i == j else 0
        for i in range(1, height):
            ray[width + i - 1] = -table[i * stride + j] if j else table[i * stride]
        if not _shorten(ray, cone.places):
            return UNSUITED
    count, cuts = _replace_barred_columns(cone, width), word(0)
    while count > 0:
        place = _next_place(cone, count)
        if place <= 0:
            count = 0 if place else count
            break
        count = _add_crossings(cone, count, place, cuts)
        count = _drop_negative(cone, count, place) if count > 0 else count
        cone.state[place], cuts = cone.state[place] | _CUT, cuts + 1
    written = 0
    for k in range(count):
        ray, row = _ray(cone, k), offset(out, written * labels)
        if _is_wanted(cone, ray):
            for label in range(labels):
                at = place_of[label]
                row[label] = ray[width + at - 1 if at > 0 else -at] if at else 0
            written += 1
    return min(count, written)
