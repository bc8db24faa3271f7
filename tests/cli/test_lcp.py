import _thread
import csv
import json
import subprocess
import sys
import time
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import parbb
from benchmarks.structured.lcps import problem
from parbb import halting
from parbb.cli.main import main
from parbb.enumeration.faces import MarkedFace
from parbb.formats import pieces

EXAMPLE = str(Path(__file__).parents[2] / "examples/lcp/competing_species.json")


@pytest.fixture
def saved(tmp_path):
    def save(**members):
        (tmp_path / "problem.json").write_text(json.dumps(members))
        return str(tmp_path / "problem.json")

    return save


def printed(capsys, *arguments, code=0):
    assert main([*map(str, arguments), "--format", "json"]) == code
    return json.loads(capsys.readouterr().out)


def test_the_table_names_the_variables(capsys):
    assert main(["lcp", EXAMPLE]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[0].split() == ["piece", "component", "kind", "grass", "clover", "thistle"]
    assert lines[3].split() == ["2", "2", "point", "2/3", "2/3", "0"]
    assert lines[-1] == "3 isolated solutions. The list is complete."


def test_a_wide_table_leaves_out_zeros(capsys, saved):
    assert main(["lcp", saved(M=np.eye(9).tolist(), q=[1] * 7 + [-2, -3])]) == 0
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert lines[2:4] == [["1", "1", "point", "x8", "2"], ["x9", "3"]]


def test_a_line_is_two_opposite_rays(capsys, saved):
    result = printed(capsys, "lcp", saved(M=[[1, 1], [1, 1]], q=[-0.5, -0.5], lower="-inf"))
    [piece] = result["pieces"]
    assert piece["vertices"] == [["1/2", "0"]]
    assert piece["rays"] == [["-1", "1"], ["1", "-1"]]
    assert (piece["dimension"], piece["f_zero"], result["components"]) == (1, [0, 1], [[0]])


def test_no_solution_is_an_answer(capsys, saved):
    result = printed(capsys, "lcp", saved(M=[[-1]], q=[-1]))
    assert (result["status"], result["pieces"]) == ("complete", [])


def test_names_stay_text_in_csv(capsys, saved):
    assert main(["lcp", saved(M=[[0]], q=[0], names=["=1+1"]), "--format", "csv"]) == 0
    assert capsys.readouterr().out == "piece,component,kind,'=1+1\n1,1,vertex,0\n1,1,ray,1\n"


def test_a_vast_piece_says_that_its_vertices_are_left_out(capsys, saved):
    path = saved(M=[[0] * 7] * 7, q=[0] * 7, upper=1)
    assert main(["lcp", path, "--max-bases", "100", "--format", "json"]) == 0
    captured = capsys.readouterr()
    assert json.loads(captured.out)["pieces"][0]["vertices"] is None
    assert "--max-bases" in captured.err
    assert len(printed(capsys, "lcp", path)["pieces"][0]["vertices"]) == 2**7


def test_bad_input_names_the_entry(capsys, saved):
    assert main(["lcp", saved(M=[[1]], q=[1], lower=[2], upper=[1])]) == 2
    assert "problem.json: lower[0] = 2 is above upper[0] = 1" in capsys.readouterr().err


@pytest.mark.parametrize("suffix", ["json", "npz"])
def test_resume_prints_what_the_command_would(capsys, tmp_path, suffix):
    path, folder = tmp_path / f"problem.{suffix}", tmp_path / "run"
    assert main(["generate", "lcp", "ties", "--size", "6", "--output", str(path)]) == 0
    whole = printed(capsys, "lcp", path, "--method", "takagi1", "--max-rule")
    part = printed(capsys, "lcp", path, "--checkpoint", folder, "--node-limit", 3, code=3)
    assert part["status"] == "node_limit"
    assert printed(capsys, "resume", folder)["pieces"] == whole["pieces"]


def test_a_small_problem_never_loads_numba():
    code = f"import sys, parbb.cli.main as cli; cli.main(['lcp', {EXAMPLE!r}])\n"
    code += "assert 'numba' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)


def test_siconos_files_match_their_known_solutions(capsys, data):
    with open(data / "lcp/expected.tsv") as file:
        cases = list(csv.DictReader(file, delimiter="\t"))
    assert len(cases) == len(list(data.glob("lcp/*.dat")))
    for case in cases:
        pieces = printed(capsys, "lcp", data / "lcp" / case["file"])["pieces"]
        continuum = any(piece["dimension"] for piece in pieces)
        assert case["solution_set"] == ("continuum" if continuum else f"{len(pieces)} isolated")
        vertices = [[float(Fraction(x)) for x in v] for piece in pieces for v in piece["vertices"]]
        for known in filter(None, case["one_solution_or_all_if_finite"].split("|")):
            assert pytest.approx(list(map(float, known.split())), rel=1e-7) in vertices, case


@pytest.fixture
def market(saved):
    """A price that is fixed, two shipments that share a load, and one with no limit."""
    M = [[1, -1, -1, 0], [1, 0, 0, 0], [1, 0, 0, 0], [0] * 4]
    return saved(M=M, q=["5/3", -2, -2, 0], names=["price", "road", "rail", "spare"])


def test_sets_gives_ranges_and_no_vertices(capsys, market):
    result = printed(capsys, "lcp", market, "--sets")
    [piece] = result["pieces"]
    assert piece["ranges"] == [["2", "2"], ["0", "11/3"], ["0", "11/3"], ["0", None]]
    assert (piece["vertices"], piece["rays"], piece["dimension"]) == (None, None, 2)
    assert piece["point"] in printed(capsys, "lcp", market)["pieces"][0]["vertices"]
    assert (piece["f_zero"], result["components"]) == ([0, 1, 2, 3], [[0]])
    points = printed(capsys, "lcp", EXAMPLE, "--sets")["pieces"]
    assert points[1]["vertices"] is None and points[1]["ranges"][0] == ["2/3", "2/3"]


def test_sets_as_a_table_and_as_csv(capsys, market):
    assert main(["lcp", market, "--sets"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[0] == "Piece 1, in component 1, has 2 dimensions: 3 of 4 variables can vary."
    ranges = [line.split(None, 2)[2] for line in lines[3:7]]
    assert ranges == ["fixed", "0 to 11/3", "0 to 11/3", "0 or more"]
    assert main(["lcp", market, "--sets", "--format", "csv"]) == 0
    ends = capsys.readouterr().out.splitlines()[2:]
    assert ends == ["1,1,least,2,0,0,0", "1,1,greatest,2,11/3,11/3,"]


def test_resume_remembers_sets(capsys, market, tmp_path):
    first = printed(capsys, "lcp", market, "--sets", "--checkpoint", tmp_path / "run")
    assert printed(capsys, "resume", tmp_path / "run")["pieces"] == first["pieces"]


def test_the_table_picks_the_largest_of_many_large_pieces(capsys, saved):
    path = saved(**problem("friction", 6, 1))
    assert main(["lcp", path]) == 0
    text = capsys.readouterr().out
    assert text.count("can vary") == 5 and "has 24 dimensions" in text and "Of 21 large" in text
    assert text.endswith("21 pieces in 1 component. The list is complete.\n")
    assert main(["lcp", path, "--all"]) == 0
    assert capsys.readouterr().out.count("can vary") == 21


@pytest.mark.parametrize("is_interrupted", [False, True])
def test_a_listing_that_is_cut_short_leaves_the_piece_and_the_status(
    capsys, monkeypatch, saved, is_interrupted
):
    def endless(piece, most):
        if is_interrupted:
            _thread.interrupt_main()
        while True:
            halting.check()
            time.sleep(0.01)

    monkeypatch.setattr(pieces, "generators", endless)
    limit = [] if is_interrupted else ["--time-limit", "0.5"]
    assert main(["lcp", saved(M=[[0]], q=[0]), "--format", "json", *limit]) == 0
    captured = capsys.readouterr()
    result = json.loads(captured.out)
    assert result["status"] == "complete" and "no time left for listing" in captured.err
    assert (result["pieces"][0]["vertices"], result["pieces"][0]["point"]) == (None, ["0"])


def test_showing_a_result_lists_nothing(monkeypatch):
    result = parbb.lcp_solutions(**problem("friction", 4, 1))
    monkeypatch.setattr(MarkedFace, "at", None)
    assert repr(result) == "<LcpSolutions: 3 pieces. The list is complete.>"
    assert "<table" in result._repr_html_()
