import numpy as np
import pytest

from parbb.nonlinear.box import Bounds

LOWER = np.array([0, -np.inf, -np.inf, -1, 2])
UPPER = np.array([np.inf, 1, np.inf, 1, 2])
BOX = Bounds(LOWER, UPPER)


@pytest.fixture(autouse=True)
def absent_bounds_are_infinite():
    with np.errstate(all="ignore"):
        yield


@pytest.mark.parametrize("seed", range(5))
def test_the_jacobian_is_the_slope_of_the_equations(seed):
    random = np.random.default_rng(seed)
    M, x = random.normal(size=(5, 5)), random.normal(size=5)
    columns = [
        BOX.equations(x + step, M @ (x + step)) - BOX.equations(x - step, M @ (x - step))
        for step in 1e-6 * np.eye(5)
    ]
    expected = np.column_stack(columns) / 2e-6
    assert BOX.equations_jacobian(x, M @ x, M) == pytest.approx(expected, abs=1e-6)


def test_the_jacobian_at_kinks_is_regular_for_a_positive_definite_map():
    matrix = BOX.equations_jacobian(np.array([0.0, 1, 0, -1, 2]), np.zeros(5), np.eye(5) + 1)
    assert np.linalg.cond(matrix) < 100


def test_the_equations_vanish_exactly_where_the_residual_does():
    random = np.random.default_rng(0)
    solved = 0
    for _ in range(500):
        x, value = BOX.project(random.integers(-2, 3, 5)), random.integers(-1, 2, 5).astype(float)
        expected = x == np.clip(x - value, LOWER, UPPER)
        assert ((BOX.equations(x, value) == 0) == expected).all()
        assert (BOX.residual(x, value) == 0) == expected.all()
        solved += expected.all()
    assert solved
