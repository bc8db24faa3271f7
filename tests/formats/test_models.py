"""The model readers, judged by what they read. Solving is tested with the command."""

import gzip
import re
import struct
from fractions import Fraction
from math import inf

import pytest

import parbb
from parbb.formats.models.nl import parse_nl
from parbb.formats.text import Source
from parbb.models.reformulate.conditions import Implication, Mixed, OrderedSet
from parbb.models.reformulate.linear import Linear, Row
from tests.formats.fuzzing import fuzz

LP = """\\ every section
Maximize
 gain: x + 2y - 1.5e0 z[a-1] + 0 b + 0 n
   + 0 s + 3
Subject To
 cap: x + y + x <= 10
 -2 <= y - z[a-1] + 1 <= 4
 fix: n
   = 2
 when: b = 1 -> x + s >= 3
Bounds
 x <= 4
 -inf <= y <= 1e30
 z[a-1] free
 2 <= s <= 5
 n >= -1
Binaries
 b
Generals
 n
Semi-Continuous
 s
SOS
 one: S1:: x:2 y:1
 S2 :: x : 1 y : 2
   z[a-1] : 3
End
"""
MPS = """* every section
NAME
OBJSENSE
    MAX
ROWS
 N  gain
 L  cap
 G  band
 E  fix
 G  when
 N  note
COLUMNS
    x         gain                 1   cap                  2
    x         when                 1   note                 7
    y         gain                 2   cap                  1
    y         band                 1
    z[a-1]    gain              -1.5   band                -1
    M         'MARKER'                 'INTORG'
    b         gain                 0
    n         fix                  1
    M         'MARKER'                 'INTEND'
    s         when                 1
RHS
    RHS       gain                -3   cap                 10
    RHS       band                -3   fix                  2
    RHS       when                 3
RANGES
    RNG       band                 6
BOUNDS
 UP BND       x                    4
 MI BND       y
 FR BND       z[a-1]
 LO BND       n                   -1
 LO BND       s                    2
 SC BND       s                    5
INDICATORS
 IF when      b                    1
SOS
 S1 one
    x                    2
    y                    1
 S2 two
    x                    1
    y                    2
    z[a-1]               3
ENDATA
"""
NL = """g3 1 1 0	# problem
 3 2 1 0 0
 0 0 1 0 0 0
 0 0
 0 0 0
 0 0 0 1
 0 1 0 0 0
 3 1
 0 0
 1 0 0 0 0
S0 2 sosno
0 1
2 1
V3 1 0
1 0.1
n2
C0
o0
o2
n3
v3
o3
o16
v2
n4
C1
n-1
O0 1
o54
3
n1
n2
o1
v0
n0
x1
0 1
r
1 10
5 1 2
b
3
0 -1 2
2 0
k2
2
2
J0 1
0 1
J1 2
0 1
2 1
G0 1
1 2
"""
PLAIN_MPS = """NAME
ROWS
 N obj
 L top
 L own
COLUMNS
 x obj 1 own 1
 y top 1 own -1
RHS
 top 4
BOUNDS
 UP y 3
ENDATA
"""
AUX = {
    "positions": "N 1\nM 1\nLC 1\nLR 1\nLO 2\nOS -1\n",
    "names": "N 1\nM 1\nLC y\nLR own\nLO -2\nOS 1\n",
    "sections": "@NUMVARS\n1\n@NUMCONSTRS\n1\n@VARSBEGIN\ny -2\n@VARSEND\n"
    "@CONSTRSBEGIN\nown\n@CONSTRSEND\n@NAME\na model\n@MPS\nm.mps\n",
    "misspelt": "@NUMVARS\n1\n@NUMCONSTR\n1\n@OBJESENSE\nMAX\n@VARSBEGIN\ny 2\n@VARSEND\n"
    "@CONSTSBEGIN\nown\n@CONSTREND\n",
    "hybrid": "N 1\nM 1\nOS 1\n@VARSBEGIN\ny -2\n@CONSTSBEGIN\nown\n",
}
SAMPLES = {"m.lp": LP, "m.mps": MPS, "m.nl": NL}


