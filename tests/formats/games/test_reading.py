import gzip
import io
import json
import tracemalloc
import zipfile
from fractions import Fraction

import numpy as np
import pytest

from parbb import InputError, read_game
from parbb.formats import numerals
from parbb.formats.games.writers import write_game
from parbb.games.convert import Payoffs, described, paired
from tests.formats.fuzzing import damaged, fuzz

A = ((1, Fraction(1, 10), 100_000), (-4, Fraction(1, 3), 0))
B = ((7, 8, 9), (10, 11, 0))
LRSNASH = "2 3\n\n1 0.1 1e+5\n-4 1/3 0\n\n7 8 9\n10 11 0\n"
NFG_PAYOFFS = 'NFG 1 R "" { "I" "II" } { 2 3 }\n1 7 -4 10 .1 8 1/3 11 1e+5 +9 0 0.0'
NFG_OUTCOMES = """NFG 1 D "A \\"quoted\\" {title}" { "I" "II" }
{ { "T" "" } { "L" "L" "a\\b" } } "two
lines"
{ { "" 1e5, 9, } { "x" 1, 7 } {""-4 10} { "" 0.1, 8 } { "" 1/3, 11 } { "unused" 5, 5 } }
2 3 4 5 1 0"""
JSON = '{"A": [[1, 0.1, 1e5], [-4, "1/3", 0]], "B": [[7, 8, 9], [10, 11, 0]]}'


def npz(*arrays, **named):
    file = io.BytesIO()
    np.savez_compressed(file, *arrays, **named)
    return file.getvalue()


TEXTS = np.array(A, object).astype(str)


@pytest.mark.parametrize(
    "content",
    [
        LRSNASH,
        " ".join(LRSNASH.split()),
        LRSNASH.replace("\n\n", "\n"),
        LRSNASH.replace("0.1", "0,1").replace("-", "\u2212").replace(" ", "\t"),
        f"* a comment\nMy game\n{LRSNASH}# another",
        LRSNASH.replace("\n", "\r\n").encode("utf-16"),
        LRSNASH[5:],
        NFG_PAYOFFS,
        NFG_PAYOFFS.replace('""', "\u201c\u201d").replace(
            '"I" "II"', "\u201cI\u201d \u201cJ\u201d"
        ),
        gzip.compress(NFG_OUTCOMES.encode("utf-8-sig")),
        JSON,
        JSON.lower(),
        f"```json\n{JSON}\n```\n",
        json.dumps([TEXTS.tolist(), B]),
        npz(A=TEXTS, B=B),
        npz(TEXTS, B),
    ],
)
def test_the_content_tells_the_format(read, content):
    game = read(content, "game")
    assert (game.A, game.B) == (A, B)


def test_nfg_names(read):
    game = read(NFG_OUTCOMES, "game.nfg")
    assert (game.title, game.players) == ('A "quoted" {title}', ("I", "II"))
    assert (game.row_names, game.column_names) == (("T", "2"), ("L", "L_2", "a\\b"))


@pytest.mark.parametrize(
    "content",
    [
        "2 2\n\n1 0.1\n3 4",
        "2 2\n1 0.1\n3 4",
        "1 0.1\n3 4",
        "[[1, 0.1], [3, 4]]",
        '{"A": [[1, 0.1], [3, 4]]}',
        "2 2\n\n1 0.1\n3 4\n\n-1 -0.1\n-3 -4",
        npz(payoffs=np.array([[1, 0.1], [3, 4]], np.float32)),
    ],
)
def test_one_matrix_of_a_zero_sum_game(read, content):
    game = read(content, "game.txt", zero_sum=True)
    assert (game.A, game.B[1]) == (((1, Fraction(1, 10)), (3, 4)), (-3, -4))


def test_a_first_row_that_looks_like_a_size(read, caplog):
    assert read("3 1\n0 2\n", "game.txt", zero_sum=True).A == ((3, 1), (0, 2))
    assert read("1 2 3 4\n", "game.txt", zero_sum=True, delimiter="space").A == ((1, 2, 3, 4),)
    assert not caplog.text
    with pytest.raises(InputError, match="may be the game's size or payoffs"):
        read("1 2\n3 4\n", "game.txt", zero_sum=True)
    assert read("2 2\n3 4\n5 6", "game.txt", zero_sum=True).shape == (2, 2)
    assert "--layout table" in caplog.text


@pytest.mark.parametrize("format", ["nfg", "lrsnash", "json", "csv"])
def test_a_written_game_reads_back(read, format):
    first = Payoffs("A", A, ('say "no", {twice}', "Top"), ("L", "caf\u00e9", "R"))
    game = described(paired(first, Payoffs("B", B)), ["One", "Two"], "A title")
    stream = io.StringIO()
    write_game(stream, game, format)
    again = read(stream.getvalue(), "game")
    assert (again.A, again.B) == (A, B)
    assert format == "lrsnash" or again.row_names == game.row_names
    assert format in ("lrsnash", "csv") or again == game


