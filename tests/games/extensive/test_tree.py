import pytest

import parbb
from benchmarks.structured import trees
from parbb import Chance, GameTree, InputError, Move
from tests.games.extensive import nested


def test_a_file_a_pygambit_game_and_python_give_one_tree(tmp_path):
    root, path = trees.tree("kuhn", 3, 1), tmp_path / "kuhn.efg"
    path.write_text(trees.text(root, "Kuhn"))
    read, built = parbb.read_tree(path), nested.built(root)
    assert read.information_sets == built.information_sets
    assert read.strategic_form().A == built.strategic_form().A == parbb.read_game(path).A
    game = pytest.importorskip("pygambit").read_efg(str(path))
    assert parbb.read_tree(game).information_sets == read.information_sets
    assert parbb.equilibria(game, one=True)[0] == parbb.equilibria(read, one=True)[0]


def test_sets_without_a_name_are_called_by_the_way_there():
    tree = GameTree(Move("A", {"in": Move("B", {"x": (0, 0)}), "out": (0, 0)}))
    assert [at.name for own in tree.information_sets for at in own] == ["at the start", "after in"]


def test_actions_of_one_information_set_are_matched_by_name():
    first = Move("B", {"x": (0, 1), "y": (0, 0)}, knows="nothing")
    second = Move("B", {"y": (0, 0), "x": (0, 1)}, knows="nothing")
    assert GameTree(Move("A", {1: first, 2: second})).strategic_form().B == ((1, 0), (1, 0))


def test_without_perfect_recall_the_strategic_form_is_used(caplog):
    def again(prize):
        return Move("A", {"l": (prize, 0), "r": (1, 0)}, knows="tired")

    tree = GameTree(Move("A", {"l": again(0), "r": again(2)}))
    (equilibrium,) = parbb.equilibria(tree, one=True)
    assert not tree.perfect_recall and equilibrium.payoffs == (2, 0) and len(equilibrium.x) == 4
    assert "'A' forgets something at the information set 'tired'" in caplog.text


END = (0, 0)


@pytest.mark.parametrize(
    ("root", "message"),
    [
        (Move("A", {"x": 3}), "after x: '3' is neither"),
        (Move("A", {"x": (1, "one")}), "after x: 'one' is not a number"),
        (Move("A", {}), "at the start: .* at least one branch"),
        (Move("A", {1: END, "1": END}), "the same name"),
        (Move("A", {"x": Move("B", {"y": Move("C", {"z": END})})}), "after x, y: 'C' moves"),
        (Chance(dict.fromkeys("abc", (1 / 3, END))), 'not to 1. Write them exactly, as in "1/3"'),
        (Chance({"a": (-1, END), "b": (2, END)}), "negative"),
        (Chance({"a": Move("A", {"x": END})}), "needs a pair"),
        (Move("A", {k: Move("B", {k: END}, knows="") for k in "xy"}), "must be the same"),
    ],
)
def test_bad_trees(root, message):
    with pytest.raises(InputError, match=message):
        GameTree(root)


def test_a_tree_that_contains_itself_is_refused(monkeypatch):
    monkeypatch.setattr("parbb.games.extensive.nodes.MAX_NODES", 1000)
    actions = {}
    actions["again"] = Move("A", actions)
    with pytest.raises(InputError, match="limit of 1,000 nodes"):
        GameTree(actions["again"])


def test_a_table_is_no_tree():
    with pytest.raises(InputError, match="read_game reads it"):
        parbb.read_tree("examples/games/price_war.nfg")
