"""Every kind of arithmetic against an independent brute force."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import parbb
from parbb.enumeration.exact import tree as exact_tree
from parbb.games.convert import as_game
from parbb.games.generators import generate
from parbb.games.tree import dominance
from parbb.games.tree.problem import GameProblem
from parbb.polyhedra.exact import digits
from tests.games.brute_force import brute_force

each_arithmetic = pytest.mark.parametrize("arithmetic", ["interpreted", "words", "floating"])


def solve(A, B, arithmetic, **options):
    problem = GameProblem(as_game(A, B), arithmetic)
    return problem.conclude(parbb.solve(problem, **options))


def pairs(result):
    listed = [(each.x, each.y) for each in result]
    assert result.complete
    assert len(listed) == len(set(listed))
    return set(listed)


@st.composite
def games(draw, entries, most=5):
    m, n = draw(st.integers(1, most)), draw(st.integers(1, most))
    matrix = st.lists(st.lists(entries, min_size=n, max_size=n), min_size=m, max_size=m)
    return draw(matrix), draw(matrix)


TIES = st.integers(-1, 1)
NEAR_TIES = st.builds(lambda a, b: a + Fraction(b, 10**17), st.integers(0, 2), TIES)
ALL_SIZES = st.builds(
    lambda a, b: a * Fraction(10) ** b, st.integers(-9, 9), st.integers(-400, 400)
)


def random_game(seed, m, n, levels):
    return np.random.default_rng(seed).integers(0, levels, (2, m, n)).tolist()


@each_arithmetic
@pytest.mark.parametrize(
    "entries", [TIES, NEAR_TIES, ALL_SIZES], ids=["ties", "near ties", "all sizes"]
)
@settings(max_examples=40)
@given(data=st.data())
def test_agrees_with_brute_force(arithmetic, entries, data):
    A, B = data.draw(games(entries, 3 if entries is ALL_SIZES else 5))
    assert pairs(solve(A, B, arithmetic)) == brute_force(A, B)


@each_arithmetic
@settings(max_examples=30)
@given(game=games(st.integers(0, 3)), data=st.data())
def test_permuting_rescaling_and_swapping_only_relabel(arithmetic, game, data):
    A, B = (np.array(matrix, object) for matrix in game)
    rows, columns = (data.draw(st.permutations(range(size))) for size in A.shape)
    scales = st.sampled_from([1, 10**30, Fraction(1, 3**40)])
    A2, B2 = (
        (matrix[rows][:, columns] * data.draw(scales) - data.draw(scales)).T for matrix in (B, A)
    )
    expected = {
        (tuple(y[j] for j in columns), tuple(x[i] for i in rows)) for x, y in brute_force(*game)
    }
    assert pairs(solve(A2, B2, arithmetic)) == expected


@settings(max_examples=60)
@given(game=games(st.integers(0, 3)), factor=st.integers(1, 5))
def test_games_of_pure_conflict_lose_nothing_to_the_short_cut(game, factor):
    A, shifts = map(np.array, game)
    B = shifts[:, :1] - factor * A
    A, B = (A + shifts[:1]).tolist(), B.tolist()
    assert pairs(solve(A, B, "floating")) == brute_force(A, B)


@settings(max_examples=150)
@given(game=games(st.integers(0, 3), most=4))
def test_dominance_loses_nothing(game):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dominance, "_FEWEST_CELLS", 0)
        assert pairs(solve(*game, "floating")) == brute_force(*game)


@pytest.mark.parametrize(("kind", "count"), [("travellers-dilemma", 1), ("cournot", 3)])
def test_large_games_that_dominance_solves_need_few_nodes(kind, count):
    result = parbb.equilibria(generate(kind, 101), node_limit=50)
    assert (result.complete, len(result)) == (True, count)


def test_a_large_zero_sum_game_needs_no_tree():
    A = np.random.default_rng(0).integers(-999, 1000, (60, 70))
    result = solve(A, -A, "floating")
    (only,) = result
    assert result.nodes <= 2
    assert max(A @ only.y) == only.payoffs[0] == min(np.array(only.x) @ A)


@pytest.mark.parametrize(
    ("m", "n", "levels"),
    [(11, 11, 2), (12, 12, 3), (12, 12, 10), (9, 9, 2**40), (3, 60, 1000), (40, 4, 5)],
)
@pytest.mark.parametrize("seed", range(3))
def test_steering_changes_nothing_in_larger_games(seed, m, n, levels):
    game = random_game(seed, m, n, levels)
    floating, exact = solve(*game, "floating"), solve(*game, "words")
    assert floating == exact
    assert [each.index for each in floating] == [each.index for each in exact]


@pytest.mark.parametrize("digits", [5, 17, 60, 400, 1200])
def test_long_payoffs_give_true_equilibria(digits):
    noise = np.array(random_game(1, 6, 6, 1000), object)
    A, B = np.array(random_game(2, 6, 6, 10**6), object) * 10**digits + noise
    result = solve(A, B, "floating")
    assert result.index_sum == 1
    assert len(result) == len(solve(*random_game(2, 6, 6, 10**6), "interpreted"))
    for each in result:
        x, y = np.array(each.x), np.array(each.y)
        assert (x @ A @ y, x @ B @ y) == (max(A @ y), max(x @ B)) == each.payoffs


def test_a_determinant_that_a_prime_divides():
    prime = 2**26 - 5
    A = [[prime, 0], [0, 1]]
    assert pairs(solve(A, A, "floating")) == brute_force(A, A)


def _noise(size):
    return lambda table, rng: table * (1 + size * rng.standard_normal(table.shape))


@pytest.mark.parametrize(
    "sabotage",
    [
        _noise(1e-7),
        _noise(0.1),
        lambda table, rng: rng.standard_normal(table.shape),
        lambda table, rng: np.where(rng.random(table.shape) < 0.05, math.nan, table),
        lambda table, rng: table * 1e300,
        lambda table, rng: -table,
    ],
    ids=["slight", "gross", "random", "nan", "overflow", "negated"],
)
@pytest.mark.parametrize("levels", [3, 1000])
def test_sabotaged_steering_gives_the_same_answer(monkeypatch, sabotage, levels):
    from parbb.enumeration import lease

    game = random_game(5, 10, 11, levels)
    honest = solve(*game, "floating")
    build, rng = lease.floating_tree, np.random.default_rng(0)

    def build_sabotaged(pairing):
        tree = build(pairing)
        for memory in tree.faces:
            memory.tables[0, 1:] = sabotage(memory.tables[0, 1:], rng)
        return tree

    monkeypatch.setattr(lease, "floating_tree", build_sabotaged)
    sabotaged = solve(*game, "floating")
    assert sabotaged.counts != honest.counts
    assert sabotaged == honest == solve(*game, "words")


@pytest.mark.parametrize("game", [random_game(3, 18, 18, 10**6), random_game(4, 13, 13, 3)])
@pytest.mark.parametrize(
    "options", [{"workers": 2}, {"workers": 8}, {"workers": 1, "lease_nodes": 1}], ids=str
)
def test_workers_and_budgets_change_nothing(game, options):
    alone, other = solve(*game, "floating", workers=1), solve(*game, "floating", **options)
    assert other == alone
    assert other.components == alone.components


@each_arithmetic
def test_faces_too_large_for_one_node_are_split(monkeypatch, arithmetic):
    monkeypatch.setattr(exact_tree, "most_bases", lambda labels: 2)
    for seed in range(8):
        A, B = random_game(seed, 4, 5, 2)
        A[0], B[0] = [1] * 5, [0] * 5
        assert pairs(solve(A, B, arithmetic)) == brute_force(A, B)


@pytest.mark.parametrize("rays", [12, 150, 8192])
@pytest.mark.parametrize(("m", "n", "levels"), [(7, 7, 2), (6, 9, 3), (3, 16, 2), (2, 66, 2)])
def test_cutting_cones_lists_what_walking_lists(monkeypatch, rays, m, n, levels):
    monkeypatch.setattr(exact_tree, "_MOST_RAYS", rays)
    for seed in range(2):
        A, B = random_game(seed, m, n, levels)
        B[0] = [0] * n
        assert solve(A, B, "words", node_limit=50_000) == solve(A, B, "interpreted")


@pytest.mark.parametrize("scale", [1, 2**20 + 1, 2**64, 3**100, 10**300], ids=int.bit_length)
@pytest.mark.parametrize("arithmetic", ["words", "floating"])
def test_ties_among_long_payoffs_stay_in_compiled_code(arithmetic, scale):
    for seed in range(3):
        game = np.array(random_game(seed, 6, 6, 3), object) * scale + random_game(9, 6, 6, 2)
        game[:, 0], game[:, :, 0] = game[:, 1], game[:, :, 1]
        game[:, 0, 0] = game[:, 1, 1]
        compiled, interpreted = solve(*game, arithmetic), solve(*game, "interpreted")
        assert "interpreted_nodes" not in compiled.counts
        assert compiled == interpreted
        assert [each.index for each in compiled] == [each.index for each in interpreted]


def test_numbers_without_room_go_to_the_interpreter(monkeypatch):
    monkeypatch.setattr(digits, "_LARGEST_AREA", 40)
    A, B = (np.array(random_game(1, 5, 5, 3), object) * 2**60 + random_game(2, 5, 5, 2)).tolist()
    result = solve(A, B, "words")
    assert 0 < result.counts["interpreted_nodes"] <= result.nodes
    assert pairs(result) == brute_force(A, B)


@pytest.mark.parametrize(("arithmetic", "copies"), [("interpreted", 5), ("floating", 10)])
def test_a_face_with_many_vertices_is_listed_in_few_nodes(arithmetic, copies):
    B = np.repeat(np.eye(4, dtype=int), copies, axis=1)
    result = solve(-B, B, arithmetic, node_limit=2000)
    assert (result.complete, len(result)) == (True, copies**4)


def test_a_player_with_many_equal_strategies():
    result = solve([[0] * 1500], [[0] * 1500], "floating", node_limit=10_000)
    assert (result.complete, len(result)) == (True, 1500)


@pytest.mark.parametrize("levels", [2, 3, 6, 1000])
def test_half_the_tree_of_a_symmetric_game_gives_all_its_equilibria(levels):
    for seed in range(6):
        A = np.array(random_game(seed, 9, 9, levels)[0])
        halved, whole = (solve(A, 3 * A.T - 1, each) for each in ("floating", "words"))
        assert halved == whole
        assert [each.index for each in halved] == [each.index for each in whole]


def test_a_symmetric_game_takes_fewer_nodes_and_survives_stops(tmp_path):
    A = np.array(random_game(1, 24, 24, 10**6)[0])
    shuffled = solve(A[::-1], A.T[::-1], "floating", repeatable=True)
    halved = solve(A, A.T, "floating", repeatable=True)
    assert halved.nodes < 0.7 * shuffled.nodes
    assert pairs(halved) == {(x[::-1], y) for x, y in pairs(shuffled)}
    resumed = parbb.equilibria(A, A.T, checkpoint=tmp_path, node_limit=500)
    while not resumed.complete:
        resumed = parbb.resume(tmp_path, node_limit=resumed.nodes + 1500)
    assert resumed == halved
