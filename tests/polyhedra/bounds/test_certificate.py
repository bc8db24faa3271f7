"""The compiled certificate, with multipliers that are chosen to deceive it."""

import math
from fractions import Fraction

import numpy as np
import pytest

from parbb.jit.kernel import kernel
from parbb.jit.vectors import pointer
from parbb.lp.kernels import word
from parbb.polyhedra.bounds.certificate import is_never_tight
from parbb.polyhedra.floating.dictionary import dictionaries, dictionary_at, rounded_face

pytestmark = pytest.mark.xdist_group("certified faces")


@kernel(strict=True)
def _check(faces, proposed, others, multipliers):
    face = rounded_face(dictionary_at(faces, word(0)))
    return is_never_tight(
        face, word(0), pointer(proposed), pointer(others), pointer(multipliers), len(others)
    )


def proves_first_row_loose(rows, multipliers):
    """The polytope is {z >= 0, rows z <= 1}, and the multipliers are for the other rows."""
    matrix = np.array(rows, object).astype(float)
    height, width = matrix.shape
    faces = dictionaries(matrix, np.ones(height), range(height), range(height, height + width), 0)
    others = np.arange(1, height, dtype=np.int32)
    return _check(faces, np.zeros(width + 1), others, np.array(multipliers, float))


def test_a_row_that_is_clearly_loose_is_proved_so():
    assert proves_first_row_loose([[0.5, 0.5], [1, 1]], [-0.5])
    assert proves_first_row_loose([[1 - 1e-12, 0.5], [1, 1]], [-(1 - 1e-12)])


def test_rounding_alone_proves_nothing():
    """Each row touches the cube at its far corner. This fails if the bound on rounding is 0."""
    random = np.random.default_rng(0)
    for weights in random.integers(1, 100, (200, 5)).tolist():
        row = [Fraction(weight, sum(weights)) for weight in weights]
        assert not proves_first_row_loose([row, *np.eye(5)], [-float(entry) for entry in row])


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf, -1.7e308, 1.7e308, -5e-324, -0.0])
def test_no_number_proves_a_tight_row_loose(bad):
    rows = [[1, Fraction(1, 10**400)], [1, 0], [0, 1], [0.5, 0.5]]
    for multipliers in ([bad] * 3, [-1, bad, bad], [bad, -bad, 0], [-1, 0, bad]):
        assert not proves_first_row_loose(rows, multipliers)
