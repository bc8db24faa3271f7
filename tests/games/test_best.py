"""The best equilibrium, against the list of all of them."""

import pickle
from fractions import Fraction

import numpy as np
import pytest

import parbb
from benchmarks.structured import games
from parbb.games.best.problem import BestProblem
from parbb.games.best.relaxation import Relaxation, Relaxed
from parbb.games.convert import as_game
from tests.games.one.test_one import assert_is_equilibrium

PAYOFF = {"welfare": sum, "row": lambda pair: pair[0], "column": lambda pair: pair[1]}


def random_game(kind, seed):
    random = np.random.default_rng(seed)
    shape = (2, *random.integers(1, 7, 2))
    small = random.integers(-3, 4, shape).astype(object)
    if kind == "generic":
        return random.integers(-1000, 1000, shape)
    if kind == "ties":
        return random.integers(0, 2, shape)
    if kind == "penalties":
        return np.where(random.random(shape) < 0.2, -(10**15), small)
    if kind == "near ties":
        return random.integers(0, 3, shape) + small * Fraction(1, 10**30)
    if kind == "beyond floats":
        return small * 10**400
    return small[0], 5 - small[0]


def check_against_all(A, B):
    everything = list(parbb.equilibria(A, B))
    for criterion, payoff in PAYOFF.items():
        best = parbb.best_equilibrium(A, B, objective=criterion)
        assert best.status == "optimal"
        assert best.objective == best.bound == max(payoff(each.payoffs) for each in everything)
        assert payoff(best.equilibrium.payoffs) == best.objective
        assert everything[everything.index(best.equilibrium)].index == best.equilibrium.index


@pytest.mark.parametrize(
    "kind", ["generic", "ties", "penalties", "near ties", "beyond floats", "constant sum"]
)
def test_it_is_exactly_the_best_of_all_equilibria(kind):
    for seed in range(8):
        check_against_all(*random_game(kind, seed))


def test_exact_arithmetic_alone_decides_when_every_lp_fails(monkeypatch):
    def fail(self, marks, basis, cutoff):
        return Relaxed(1.0, np.zeros(marks.size), np.zeros(marks.size), b"", 0)

    monkeypatch.setattr(Relaxation, "solve", fail)
    for seed in range(8):
        check_against_all(*random_game("generic", seed))


def test_it_does_not_list_the_equilibria():
    payoffs = np.diag(np.arange(1, 31))  # 2**30 - 1 equilibria
    best = parbb.best_equilibrium(payoffs, payoffs)
    assert (best.objective, best.equilibrium.x[-1]) == (60, 1)
    assert best.nodes < 100


def test_a_stopped_search_has_an_equilibrium_and_resumes(tmp_path):
    A, B = np.random.default_rng(1).integers(0, 1000, (2, 10, 10))
    heard = []
    partial = parbb.best_equilibrium(
        A, B, node_limit=5, checkpoint=tmp_path, on_solution=heard.append
    )
    whole = parbb.best_equilibrium(A, B)
    assert (partial.status, partial.complete) == ("node_limit", False)
    assert "partial" in repr(partial)
    assert heard[-1].solution == partial.equilibrium
    assert partial.objective <= whole.objective <= partial.bound
    assert parbb.resume(tmp_path).equilibrium == whole.equilibrium


def test_a_problem_in_use_can_be_sent_to_a_worker():
    problem = BestProblem(as_game([[3, 0], [0, 2]], [[2, 0], [0, 4]]), "row")
    assert parbb.solve(problem).objective == 3
    assert parbb.solve(pickle.loads(pickle.dumps(problem))).objective == 3


def test_an_unknown_criterion_is_refused():
    with pytest.raises(parbb.InputError, match="welfare, row or column, not 'fair'"):
        parbb.best_equilibrium([[1]], [[1]], objective="fair")


def test_a_notebook_shows_the_strategies_played():
    shown = parbb.best_equilibrium([[1, -1], [-1, 1]], zero_sum=True)._repr_html_()
    assert shown.count("<td>1/2</td>") == 4


def test_the_first_step_gives_an_incumbent():
    A, B = games.game("league", 40, 1)
    stopped = parbb.best_equilibrium(A, B, node_limit=1)
    assert stopped.status == "node_limit"
    assert_is_equilibrium(A, B, stopped.equilibrium)
    assert stopped.objective == sum(stopped.equilibrium.payoffs) <= stopped.bound
