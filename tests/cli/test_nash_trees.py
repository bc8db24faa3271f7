import json
from pathlib import Path

import pytest

from benchmarks.structured import trees

ENTRY = Path(__file__).parents[2] / "examples" / "games" / "market_entry.efg"


@pytest.fixture
def saved(tmp_path):
    def saved(family, *sizes):
        path = tmp_path / "tree.efg"
        path.write_text(trees.text(trees.tree(family, *sizes, 1), family))
        return path

    return saved


def test_the_table_uses_the_words_of_the_tree(nash):
    printed = nash(ENTRY)
    assert "Incumbent  after Enter   Fight: 2/3 to 1, Share: 0 to 1/3" in printed
    assert "2 sets of equilibria, in 2 components. There are no others." in printed


def test_sets_for_programs(nash):
    printed = json.loads(nash(ENTRY, "--sets", "--format", "json"))
    assert printed["components"] == [[0], [1]] and "equilibria" not in printed
    assert printed["sets"][1] == {
        "behaviour": [[["0", "1"]], [["5/6", "1/6"]]],
        "payoffs": ["0", "5"],
        "dimensions": [0, 1],
        "payoff_ranges": [["0", "0"], ["5", "5"]],
        "on_path": [[True], [False]],
        "outcomes": [
            {"actions": ["Stay out"], "name": "Monopoly", "probability": "1", "payoffs": ["0", "5"]}
        ],
    }
    assert nash(ENTRY, "--sets", "--format", "gambit") == "NE,1,0,0,1\nNE,0,1,5/6,1/6\n"
    assert "1,Incumbent,after Enter,Fight,5/6\n" in nash(ENTRY, "--sets", "--format", "csv")


def test_a_tree_too_large_for_its_strategic_form_is_no_dead_end(nash, saved):
    path = saved("ultimatum", 20)
    assert "40 sets of equilibria, in 1 component. There are no others." in nash(path)
    assert "--sets" in nash(path, "--format", "json", code=2)


def test_a_stopped_search_says_so_and_shows_one(nash, saved):
    path = saved("signalling", 4, 4, 4)
    assert "Stopped early, before the first set" in nash(path, "--sets", "--node-limit", 1, code=3)
    printed = json.loads(nash(path, "--sets", "--node-limit", 1, "--format", "json", code=3))
    assert (printed["status"], printed["sets"]) == ("node_limit", [])
    assert len(printed["one"]["behaviour"][0]) == 4


@pytest.mark.parametrize("tree", [("signalling", 2, 2, 2), ("kuhn", 6)])
@pytest.mark.parametrize("flag", ["--sets", "--one"])
def test_small_and_large_trees_are_drawn(nash, saved, tmp_path, tree, flag):
    nash(saved(*tree), flag, "--plot", tmp_path / "tree.svg")
    assert (tmp_path / "tree.svg").read_bytes().startswith(b"<?xml")
