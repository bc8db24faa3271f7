import random
from fractions import Fraction

import pytest

import parbb
from benchmarks.structured import trees
from examples.job_market import TREE as JOB_MARKET
from parbb import Chance, Move
from parbb.games.extensive.sets.problem import TreeSetsProblem
from parbb.games.extensive.strategic_form import _strategies
from parbb.search.run import run
from tests.games.extensive.nested import built, checked_payoffs, keyed, nested, random_tree


def plan_of(moves, mix):
    plan = [0] * len(moves)
    for share, allowed in zip(mix, _strategies(moves), strict=True):
        for sequence in allowed:
            plan[sequence] += share
    return plan


def dimension(points):
    from flint import fmpq, fmpq_mat

    rows = [[fmpq(*weight.as_integer_ratio()) for weight in point] for point in points]
    return fmpq_mat(rows).rank() - 1  # the empty sequence makes the points affine


def facts_of_corners(tree, corners):
    """A set's payoff ranges, dimensions and each action's range, from the corners of its plans."""
    dimensions, ranges = [], {}
    for player, moves in enumerate(tree.histories.moves):
        plans = [plan_of(moves, mix) for mix in {tuple(each)[player] for each in corners}]
        dimensions.append(dimension(plans))
        for (parent, number), actions in moves.choices.items():
            if arriving := [plan for plan in plans if plan[parent]]:
                shares = [[Fraction(plan[s], plan[parent]) for plan in arriving] for s in actions]
                ranges[number] = [(min(each), max(each)) for each in shares]
    payoffs = zip(*(each.payoffs for each in corners), strict=True)
    return [(min(own), max(own)) for own in payoffs], dimensions, sorted(ranges.items())


def facts_of_set(each):
    moves = [k for k, at in enumerate(each.tree.nodes.sets) if at.player < 2]
    ranges = [(k, list(each.ranges_by_set(k))) for k in moves if each.arises(k)]
    return list(each.payoff_ranges), list(each.dimensions), ranges


def assert_agrees_with_strategic_form(found, corners):
    root = nested(found.tree)
    assert found.complete
    for each in found:
        sets = enumerate(found.tree.nodes.sets)
        behaviour = {(at.player + 1, k): each.equilibrium.by_set[k] for k, at in sets}
        assert checked_payoffs(root, behaviour) == each.equilibrium.payoffs
    if corners is None:
        return
    listed, subsets = list(corners), corners.nash_subsets()
    theirs = [
        sorted(
            facts_of_corners(found.tree, [listed[k] for k in subset])
            for subset in subsets
            if subset[0] in component
        )
        for component in corners.components
    ]
    ours = [sorted(facts_of_set(found[k]) for k in component) for component in found.components]
    assert sorted(ours) == sorted(theirs)


def small_trees(seeds, **options):
    for seed in seeds:
        tree = built(random_tree(random.Random(seed), 3, (2, 3, 5, 100)[seed % 4], **options))
        if sum(map(len, tree.histories.moves)) <= 16:
            yield tree


@pytest.mark.parametrize("arithmetic", ["interpreted", "floating"])
@pytest.mark.parametrize("options", [{}, {"constant_sum": True}, {"all_seen": True}], ids=str)
def test_random_trees_have_the_sets_of_their_strategic_forms(arithmetic, options):
    for tree in small_trees(range(36), **options):
        problem = TreeSetsProblem(tree, arithmetic)
        assert_agrees_with_strategic_form(problem.conclude(run(problem)), parbb.equilibria(tree))


def paid_on_the_way(tree, draw):
    for node in range(len(tree.nodes)):
        if draw.random() < 0.4:
            tree.nodes.payoffs[node] = draw.randint(-3, 2), Fraction(draw.randint(-4, 2), 2)
    return parbb.GameTree(tree.nodes, players=tree.players)


@pytest.mark.parametrize("all_seen", [False, True])
def test_payoffs_on_the_way_losses_and_moves_without_a_choice(all_seen):
    for seed, tree in enumerate(small_trees(range(24), all_seen=all_seen, sizes=(1, 2, 2, 3))):
        tree = paid_on_the_way(tree, random.Random(seed))
        assert_agrees_with_strategic_form(parbb.equilibria(tree, sets=True), parbb.equilibria(tree))


