import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest

import parbb
from parbb.games.generators import generate
from parbb.games.published.problem import VARIANTS, PublishedGameProblem
from parbb.games.published.relaxation import GameLp, NodeAnswer
from tests.games.brute_force import brute_force


def pairs(result):
    return sorted((each.x, each.y) for each in result)


@pytest.mark.parametrize("method", VARIANTS)
def test_each_equilibrium_is_reported_once(method):
    for seed in range(12):
        game = generate("random", 1 + seed % 4, 4 - seed % 3, seed=seed, levels=2 + seed % 5)
        assert pairs(parbb.equilibria(game, method=method)) == sorted(brute_force(game.A, game.B))


@pytest.mark.parametrize("method", VARIANTS)
@pytest.mark.parametrize("shape", [(5, 4), (3, 7)])
def test_indices_are_those_of_the_default(method, shape):
    game = generate("random", *shape, seed=3)
    result, expected = parbb.equilibria(game, method=method), parbb.equilibria(game)
    assert [(e.x, e.y, e.index) for e in result] == [(e.x, e.y, e.index) for e in expected]
    assert result.index_sum == 1


@pytest.mark.parametrize("power", [7, 9, 12, 30])
def test_differences_below_the_tolerances_count(power):
    for seed in range(4):
        coarse, fine = np.random.default_rng(seed).integers(0, 3, (2, 2, 3, 3)).astype(object)
        A, B = (coarse + fine * Fraction(1, 10**power)).tolist()
        assert pairs(parbb.equilibria(A, B, method="eai")) == sorted(brute_force(A, B))


def test_a_failed_lp_loses_nothing(monkeypatch):
    solve = GameLp.solve

    def failing(lp, choices, cost, basis):
        deep = np.count_nonzero(choices) == 2
        return NodeAnswer(False, None, basis) if deep else solve(lp, choices, cost, basis)

    monkeypatch.setattr(GameLp, "solve", failing)
    game = generate("random", 4, 3, seed=1, levels=3)
    assert pairs(parbb.equilibria(game, method="eee")) == sorted(brute_force(game.A, game.B))


def test_a_checkpoint_keeps_the_method(tmp_path):
    game = generate("random", 4, 4)
    whole = parbb.equilibria(game, method="eai1")
    assert not parbb.equilibria(game, method="eai1", node_limit=9, checkpoint=tmp_path).complete
    assert pairs(parbb.resume(tmp_path)) == pairs(whole)


def test_threads_share_no_lp():
    problem = PublishedGameProblem(generate("random", 3, 3), "eai")
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(lambda: problem._lp).result() is not problem._lp


def test_a_problem_in_use_can_be_shipped():
    problem = PublishedGameProblem(generate("random", 3, 3), "eai")
    nodes = parbb.solve(problem).nodes
    assert parbb.solve(pickle.loads(pickle.dumps(problem))).nodes == nodes


def test_node_counts_are_near_the_thesis():
    from benchmarks.published.takagi import THESIS, mean_nodes

    eai, eee = (mean_nodes("7x7", method, 8) for method in ("eai", "eee"))
    assert eai < eee
    for ours, his in zip((eai, eee), THESIS["7x7"][1:], strict=False):
        assert 1 / 1.5 < ours / his < 1.5


@pytest.mark.parametrize(("method", "shape"), [("eai", (4, 3)), ("eee", (3, 4)), ("eee", (4, 4))])
def test_no_split_of_the_search_repeats_a_pair(method, shape, tmp_path):
    game = generate("random", *shape, seed=5, levels=2)
    expected = sorted(brute_force(game.A, game.B))
    assert pairs(parbb.equilibria(game, method=method, lease_nodes=1, workers=2)) == expected
    result = parbb.equilibria(game, method=method, node_limit=5, checkpoint=tmp_path)
    while not result.complete:
        result = parbb.resume(tmp_path, node_limit=17)
    assert pairs(result) == expected
