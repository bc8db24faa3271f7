import datetime
import gzip
import io
import random
import zipfile
from fractions import Fraction

import openpyxl
import pytest

from parbb import InputError, read_game
from tests.formats.fuzzing import damaged, fuzz

A = ((Fraction(3, 2), -2, 1250), (0, Fraction(1, 10), 4))
B = ((1, 2, 3), (-4, 5, Fraction(25, 4)))
NAMES = ("Top", "Bottom"), ("Left", "Middle", "Right")
NUMBERS = ("1", "2"), ("1", "2", "3")
CLEAN = "1.5,-2,1250\n0,0.1,4\n"
NAMED = ",Left,Middle,Right\nTop,1.5,-2,1250\nBottom,0,0.1,4\n"
PAIRS = '"1.5,1","-2,2","1250,3"\n"0,-4","0.1,5","4,6.25"\n'


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([float(c) if isinstance(c, Fraction) else c for c in row])
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        gzip.compress(CLEAN.encode()),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";"),
        CLEAN.replace(",", ", "),
        CLEAN.replace(",", "  "),
        CLEAN.replace("-", "\u2212"),
        CLEAN.replace("\n", ",,\n,,,,\n\n"),
        "1,5;-2;1250\n0;0,1;4",
        "1,5;-2;1.250\n0;0,1;4",
        "1,5;-2;1\u00a0250\n0;0,1;4",
        "1,5\t-2\t1250\n0\t0,1\t4",
        "1,5 -2 1250\n0 0,1 4",
        '"1,5",-2,1250\n0,"0,1",4',
        '$1.50,-$2,"$1,250"\n0,0.1,4',
        "3/2,-2,1.25E+3\n0,.1,+4",
        "sep=;\n1,5;-2;1250\n0;0,1;4",
        f"Payoffs in 2024, by firm\n\n{CLEAN}\nSource: our survey\n",
        f"Table 1,,\n{CLEAN}",
        f"# seed, 5, 6\n{CLEAN}",
        "\n,,\n,1.5,-2,1250\n,0,0.1,4\n",
        "Player 1\n1.5 -2 1250\n0 0.1 4",
        "The game of 3 prices\n1.5 -2 1250\n0 0.1 4",
    ],
)
def test_a_matrix_however_it_is_saved(read, content):
    game = read(content, "GAME.CSV", zero_sum=True)
    assert (game.A, game.B[0][0]) == (A, Fraction(-3, 2))
    assert (game.row_names, game.column_names) == NUMBERS


@pytest.mark.parametrize(
    "content",
    [
        NAMED,
        "strategy" + NAMED,
        "Prices\n\n" + NAMED,
        ",Column player\n" + NAMED,
        NAMED[1:],
        "Year,2024\n\n" + NAMED,
        ",,Bob\n,,Left,Middle,Right\nAnn,Top,1.5,-2,1250\n,Bottom,0,0.1,4",
        NAMED.replace(",", " "),
        NAMED.replace("Right\n", "Right\nfirm,,,\n"),
        NAMED.replace("Right\n", "Right\n,EUR,EUR,EUR\n"),
        "Left,Middle,Right,\n1.5,-2,1250,Top\n0,0.1,4,Bottom",
        "Left,Middle,Right,name\n1.5,-2,1250,Top\n0,0.1,4,Bottom",
        ",Left,Middle,Right,note\nTop,1.5,-2,1250,ok\nBottom,0,0.1,4,ok",
        "| |Left|Middle|Right|\n|---|---|---|---|\n|Top|1.5|-2|1250|\n|Bottom|0|0.1|4|",
        workbook(Game=[["Prices"], [], [None, *NAMES[1]], ["Top", *A[0]], ["Bottom", *A[1]]]),
    ],
)
def test_names_are_kept(read, content):
    game = read(content, zero_sum=True)
    assert (game.A, (game.row_names, game.column_names)) == (A, NAMES)


@pytest.mark.parametrize(
    ("content", "options", "rows", "columns"),
    [
        (",0,1,2\n0,1.5,-2,1250\n1,0,0.1,4", {}, "0 1", "0 1 2"),
        ("own\\other,10,20,30\n7,1.5,-2,1250\n5,0,0.1,4", {}, "7 5", "10 20 30"),
        (",5,6,7\nT,1.5,-2,1250\nB,0,0.1,4", {}, "T B", "5 6 7"),
        ("Row player,1,2,3\nT,1.5,-2,1250\nB,0,0.1,4", {}, "T B", "1 2 3"),
        (",L,M,R\n7,1.5,-2,1250\n5,0,0.1,4", {}, "7 5", "L M R"),
        ("bid,3,2,1\n7,1.5,-2,1250\n5,0,0.1,4", {"names": "both"}, "7 5", "3 2 1"),
        ("0,1,2\n" + CLEAN, {"names": "columns"}, "1 2", "0 1 2"),
        ("7,1.5,-2,1250\n5,0,0.1,4", {"names": "rows"}, "7 5", "1 2 3"),
        ("x,1.5,-2,1250\nx,0,0.1,4", {}, "x x_2", "1 2 3"),
    ],
)
def test_names_may_be_numbers(read, content, options, rows, columns):
    game = read(content, zero_sum=True, **options)
    assert (game.A, " ".join(game.row_names), " ".join(game.column_names)) == (A, rows, columns)


