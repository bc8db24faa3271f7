import random
import subprocess
import sys
import threading

import numpy as np
import pytest
from scipy.optimize import linprog

import parbb
from benchmarks.structured import games
from parbb.games.convert import as_game
from parbb.games.one import paths
from parbb.games.stepwise import in_spare_time
from parbb.games.tree.perfection import PerfectProblem
from parbb.polyhedra import complementary
from parbb.search.run import run


def small_games(count):
    for seed in range(count):
        rng = np.random.default_rng(seed)
        yield rng.integers(0, 2 + seed % 4, (2, *rng.integers(1, 6, 2)))


def is_dominated(payoffs, mix):
    """By the definition: some mixture is never worse, and is better somewhere."""
    earned = np.array(mix, float) @ payoffs
    best = linprog(-payoffs.sum(axis=1), -payoffs.T, -earned, np.ones((1, len(mix))), [1])
    return -best.fun > earned.sum() + 1e-6


def assert_is_equilibrium(A, B, equilibrium):
    x, y = (np.array(mix, object) for mix in equilibrium)
    assert sum(x) == sum(y) == 1 and min(*x, *y) >= 0
    rows, columns = A[:, y != 0].astype(object) @ y[y != 0], x[x != 0] @ B[x != 0].astype(object)
    assert (x @ rows, columns @ y) == (max(rows), max(columns)) == equilibrium.payoffs


def test_perfect_equilibria_are_the_undominated_ones():
    for A, B in small_games(40):
        kept = [
            each
            for each in parbb.equilibria(A, B)
            if not is_dominated(A, each.x) and not is_dominated(B.T, each.y)
        ]
        result = parbb.equilibria(A, B, perfect=True)
        assert result.complete and list(result) == kept != []


@pytest.mark.parametrize("family", ["first_price", "voting", "blotto", "bertrand"])
def test_leaving_out_dominated_strategies_loses_no_perfect_equilibrium(family):
    A, B = games.game(family, 4 if family == "blotto" else 8, 1)
    for game in (as_game(A, B), as_game(A[:, :-1], B[:, :-1])):
        whole, narrowed = (PerfectProblem(game, each) for each in ("interpreted", "floating"))
        assert list(whole.conclude(run(whole))) == list(narrowed.conclude(run(narrowed))) != []


def test_a_mixture_of_undominated_strategies_can_be_dominated():
    A, B = [[4, 0, 1], [0, 4, 1], [3, 3, 1]], [[2, 0, 1], [0, 2, 1], [0, 0, 0]]
    half = [each for each in parbb.equilibria(A, B) if each.x[0] == each.x[1] != 0]
    assert half and not set(half) & set(parbb.equilibria(A, B, perfect=True))


@pytest.mark.parametrize("turns", [(1, 0), (0, 1)], ids=["Lemke-Howson", "Lemke"])
@pytest.mark.parametrize("exact", [False, True])
def test_each_path_ends_at_a_perfect_extreme_equilibrium(turns, exact, monkeypatch):
    monkeypatch.setattr(paths, "_TURNS", turns)
    monkeypatch.setattr("parbb.games.one.problem.plainly_perfect", lambda A, B: None)
    if exact:
        monkeypatch.setattr(complementary, "_LEAST_PIVOT", 2.0)
    for A, B in small_games(40):
        result = parbb.equilibria(A, B, one=True)
        assert (result.status, len(result)) == ("solution_limit", 1)
        indices = {each: each.index for each in parbb.equilibria(A, B, perfect=True)}
        assert indices[result[0]] == result[0].index
        assert_is_equilibrium(A, B, result[0])


def test_a_pure_equilibrium_is_taken_only_if_it_is_perfect():
    for A, B in small_games(60):
        (found,) = parbb.equilibria(A, B, one=True)
        assert_is_equilibrium(A, B, found)
        assert not is_dominated(A, found.x) and not is_dominated(B.T, found.y)
    assert parbb.equilibria(*games.game("first_price", 200, 1), one=True, node_limit=1).answered


@pytest.mark.parametrize("family", games.FAMILIES)
def test_structured_games(family):
    A, B = games.game(family, {"blotto": 8, "bayesian": 7}.get(family, 50), 7)
    assert_is_equilibrium(A, B, parbb.equilibria(A, B, one=True)[0])


def test_payoffs_that_doubles_cannot_tell_apart():
    draw = random.Random(0).randrange
    for _ in range(10):
        numbers = [draw(3) * 10**40 + draw(1000) for _ in range(200)]
        A, B = np.array(numbers, object).reshape(2, 10, 10)
        assert_is_equilibrium(A, B, parbb.equilibria(A, B, one=True)[0])


def test_one_needs_no_compiler():
    code = "import sys, numpy, parbb; parbb.equilibria(numpy.eye(30), -numpy.eye(30), one=True)"
    subprocess.run([sys.executable, "-c", f"{code}; assert 'numba' not in sys.modules"], check=True)


def test_limits_hold():
    A, B = games.game("rivals", 60, 1)
    result = parbb.equilibria(A, B, one=True, node_limit=20)
    assert (result.status, len(result), result.nodes) == ("node_limit", 0, 20)
    assert parbb.equilibria(A, B, one=True, time_limit=0).status == "time_limit"
    with pytest.raises(parbb.InputError, match="no checkpoint"):
        parbb.equilibria(A, B, one=True, checkpoint="run")


@pytest.mark.parametrize("perfect", [False, True])
def test_a_stopped_search_shows_one_and_a_resumed_one_counts_it_once(perfect, tmp_path):
    A, B = games.game("league", 7, 1)
    seen = []
    options = {"checkpoint": tmp_path, "on_solution": seen.append, "perfect": perfect}
    for _ in range(2):
        (shown,) = stopped = parbb.equilibria(A, B, node_limit=0, **options)
        assert stopped.status == "node_limit"
        assert_is_equilibrium(A, B, shown)
    whole = parbb.equilibria(A, B, **options)
    assert list(whole) == list(parbb.equilibria(A, B, perfect=perfect)) and shown in whole
    assert len(seen) == len(whole)
    assert list(parbb.iter_equilibria(A, B, node_limit=0, perfect=perfect)) == [shown]


def test_a_stopped_search_does_not_wait_for_a_long_step():
    released = threading.Event()

    def steps():
        released.wait()
        yield None

    assert in_spare_time(steps()) is None
    released.set()
