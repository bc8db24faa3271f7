"""What certificates assume of their data, for numbers far outside the range of doubles."""

import random
from fractions import Fraction

import numpy as np
import pytest

from parbb.polyhedra.bounds import scaling


def table(seed, signs=(1,)):
    draw = random.Random(seed)
    entries = [
        draw.choice(signs) * (1 + draw.getrandbits(draw.choice([1, 60, 1100, 4000])))
        for _ in range(16)
    ]
    return np.array(entries, object).reshape(4, 4)


def assert_rounds(rounded, exact):
    for double, value in zip(rounded.flat, exact.flat, strict=True):
        assert abs(Fraction(double) - value) <= max(abs(value) / 2**53, Fraction(1, 2**1075))


@pytest.mark.parametrize("seed", range(10))
def test_games_are_rounded_once_into_the_unit_interval(seed):
    whole = table(seed)
    exact = whole * Fraction(1)
    assert_rounds(scaling.over_column_maxima(whole), exact / whole.max(axis=0))
    shares = (exact - whole.min()) / (whole.max() - whole.min())
    assert_rounds(scaling.shares(-exact / 10**2000), 1 - shares)


@pytest.mark.parametrize("seed", range(10))
def test_a_closure_is_a_positive_rescaling_rounded_once(seed):
    whole = table(seed, (-1, 0, 1))
    scaled, largest = scaling._with_even_columns(whole)
    for before, after in zip(whole.T, scaled.T, strict=True):
        factors = {Fraction(new, old) for old, new in zip(before, after, strict=True) if old}
        assert len(factors) <= 1 and min(factors, default=1) > 0
    matrix, limits = scaling.closure(whole)
    signed = np.column_stack([scaled[:, 1:], -scaled[:, 0]]) * Fraction(1, 2) / largest
    assert_rounds(matrix[:-1], Fraction(1, 2) + signed)
    assert matrix.min() >= 0 and (matrix[-1] == 1).all() and matrix.max() == limits[-1] == 1


def test_a_congruent_matrix_has_a_diagonal_near_one():
    sizes = np.array([1, 3**700, 5**2000], object)
    matrix = np.outer(sizes, sizes) * (1 + np.eye(3, dtype=object))
    matrix[0, 2] = matrix[2, 0] = 1
    rounded = scaling.congruent(matrix.ravel(), *np.indices((3, 3)).reshape(2, -1)).reshape(3, 3)
    assert ((rounded.diagonal() >= 1) & (rounded.diagonal() <= 4)).all() and rounded[0, 2] == 0
    assert rounded[0, 1] ** 2 / (rounded[0, 0] * rounded[1, 1]) == pytest.approx(1 / 4)


def test_a_hull_cut_allows_for_the_rounding_of_the_payoffs():
    """This fails if the padding is 0."""
    exact = np.array([*(Fraction(k, 97) for k in range(98)), Fraction(1, 10**400)], object)
    rounded = scaling.shares(exact)
    assert (scaling.most_between(rounded[:, None], rounded) >= exact[:, None] - exact).all()
