"""The tree as the last resort for linear problems."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from parbb import solve_ncp

# The rows add up to -2, so they cannot both be nonnegative.
UNSOLVABLE = np.array([[1, -1], [-1, 1]]), np.array([-1, -1])


def has_a_solution(M, q):
    """One linear program for each choice of the variables that may be positive."""
    for positive in map(np.array, itertools.product([False, True], repeat=len(q))):
        bounds = [(0, None if free else 0) for free in positive]
        if linprog(0 * q, -M, q, M[positive], -q[positive], bounds).success:
            return True
    return False


def test_the_verdict_agrees_with_brute_force():
    outcomes = set()
    for seed in range(25):
        random = np.random.default_rng(seed)
        M, q = random.integers(-5, 6, (4, 4)), random.integers(-5, 6, 4)
        result = solve_ncp((M, q), np.zeros(4), maxiter=40)
        assert result.status == ("solved" if has_a_solution(M, q) else "infeasible"), seed
        assert result.success == (np.abs(np.minimum(result.x, M @ result.x + q)).max() <= 1e-8)
        outcomes.add((result.status, result.method))
    assert outcomes >= {("solved", "newton"), ("solved", "tree"), ("infeasible", "tree")}


def test_the_tree_keeps_the_bounds():
    M, q = UNSOLVABLE
    result = solve_ncp(
        (sparse.csr_array(M), q), [0, 0], lower=[None, 1], upper=[None, 3], maxiter=0
    )
    assert (result.status, result.method, result.x.tolist()) == ("solved", "tree", [4, 3])


def test_the_proof_sees_fractions_unrounded():
    """In floating point this is the unsolvable problem, but it has a solution near 1e30."""
    M = [[1 + Fraction(1, 10**30), -1], [-1, 1]]
    result = solve_ncp((M, [-1, -1]), [0, 0], maxiter=0)
    assert result.status == "stalled" and "found a solution" in result.message


def test_the_proof_sees_the_bounds_unrounded():
    """x[0] is fixed, and the equation 3 x[0] = 1 holds only at a third exactly."""
    third, M = Fraction(1, 3), [[0, 0, 0], [3, 0, 0], [0, 0, 1]]
    box = {"lower": [third, None, 0], "upper": [third, None, None]}
    result = solve_ncp((M, [0, -1, -1]), [0, 0, 0], **box, maxiter=0)
    assert (result.status, result.method) == ("solved", "tree")


def test_a_solution_beyond_floating_point_is_no_proof_of_none():
    """The slope underflows to zero, and the solution overflows."""
    result = solve_ncp(([[Fraction(1, 10**400)]], [-1]), [0], maxiter=5)
    assert result.status == "stalled" and "found a solution" in result.message
    assert np.isfinite(result.x).all()


def test_a_function_that_is_linear_goes_to_the_tree():
    result = solve_ncp(lambda x: 2 * x - [1, -1], [5, 5], maxiter=0)
    assert (result.status, result.method, result.x.tolist()) == ("solved", "tree", [0.5, 0])


def test_samples_of_a_function_prove_nothing():
    M, q = UNSOLVABLE
    result = solve_ncp(lambda x: M @ x + q, [0, 0], maxiter=20)
    assert result.status == "stalled" and "pass (M, q)" in result.message


@pytest.mark.parametrize("method", ["newton", "pp2"])
def test_a_named_method_runs_alone(method):
    result = solve_ncp(UNSOLVABLE, [0, 0], method=method, maxiter=20)
    assert result.method == method and result.status in ("stalled", "iteration_limit")


def test_a_large_problem_is_not_sent_to_the_tree():
    result = solve_ncp((-sparse.eye_array(501), -np.ones(501)), np.zeros(501), maxiter=2)
    assert not result.success and result.method != "tree"


def test_a_search_that_may_be_long_is_announced(caplog):
    result = solve_ncp((np.eye(41), -np.ones(41)), np.zeros(41), maxiter=0)
    assert (result.status, result.method) == ("solved", "tree")
    assert "Ctrl-C returns the best point" in caplog.text
