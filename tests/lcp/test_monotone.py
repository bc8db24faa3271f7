"""The test for a monotone problem, where a wrong yes loses solutions."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpz_mat
from scipy import sparse

from parbb import lcp_solutions
from parbb.lcp.definition import as_lcp
from parbb.lcp.monotone import symmetric_part
from parbb.lcp.monotone.symmetric_part import SymmetricPart


def monotone(M):
    return SymmetricPart(as_lcp(M, [0] * len(M))).is_semidefinite


def has_no_negative_principal_minor(S):
    subsets = (c for k in range(len(S)) for c in itertools.combinations(range(len(S)), k + 1))
    return all(fmpz_mat(S[np.ix_(c, c)].tolist()).det() >= 0 for c in subsets)


@pytest.mark.parametrize("order", [6, 46, 60])
@pytest.mark.parametrize("corner", [2**52, 2**25])
def test_a_cholesky_factor_that_overflows_is_no_proof(order, corner):
    """The chain makes one row of the factor grow by 2**25 a step, until it is NaN."""
    chain, M = order - 2, np.zeros((order, order), object)
    shift = 4 * (order + 2) ** 2
    for i in range(chain):
        M[i, i] = shift + 1 + 2**50 * (i > 0)
        M[i, i + 1] = M[i + 1, i] = 2**25 * (i + 1 < chain)
    M[0, chain] = M[chain, 0] = corner
    M[chain:, chain:] = [[2**51, 2**52], [2**52, 2**51]]
    result = lcp_solutions(M, [1] * chain + [-(2**51)] * 2, workers=1)
    ends = {piece.point[chain:] for piece in result.pieces}
    assert result.complete and ends == {(1, 0), (0, 1), (Fraction(1, 3),) * 2}


@pytest.mark.parametrize("size", [1, 10**8, 10**16, 10**400])
def test_the_verdict_agrees_with_the_principal_minors(size):
    verdicts = set()
    for seed in range(60):
        random = np.random.default_rng(seed)
        factor = random.integers(-2, 3, (4, 1 + seed % 4)).astype(object)
        noise = random.integers(-1, 2, (4, 4)) * (random.random((4, 4)) < 0.2)
        units = 10 ** (random.integers(0, 2, 4).astype(object) * 400 * (seed % 2))
        M = (size * factor @ factor.T + noise) * np.outer(units, units)
        verdicts.add(verdict := monotone(M))
        assert verdict == has_no_negative_principal_minor(M + M.T), seed
    assert verdicts == {True, False}


@pytest.mark.parametrize("filling", [np.nan, np.inf, 1e308, 5e-324, 0.0, 1.0])
def test_a_factorisation_that_lies_proves_nothing(monkeypatch, filling):
    monkeypatch.setattr(np.linalg, "cholesky", lambda matrix: np.full(matrix.shape, filling))
    assert not monotone([[3, -2, -2], [-2, 3, -2], [-2, -2, 3]])


def bending(n):
    """Positive semidefinite with two zero eigenvalues, and not diagonally dominant."""
    curvature = sparse.diags_array([1, -2, 1], offsets=[0, 1, 2], shape=(n - 2, n), dtype=int)
    return (curvature.T @ curvature).toarray().astype(object)


@pytest.mark.parametrize("order", [20, 250])
@pytest.mark.parametrize("nudge", [-1, 0, 1])
def test_a_sparse_matrix_on_either_side_of_singular(order, nudge):
    M = bending(order) * 10**30
    M[7, 7] += nudge
    assert monotone(M) == (nudge >= 0)


@pytest.mark.parametrize("filling", [np.nan, np.inf, 1e308, 5e-324, 0.0, 1.0])
def test_a_sparse_factorisation_that_lies_proves_nothing(monkeypatch, filling):
    lie = sparse.eye_array(250, format="csr") * filling
    monkeypatch.setattr(symmetric_part, "_sparse_cholesky", lambda matrix: lie)
    assert not monotone(bending(250) * 100 - np.eye(250, dtype=int))
