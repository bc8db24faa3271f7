import gzip
import io
import json
from fractions import Fraction

import numpy as np
import pytest

from parbb import InputError, lcp_solutions, read_lcp
from tests.formats.fuzzing import fuzz

JSON = '{"M": [[1, 0.1], ["2/3", 1]], "q": [-1, -1], "lower": [0, null], "upper": [2, Infinity]}'
DAT = "2\n0\n2\n2\n2\t2\n1 2/3\n1e-1 1\n-1 -1\n\n2 remarks follow\n"
NL = (
    "g3 1 1 0\n 2 2 0 0 1\n 0 0 1 0 0 0\n 0 0\n 0 0 0\n 0 0 0 1\n 0 0 0 0 0\n 4 0\n 0 0\n"
    " 0 0 0 0 0\nC0\nn-1\nC1\nn0\nr\n5 3 1\n4 3\nb\n0 0 2\n3\nk1\n2\n"
    "J0 2\n0 1\n1 0.1\nJ1 2\n0 2\n1 3\n"
)
M = ((1, Fraction(1, 10)), (Fraction(2, 3), 1))


def npz(**arrays):
    np.savez(buffer := io.BytesIO(), **arrays)
    return buffer.getvalue()


NPZ = npz(M=[["1", "0.1"], ["2/3", "1"]], q=[-1.0, -1.0], lower=[0, -np.inf], upper=[2, np.inf])


@pytest.fixture
def read(tmp_path):
    def read(content, name="problem"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_lcp(tmp_path / name)

    return read


@pytest.mark.parametrize(
    "content", [JSON, NPZ, JSON.encode("utf-16"), gzip.compress(JSON.encode())]
)
def test_named_arrays_are_read_exactly(read, content):
    lcp = read(content)
    assert (lcp.M, lcp.q, lcp.lower, lcp.upper) == (M, (-1, -1), (0, None), (2, None))


@pytest.mark.parametrize("content", [DAT, "\ufeff" + DAT.replace("\n", "\r\n"), "# 3 by 3\n" + DAT])
def test_siconos_files_hold_columns(read, content):
    lcp = read(content)
    assert (lcp.M, lcp.q, lcp.lower, lcp.upper) == (M, (-1, -1), (0, 0), (None, None))


def test_an_unknown_key_is_named_and_ignored(read, caplog):
    assert read(JSON.replace("{", '{"year": 2020, "title": "A", ')) == read(JSON)
    assert "ignoring 'year'." in caplog.text


def test_an_nl_file_pairs_equations_with_free_variables(read, tmp_path):
    (tmp_path / "problem.col").write_text("output\nprice\n")
    lcp = read(NL, "problem.nl")
    assert (lcp.M, lcp.q, lcp.lower, lcp.upper) == ((M[0], (2, 3)), (-1, -3), (0, None), (2, None))
    assert lcp.names == ("output", "price")


def test_a_pyomo_model_has_the_solutions_of_its_matrix(tmp_path):
    pyo, mpec = pytest.importorskip("pyomo.environ"), pytest.importorskip("pyomo.mpec")
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(), pyo.Var()
    for name, own, other in (("a", model.x, model.y), ("b", model.y, model.x)):
        pair = mpec.complements(own >= 0, own + 2 * other >= 1)
        model.add_component(name, mpec.Complementarity(expr=pair))
    pyo.TransformationFactory("mpec.nl").apply_to(model)
    model.write(str(tmp_path / "m.nl"), io_options={"symbolic_solver_labels": True})
    lcp = read_lcp(tmp_path / "m.nl")
    values = [dict(zip(lcp.names, p.point, strict=True)) for p in lcp_solutions(lcp).pieces]
    assert {(v["x"], v["y"]) for v in values} == {(1, 0), (0, 1), (Fraction(1, 3),) * 2}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("[[1]]", "not an object"),
        ('{"M": [[1]]}', "there is no 'q'"),
        (JSON.replace("upper", "uper"), "the key 'uper' is not known"),
        (JSON.replace("lower", "LB"), "the key 'LB' is not known"),
        (JSON.replace("0.1", "NaN"), r"problem: M\[0\]\[1\]: 'NaN' is not a finite number"),
        (JSON.replace("0.1", "null"), r"M\[0\]\[1\]"),
        (json.dumps({"M": [[1]], "q": [1], "names": ["a", "b"]}), "names has length 2"),
        (npz(M=np.ones((2, 3)), q=np.ones(2)), "M is not square"),
        (DAT[:22], "column 2 of M, number 2 of 2: the file ends here"),
        (DAT.replace("1e-1", "one"), "line 7, column 2 of M, number 1 of 2: 'one' is not a number"),
        (DAT.replace("\n0\n", "\n3\n"), "must be the storage"),
        (DAT.replace("2\t2", "2\t3"), "M is not square"),
        (DAT.replace("-1 -1", "-1 -1\n3 4"), "line 9: there are more numbers"),
        (NL.replace("4 3", "2 3"), "row 2 is an inequality with no partner"),
        (NL.replace("5 3 1", "5 1 1"), "'x1' has a bound outside its pair"),
        (NL.replace("4 3", "5 3 1"), "'x1' is in two pairs"),
        (NL.replace("2\n3\nk1", "2\n2 0\nk1"), "'x2' has a bound but no partner"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_file_is_refused_with_its_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("sample", [JSON, DAT, NL, NPZ], ids=["json", "dat", "nl", "npz"])
def test_fuzzing(sample, tmp_path):
    fuzz(read_lcp, [sample], tmp_path / "problem", seconds=0.5)


@pytest.mark.parametrize("text", ["1,2,-1\n2,1,-1\n", "M = [1 2; 2 1]\n"])
def test_an_unknown_format_is_shown_the_known_ones(tmp_path, text):
    (path := tmp_path / "problem.csv").write_text(text)
    with pytest.raises(InputError, match="not an LCP in a known format"):
        read_lcp(path)
