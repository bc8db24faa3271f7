import csv
import json
import os
import re

import pytest

import parbb
from parbb.api.kinds import KINDS
from parbb.cli import reprinting
from parbb.cli.main import main
from tests.search.problems import Subsets


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command in a folder that holds game.nfg, and checks its exit code."""

    def command(line, code=0):
        returned, printed = main(line.split()), capsys.readouterr()
        assert returned == code, printed.err
        return printed

    monkeypatch.chdir(tmp_path)
    command("generate game random --size 8 --output game.nfg")
    return command


def without_effort(text):
    return re.sub(r'.*(seconds|nodes|pivots)"?\b.*\n', "", text)


@pytest.mark.parametrize(
    "flags", ["", "--format json --subsets", "--format gambit --round 3", "--best welfare"]
)
def test_resume_prints_what_the_first_command_would_have(run, flags):
    expected = run(f"nash game.nfg {flags}").out
    stopped = run(f"nash game.nfg {flags} --checkpoint run --node-limit 2", code=3)
    assert "To go on: parbb resume run" in stopped.err
    os.remove("game.nfg")
    assert "To go on: parbb resume run" in run("resume run --node-limit 1", code=3).err
    for command in ("resume run --workers 2", "resume run", "inspect run --solutions"):
        assert without_effort(run(command).out) == without_effort(expected) != ""


def test_resume_takes_another_format_and_never_inherits_a_file(run):
    run("nash game.nfg --checkpoint run --node-limit 2 --output first.json", code=3)
    os.remove("first.json")
    assert not run("resume run").out.startswith("{") and not os.path.exists("first.json")
    run("resume run --output second.json")
    with open("second.json") as file:
        assert json.load(file)["status"] == "complete"
    assert run("resume run --format csv").out == run("nash game.nfg --format csv").out


def test_a_format_that_the_kind_lacks_is_refused_before_the_search(run):
    parbb.lcp_solutions([[1, 2], [2, 1]], [-1, -1], checkpoint="run", node_limit=0)
    assert "choose one of table" in run("resume run --format gambit", code=2).err
    assert parbb.inspect("run").nodes == 0
    assert len(json.loads(run("resume run --format json").out)["pieces"]) == 3


def test_resume_offers_the_formats_of_every_command():
    for *_, command in KINDS.values():
        module = __import__(f"parbb.cli.commands.{command}", fromlist=["report"])
        assert set(getattr(module, "FORMATS", ())) <= set(reprinting.FORMATS)
        assert callable(module.report)


def test_inspect_summarises_in_each_format(run):
    run("nash game.nfg --checkpoint run --node-limit 5", code=3)
    summary = json.loads(run("inspect run --format json").out)
    assert summary.items() >= {"kind": "nash", "status": "node_limit", "nodes": 5}.items()
    (row,) = csv.DictReader(run("inspect run --format csv").out.splitlines())
    assert int(row["open_nodes"]) == summary["open_nodes"] > 0
    table = run("inspect run").out
    assert "8x8 game" in table and "node_limit (partial)" in table
    assert "Add --solutions" in run("inspect run --format gambit", code=2).err


def test_inspect_says_when_its_solutions_are_partial(run):
    run("nash game.nfg --checkpoint run --node-limit 5", code=3)
    assert "partial" in run("inspect run --solutions --output so-far.csv").err
    run("resume run")
    assert run("inspect run --solutions --output all.csv").err == ""


def test_bad_checkpoints_are_bad_input(run):
    assert "nowhere: there is no such checkpoint folder" in run("resume nowhere", code=2).err
    assert "a checkpoint is a folder" in run("inspect game.nfg", code=2).err
    parbb.solve(Subsets(8), checkpoint="own", node_limit=5)
    assert "Open it in Python" in run("resume own", code=2).err
    assert "different problem" in run("nash game.nfg --checkpoint own", code=2).err
    assert "Subsets" in run("inspect own").out
    os.truncate("own/save.arrow", 100)
    for command in ("resume", "inspect"):
        assert "save.arrow: the checkpoint is damaged" in run(f"{command} own", code=2).err
