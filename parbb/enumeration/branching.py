"""Which label the label tree works on next, from the doubts of both faces.

Half the labels whose doubt is 2.5 times their face's dimension are out of reach, at any
dimension. So doubts are compared after division by it.
"""

import numpy as np

from parbb.jit.vectors import (
    SINGLES,
    Vector,
    above,
    largest,
    load,
    maximum,
    minimum,
    tag_of,
    tagged,
    zeros,
)
from parbb.lp.kernels import inlined
from parbb.polyhedra.floating.centre import ACTIVE, DOUBT, SLOTS, TRUST, Centre, line

_WORTH_SCOUTING = 1.0
_NO_SCORE = 1e-30


@inlined
def _undecided(p: Centre, q: Centre, i: int) -> Vector:
    return load(line(p, ACTIVE), i) * load(line(q, ACTIVE), i)


@inlined
def _fourth_times_cube(a: Vector, b: Vector) -> Vector:
    both = a * b
    return both * both * both * a


@inlined
def _chance_of_proof(centre: Centre, dimension: int, i: int) -> Vector:
    doubt = load(line(centre, DOUBT), i) * load(line(centre, TRUST), i)
    doubt = above(doubt * np.float32(1 / (dimension + 1)), _WORTH_SCOUTING)
    return doubt * doubt / (doubt * doubt + 2.0)


@inlined
def slot_to_scout(p: Centre, q: Centre, dimensions: tuple[int, int], mask: int) -> tuple[int, int]:
    """A side and a slot, or a slot of -1.

    The label is likely out of reach on that side, and forcing it would cut deep into the other.
    """
    in_p = in_q = zeros(p.lines)
    for i in range(0, p.state[SLOTS], SINGLES):
        undecided = _undecided(p, q, i)
        score = _fourth_times_cube(_chance_of_proof(p, dimensions[0], i), load(line(q, DOUBT), i))
        in_p = maximum(tagged(score * undecided, i, mask), in_p)
        score = _fourth_times_cube(_chance_of_proof(q, dimensions[1], i), load(line(p, DOUBT), i))
        in_q = maximum(tagged(score * undecided, i, mask), in_q)
    best_p, best_q = largest(in_p), largest(in_q)
    best = max(best_p, best_q)
    return int(best_q > best_p), tag_of(best, mask) if best > _NO_SCORE else -1


@inlined
def slot_to_branch(p: Centre, q: Centre, dimensions: tuple[int, int], mask: int) -> int:
    """The undecided label with the most doubt, the larger of its two counting more. Or -1."""
    best = zeros(p.lines)
    for i in range(0, p.state[SLOTS], SINGLES):
        in_p = load(line(p, DOUBT), i) * np.float32(1 / (dimensions[0] + 1))
        in_q = load(line(q, DOUBT), i) * np.float32(1 / (dimensions[1] + 1))
        score = _fourth_times_cube(maximum(in_p, in_q), minimum(in_p, in_q))
        # The floor keeps a label in the running however little doubt there is about it.
        score = maximum(score, 2 * _NO_SCORE) * _undecided(p, q, i)
        best = maximum(tagged(score, i, mask), best)
    highest = largest(best)
    return tag_of(highest, mask) if highest > _NO_SCORE else -1
