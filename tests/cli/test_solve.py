"""`parbb solve` and `parbb generate model`."""

import json

import pytest

from parbb.cli import progress
from parbb.cli.main import main
from parbb.models import generators

MODEL = """Maximize
 x + 2 @y + 1
Subject To
 x + @y <= 10
Bounds
 x <= 4
 @y <= 3
SOS
 S1:: x:1 @y:2
End
"""


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.lp").write_text(MODEL)

    def parbb(line, code=0):
        assert main(line.split()) == code
        return capsys.readouterr()

    return parbb


def test_the_table_shows_nonzero_values_and_the_verdict(run):
    lines = run("solve m.lp").out.splitlines()
    assert lines[2].split() == ["@y", "3"]
    assert lines[3] == "(1 variable at zero)"
    assert lines[-1].startswith("optimal, objective 7, bound 7")


def test_json_has_the_documented_keys(run):
    answer = json.loads(run("solve m.lp --format json").out)
    assert (answer["status"], answer["values"]) == ("optimal", {"x": 0, "@y": 3})
    assert (answer["objective"], answer["bound"]) == pytest.approx((7, 7))
    assert {"gap", "nodes", "seconds"} < answer.keys() and "pivots" in answer["counts"]


def test_csv_keeps_names_as_text(run):
    assert run("solve m.lp --format csv -q") == ("variable,value\nx,0.0\n'@y,3.0\n", "")


@pytest.mark.parametrize(
    ("status", "rows"), [("infeasible", "x >= 1\n y >= 1"), ("unbounded", "y <= 1")]
)
def test_infeasible_and_unbounded_are_finished_runs(run, tmp_path, status, rows):
    (tmp_path / "m.lp").write_text(f"max\n x\nst\n {rows}\nsos\n S1:: x:1 y:2\nend")
    answer = json.loads(run("solve m.lp --format json").out)
    assert [answer[key] for key in ("status", "objective", "bound")] == [status, None, None]
    assert run("solve m.lp").out.startswith(status)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve q.lp", "q.lp, line 2: each term in [ ] must be a square"),
        ("solve m.lp --method fast", "method must be one of"),
        ("solve m.lp --aux none.aux", "none.aux: there is no such file"),
        ("solve m.lp --output m.lp", "also an input"),
        ("generate model cubic", "no kind of model 'cubic'"),
        ("generate model yu --size 99999", "the limit"),
        ("generate model yu --output m.mps", "writes the LP format"),
    ],
)
def test_bad_input_exits_with_2(run, tmp_path, line, message):
    (tmp_path / "q.lp").write_text(MODEL.replace("+ 1", "+ [ x^3 ] / 2"))
    printed = run(line, code=2)
    assert message in printed.err and not printed.out


@pytest.mark.parametrize("kind", ["yu", "hu", "tajima", "bilevel", "knapsack"])
def test_a_generated_file_is_the_seeded_model(run, kind):
    line = f"generate model {kind} --size 6 --seed"
    assert run(f"{line} 1").out == run(f"{line} 1").out != run(f"{line} 2").out
    run(f"{line} 1 --output g.lp.gz")
    answer = json.loads(run("solve g.lp.gz --format json").out)
    assert answer["status"] == "optimal"
    assert answer["objective"] == pytest.approx(getattr(generators, kind)(6, 1).solve().objective)


def test_resume_needs_only_the_folder(run, tmp_path):
    run("generate model yu --size 40 --seed 3 --output g.lp")
    whole = json.loads(run("solve g.lp --format json").out)
    stopped = run("solve g.lp --format json --node-limit 2 --checkpoint run", code=3)
    assert json.loads(stopped.out)["status"] == "node_limit"
    (tmp_path / "g.lp").unlink()
    resumed = json.loads(run("resume run").out)
    assert resumed["objective"] == pytest.approx(whole["objective"], rel=2e-6)
    assert resumed["values"].keys() == whole["values"].keys()


def test_progress_shows_incumbent_bound_gap_and_open_nodes(run, monkeypatch):
    monkeypatch.setattr(progress, "_FIRST_LINE_SECONDS", 0.0)
    monkeypatch.setattr(progress, "_LONGEST_SILENCE_SECONDS", 0.0)
    shown = run("solve m.lp").err
    assert all(part in shown for part in ("best 7", "bound 7", "gap 0.00%", "0 open"))