@pytest.mark.parametrize(
    "content",
    [
        PAIRS,
        PAIRS.replace("\n", "\n\n\n", 1) + "\n",
        "1.5,1;-2,2;1250,3\n0,-4;0.1,5;4,6.25",
        "1.5,1 -2,2 1250,3\n0,-4 0.1,5 4,6.25",
        "1.5, 1\t-2, 2\t1250, 3\n0, -4\t0.1, 5\t4, 6.25",
        "(1.5,1),(-2,2),(1250,3)\n(0,-4),(0.1,5),(4,6.25)",
        "(1.5, 1) (-2, 2) (1250, 3)\n(0, -4) (0.1, 5) (4, 6.25)",
        "1,5; 1\t-2; 2\t1250; 3\n0; -4\t0,1; 5\t4; 6,25",
        "1,5, 1;-2, 2;1250, 3\n0, -4;0,1, 5;4, 6,25",
        f"{CLEAN}\n1,2,3\n-4,5,6.25",
        f"Row player\n{CLEAN}Column player\n1,2,3\n\n-4,5,6.25",
        "1.5,-2,1250,,1,2,3\n0,0.1,4,,-4,5,6.25",
        f"{NAMED}\n,Right,Left,Middle\nBottom,6.25,-4,5\nTop,3,1,2",
        f"Bob's payoffs\n1,2,3\n-4,5,6.25\nAlice's payoffs\n{CLEAN}",
        "2 3\n1.5 -2 1250\n0 0.1 4\n1 2 3\n-4 5 6.25",
        workbook(A=A, B=B, Notes=[["none"]]),
        workbook(Both=[*A, [], *B]),
        workbook(Pairs=[["1.5, 1", "-2, 2", "1250, 3"], ["0, -4", "0.1, 5", "4, 6.25"]]),
    ],
)
def test_a_whole_game_in_one_file(read, content):
    game = read(content)
    assert (game.A, game.B) == (A, B)


def test_an_empty_column_with_half_a_row_beside_it(read):
    with pytest.raises(InputError, match=r"line 2: .* empty cell in column B"):
        read("a,b,c\n1,,2\n3")


def test_two_files_of_different_kinds(tmp_path):
    (tmp_path / "a.csv").write_text(NAMED)
    (tmp_path / "b.xlsx").write_bytes(workbook(B=B))
    game = read_game(tmp_path / "a.csv", tmp_path / "b.xlsx")
    assert (game.A, game.B, game.row_names) == (A, B, NAMES[0])


@pytest.mark.parametrize(
    ("content", "options", "flag", "settled", "first"),
    [
        ("1,500;2\n3;4", {"zero_sum": True}, "--decimal", {"decimal": "comma"}, Fraction(3, 2)),
        ("1,500;2\n3;4", {"zero_sum": True}, "--decimal", {"decimal": "point"}, 1500),
        ("1.500;2\n3;4", {"zero_sum": True}, "--decimal", {"decimal": "comma"}, 1500),
        ("1,5;2,5\n\n3,5;4,5", {}, "--decimal", {"decimal": "comma"}, Fraction(3, 2)),
        ("1,5;2,5\n\n3,5;4,5", {}, "--decimal", {"decimal": "point"}, 1),
        ("x,2\n3,4", {"zero_sum": True}, "--names", {"names": "both"}, 4),
        (",-2,5\n7,3,4\n1,2,3", {"zero_sum": True}, "--names", {"names": "both"}, 3),
        ("a,b\n1,5\n2,6\n3,7", {"zero_sum": True}, "--names", {"names": "columns"}, 1),
        ("s,1,2\nT,5,6\nB,7,8", {"zero_sum": True}, "--names", {"names": "both"}, 5),
        (CLEAN, {}, "--zero-sum", {"zero_sum": True}, Fraction(3, 2)),
        (workbook(A=A, B=B), {"zero_sum": True}, "--sheet", {"sheet": "b"}, 1),
    ],
)
def test_doubt_names_the_flag_that_settles_it(read, content, options, flag, settled, first):
    with pytest.raises(InputError, match=flag):
        read(content, **options)
    assert read(content, **options | settled).A[0][0] == first


def test_the_flags_tell_pairs_from_decimal_commas(read):
    assert read("3,3;0,5\n5,0;1,1").B == ((3, 5), (0, 1))
    assert read("3,3;0,5\n5,0;1,1", zero_sum=True).A[0] == (Fraction(33, 10), Fraction(1, 2))
    assert read("3,-3;0,0\n-5,5;1,-1", zero_sum=True).A == ((3, 0), (-5, 1))
    assert read("1,2\n3,4\n\n-1,-2\n-3,-4", zero_sum=True).shape == (2, 2)


