import csv
import io
import json
import threading

import pytest

from benchmarks.commands import write_game
from benchmarks.structured.games import game
from parbb import halting
from parbb.cli.main import main
from parbb.games.results import subsets

ENTRY = "2 2\n\n0 0\n-1 2\n\n5 5\n-1 2\n"
"""Row stays out or enters; Column fights or shares. Staying out needs a fight with 2/3 or more."""


@pytest.fixture
def nash(capsys, tmp_path):
    def nash(source, *arguments, code=0):
        path = tmp_path / "game.txt"
        path.write_text(source) if isinstance(source, str) else write_game(path, *source)
        assert main(["nash", str(path), *arguments]) == code
        return capsys.readouterr()

    return nash


def test_json_has_sets_and_no_corners(nash):
    printed = json.loads(nash(ENTRY, "--sets", "--format", "json").out)
    assert "equilibria" not in printed
    assert sorted(printed["components"]) == [[0], [1]]
    out, entry = sorted(printed["sets"], key=lambda each: each["rows"])
    assert (out["rows"], out["columns"], out["dimensions"]) == ([0], [0, 1], [0, 1])
    assert (out["y"], out["payoff_ranges"]) == (["5/6", "1/6"], [["0", "0"], ["5", "5"]])
    assert (entry["x"], entry["y"], entry["index"]) == (["0", "1"], ["0", "1"], 1)


def test_csv_has_a_row_for_each_set(nash):
    rows = list(csv.DictReader(io.StringIO(nash(ENTRY, "--sets", "--format", "csv").out)))
    facts = {(row["Column dimension"], row["Column greatest payoff"]) for row in rows}
    assert facts == {("1", "5"), ("0", "2")}


def test_the_table_says_who_plays_what(nash):
    words = " ".join(nash(ENTRY, "--sets").out.split())
    assert "Column plays anything between (1: 2/3, 2: 1/3) and (1)." in words


def test_the_table_turns_to_sets_when_corners_are_too_many(nash):
    printed = nash(game("first_price", 30, 1)).out
    assert "2 maximal Nash subsets in 1 component" in printed
    assert "Row mixes over 1 to 28 (27 dimensions)" in printed
    assert max(map(len, printed.splitlines())) <= 80


def test_the_table_keeps_to_corners_when_sets_are_too_many(nash):
    assert "381 extreme equilibria" in nash(game("dispersion", 20, 1)).out


def test_components_give_way_to_the_time_limit(nash, monkeypatch):
    ended = threading.Event()

    def endless(*_):
        try:
            while True:
                halting.check()
        finally:
            ended.set()

    monkeypatch.setattr(subsets, "components", endless)
    printed = nash(ENTRY, "--sets", "--format", "json", "--time-limit", "0.3")
    assert json.loads(printed.out)["components"] is None
    assert "no time left for joining components" in printed.err
    assert ended.wait(30)


@pytest.mark.parametrize("flags", [["--one"], ["--perfect"], ["--subsets"], ["--format", "gambit"]])
def test_sets_go_with_no_flag_that_needs_corners(nash, flags):
    assert nash(ENTRY, "--sets", *flags, code=2).err.count("\n") == 1
