"""The proof of positive definiteness, with factors that are chosen to deceive it."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from parbb.polyhedra.bounds.definiteness import proves_definite

STORAGES = pytest.mark.parametrize("storage", [np.asarray, sparse.csr_array])


@STORAGES
def test_a_factor_of_the_shifted_matrix_is_a_proof(storage):
    matrix = np.array([[1, 2, 3], [2, 5, 7], [3, 7, 10 + 1e-9]])
    factor = np.linalg.cholesky(matrix - 1e-11 * np.eye(3))
    assert proves_definite(storage(matrix), storage(factor))


@STORAGES
def test_a_singular_matrix_is_never_proved_definite(storage):
    """This fails if the bound on rounding is 0."""
    for entries in np.random.default_rng(0).integers(
        1, 1000, (400 if storage is np.asarray else 40, 3, 2)
    ):
        factor = entries.astype(object) * Fraction(1, 997)
        matrix = (factor @ factor.T).astype(float)
        assert not proves_definite(storage(matrix), storage(factor.astype(float)))


@STORAGES
def test_squares_that_underflow_prove_nothing(storage):
    """Each square rounds down, and each cross product does not. This fails with no allowance."""
    factor = np.array([[Fraction(118, 100)] * 10, [Fraction(254, 100)] * 10]) / 2**537
    matrix = (factor @ factor.T).astype(float)
    assert not proves_definite(storage(matrix), storage(factor.astype(float)))


@STORAGES
@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf, 1e308, 1e160, 5e-324])
def test_no_factor_proves_an_indefinite_matrix_definite(storage, bad):
    matrix = storage(np.array([[1.0, 2.0], [2.0, 1.0]]))
    for factor in ([[bad, 0], [bad, bad]], [[1, 0], [2, bad]], [[bad, -bad], [bad, bad]]):
        assert not proves_definite(matrix, storage(np.array(factor, float)))
