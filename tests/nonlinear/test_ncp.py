import itertools
import math
import tracemalloc

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import lsq_linear

from benchmarks.ncp_problems import TAJIMA, obstacle
from parbb import InputError, solve_ncp

CUBIC = TAJIMA[4]


@pytest.mark.parametrize("case", TAJIMA.values(), ids=lambda case: case.name)
def test_the_default_solves_each_problem_from_every_start(case):
    for x0 in case.starts(100):
        result = solve_ncp(case.fun, x0, jac=case.jac)
        assert result.success
        assert case.residual(result.x) == result.residual <= 1e-8


@pytest.mark.parametrize(
    ("problem", "solution"),
    [
        (1, [0, *[0, 1 / 14, 2 / 7, 1 / 14] * 24, 0, 1 / 15, 4 / 15]),
        (4, [2, 0, 1, 0]),
        (5, [60096, 12019, 2404, 481, 96, 19, 4, 1, 0, 0]),
    ],
)
def test_finite_differences_reach_the_known_solution(problem, solution):
    case = TAJIMA[problem]
    result = solve_ncp(case.fun, case.starts(1)[0])
    assert result.x == pytest.approx(solution, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("method", ["newton", "pp", "pp2", "pp3"])
@pytest.mark.parametrize("rule", ["R1", "R2", "R3", "R4", "R5"])
def test_every_method_and_rule_solves_a_monotone_problem(method, rule):
    result = solve_ncp(CUBIC.fun, [50, 20, 70, 10], jac=CUBIC.jac, method=method, rule=rule)
    assert (result.status, result.method) == ("solved", method)
    assert result.x == pytest.approx([2, 0, 1, 0], abs=1e-7)


@pytest.mark.parametrize("as_matrix", [np.array, sparse.csr_matrix, sparse.coo_array])
def test_mixed_bounds_agree_with_bounded_least_squares(as_matrix):
    for seed in range(10):
        random = np.random.default_rng(seed)
        A, b = random.normal(size=(12, 8)), 5 * random.normal(size=12)
        lower, upper = random.choice([-np.inf, -1, 0], 8), random.choice([np.inf, 1, 0.25], 8)
        result = solve_ncp(
            lambda x, A, b: A.T @ (A @ x - b),
            np.zeros(8),
            args=(A, b),
            jac=lambda x, A, b: as_matrix(A.T @ A),
            lower=lower,
            upper=upper,
        )
        expected = lsq_linear(A, b, (lower, upper), method="bvls").x
        assert result.x == pytest.approx(expected, abs=1e-7)
        assert (lower <= result.x).all() and (result.x <= upper).all()


def test_a_variable_may_be_fixed_or_free():
    result = solve_ncp(lambda x: x + 5, [0, 0, 0], lower=[2, None, 0], upper=[2, None, None])
    assert result.x == pytest.approx([2, -5, 0])


def test_a_sparse_jacobian_is_never_made_dense():
    case, bumps = obstacle(50)
    tracemalloc.start()
    result = solve_ncp(case.fun, np.zeros(case.size), jac=case.jac, lower=bumps)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.abs(np.minimum(result.x - bumps, case.fun(result.x))).max() <= 1e-8
    assert peak < case.size**2  # an eighth of one dense matrix


@pytest.mark.parametrize("log", [np.log, lambda x: math.log(x[0])], ids=["NaN", "exception"])
def test_the_line_search_backs_into_the_domain(log):
    result = solve_ncp(lambda x: log(x) + 3, [100.0], lower=None)
    assert result.x == pytest.approx([math.exp(-3)])


def test_a_solution_on_the_edge_of_the_domain_is_reached():
    result = solve_ncp(lambda x: np.sqrt(x) + np.array([1, -2]), [5.0, 5.0])
    assert result.success
    assert result.x == pytest.approx([0, 4], abs=1e-7)


def test_a_function_may_reuse_its_array_and_spoil_its_argument():
    value = np.empty(2)

    def fun(x):
        value[:] = x**3 - [8, 27]
        x[:] = np.nan
        return value

    assert solve_ncp(fun, [1, 1]).x == pytest.approx([2, 3])


@pytest.mark.parametrize("method", ["auto", "newton", "pp", "pp2", "pp3"])
def test_a_problem_without_a_solution_returns_its_best_point(method):
    seen = []
    result = solve_ncp(
        lambda x: -1 - x**2, [3.0], method=method, maxiter=60, callback=lambda x, r: seen.append(r)
    )
    assert not result.success
    assert result.status in ("stalled", "iteration_limit")
    assert result.residual == min(seen) == pytest.approx(1 + result.x[0] ** 2)
    assert result.nit == len(seen)


def test_a_huge_point_does_not_hide_its_residual():
    result = solve_ncp(lambda x: -np.ones(1), [1e20], method="newton", maxiter=0)
    assert (result.status, result.residual) == ("iteration_limit", 1)


def test_a_time_limit_is_a_status():
    assert solve_ncp(CUBIC.fun, [50] * 4, time_limit=1e-9).status == "time_limit"


def test_evaluations_are_counted():
    calls = itertools.count()
    result = solve_ncp(lambda x: CUBIC.fun(x) + 0 * next(calls), [5] * 4)
    assert result.nfev == next(calls)
    assert result.njev == result.nit


def test_a_notebook_shows_the_status_and_the_point():
    page = solve_ncp(lambda x: x - 1.25, [0])._repr_html_()
    assert "solved" in page and "<td>1.25</td>" in page


def test_a_bug_in_the_function_is_raised():
    with pytest.raises(ZeroDivisionError):
        solve_ncp(lambda x: 1 // 0, [1])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fun": lambda x: x[:1]}, r"fun\(x0\) has shape \(1,\), where a list of 2"),
        ({"fun": lambda x: None}, r"fun\(x0\) must hold numbers"),
        ({"fun": lambda x: np.log(x - 1.5)}, r"fun\(x0\)\[0\] is nan.*Start where"),
        ({"fun": 3}, "fun must be a function, or the pair"),
        ({"fun": (np.eye(3), [1, 2])}, r"M has shape \(3, 3\)"),
        ({"fun": (np.eye(2), [1, np.inf])}, r"q\[1\] is inf"),
        ({"fun": (np.eye(2), [1, 2]), "jac": np.eye(2)}, "no meaning"),
        ({"jac": lambda x: np.eye(3)}, r"jac\(x\) has shape \(3, 3\)"),
        ({"jac": sparse.eye_array(3)}, r"jac has shape \(3, 3\)"),
        ({"x0": np.eye(2)}, r"x0 has shape \(2, 2\)"),
        ({"x0": []}, "x0 is empty"),
        ({"x0": [1, np.nan]}, r"x0\[1\] is nan"),
        ({"x0": np.ones(20_000)}, "too many for finite differences"),
        ({"lower": [0, 0, 0]}, r"lower has shape \(3,\)"),
        ({"lower": [0, 3], "upper": 2}, r"lower\[1\] = 3 is above upper\[1\] = 2"),
        ({"method": "lm"}, "method must be one of auto, newton"),
        ({"rule": "R6"}, "rule must be one of"),
        ({"tol": 0}, "tol must be a positive"),
        ({"maxiter": 1.5}, "maxiter must be a whole"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        solve_ncp(**{"fun": lambda x: x + 1, "x0": [1, 2], **changes})
