import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import parbb
from parbb import lcp_solutions
from parbb.lcp.generators import generate
from tests.lcp.brute_force import (
    brute_force,
    connected_parts,
    lines_of,
    ranges_from_generators,
    signature,
)

BOXES = [(0, None)] * 4 + [(None, None), (None, 1), (-1, 1), (Fraction(1, 2), 2), (1, 1), (0, 1)]


def small_problem(seed, largest=4):
    """Few distinct entries and repeated rows, so that ties and singular matrices are the rule."""
    draw = random.Random(seed)
    n = draw.randint(1, largest)
    entries = draw.choice([[-1, 0, 0, 0, 1], [-2, -1, 0, 1, Fraction(3, 2)], range(-9, 10)])
    M = np.array([[draw.choice(entries) for _ in range(n)] for _ in range(n)], object)
    q = [draw.choice(entries) for _ in range(n)]
    if seed % 3 == 0:
        M[-1], q[-1] = M[0], q[0]
        M[:, -1] = M[:, 0]
    if seed % 4 == 0:
        M = M[:, :1] @ M[:, :1].T + draw.randint(0, 1) * (M - M.T)
    boxes = draw.choice([BOXES[:1], BOXES, BOXES, BOXES[3:5]])
    lower, upper = zip(*(draw.choice(boxes) for _ in range(n)), strict=True)
    return M.tolist(), q, lower, upper


def check_against_brute_force(problem, result):
    lines, expected = lines_of(*problem), brute_force(*problem)
    found = [signature(piece.vertices, piece.rays, lines) for piece in result.pieces]
    assert result.status == "complete"
    assert Counter(found) == Counter(expected), problem
    assert {frozenset(found[i] for i in part) for part in result.components} == connected_parts(
        expected
    )
    for piece, (_, rays) in zip(result.pieces, found, strict=True):
        assert len(piece.rays) == len(rays) + 2 * len(lines)
        check_description(problem, piece)


def check_description(problem, piece):
    """The index sets and the dimension are those of a point in the middle of the piece."""
    M, q, lower, upper = problem
    vertices = np.array(piece.vertices, object)
    rays = np.array(piece.rays, object).reshape(-1, len(q))
    x = vertices.sum(axis=0) * Fraction(1, len(vertices)) + np.arange(1, len(rays) + 1) @ rays
    f = np.array(M, object) @ x + q
    assert x in piece
    assert piece.point in piece.vertices
    assert piece.ranges == ranges_from_generators(piece)
    assert piece.at_lower == tuple(np.flatnonzero(x == lower))
    assert piece.at_upper == tuple(np.flatnonzero(x == upper))
    moving = [low is None or low != high for low, high in zip(lower, upper, strict=True)]
    assert piece.f_zero == tuple(np.flatnonzero((f == 0) & moving))
    spanned = np.vstack([vertices - vertices[0], rays]).astype(float)
    assert piece.dimension == np.linalg.matrix_rank(spanned)


def test_small_problems_agree_with_brute_force():
    seen = Counter()
    for seed in range(400):
        problem = small_problem(seed)
        result = lcp_solutions(*problem)
        check_against_brute_force(problem, result)
        seen["empty"] += not result.pieces
        seen["continuum"] += any(len(piece.vertices) > 1 for piece in result.pieces)
        seen["unbounded"] += any(piece.rays for piece in result.pieces)
        seen["line"] += bool(result.pieces and lines_of(*problem))
        seen["joined"] += len(result.components) < len(result.pieces)
        seen["apart"] += len(result.components) > 1
    assert min(seen.values()) >= 5, seen


@pytest.mark.parametrize("max_rule", [False, True])
@pytest.mark.parametrize("hull_cuts", [False, True])
def test_takagis_algorithms_agree_with_brute_force(max_rule, hull_cuts):
    for seed in range(1000, 1040):
        problem = small_problem(seed)
        result = lcp_solutions(*problem, method="takagi1", max_rule=max_rule, hull_cuts=hull_cuts)
        check_against_brute_force(problem, result)


def game_as_lcp(A, B):
    """The probabilities, then each player's payoff as a free variable."""
    m, n = A.shape
    M = np.zeros((m + n + 2, m + n + 2), int)
    M[:m, m:-2], M[m:-2, :m] = -A, -B.T
    M[:m, -2] = M[m:-2, -1] = M[-2, :m] = M[-1, m:-2] = 1
    return M, [0] * (m + n) + [-1, -1], [0] * (m + n) + [None, None]


@pytest.mark.parametrize("levels", [2, 3, 1000])
def test_a_game_has_its_nash_subsets_as_pieces(levels):
    for seed in range(8):
        A, B = np.random.default_rng(seed).integers(0, levels, (2, 4, 3 + seed % 3))
        result, nash = lcp_solutions(*game_as_lcp(A, B)), parbb.equilibria(A, B)
        points = [(*each.x, *each.y, *each.payoffs) for each in nash]
        subsets = [sorted(points[i] for i in subset) for subset in nash.nash_subsets()]
        assert sorted(piece.vertices for piece in result.pieces) == sorted(subsets)
        assert len(result.components) == len(nash.components)


def test_each_of_takagis_additions_saves_nodes():
    def nodes(**switches):
        problems = (generate("crowding", 6, seed) for seed in range(4))
        return sum(lcp_solutions(**each, method="takagi2", **switches).nodes for each in problems)

    assert nodes(hull_cuts=False) < nodes(hull_cuts=False, max_rule=False)
    assert nodes(max_rule=False) < nodes(hull_cuts=False, max_rule=False)