@pytest.fixture
def read(tmp_path):
    def write_and_read(name, content, **others):
        for suffix, text in others.items():
            (tmp_path / f"m.{suffix}").write_text(text, "utf-8")
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return parbb.read_model(tmp_path / name)._formulation

    return write_and_read


def binary_nl(order):
    """NL in the binary form. Each record's items are typed by the segment that it is in."""
    header, body = NL.split("S0", 1)
    header = header.replace("g3", "b3").replace(" 0 0 0 1\n", f" 0 0 {' <>'.index(order)} 1\n")
    data, segment = b"", ""
    for line in ("S0" + body).splitlines():
        has_letter = line[0].isalpha() or segment in ("r", "b")
        segment = line[0] if line[0].isalpha() else segment
        words = line[has_letter:].split()
        real = line[0] == "n" or (segment in "rb" and line[0] != "5")
        types = "id" if segment in "VJGx" and not has_letter else "d" * 2 if real else "iii"
        data += line[:has_letter].encode()
        for word, code in zip(words, types, strict=False):
            if word.isalpha():
                data += struct.pack(order + "i", len(word)) + word.encode()
            else:
                data += struct.pack(order + code, float(word) if code == "d" else int(word))
    return header.encode() + data


@pytest.mark.parametrize("name", ["m.lp", "m.mps"])
def test_every_section_is_read(read, name):
    model = read(name, SAMPLES[name])
    assert model.names == ["x", "y", "z[a-1]", "b", "n", "s"]
    assert (model.maximize, model.objective) == (True, Linear({0: 1, 1: 2, 2: -1.5}, 3))
    assert model.lower == [0, -inf, -inf, 0, -1, 2]
    assert model.upper == [4, inf, inf, 1, inf, 5]
    assert (model.integers, model.semicontinuous) == ({3, 4}, {5})
    assert model.rows == [Row({0: 2, 1: 1}, -inf, 10), Row({1: 1, 2: -1}, -3, 3), Row({4: 1}, 2, 2)]
    assert sorted(model.conditions, key=repr) == [
        Implication(Linear({3: 1.0}), Row({0: 1, 5: 1}, 3, inf)),
        OrderedSet([0, 1, 2], 2),
        OrderedSet([1, 0], 1),
    ]


@pytest.mark.parametrize("content", [NL, binary_nl("<"), binary_nl(">")], ids=["text", "<", ">"])
def test_an_nl_file_is_read_with_its_names(read, content):
    model = read("m.nl", content, col="a\nb[1, 2]\nc\n")
    assert (model.names, model.integers) == (["a", "b[1, 2]", "c"], {2})
    assert (model.lower, model.upper) == ([-inf, -1, 0], [inf, 2, inf])
    assert (model.maximize, model.objective) == (True, Linear({0: 1, 1: 2}, 3))
    assert model.rows == [Row({0: 1, 1: 3 * 0.1, 2: -0.25}, -inf, 4)]
    # The upper bound of b is an ordinary constraint, since the pair's flag leaves it out.
    assert model.conditions == [Mixed(1, -1, inf, Linear({0: 1, 2: 1}, -1)), OrderedSet([0, 2], 1)]


def test_nl_numbers_are_exact_by_default():
    row = parse_nl(Source("m.nl", ".nl", NL.encode())).rows[0]
    assert row.terms == {0: 1, 1: Fraction(3, 10), 2: Fraction(-1, 4)}


def test_a_deep_nl_expression_needs_no_recursion(read):
    model = read("m.nl", NL.replace("C1\n", "C1\n" + "o0\nv0\n" * 5000))
    assert model.conditions[0].function.terms[0] == 5001


@pytest.mark.parametrize("style", AUX)
def test_an_aux_beside_an_mps_makes_it_bilevel(read, style):
    model = read("m.mps", PLAIN_MPS, aux=AUX[style])
    (follower,) = model.conditions
    assert (follower.bounds, follower.cost) == ({1: (0, 3)}, {1: -2})
    assert (model.rows, follower.rows) == ([Row({1: 1}, -inf, 4)], [Row({0: 1, 1: -1}, -inf, 0)])


