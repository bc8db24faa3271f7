"""Which label the label tree works on next, from the doubts of both faces.

Half the labels whose doubt is 2.5 times their face's dimension are out of reach, at any
dimension. So doubts are compared after division by it.
"""

import numpy as np

from parbb.jit.vectors import (
    SINGLES,
    Pointer,
    Vector,
    above,
    largest,
    load,
    maximum,
    minimum,
    neighbours,
    store,
    tag_of,
    tagged,
    zeros,
)
from parbb.lp.kernels import inlined
from parbb.polyhedra.floating.centre import (
    ACTIVE,
    DOUBT,
    FITTED,
    PAIRED,
    PAIRS,
    SLOTS,
    TRUST,
    Centre,
    doubts_under_pressure,
    line,
)

_WORTH_A_LOOK = 1.0
_REMOTE = 3.0
_PRESSURE = 0.5
"""In spreads, on a label whose partner is surely slack. It takes a tenth off the tree."""
_NO_SCORE = 1e-30


@inlined
def _of_partners(values: Pointer, i: int, shared: int) -> Vector:
    """A line of side 1, in the lanes of side 0."""
    lanes = load(values, i)
    return neighbours(lanes) if shared else lanes


@inlined
def _fourth_times_cube(a: Vector, b: Vector) -> Vector:
    both = a * b
    return both * both * both * a


@inlined
def _chance_of_proof(doubt: Vector, dimension: int) -> Vector:
    doubt = above(doubt * np.float32(1 / (dimension + 1)), _WORTH_A_LOOK)
    return doubt * doubt / (doubt * doubt + 2.0)


@inlined
def slot_to_force(
    p: Centre, q: Centre, dimensions: tuple[int, int], mask: int, shared: int
) -> tuple[int, int]:
    """A side and the pair's slot on side 0, or a slot of -1.

    The label is likely out of reach on that side, and forcing it would cut deep into the other.
    """
    in_p = in_q = zeros(p.lines)
    for i in range(0, p.state[PAIRS], SINGLES):
        undecided = load(line(p, PAIRED), i)
        own, partner = load(line(p, DOUBT), i), _of_partners(line(q, DOUBT), i, shared)
        chance = _chance_of_proof(own * load(line(p, TRUST), i), dimensions[0])
        in_p = maximum(tagged(_fourth_times_cube(chance, partner) * undecided, i, mask), in_p)
        chance = _chance_of_proof(partner * _of_partners(line(q, TRUST), i, shared), dimensions[1])
        in_q = maximum(tagged(_fourth_times_cube(chance, own) * undecided, i, mask), in_q)
    best_p, best_q = largest(in_p), largest(in_q)
    best = max(best_p, best_q)
    return int(best_q > best_p), tag_of(best, mask) if best > _NO_SCORE else -1


@inlined
def _anticipate(own: Centre, other: Centre, shared: int) -> None:
    """Put in the scratch the doubts deeper down, where the labels with doubtful partners have
    become tight. A label that is tight only far from there leaves a small subtree."""
    for i in range(0, own.state[PAIRS], SINGLES):
        force = _PRESSURE * (1.0 / maximum(_of_partners(line(other, DOUBT), i, shared), 1.0) - 1.0)
        store(own.scratch, i, force if own.state[FITTED] else load(line(own, DOUBT), i))
    if own.state[FITTED]:
        doubts_under_pressure(own)


@inlined
def slot_to_branch(
    p: Centre, q: Centre, dimensions: tuple[int, int], mask: int, shared: int
) -> int:
    """The undecided label with the most doubt, the larger of its two counting more. Or -1."""
    _anticipate(p, q, shared)
    if not shared:
        _anticipate(q, p, shared)
    best = zeros(p.lines)
    for i in range(0, p.state[PAIRS], SINGLES):
        in_p = load(p.scratch, i) * np.float32(1 / (dimensions[0] + 1))
        in_q = _of_partners(q.scratch, i, shared) * np.float32(1 / (dimensions[1] + 1))
        score = _fourth_times_cube(maximum(in_p, in_q), minimum(in_p, in_q))
        # The floor keeps a label in the running however little doubt there is about it.
        score = maximum(score, 2 * _NO_SCORE) * load(line(p, PAIRED), i)
        best = maximum(tagged(score, i, mask), best)
    highest = largest(best)
    return tag_of(highest, mask) if highest > _NO_SCORE else -1


@inlined
def slot_to_drop(centre: Centre, dimension: int, mask: int) -> int:
    """An unpaired slot whose inequality hardly bounds the face, or -1."""
    best = zeros(centre.lines)
    for i in range(centre.state[PAIRS] & -SINGLES, centre.state[SLOTS], SINGLES):
        unpaired = load(line(centre, ACTIVE), i) - load(line(centre, PAIRED), i)
        best = maximum(tagged(load(line(centre, DOUBT), i) * unpaired, i, mask), best)
    highest = largest(best)
    return tag_of(highest, mask) if highest > _REMOTE * (dimension + 1) else -1
