"""Sparse matrices in files: Siconos's two sparse storages, and triplets in JSON."""

import json

import pytest

from parbb import InputError, read_lcp
from tests.formats.fuzzing import fuzz

M = ((4, 1, 0), (2, 5, 0), (7, 8, 6))
Q = "-1 -2 -3\n"
BLOCKS = "3\n1\n3\n3\n3\n2\n2\n2 3\n2 3\n3\n3\n0 1 3\n0 0 1\n0\n4\n2\n1\n5\n1\n7\n8\n2\n6\n" + Q
BANNER = "CSparse Version 3.1.9, May 4, 2016.  Copyright (c) Timothy A. Davis, 2006-2016\n"
TRIPLETS = f"""3\n2\n3\n3\n1\n{BANNER}triplet: 3-by-3, nzmax: 10 nnz: 8
    0 0 : 3
    1 0 : 2
    2 0 : 7
    0 1 : 1
    1 1 : 5
    2 1 : 8
    2 2 : 6e0
    0 0 : 1
{Q}"""
COLUMNS = f"""3\n2\n3\n3\n2\n{BANNER}3-by-3, nzmax: 7 nnz: 7, 1-norm: 14
    col 0 : locations 0 to 2
      0 : 4
      1 : 2
      2 : 7
    col 1 : locations 3 to 5
      0 : 1
      1 : 5
      2 : 8
    col 2 : locations 6 to 6
      2 : 6
{Q}"""
LISTS = {"rows": [0, 0, 1, 1, 2, 2, 2], "columns": [0, 1, 0, 1, 0, 1, 2]}
JSON = json.dumps({"M": LISTS | {"values": [4, 1, 2, 5, 7, 8, "12/2"]}, "q": [-1, -2, -3]})
SAMPLES = {"blocks": BLOCKS, "triplets": TRIPLETS, "columns": COLUMNS, "json": JSON}


@pytest.fixture
def read(tmp_path):
    def reader(text):
        (tmp_path / "p").write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_lcp(tmp_path / "p")

    return reader


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_each_storage_gives_the_same_problem(read, name, newline):
    lcp = read(SAMPLES[name].replace("\n", newline))
    assert (lcp.M, lcp.q) == (M, (-1, -2, -3))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BLOCKS.replace("0 0 1", "0 0 2"), "line 13, the column index: .* from 0 to 1"),
        (BLOCKS.replace("2 3\n2 3", "2 3\n2 2"), "blocks of columns must rise to 3"),
        (BLOCKS.replace("5\n1\n7", "5\n7"), "the number of block 1: expected '1'"),
        (TRIPLETS.replace("nnz: 8", "nnz: 7"), "'.' is not a number"),
        (TRIPLETS.replace("2 2 :", "2 3 :"), "entry 6 of M"),
        (COLUMNS.replace("3 to 5", "3 to 4"), "the head of column 2"),
        (COLUMNS[:-4], "cut short"),
        (
            JSON.replace("[0, 0, 1, 1, 2, 2, 2]", "[1, 1, 2, 2, 3, 3, 3]"),
            r"rows\[4\] is 3.* from 0",
        ),
        (JSON.replace("columns", "cols"), "keys rows, columns and values"),
        (JSON.replace("4, ", ""), "differ in length: 7, 7, 6"),
    ],
)
def test_a_fault_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_fuzzing(tmp_path):
    fuzz(read_lcp, SAMPLES.values(), tmp_path / "problem", seconds=0.5)
