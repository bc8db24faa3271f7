"""No table is read as another game, and every reading that a refusal offers can be had."""

import csv
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from parbb import InputError, read_game
from tests.formats.fuzzing import fuzz
from tests.formats.games.test_tables import workbook
from tests.formats.games.typed_tables import TABLES, payoffs

REFUSED = {
    "worst.csv": "'Schlechtester Fall' may be a summary",
    "stacked_tight.txt": "whether this is one matrix or two",
    "falling_prices.csv": "may hold names or payoffs",
    "zero_corner.txt": "may hold names or payoffs",
    "margin_first.csv": "'Row min' looks like a summary. Move it to the end",
    "beside_reversed.csv": "the column player's payoffs may come first",
    "symmetric.py": "line 6: code that computes a matrix is not run",
    "negated.m": "line 3: code that computes a matrix is not run",
    # Of the outside data:
    "labelled_cell.csv": "'A: 2, B: 5' is neither a number nor a pair",
    "semi_pair_nonames.csv": "more than one mark may divide its cells",
    "staggered.csv": "each strategy seems to have two rows",
    "zs_dash_diag.csv": "write 0 if that is meant",
}


def check(path, options, meant):
    def read(**more):
        game = read_game(path, **options | more)
        return [[list(row) for row in matrix] for matrix in (game.A, game.B)]

    if path.name not in REFUSED:
        assert read() == meant
        return
    with pytest.raises(InputError, match=REFUSED[path.name]) as refusal:
        read()
    offered = []
    for flags, m, n in re.findall(r"\n  (--.*)\n +a (\d+)x(\d+)", str(refusal.value)):
        more = re.findall(r"--([a-z-]+)(?: (\w\S*))?", flags)
        offered.append(read(**{name.replace("-", "_"): word or True for name, word in more}))
        assert (len(offered[-1][0]), len(offered[-1][0][0])) == (int(m), int(n))
    assert meant in offered or "Add the flags" not in str(refusal.value)


@pytest.mark.parametrize("name", TABLES)
def test_a_typed_table_is_its_game_or_is_refused_for_its_cause(tmp_path, name):
    content, options, meant = TABLES[name]
    (tmp_path / name).write_bytes(workbook(**content) if isinstance(content, dict) else content)
    check(tmp_path / name, options, meant)


def test_the_tables_of_the_outside_data():
    folder = Path(os.environ.get("PARBB_TEST_DATA", "missing")) / "reported" / "tables"
    if not folder.is_dir():
        pytest.skip("PARBB_TEST_DATA names no folder with these tables")
    for row in csv.DictReader((folder / "expected.tsv").read_text().splitlines(), delimiter="\t"):
        meant = payoffs(f"{row['A']} | {row['B']}")
        check(folder / row["file"], {"zero_sum": bool(row["flags"])}, meant)


@pytest.mark.parametrize(
    "content",
    [
        "3 0\n5 1\n\n3 5\n0 1",
        ",L,R\nU,3,0\nD,5,1\nU,3,5\nD,0,1",
        ",L,R\nU,3,3,0,5\nD,5,0,1,1",
        "3,0,,3,5\n5,1,,0,1",
        "U,L,3,3\nU,R,0,5\nD,L,5,0\nD,R,1,1",
    ],
)
def test_zero_sum_does_not_turn_a_whole_game_into_one_matrix(read, content):
    assert read(content, "game.txt").B == ((3, 5), (0, 1))
    with pytest.raises(InputError, match=r"do not cancel\. Drop --zero-sum"):
        read(content, "game.txt", zero_sum=True)


def test_a_matrix_under_the_column_players_name_is_not_given_to_the_row_player(read):
    content = "Payoffs to the column player\n3,-1\n0,2"
    with pytest.raises(InputError, match="gives the matrix to the column player"):
        read(content, zero_sum=True)
    assert read(content, zero_sum=True, layout="column-first").B == ((3, -1), (0, 2))


def test_costs_are_pointed_out(read, caplog):
    assert read('Years in prison\n"1,1","9,0"\n"0,9","6,6"').A == ((1, 9), (0, 6))
    assert "give them a minus" in caplog.text


def test_layout_takes_one_word_on_each_topic(read):
    assert read("1,2,3,4\n5,6,7,8", layout="split-columns,column-first").A == ((2, 4), (6, 8))
    with pytest.raises(InputError, match="stacked,beside: choose one of the two"):
        read("1,2", layout="stacked,beside")


def test_lrsnash_text_is_read_without_the_table_reader(tmp_path):
    (tmp_path / "game.txt").write_text("2 2\n3 0\n5 1\n3 5\n0 1\n")
    code = "import sys, parbb; parbb.read_game('game.txt'); print(*sys.modules)"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    modules = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=environment)
    assert b"games.lrsnash" in modules
    assert b"games.tables" not in modules


@pytest.mark.parametrize("zero_sum", [False, True])
def test_fuzzed_typed_tables(tmp_path, zero_sum):
    samples = [
        content
        for name, (content, options, _) in TABLES.items()
        if name not in REFUSED and isinstance(content, bytes) and bool(options) == zero_sum
    ]
    fuzz(lambda path: read_game(path, zero_sum=zero_sum), samples, tmp_path / "game.txt")
