"""Functions with a pole on a bound, and time limits inside one Newton step."""

import time

import numpy as np
import pytest

import parbb

COST = np.array([[0.225, 0.153, 0.162], [0.225, 0.162, 0.126]])
PRICE = np.array([0.225, 0.153, 0.126])


def elastic_transport(z):
    shipped, rent, price = z[:6].reshape(2, 3), z[6:8], z[8:]
    wanted = [325, 300, 275] * (PRICE / price) ** [1.5, 1.2, 2.0]
    losses = (rent[:, None] + COST - price).ravel()
    return np.r_[losses, [350, 600] - shipped.sum(axis=1), shipped.sum(axis=0) - wanted]


def test_a_demand_that_is_undefined_at_zero_is_solved_from_every_start():
    for start in [
        np.ones(11),
        np.zeros(11),
        *np.random.default_rng(0).uniform(0.01, 100, (19, 11)),
    ]:
        result = parbb.solve_ncp(elastic_transport, start)
        assert result.success and result.x[8:] == pytest.approx(PRICE)


def test_the_interior_method_stays_inside_the_bounds():
    visited = []

    def fun(x):
        visited.append(x.copy())
        return np.array([1 - 2 / x[0], x[1] - 5, x[2] + 1])

    result = parbb.solve_ncp(fun, [9, 1, 1], upper=[None, 3, 4], method="interior")
    assert result.success and result.x == pytest.approx([2, 3, 0])
    assert (np.array(visited) >= 0).all()


@pytest.mark.parametrize("solve", [parbb.solve_ncp, parbb.solve_vi])
def test_the_time_limit_holds_while_a_jacobian_is_built(solve, monkeypatch):
    calls = []
    monkeypatch.setattr(time, "monotonic", lambda: len(calls))

    def one_second(x):
        calls.append(1)
        return x**3 - 2

    result = solve(one_second, np.ones(300), time_limit=10)
    assert result.status == "time_limit" and len(calls) <= 11