@pytest.mark.parametrize("box", [{}, {"lower": -1, "upper": 0.5}, {"lower": [None, 0] * 20}])
def test_a_monotone_problem_needs_no_tree(box):
    result = lcp_solutions(**generate("monotone", 40), **box)
    assert (result.status, result.nodes) == ("complete", 1)
    assert [piece.point in result for piece in result.pieces] == [True]


def test_a_matrix_that_misses_monotony_by_less_than_rounding_gets_the_tree():
    tiny = Fraction(1, 10**30)
    result = lcp_solutions([[1, 1 + tiny], [1 + tiny, 1]], [-1, -1])
    assert [piece.point for piece in result.pieces] == [(1, 0), (0, 1), (1 / (2 + tiny),) * 2]


def test_one_solution_comes_before_any_branching(tmp_path):
    M = np.random.default_rng(0).random((60, 60))
    result = lcp_solutions(M, -np.ones(60), solution_limit=1)
    assert (result.status, result.complete, result.nodes) == ("solution_limit", False, 1)
    assert result.pieces[0].point in result
    assert "partial" in repr(result)

    lcp_solutions([[1, 2], [2, 1]], [-1, -1], solution_limit=1, checkpoint=tmp_path)
    assert len(parbb.resume(tmp_path).pieces) == 3


def test_a_piece_is_described_without_listing_its_vertices():
    result = lcp_solutions(np.zeros((40, 40)), np.zeros(40), upper=1)
    [cube] = result.pieces
    assert (cube.dimension, cube.f_zero, result.components) == (40, tuple(range(40)), [[0]])
    assert [0.5] * 40 in cube


def test_large_pieces_are_connected_by_lps(monkeypatch):
    problems = [generate("ties", 6, seed) for seed in range(6)]
    expected = [lcp_solutions(**each).components for each in problems]
    monkeypatch.setattr("parbb.enumeration.components._MOST_BASES", 2)
    assert [lcp_solutions(**each).components for each in problems] == expected
    assert any(len(part) > 1 for parts in expected for part in parts)


def test_membership_is_exact_unless_a_tolerance_is_given():
    result = lcp_solutions([[1, 2], [2, 1]], [-1, -1])
    assert ["1/3", Fraction(1, 3)] in result
    assert [1 / 3, 1 / 3] not in result
    assert result.is_solution([1 / 3, 1 / 3], tolerance=1e-12)
    assert not result.is_solution([1, 1], tolerance=0.5)
    assert [[0, 1] in piece for piece in result.pieces] == [False, True, False]


def test_every_kind_of_array_gives_the_same():
    M, q = np.array([[0.1, 0.2], [0.2, 0.1]]), np.array([-0.1, -0.1])
    forms = [
        (M.tolist(), q.tolist()),
        (M.astype(np.float32), q[:, None]),
        (sparse.csr_matrix(M), sparse.csr_array(q[None])),
        (sparse.coo_array(M), ("-1/10", "-0.1")),
        (sparse.csr_matrix(M).todense(), q),
    ]
    for form in forms:
        points = [piece.point for piece in lcp_solutions(*form, upper=np.inf).pieces]
        assert points == [(1, 0), (0, 1), (Fraction(1, 3),) * 2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"M": [[1, 2, 3], [4, 5, 6]]}, r"M is not square: M\[0\] has length 3"),
        ({"M": [[1, 2], [np.nan, 1]]}, r"M\[1\]\[0\]: nan is not a finite number"),
        ({"M": []}, "M is empty"),
        ({"M": [1, 2]}, r"M\[0\] is '1', where a list"),
        ({"M": sparse.eye(10**6)}, "past the limit of 500,000"),
        ({"M": [[0]] * 2001}, "past the limit of 2,000"),
        ({"q": None}, "q is missing"),
        ({"q": [1, 2, 3]}, "q has length 3"),
        ({"q": [1, np.inf]}, r"q\[1\]: inf"),
        ({"lower": [0, 3], "upper": 2}, r"lower\[1\] = 3 is above upper\[1\] = 2"),
        ({"upper": -1}, "defaults to 0"),
        ({"upper": [1, np.nan]}, r"upper\[1\]: nan"),
        ({"lower": np.inf}, r"lower\[0\] is inf"),
        ({"method": "lemke"}, "no method 'lemke'"),
        ({"hull_cuts": True}, "need the method takagi"),
    ],
)
def test_bad_input_names_the_entry(change, message):
    with pytest.raises(parbb.InputError, match=message):
        lcp_solutions(**{"M": np.eye(2), "q": [1, 1]} | change)


def listing(result):
    return [(piece.vertices, piece.rays) for piece in result.pieces], result.components


@pytest.mark.parametrize("method", ["default", "takagi2"])
def test_a_search_in_many_runs_gives_the_same(method, tmp_path):
    problem = generate("ties", 6, 1)
    result = lcp_solutions(**problem, method=method, checkpoint=tmp_path, node_limit=3)
    assert result.status == "node_limit"
    assert not parbb.inspect(tmp_path).result.complete
    while not result.complete:
        result = parbb.resume(tmp_path, node_limit=9)
    assert listing(result) == listing(lcp_solutions(**problem))


def test_pieces_are_announced_as_they_are_found():
    found = []
    result = lcp_solutions(**generate("crowding", 5), on_solution=found.append)
    assert sorted(each.solution.point for each in found) == sorted(p.point for p in result.pieces)


@pytest.mark.xdist_group("ray")
def test_ray_gives_the_same(ray_address):
    problem = generate("ties", 7)
    on_ray = lcp_solutions(**problem, ray=ray_address, lease_nodes=3)
    assert listing(on_ray) == listing(lcp_solutions(**problem))