@pytest.mark.parametrize(
    ("name", "sets", "components"),
    [
        ("ultimatum 10", 20, 1),
        ("centipede 30", 1, 1),
        ("kuhn 13", 1, 1),
        ("signalling 4 4 4", 26, 26),
        ("bayesian 3 6", 91, 91),
        ("perfect 5", 6, 6),
    ],
)
def test_structured_trees(name, sets, components):
    family, *sizes = name.split()
    root = trees.tree(family, *map(int, sizes), 1)
    found = parbb.equilibria(built(root), sets=True)
    assert (len(found), len(found.components), found.complete) == (sets, components, True)
    for each in found:
        assert checked_payoffs(root, keyed(found.tree, each.behaviour)) == each.equilibrium.payoffs
    (one,) = parbb.equilibria(found.tree, one=True)
    assert any(one in each for each in found)


def test_kuhn_poker_has_its_published_family():
    (only,) = parbb.equilibria(built(trees.tree("kuhn", 3, 1)), sets=True)
    assert only.dimensions == (1, 0)
    assert only.payoff_ranges[0] == (Fraction(-1, 18),) * 2
    assert only.ranges("1", "0")["bet"] == (0, Fraction(1, 3))
    assert only.ranges("1", "1, after check and bet")["call"] == (Fraction(1, 3), Fraction(2, 3))


def test_a_set_holds_only_its_own_equilibria():
    found = parbb.equilibria(JOB_MARKET, sets=True)
    assert len(found) > 1
    for each in found:
        assert [each.equilibrium in other for other in found] == [each is other for other in found]
        assert each.behaviour in each


def test_outcomes_range_over_a_component():
    reply = Move("B", {"accept": (4, 0), "reject": (0, 0)})
    tree = parbb.GameTree(Move("A", {"all": reply, "half": (2, 2)}))
    found = parbb.equilibria(tree, sets=True)
    (component,) = found.components
    outcomes = {each.actions: each.probability_range for each in found.outcomes(component)}
    assert outcomes == {
        ("all", "accept"): (0, 1),
        ("all", "reject"): (0, Fraction(1, 2)),
        ("half",): (0, 1),
    }


@pytest.mark.parametrize(
    "root",
    [(1, 2), Chance({"a": (1, (1, 2)), "b": (0, (3, 3))}), Move("A", {"a": (1, 2), "b": (0, 5)})],
)
def test_trees_in_which_a_player_never_moves(root):
    (only,) = parbb.equilibria(parbb.GameTree(root), sets=True)
    assert (only.payoff_ranges, only.dimensions) == (((1, 1), (2, 2)), (0, 0))


def test_a_stopped_search_shows_one_and_resumes_to_the_same_sets(tmp_path):
    root = trees.tree("signalling", 4, 4, 4, 1)
    tree, seen = built(root), []
    stopped = parbb.equilibria(tree, sets=True, node_limit=1, checkpoint=tmp_path)
    assert (stopped.status, len(stopped)) == ("node_limit", 0)
    checked_payoffs(root, keyed(tree, stopped.one.behaviour))
    while not (resumed := parbb.resume(tmp_path, node_limit=300, on_solution=seen.append)).complete:
        pass
    whole = parbb.equilibria(tree, sets=True, workers=2)
    assert list(map(facts_of_set, resumed)) == list(map(facts_of_set, whole))
    assert resumed.components == whole.components and len(seen) == len(whole)


def test_too_many_actions_are_refused():
    with pytest.raises(parbb.InputError, match=r"3,003 actions.*--one"):
        parbb.equilibria(built(trees.tree("ultimatum", 1000, 1)), sets=True)


def test_the_first_outcomes_are_those_of_the_whole_list():
    found = parbb.equilibria(built(trees.tree("ultimatum", 4, 1)), sets=True)
    (component,) = found.components
    assert found.outcomes(component, 3) == found.outcomes(component)[:3]


def test_a_tree_without_ties_stays_in_floating_point():
    tree = built(trees.tree("bayesian", 6, 6, 11))
    found = parbb.equilibria(tree, sets=True, node_limit=20_000, repeatable=True)
    assert len(found) > 0 and found.search.counts["exact_nodes"] < 200


@pytest.mark.parametrize(
    ("limit", "wish"), [("sets.problem._MOST_NODES", "sets"), ("subgames._MOST_CELLS", "one")]
)
def test_a_tree_with_few_actions_and_too_many_endings_is_refused(monkeypatch, limit, wish):
    monkeypatch.setattr(f"parbb.games.extensive.{limit}", 3)
    with pytest.raises(parbb.InputError, match=r"limit .*is 3\."):
        parbb.equilibria(JOB_MARKET, **{wish: True})
