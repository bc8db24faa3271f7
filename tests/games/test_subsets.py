from fractions import Fraction

import numpy as np
import pytest

import parbb
from benchmarks.structured.games import FAMILIES, game
from parbb.games.convert import as_game
from parbb.games.tree.problem import GameProblem
from parbb.games.tree.subsets import SubsetProblem
from parbb.polyhedra.exact import comparisons
from parbb.search.run import run


def supports(corners):
    rows = {i for each in corners for i, p in enumerate(each.x) if p}
    columns = {j for each in corners for j, p in enumerate(each.y) if p}
    return tuple(sorted(rows)), tuple(sorted(columns))


def dimension(points):
    return np.linalg.matrix_rank(np.array(points, float) - np.array(points[0], float))


def assert_same_as_corners(sets, corners):
    """The corners' subsets come from a graph, with no LP and no test of maximality."""
    subsets = [[corners[at] for at in subset] for subset in corners.nash_subsets()]
    expected = {supports(subset): subset for subset in subsets}
    assert sets.complete
    assert sorted((each.rows, each.columns) for each in sets) == sorted(expected)
    for each in sets:
        own = expected[each.rows, each.columns]
        payoffs = zip(*(corner.payoffs for corner in own), strict=True)
        assert each.payoff_ranges == tuple((min(values), max(values)) for values in payoffs)
        assert each.dimensions == (dimension([e.x for e in own]), dimension([e.y for e in own]))
        assert (each.x, each.y) in each
        assert set(each.corners()) == set(own)
    parts = {frozenset(e for at in part for e in sets[at].corners()) for part in sets.components}
    assert parts == {frozenset(corners[at] for at in part) for part in corners.components}
    assert len(parts) == len(sets.components)


@pytest.mark.parametrize("arithmetic", ["interpreted", "words", "floating"])
def test_sets_of_games_with_many_ties_are_those_of_their_corners(arithmetic):
    rng = np.random.default_rng(len(arithmetic))
    for _ in range(40):
        shape = rng.integers(1, 6 if arithmetic == "interpreted" else 8, 2)
        played = as_game(*rng.integers(0, rng.integers(2, 4), (2, *shape)))
        problem = SubsetProblem(played, arithmetic)
        assert_same_as_corners(problem.conclude(run(problem)), parbb.equilibria(played))


def test_half_the_tree_of_a_symmetric_game_gives_all_its_sets():
    rng = np.random.default_rng(4)
    for levels in (2, 3, 5, 8) * 5:
        A = rng.integers(0, levels, (8, 8))
        played = as_game(A, 2 * A.T + 1)
        problem, exact_only = SubsetProblem(played, "floating"), GameProblem(played, "words")
        assert_same_as_corners(*(each.conclude(run(each)) for each in (problem, exact_only)))


def test_comparing_rows_loses_no_set_and_no_corner(monkeypatch):
    monkeypatch.setattr(comparisons, "_FEWEST_CELLS", 0)
    rng = np.random.default_rng(8)
    ordered = ("attrition", "first_price", "bertrand", "voting", "effort", "all_pay")
    games = [game(family, 9, seed) for family in ordered for seed in range(4)]
    for A, B in [*games, *rng.integers(0, 3, (40, 2, 7, 7))]:
        played = as_game(A, B)
        problems = SubsetProblem(played, "floating"), GameProblem(played, "floating")
        exact_only = GameProblem(played, "words")
        sets, corners, expected = (each.conclude(run(each)) for each in (*problems, exact_only))
        assert corners == expected
        assert_same_as_corners(sets, expected)


@pytest.mark.parametrize("family", FAMILIES)
def test_sets_of_structured_games_are_those_of_their_corners(family):
    A, B = game(family, {"blotto": 3, "bayesian": 3, "first_price": 12}.get(family, 7), 2)
    assert_same_as_corners(parbb.equilibria(A, B, sets=True), parbb.equilibria(A, B))


def test_sets_of_the_gambit_corpus_are_those_of_its_corners(data):
    for path in sorted((data / "games" / "corpus").glob("*.nfg")):
        played = parbb.read_game(path)
        assert_same_as_corners(parbb.equilibria(played, sets=True), parbb.equilibria(played))


def test_long_payoffs_change_no_set():
    A, B = np.random.default_rng(5).integers(0, 2, (2, 15, 15)).astype(object)
    plain = parbb.equilibria(A, B, sets=True)
    noise = np.array([3**70 + k for k in range(15)], object)
    long = parbb.equilibria(A * noise[None, :], B * noise[:, None], sets=True)
    assert [(e.rows, e.columns, e.dimensions) for e in long] == [
        (e.rows, e.columns, e.dimensions) for e in plain
    ]
    assert long.components == plain.components
    assert all((each.x, each.y) in each for each in long)


def test_a_set_knows_its_members_and_its_inequalities():
    # Entry is deterred as long as the incumbent fights at least half the time.
    stay_out, enter = parbb.equilibria([[0, 0], [-1, 1]], [[2, 2], [-1, 1]], sets=True)
    assert (stay_out.rows, stay_out.columns, stay_out.dimensions) == ((0,), (0, 1), (0, 1))
    assert stay_out.y == (Fraction(3, 4), Fraction(1, 4))
    assert ([1, 0], ["1/2", 0.5]) in stay_out
    assert ([1, 0], [0.49, 0.51]) not in stay_out
    assert ([1, 0], [2, -1]) not in stay_out
    assert ([0, 1], [0, 1]) in enter
    assert stay_out.inequalities()[1] == ((0, 1), {}, {1: (1, -1)})
    with pytest.raises(parbb.InputError, match="y has 3 entries"):
        ([1, 0], [1, 0, 0]) in stay_out  # noqa: B015


def test_stops_and_resumes_give_the_same_sets_and_announce_each_once(tmp_path):
    A, B = game("win_lose", 15, 3)
    heard, options = [], {"sets": True, "checkpoint": tmp_path, "node_limit": 150}
    while not (result := parbb.equilibria(A, B, on_solution=heard.append, **options)).complete:
        pass
    whole = parbb.equilibria(A, B, sets=True, workers=1)
    assert result == whole
    assert result.components == whole.components
    assert len(heard) == len(whole)
    assert {found.solution for found in heard} == set(whole)


def test_a_search_stopped_at_once_shows_a_true_maximal_set():
    A, B = game("first_price", 20, 1)
    [shown] = parbb.equilibria(A, B, sets=True, node_limit=1)
    assert shown in parbb.equilibria(A, B, sets=True)


@pytest.mark.parametrize("size", [8, 16, 40])
def test_a_game_with_few_corners_and_countless_sets_gives_its_corners(size):
    assert len(parbb.equilibria(*game("dispersion", size, 1))) == size * size - size + 1