def test_a_first_row_that_may_number_the_columns_is_pointed_out(read, caplog):
    assert read("0,1\n5,6\n7,8", zero_sum=True).shape == (3, 2)
    assert "add --names columns" in caplog.text


def test_a_code_page_changes_only_the_names(read, caplog):
    content = NAMED.replace("Top", "\u0412\u0435\u0440\u0445").encode("cp1251")
    assert read(content, zero_sum=True).A == A
    assert "--encoding" in caplog.text
    assert (
        read(content, zero_sum=True, encoding="cp1251").row_names[0] == "\u0412\u0435\u0440\u0445"
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1,2,3\n4,5", "line 2: 2 payoffs where the rows above have 3. Fill .* column C"),
        ("1,2\n3,4,5", "line 2: 3 payoffs where the rows above have 2"),
        ("1,,3\n4,5,6", "line 1: .* column B"),
        ("1,2\n,4", "line 2: .* column A"),
        ("T,1\nB,3,4", "line 2: 2 payoffs where the rows above have 1"),
        ("1,x\n3,4", "line 1, column B: 'x' is not a number"),
        ("1,x\n3,y", "line 1, column B: 'x' is not a number"),
        ("1,2\nx,4", "line 2, column A: 'x' is not a number"),
        ("1,2\nx,y", "line 2, column A: 'x' is not a number"),
        ("nan,nan\n3,4", "line 1, column A: 'nan' is not a finite number"),
        ("nan,1\nnan,4", "line 1, column A: 'nan' is not a finite number"),
        ("-1,2\n3,($300.00)", "Format the cells as plain numbers"),
        ("1,2\n3,50%", "Format the cells as plain numbers"),
        ("1,2\n3,#DIV/0!", "column B: '#DIV/0!' is not a number"),
        ("1,5;2\n3;4.25", "line 2, column B: '4.25' has a decimal point"),
        ('"1,2","3, 4"\n"5,6",7', "line 2, column B: '7' is not two payoffs"),
        (NAMED + "Total,1.5,-1.9,1000", "line 4: 'Total' may be a summary"),
        (f"{CLEAN}More\n{CLEAN}", "line 3: 'More' begins another table"),
        ('"1,2,3","4,5,6"', "line 1, column A: .* two players"),
        (",,L,R\nT,10,1,2\nB,20,3,4", "line 1, column B: this column has no name"),
        ("Year,L,R\n2024,3,\n2025,0,2\n2026,1,1", "line 2: .* empty cell in column C"),
        ("  L  R  Row min\nT  1  2  1\nB  4  3", "line 3: 2 payoffs where"),
        (",L,R\nT,3,-1\nB,0,2\n\nColumn strategy,0.5,0.5", "line 5: .* may be a summary"),
        ("a,b\nc,d", "no payoffs"),
        ("", "it is empty"),
        ("1,1e99999\n1,1", "limit of 10,000"),
        ("1," + "9" * 11_000, "limit of 10,000 digits"),
        (workbook(S=[[1, datetime.date(2024, 1, 2)]]), "sheet 'S', row 1, column B: .* a date"),
        (workbook(S=[[1, "=1+1"], [2, 3]]), "sheet 'S', row"),
        (workbook(S=A)[:500], "damaged"),
        (b"\xd0\xcf\x11\xe0....", "Save it as plain .xlsx"),
    ],
)
def test_bad_tables_name_the_place_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=f"game.csv.*{message}"):
        read(content, zero_sum=True)


def test_a_formula_counts_as_the_spreadsheet_shows_it(read):
    assert read(workbook(S=[[0.1 + 0.2, 2**60]]), zero_sum=True).A[0][0] == Fraction(3, 10)


@pytest.mark.parametrize("zero_sum", [False, True])
def test_fuzzed_text_tables(tmp_path, zero_sum):
    single = [CLEAN, NAMED, "Title\n;L;R\nT;1,5;2\nB;3;1.000", "  L R\nT 1 2\nB 3 4", ",0,1\n0,1,2"]
    whole = [PAIRS, f"{NAMED}\n{NAMED}", "(1,2),(3,4)", "a,b,,a,b\n1,2,,3,4\n5,6,,7,8"]
    samples = single if zero_sum else whole
    fuzz(lambda path: read_game(path, zero_sum=zero_sum), samples, tmp_path / "game.csv")


def test_fuzzed_workbooks(tmp_path):
    def mutate(data: bytes, generator: random.Random):
        archive, file = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
        victim = generator.choice([*archive.namelist(), *["xl/worksheets/sheet2.xml"] * 20])
        with zipfile.ZipFile(file, "w") as copy:
            for name in archive.namelist():
                content = archive.read(name)
                copy.writestr(name, damaged(content, generator) if name == victim else content)
        return damaged(data, generator) if generator.random() < 0.1 else file.getvalue()

    samples = [workbook(A=A, B=B), workbook(S=[[None, "L"], ["T", "1, 2"]])]
    fuzz(read_game, samples, tmp_path / "game.xlsx", mutate=mutate)