@pytest.mark.parametrize(
    ("suffix", "content", "message"),
    [
        ("txt", "2 2\n\n1 2\n3 4\n\n5 6\n7\n", "line 7: .* needs 8 payoffs.* ends after 7"),
        ("txt", "2 2\n1 2\n3 4\n\n5 6\n7 8\n9", "line 7: .* there are more"),
        ("txt", "2 2\n\n1 2\n3 4\n", "line 4: .* --zero-sum"),
        ("txt", "1 2\n1 2\n3 nan", "line 3: 'nan' is not a finite number"),
        ("txt", "1 2\n1 1/0\n3 4", "line 2: '1/0' divides by zero"),
        ("txt", "1 2\n1,500 2\n3 4", "line 2: .*\n.*\n  --decimal"),
        ("txt", "2 0\n\n", "line 1: each player needs at least one strategy"),
        ("txt", "1000000 1000000\n1 2 3", "line 1: a 1000000x1000000 game is past the limit"),
        ("txt", "3000 3000\n1 2 3", "line 2: .* ends after 3"),
        ("nfg", NFG_PAYOFFS[:-4], "line 2: a 2x3 game needs 12 payoffs, .* ends after 11"),
        ("nfg", NFG_PAYOFFS + "\n1", "line 3: there are more entries"),
        ("nfg", NFG_PAYOFFS.replace("-4", "inf"), "line 2: 'inf' is not a finite number"),
        ("nfg", NFG_PAYOFFS.replace('"II"', '"II" "III"'), "line 1: .* two players, .* has 3"),
        ("nfg", NFG_PAYOFFS.replace("2 3", "99999999 99999999"), "line 1: .* past the limit"),
        ("nfg", NFG_PAYOFFS.replace('"II"', '"II'), "line 1: this quotation mark is never closed"),
        ("nfg", NFG_OUTCOMES.replace("1 0", "1 7"), "line 5: '7' .* an outcome from 0 to 6"),
        ("nfg", NFG_OUTCOMES.replace("1, 7", "1,5 7"), "line 4: '7' stands where '}'"),
        ("nfg", LRSNASH, "line 1: .* must begin with NFG 1 R"),
        ("json", '{"A": [[1, 2]], "B": [[1], [2]]}', "A is 1x2 but B is 2x1.* transpose"),
        ("json", '{"A": [[1, 2], [3]], "B": [[1]]}', r"A\[1\] has length 1"),
        ("json", '{"A": [[NaN]], "B": [[1]]}', r"A\[0\]\[0\]: 'NaN' is not a finite number"),
        ("json", '{"A": [[1]], "B": [[1]], "C": [[1]]}', "two players"),
        ("json", '{"A": [[1]], "B": [[1]], "row_names": ["a", "b"]}', "list of 1 names"),
        ("json", '{"x": 1, "y": 2}', "must be called A and B"),
        ("json", "[[[1, 2], [3, 4]], [[5, 6], [7, 8]]]", "could be .* payoff pairs"),
        ("json", '{"A": [[1]],\n', "line 2: this is not valid JSON"),
        ("npz", npz(A=[[np.nan]], B=[[1]]), r"A\[0\]\[0\]: nan is not a finite number"),
        ("npz", npz(A=np.array(A, object), B=B), "array 'A': it holds Python objects"),
        ("npz", npz(A=B, B=B)[:-30], "damaged"),
    ],
)
def test_bad_files_name_the_place_and_the_cause(read, suffix, content, message):
    with pytest.raises(InputError, match=f"game.{suffix}.*{message}"):
        read(content, f"game.{suffix}")


def vast_npz():
    file, header = io.BytesIO(), io.BytesIO()
    fields = {"descr": "<f8", "fortran_order": False, "shape": (10**5, 10**5)}
    np.lib.format.write_array_header_1_0(header, fields)
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("A.npy", header.getvalue())
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(b"0 " * 2**20) * 200,
        vast_npz(),
        b'NFG 1 R "" { "" "" } { 3000 3000 } 1 2',
        b"3000 3000\n\n1 2",
    ],
)
def test_refusing_a_vast_game_needs_little_memory(read, content):
    tracemalloc.start()
    try:
        with pytest.raises(InputError):
            read(content, "game")
        assert tracemalloc.get_traced_memory()[1] < 20 * 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("content", ["1 9 " + "1e999 " * 18, "[[" + "1e999," * 17 + "1]]"])
def test_short_texts_of_long_numbers_count_towards_the_limit(read, monkeypatch, content):
    monkeypatch.setattr(numerals, "_MOST_BITS", 10_000)
    with pytest.raises(InputError, match="digits in all"):
        read(content, "game")


def test_misuse(read, tmp_path):
    with pytest.raises(InputError, match="do not cancel"):
        read(JSON, zero_sum=True)
    with pytest.raises(InputError, match="whole game"):
        read(JSON, B=tmp_path / "game.csv")
    with pytest.raises(InputError, match="--decimal dot: choose one of point, comma"):
        read(JSON, decimal="dot")
    with pytest.raises(InputError, match="no such file"):
        read_game(tmp_path / "missing.nfg")
    with pytest.raises(InputError, match="name of a file"):
        read_game([[1]])


@pytest.mark.parametrize(
    ("name", "samples"),
    [
        ("game.txt", [LRSNASH, "1 1\n0,5\n2"]),
        ("game.nfg", [NFG_PAYOFFS, NFG_OUTCOMES]),
        (
            "game.json",
            [JSON, JSON[:-1] + ', "players": ["a", "b"]}', "[[[1, 2]], [[3, 4]], [[5, 6]]]"],
        ),
    ],
)
def test_fuzzed_text(tmp_path, name, samples):
    fuzz(read_game, samples, tmp_path / name)


def test_fuzzed_arrays(tmp_path):
    def mutate(data, generator):
        if generator.random() < 0.3:
            return damaged(data, generator)
        archive, file = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
        with zipfile.ZipFile(file, "w") as copy:
            for name in archive.namelist():
                content = archive.read(name)
                copy.writestr(name, generator.choice([content, damaged(content, generator)]))
        return file.getvalue()

    samples = [npz(A=TEXTS, B=B, row_names=["T", "B"]), npz(np.ones((2, 1, 3)))]
    fuzz(read_game, samples, tmp_path / "game.npz", mutate=mutate)