SAVED = {
    "gzip": lambda text: gzip.compress(text.encode()),
    "utf-16": lambda text: text.encode("utf-16"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "tabs": lambda text: re.sub(" +", "\t", text),
    "blank lines": lambda text: "\n" + text.replace("\n", " \n\n"),
    "indented": lambda text: "  " + text.replace("\n", "\n  "),
    "not indented": lambda text: re.sub(r"(?m)^ +", "", text),
    "minus sign": lambda text: re.sub(r"(?<!\w)-(?=[\d ])", "\u2212", text),
}


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("name", SAMPLES)
def test_the_way_a_file_is_saved_changes_nothing(read, name, way):
    saved = SAVED[way](SAMPLES[name])
    assert read(name.upper(), saved) == read("unnamed", saved) == read(name, SAMPLES[name])


def test_fixed_mps_may_have_spaces_in_names(read):
    model = read("m.mps", MPS.replace("z[a-1]", "z a  1").replace("cap", "c p"))
    assert (model.names[2], model.rows) == ("z a  1", read("m.mps", MPS).rows)


def test_lp_keywords_may_name_variables_and_rows(read):
    text = "min\n st + gen +\nend\nst\nbounds: gen - max >= 1\ngen + 2 end <= 4\n"
    model = read("m.lp", text + "bounds\nmax free\ngen <= 3\ngeneral\n gen\n end\nend")
    assert (model.names, model.integers) == (["st", "gen", "end", "max"], {1, 2})
    assert (len(model.rows), model.upper[1], model.lower[3]) == (2, 3, -inf)


@pytest.mark.parametrize(
    ("line", "row"),
    [
        ("x<-3", Row({0: 1}, -inf, -3)),
        ("2 * x - -3 =< 4", Row({0: 2}, -inf, 1)),
        ("3 >= x", Row({0: 1}, -inf, 3)),
        ("5 > x >= 1", Row({0: 1}, 1, 5)),
        ("1st: .5x => 1E+1", Row({0: 0.5}, 10, inf)),
        ("c: 0 x >= -1e30", Row({}, -inf, inf)),
        ("c: = 0", Row({}, 0, 0)),
        ("c: 0 <= 4", Row({}, -inf, 4)),
    ],
)
def test_lp_rows_in_every_spelling(read, line, row):
    assert read("m.lp", f"Minimize x\nSubject To\n{line}\nEnd").rows == [row]


@pytest.mark.parametrize(
    ("kind", "span", "sides"),
    [("L", -2, (2, 4)), ("G", -2, (4, 6)), ("E", 2, (4, 6)), ("E", -2, (2, 4))],
)
def test_mps_ranges(read, kind, span, sides):
    text = PLAIN_MPS.replace("L top", f"{kind} top").replace(
        "BOUNDS", f"RANGES\n top {span}\nBOUNDS"
    )
    assert read("m.mps", text).rows[0] == Row({1: 1}, *sides)


def test_a_negative_upper_bound_in_mps_frees_the_lower_with_a_warning(read, caplog):
    assert read("m.mps", PLAIN_MPS.replace("y 3", "y -3")).lower == [0, -inf]
    assert "'y' has a negative upper bound" in caplog.text


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("m.lp", "+ 3", "+ [ x ^ 2 ]", "line 4: an objective's [ ] must be followed by / 2"),
        ("m.lp", "y + x", "y * x", "line 6: quadratic terms"),
        ("m.lp", "SOS", "General Constraints", "line 23: the section 'General Constraints'"),
        ("m.lp", "SOS", "PWLObj", "the section 'PWLObj' is not supported"),
        ("m.lp", "Maximize", "Maximize multi-objectives", "'Maximize multi-objectives' is not"),
        ("m.lp", "Bounds", "Limits", "line 11: 'Limits' is not a known section"),
        ("m.lp", "Binaries", "Flags", "line 17: 'Flags' is not a known section"),
        ("m.lp", "Semi-Continuous", "Partial", "'Partial' is neither a variable nor a known"),
        ("m.lp", "End", "Extras\nEnd", "'Extras' is not a known section"),
        ("m.lp", "End", "", "no End"),
        ("m.lp", "End", "End\nSOS", "'SOS' comes after End"),
        ("m.lp", "<= 10", "<= 10 + y", "line 6: expected the end of the line"),
        ("m.lp", "x <= 4", "x <= 4,5", "line 12: a comma"),
        ("m.lp", "x <= 4", "x >= inf", "line 12: no value can meet"),
        ("m.lp", "b = 1", "n = 1", "line 10: the indicator variable 'n' is not binary"),
        ("m.lp", "->", "<->", "'<->' is not supported"),
        ("m.lp", "y : 2", "y : 1", "line 25: two members of an SOS2 have one weight"),
        ("m.lp", "Maximize\n gain", "max", "lp_solve"),
        ("m.mps", "SOS", "CSECTION", "line 38: the section CSECTION is not supported"),
        ("m.mps", "SOS", "QCMATRIX cap", "QCMATRIX is not supported: it holds quadratic"),
        ("m.mps", "SOS", "BRANCH", "'BRANCH' is not a known section"),
        ("m.mps", "'INTORG'", "'SOSORG'", "SOSORG"),
        ("m.mps", "ENDATA", "", "no ENDATA"),
        ("m.mps", "y         band", "y         bond", "line 16: the row 'bond' is not in ROWS"),
        ("m.mps", "y         band", "y         gain", "'y' has two coefficients in 'gain'"),
        ("m.mps", "RHS       when", "RHS2      when", "two sets, 'RHS' and 'RHS2'"),
        ("m.mps", "MI BND", "XX BND", "line 31"),
        ("m.mps", "-1.5", "-1,5", "line 17: '-1,5' is not a number"),
        ("m.nl", "o2\nn3", "o2\nv0", "line 19: a nonlinear term (a product of variables)"),
        ("m.nl", "o16", "o44", "line 23: a nonlinear term (exp)"),
        ("m.nl", "x1\n", "L0\n", "logical constraints"),
        ("m.nl", "G0 1\n1 2\n", "", "cut short"),
        ("m.nl", " 3 2 1", " 999999999 2 1", "more variables and rows than the file can hold"),
        ("m.nl", "5 1 2", "5 1 4", "there is no variable 4"),
    ],
)
def test_what_cannot_be_solved_as_written_is_refused(read, name, old, new, message):
    assert old in SAMPLES[name]
    with pytest.raises(parbb.InputError, match=re.escape(message)) as refusal:
        read(name, SAMPLES[name].replace(old, new))
    assert name in str(refusal.value)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("LC 1", "LC 2", "line 3: the model has no variable '2'"),
        ("N 1", "N 2", "line 1: this announces 2 variables, but 1 follow"),
        ("OS -1", "OS 0", "line 6: the sense"),
        ("OS -1", "@PESSIMISTIC", "'@PESSIMISTIC' is not a known keyword"),
        ("OS -1", "IC 1", "interdiction"),
    ],
)
def test_a_bad_aux_is_refused(read, old, new, message):
    with pytest.raises(parbb.InputError, match=f"m.aux, .*{re.escape(message)}"):
        read("m.mps", PLAIN_MPS, aux=AUX["positions"].replace(old, new))


def test_an_integer_follower_is_refused(read):
    with pytest.raises(parbb.InputError, match=r"'y' is integer\. An integer follower is not"):
        read("m.mps", PLAIN_MPS.replace("UP y", "UI y"), aux=AUX["names"])


@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_models_give_only_clean_errors(tmp_path, name):
    samples = [SAMPLES[name], *([binary_nl("<")] if name == "m.nl" else [])]
    fuzz(lambda path: parbb.read_model(path)._formulation.to_program(), samples, tmp_path / name)


def test_damaged_nl_files_give_only_clean_errors_in_exact_numbers(tmp_path):
    def parse(path):
        return parse_nl(Source("m.nl", ".nl", path.read_bytes()))

    fuzz(parse, [NL, binary_nl(">")], tmp_path / "m.nl", seconds=0.5)


def test_damaged_aux_files_give_only_clean_errors(tmp_path):
    (tmp_path / "m.mps").write_text(PLAIN_MPS)

    def flatten(aux):
        return parbb.read_model(tmp_path / "m.mps", aux=aux)._formulation.to_program()

    fuzz(flatten, AUX.values(), tmp_path / "follower.txt", seconds=0.5)
