"""The bound from multipliers, against the same formula in Fractions."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import parbb
from parbb.lp.form import INFEASIBLE
from parbb.lp.highs import HighsEngine
from parbb.polyhedra.bounds.duality import least_cost
from tests.games.brute_force import brute_force

EXACT = np.vectorize(Fraction, otypes=[object])


def both_bounds(seed, scale, weight, storage=np.asarray):
    random = np.random.default_rng(seed)
    matrix = random.integers(-21, 22, (6, 4)).astype(object) * Fraction(1, 21)
    cost = random.integers(-7, 8, 4).astype(object) * Fraction(weight, 7)
    multipliers, lower = scale * random.uniform(-1, 1, 6), random.integers(0, 2, 10)
    upper = lower + random.integers(0, 2, 10)
    factors = np.concatenate([cost - EXACT(multipliers) @ matrix, EXACT(multipliers)])
    exact = np.minimum(factors * lower.tolist(), factors * upper.tolist()).sum()
    rounded = cost.astype(float), storage(matrix.astype(float))
    return least_cost(*rounded, multipliers, lower, upper), exact


@pytest.mark.parametrize("storage", [np.asarray, sparse.csr_array])
def test_the_bound_is_safe_and_close(storage):
    """This fails if the bound on rounding is 0."""
    for seed in range(40):
        bound, exact = both_bounds(seed, 1.0, seed % 2, storage)
        assert exact - Fraction(1, 10**12) < bound <= exact


@pytest.mark.parametrize("scale", [1e-322, 1e-310, 1e290, 1.7e308])
def test_the_bound_is_safe_at_the_ends_of_the_range(scale):
    """This fails if the allowance for underflow is 0."""
    for seed in range(40):
        bound, exact = both_bounds(seed, scale, 0)
        assert bound <= exact


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
def test_a_multiplier_that_is_not_finite_proves_nothing(bad):
    box = np.ones(4), np.ones(4)
    assert least_cost(0.0, np.zeros((2, 2)), np.array([1, bad]), *box) == -math.inf


@pytest.mark.parametrize("scale", [math.nan, math.inf, 1.7e308, 1e-322, 1.0])
def test_an_lp_solver_that_lies_loses_no_equilibrium(monkeypatch, scale):
    solve, random = HighsEngine.solve, np.random.default_rng(0)

    def lie(*arguments):
        answer = solve(*arguments)
        if random.random() < 0.3:
            rows = len(answer.multipliers)
            return replace(
                answer, status=INFEASIBLE, multipliers=scale * random.uniform(-1, 1, rows)
            )
        return answer

    monkeypatch.setattr(HighsEngine, "solve", lie)
    A, B = [[3, 0, 1], [0, 2, 1], [1, 1, 2]], [[2, 0, 1], [0, 3, 1], [1, 1, 2]]
    found = parbb.equilibria(A, B, method="eai", workers=1)
    assert sorted((each.x, each.y) for each in found) == sorted(brute_force(A, B))
