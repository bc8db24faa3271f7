"""A rigorous proof, in floating point, that a label is tight nowhere on a face.

Take any multipliers u on the inequalities: free in sign for those that are tight on the face,
at most zero for the others. Then on the whole face

    slack(label) >= slack(label) + sum of u[i] * slack(i) = constant + residual . z

and 0 <= z <= upper bounds the right side from below. The constant and the residual come from
the polytope's own data, so the proof holds however wrong the dictionary that proposed u.
"""

from typing import NamedTuple

from parbb.jit.kernel import kernel
from parbb.jit.vectors import DOUBLES, Pointer, load, minimum, total, zeros

_TWO_ROUNDINGS = 2.0**-52


class RoundedPolytope(NamedTuple):
    """{z >= 0, matrix z <= limits}, as `scaling` rounds it: no entry and no z exceeds 1."""

    matrix: Pointer
    limits: Pointer
    inequality: Pointer
    """For each label: its row of the matrix, or -1 - its variable."""
    variables: int
    stride: int


class RoundedFace(NamedTuple):
    """All that a certificate believes about a face, and its scratch. It never reads a table."""

    polytope: RoundedPolytope
    columns: Pointer
    """Labels, from 1 to `end`. Those before `live` are tight on the whole face."""
    live: int
    end: int
    upper: Pointer
    """For each variable: 0 if it is zero on the whole face, else 1."""
    ramp: Pointer
    """0 at negative indices and 1 from there on."""
    multipliers: Pointer
    inequalities: Pointer


@kernel(strict=True)
def is_never_tight(
    face: RoundedFace,
    label: int,
    proposed: Pointer,
    others: Pointer,
    on_others: Pointer,
    count: int,
) -> bool:
    """Try one multiplier for each column, and then one for each of `count` other labels.

    False means only that they prove nothing.
    """
    polytope, multipliers, inequalities = face.polytope, face.multipliers, face.inequalities
    variables, live, end = polytope.variables, face.live, face.end
    own = polytope.inequality[label]
    # Every candidate is written down, and kept by counting it, which leaves no branch to guess.
    inequalities[0], multipliers[0], terms = own, 1.0, int(own >= 0)
    for j in range(1, end):
        inequality, multiplier = polytope.inequality[face.columns[j]], proposed[j]
        inequalities[terms], multipliers[terms] = inequality, multiplier
        terms += (inequality >= 0) & ((j < live) | (multiplier < 0.0))
    for j in range(count):
        inequality, multiplier = polytope.inequality[others[j]], on_others[j]
        inequalities[terms], multipliers[terms] = inequality, multiplier
        terms += (inequality >= 0) & (multiplier < 0.0)
    constant, size = 0.0, 1.0
    for t in range(terms):
        constant += multipliers[t] * polytope.limits[inequalities[t]]
        size += abs(multipliers[t])
        inequalities[t] *= polytope.stride
    losses, variable = zeros(multipliers), max(-1 - own, -1)
    for i in range(0, variables, DOUBLES):
        residual = load(face.ramp, i - variable) - load(face.ramp, i - variable - 1)
        for t in range(terms):
            residual -= multipliers[t] * load(polytope.matrix, inequalities[t] + i)
        losses += minimum(residual, 0.0) * load(face.upper, i)
    # The data lie in [-1, 1] and were rounded once. So the constant and each residual are off by
    # at most (terms + 1) roundings of `size`. Adding up the losses costs one more each, as they
    # have one sign and pass only if they stay below `size`. The bound is doubled to cover
    # second-order terms, underflow and its own rounding. No sum outgrows `size`, so after a NaN
    # or an overflow, which `minimum` would hide, the bound is not finite and the test fails.
    error = (variables + 2) * (terms + 3) * _TWO_ROUNDINGS * size
    return constant + total(losses) > error
