import random
from fractions import Fraction

import pytest

import parbb
from benchmarks.structured import trees
from parbb import Chance, Move
from parbb.games.extensive import subgames
from parbb.polyhedra import complementary
from tests.games.extensive import nested


def solved(root):
    tree = nested.built(root)
    result = parbb.equilibria(tree, one=True)
    assert (result.status, len(result)) == ("solution_limit", 1)
    behaviour = nested.keyed(tree, result[0].behaviour)
    assert nested.checked_payoffs(root, behaviour) == result[0].payoffs
    return result[0], behaviour


@pytest.mark.parametrize("route", ["doubles", "fractions", "lp"])
def test_every_subgame_is_in_equilibrium(route, monkeypatch):
    if route == "fractions":
        monkeypatch.setattr(complementary, "_LEAST_PIVOT", 2.0)
    if route == "lp":
        monkeypatch.setattr(subgames, "_MOST_FOR_PIVOTING", 0)
        monkeypatch.setattr(subgames, "MAX_SEQUENCES", 0)
    for seed in range(60):
        root = nested.random_tree(random.Random(seed), 4, 2 + seed % 5, constant_sum=route == "lp")
        equilibrium, behaviour = solved(root)
        for subgame in nested.subgames(root):
            nested.checked_payoffs(subgame, behaviour)
        ends = list(equilibrium.endings())
        assert sum(end.probability for end in ends) == 1
        assert sum(end.probability * end.payoffs[1] for end in ends) == equilibrium.payoffs[1]


@pytest.mark.parametrize("sizes", [("bayesian", 4, 4), ("signalling", 5, 5, 5), ("kuhn", 13)])
def test_structured_trees(sizes):
    solved(trees.tree(*sizes, 1))


def test_kuhns_poker_has_its_published_value():
    assert solved(trees.tree("kuhn", 3, 1))[0].payoffs[0] == Fraction(-1, 18)


def test_a_large_constant_sum_tree_takes_the_lp_and_its_dense_end(monkeypatch):
    monkeypatch.setattr(subgames, "_MOST_FOR_PIVOTING", 0)
    monkeypatch.setattr(subgames, "MAX_SEQUENCES", 0)
    draw = random.Random(1).randrange
    rows = [[draw(100) for _ in range(60)] for _ in range(60)]
    replies = ((2, "column", [(j, ("t", a, -a)) for j, a in enumerate(row)]) for row in rows)
    solved((1, "row", list(enumerate(replies))))
    with pytest.raises(parbb.InputError, match="Unless its payoffs have a constant sum"):
        solved(trees.tree("bayesian", 2, 2, 1))


def test_perfect_information_gives_backward_induction():
    def induced(node):
        if node[0] == "t":
            return node[1:]
        return max((induced(child) for _, child in node[2]), key=lambda pair: pair[node[0] - 1])

    root = trees.tree("perfect", 7, 1)
    assert solved(root)[0].payoffs == induced(root)


@pytest.mark.parametrize("order", [1, -1])
def test_a_threat_is_not_made_even_where_no_subgame_starts(order):
    def reply(loss):
        return Move("B", dict([("fight", (-1, -loss)), ("share", (2, 1))][::order]), knows="entry")

    moves = [("out", (0, 5)), ("small", reply(1)), ("large", reply(2))][::order]
    (equilibrium,) = parbb.equilibria(parbb.GameTree(Move("A", dict(moves))), one=True)
    assert equilibrium.at("B", "entry")["share"] == 1


def test_a_tree_ten_thousand_moves_deep():
    node = (0, 0)
    for k in range(10_000):
        node = Move("AB"[k % 2], {"stop": (-1, -1), "go": node})
    (equilibrium,) = parbb.equilibria(parbb.GameTree(node), one=True)
    assert equilibrium.payoffs == (0, 0) and len(next(equilibrium.endings()).actions) == 10_000


def test_a_deep_tree_without_subgames_is_refused():
    def line(prize):
        node = (prize, 0)
        for k in range(3000):
            node = Move("AB"[k % 2], {"stop": (k % 7, k % 5), "go": node}, knows=str(k))
        return "1/2", node

    with pytest.raises(parbb.InputError, match="6,000 actions, and is 1,500 moves"):
        parbb.equilibria(parbb.GameTree(Chance({"a": line(1), "b": line(2)})), one=True)


def test_trees_with_one_player_or_none():
    lottery = Chance({"a": (0.25, (4, 0)), "b": (0.75, (0, 4))})
    for root, payoffs in [((1, 2), (1, 2)), (lottery, (1, 3)), (Move("A", {1: lottery}), (1, 3))]:
        assert parbb.equilibria(parbb.GameTree(root), one=True)[0].payoffs == payoffs
