import csv
import io
import json
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pyarrow as pa
import pytest
from pyarrow import parquet

from parbb.cli.main import main
from parbb.formats.equilibria import columnar, listing, table

EXAMPLES = Path(__file__).parents[2] / "examples" / "games"
SEXES, ENTRY = EXAMPLES / "battle_of_the_sexes.csv", EXAMPLES / "market_entry.efg"
DEGENERATE = "3 2\n\n3 3\n2 5\n0 6\n\n-3 -3\n-2 6\n-3 -1\n"


@pytest.fixture
def saved(tmp_path):
    def saved(text, name="game.txt"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return saved


def test_one_equilibrium_is_a_whole_answer(nash):
    found = json.loads(nash(SEXES, "--one", "--format", "json"))
    assert (found["status"], len(found["equilibria"])) == ("solution_limit", 1)
    assert "artial" not in nash(SEXES, "--one") + nash(SEXES, "--one", "--format", "lrsnash")
    assert "Partial" in nash(SEXES, "--one", "--node-limit", 0, code=3)
    assert "drop --one" in nash(SEXES, "--one", "--best", "row", code=2)


def test_perfect_drops_the_empty_threat(nash):
    assert nash(ENTRY, "--perfect", "--format", "gambit") == "NE,1,0,0,1\n"


def test_one_equilibrium_of_a_tree_is_in_its_words(nash, tmp_path):
    (found,) = json.loads(nash(ENTRY, "--one", "--format", "json"))["equilibria"]
    assert found == {"behaviour": [[["1", "0"]], [["0", "1"]]], "payoffs": ["2", "2"]}
    assert "Incumbent,after Enter,Share,1\n" in nash(ENTRY, "--one", "--format", "csv")
    assert nash(ENTRY, "--one", "--format", "gambit") == "NE,1,0,0,1\n"
    assert "Enter, Share (Duopoly)" in nash(ENTRY, "--one", "--plot", tmp_path / "tree.svg")
    assert (tmp_path / "tree.svg").stat().st_size
    assert "choose one of" in nash(ENTRY, "--one", "--format", "lrsnash", code=2)


def coordination(size):
    rows = "\n".join(" ".join(str(int(i == j)) for j in range(size)) for i in range(size))
    return f"{size} {size}\n\n{rows}\n\n{rows}\n"


def test_the_table(nash):
    assert nash(SEXES).splitlines()[:-1] == [
        "2x2 game, Row against Column",
        "",
        "Row \\ Column  Opera  Football",
        "------------  -----  --------",
        "Opera          3, 2      0, 0",
        "Football       0, 0      2, 3",
        "",
        "#  Index  Row                        Column                     Payoffs",
        "-  -----  -------------------------  -------------------------  --------",
        "1     +1  Opera                      Opera                      3, 2",
        "2     +1  Football                   Football                   2, 3",
        "3     -1  Opera: 3/5, Football: 2/5  Opera: 2/5, Football: 3/5  6/5, 6/5",
        "",
        "3 equilibria, each isolated, and there are no others.",
        "The indices sum to +1, as they must.",
    ]


def test_only_a_small_game_has_its_payoffs_shown(nash, tmp_path):
    for size in (6, 7):
        (tmp_path / "game.txt").write_text(coordination(size))
        assert ("Row \\ Column" in nash(tmp_path / "game.txt", "--one")) == (size == 6)


def test_layout_picks_a_reading(nash, tmp_path):
    (tmp_path / "game.txt").write_text("3 1\n0 2\n2 1\n0 3\n")
    assert "3 equilibria" in nash(tmp_path / "game.txt", "--layout", "stacked")


def test_a_continuum_is_named(nash):
    printed = nash(ENTRY, "--subsets")
    assert "3 extreme equilibria in 2 components" in printed
    assert "form a continuum" in printed
    assert "2: #2, #3" in printed
    assert "indices" not in printed


def test_rounding_is_marked(nash, saved):
    game = saved("2 2\n\n1000003 0\n0 999983\n\n0 1\n1 0")
    assert "~0.499995" in nash(game)
    assert "is rounded" in nash(game)
    assert nash(game, "--format", "gambit", "--round", 2) == "NE,0.50,0.50,0.50,0.50\n"


def test_json(nash):
    printed = json.loads(nash(ENTRY, "--format", "json", "--subsets"))
    assert (printed["status"], printed["has_continuum"]) == ("complete", True)
    last = {"x": ["0", "1"], "y": ["2/3", "1/3"], "payoffs": ["0", "5"], "index": None}
    assert printed["equilibria"][2] == last
    assert printed["components"] == printed["nash_subsets"] == [[0], [1, 2]]
    assert "nash_subsets" not in json.loads(nash(ENTRY, "--format", "json"))


def test_csv(nash):
    assert nash(ENTRY, "--format", "csv", "--subsets").splitlines() == [
        "component,index,Entrant payoff,Incumbent payoff,Entrant: Enter,Entrant: Stay out,"
        "Incumbent: Fight,Incumbent: Share,nash subsets",
        "1,1,2,2,1,0,0,1,1",
        "2,,0,5,0,1,1,0,2",
        "2,,0,5,0,1,2/3,1/3,2",
    ]


def test_gambit_lines(nash):
    assert nash(ENTRY, "--format", "gambit", "--subsets") == (
        "NE,1,0,0,1\nNE,0,1,1,0\nNE,0,1,2/3,1/3\n"
        "convex-1,1,0,0,1\nconvex-2,0,1,1,0\nconvex-2,0,1,2/3,1/3\n"
    )


def blocks(text):
    """The order of the blocks, and of the lines in one, is each solver's own."""
    lines = [line for line in text.split("\n") if line.startswith("*Number") or line[:1] != "*"]
    return sorted(sorted(part.split("\n")) for part in "\n".join(lines).strip("\n").split("\n\n"))


def test_lrsnash_lines(nash, saved):
    assert nash(saved(DEGENERATE), "--format", "lrsnash").split("\n")[1:] == [
        *["2  1  0  3 ", "2  2/3  1/3  3 ", "1  1  0  0 -3 ", ""],
        *["2  0  1  6 ", "1  0  0  1 -1 ", ""],
        *["*Number of equilibria found: 3", ""],
    ]


@pytest.mark.skipif(not shutil.which("lrsnash"), reason="lrsnash is not installed")
@pytest.mark.parametrize("seed", range(10))
def test_lrsnash_prints_the_same_blocks(nash, tmp_path, seed):
    kind = ["random", "zero-sum"][seed % 2]
    flags = f"--size 5x4 --levels 3 --seed {seed}".split()
    main(["generate", "game", kind, *flags, "--output", str(tmp_path / "g.txt")])
    theirs = subprocess.run(["lrsnash", "g.txt"], cwd=tmp_path, capture_output=True, text=True)
    assert blocks(nash(tmp_path / "g.txt", "--format", "lrsnash")) == blocks(theirs.stdout)


@pytest.mark.parametrize("name", ["all.arrow", "all.parquet"])
def test_columnar_files_match_the_json(nash, saved, tmp_path, monkeypatch, name):
    monkeypatch.setattr(columnar, "_BATCH_NUMBERS", 10)
    monkeypatch.setattr(listing, "_REMEMBERED", 1)
    game, path = saved(DEGENERATE), tmp_path / name
    assert nash(game, "--output", path) == ""
    read = (
        parquet.read_table(path) if name.endswith("parquet") else pa.ipc.open_file(path).read_all()
    )
    expected = json.loads(nash(game, "--format", "json"))["equilibria"]
    assert read.select(["x", "y", "payoffs", "index"]).to_pylist() == expected
    assert read["y_float"].to_pylist() == [[float(Fraction(p)) for p in e["y"]] for e in expected]
    assert read["component"].to_pylist() == [1, 1, 2]
    assert json.loads(read.schema.metadata[b"parbb"])["status"] == "complete"


def test_many_equilibria_are_summarised(nash, saved, tmp_path, monkeypatch):
    monkeypatch.setattr(table, "MOST_LISTED", 20)
    game = saved(coordination(5))
    summary = nash(game)
    assert "Row earns from 1/5 to 1." in summary
    assert "31 equilibria" in summary
    assert ["3", "10"] in [line.split() for line in summary.splitlines()]
    assert "\n31 " not in summary.split("31 equilibria")[0]
    nash(game, "--output", tmp_path / "all.txt")
    for listed in (nash(game, "--all"), (tmp_path / "all.txt").read_text()):
        assert "\n31     +1  1: 1/5" in listed


def test_names_stay_text(nash, saved):
    game = saved(
        'NFG 1 R "\x1b[2J" { "=1+1" "@B" } { { "[red]" } { "=cmd\x1b[31m" } } 1 2', "g.nfg"
    )
    printed = nash(game)
    assert "[red]" in printed
    assert "\x1b" not in printed
    header = next(csv.reader(io.StringIO(nash(game, "--format", "csv"))))
    assert header[2:5] == ["'=1+1 payoff", "'@B payoff", "'=1+1: [red]"]


@pytest.mark.parametrize("format", ["table", "json", "csv", "gambit", "lrsnash", "parquet"])
def test_payoffs_beyond_doubles(nash, saved, tmp_path, format):
    game = saved("2 2\n\n1e5000 0\n0 3\n\n1e-5000 0\n0 1")
    nash(game, "--format", format, "--output", tmp_path / "out")
    assert format in ("table", "parquet") or b"0" * 4990 in (tmp_path / "out").read_bytes()


@pytest.mark.parametrize("format", ["table", "json", "csv", "gambit", "lrsnash"])
def test_a_partial_result_says_so_even_when_quiet(capsys, saved, format):
    arguments = ["--node-limit", "3", "--quiet", "--format", format]
    assert main(["nash", str(saved(coordination(6))), *arguments]) == 3
    printed = "".join(capsys.readouterr()).lower()
    assert '"node_limit"' in printed if format == "json" else "partial" in printed


def test_resume_prints_what_nash_would(nash, capsys, saved, tmp_path):
    game, flags = saved(coordination(4)), ["--format", "gambit", "--subsets", "--round", 3]
    nash(game, *flags, "--checkpoint", tmp_path / "run", "--node-limit", 3, code=3)
    assert main(["resume", str(tmp_path / "run")]) == 0
    assert capsys.readouterr().out == nash(game, *flags)


@pytest.mark.parametrize(("best", "payoffs"), [("row", ["3", "2"]), ("column", ["2", "3"])])
def test_the_best_equilibrium(nash, best, payoffs):
    printed = json.loads(nash(SEXES, "--best", best, "--format", "json"))
    assert [each["payoffs"] for each in printed["equilibria"]] == [payoffs]
    assert (printed["status"], printed["objective"]) == ("optimal", "3")
    assert "is 3, and no equilibrium's is higher" in nash(SEXES, "--best", best)


def test_the_best_equilibrium_when_stopped_or_beyond_doubles(nash, saved, tmp_path):
    game = saved("2 2\n\n1e400 0\n0 3\n\n1 0\n0 1")
    printed = nash(game, "--best", "welfare", "--node-limit", 0, code=3)
    assert "Partial result (node limit)" in printed
    assert "~1.00000e+400" in nash(game, "--best", "welfare", "--plot", tmp_path / "best.svg")


def test_a_small_game_from_standard_input_loads_nothing_heavy():
    heavy = "{'numba', 'scipy', 'pyarrow', 'ray', 'matplotlib', 'highspy'} & set(sys.modules)"
    code = f"import sys; from parbb.cli.main import main; main(['nash', '-']); print({heavy})"
    run = subprocess.run(
        [sys.executable, "-c", code], input=SEXES.read_bytes(), capture_output=True
    )
    assert b"Opera: 3/5" in run.stdout
    assert (run.stdout.split()[-1], run.stderr) == (b"set()", b"")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.nfg"], "missing.nfg: there is no such file"),
        (["a.csv", "b.csv"], "a.csv is 1x2 but b.csv is 2x1"),
        (["a.csv", "a.csv", "--zero-sum"], "two files"),
        (["a.csv", "a.csv", "--output", "a.csv"], "also an input"),
        ([SEXES, "--output", "no/such/folder.csv"], "does not exist"),
        ([SEXES, "--output", "out.xlsx"], "does not write .xlsx"),
        ([SEXES, "--plot", "out.bmp"], ".png, .svg or .pdf"),
        ([SEXES, "--format", "xml"], "choose one of table"),
        ([SEXES, "--method", "guess"], "The methods are"),
        ([SEXES, "--best", "row", "--subsets"], "drop --subsets"),
        ([SEXES, "--format", "json", "--round", 2], "always exact"),
        ([SEXES, "--workers", 0], "--workers"),
        ([], "GAME"),
    ],
)
def test_bad_usage_gets_one_line(nash, saved, monkeypatch, tmp_path, arguments, message):
    monkeypatch.chdir(tmp_path)
    saved("1,2\n", "a.csv"), saved("1\n2\n", "b.csv")
    said = nash(*arguments, code=2)
    assert message in said
    assert said.count("\n") == 1


@pytest.mark.parametrize("folder", ["corpus", "cases"])
def test_outside_games_match_their_known_equilibria(nash, data, folder):
    games = [path for path in (data / "games" / folder).iterdir() if path.suffix != ".json"]
    assert games
    for game in games:
        known = json.loads(game.with_suffix(".json").read_text())
        found = json.loads(nash(game, "--format", "json"))
        ours, theirs = (sorted((e["x"], e["y"]) for e in r["equilibria"]) for r in (found, known))
        assert ours == theirs, game.name
        assert len(found["components"]) == known["components"], game.name
