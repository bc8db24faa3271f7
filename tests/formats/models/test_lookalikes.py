"""Files in which one thing looks like another."""

import pytest

import parbb

HEAD = "NAME\nROWS\n N obj\n L cap\nCOLUMNS\n    {x} obj -1 cap 1\n    {y} obj -2 cap 1\n"
BODY = HEAD + "RHS\n    rhs cap 10\nBOUNDS\n UP b {x} 4\n UP b {y} 4\n"


@pytest.fixture
def optimum(tmp_path):
    def solve(text, suffix, aux=None):
        (tmp_path / f"m.{suffix}").write_text(text)
        (tmp_path / "f.txt").write_text(aux or "")
        model = parbb.read_model(tmp_path / f"m.{suffix}", aux=aux and tmp_path / "f.txt")
        result = model.solve(workers=1)
        return result.status if result.objective is None else round(result.objective, 6)

    return solve


@pytest.mark.parametrize(
    ("x", "y", "sets"),
    [
        ("x", "y", " S1 s1\n    s1 x 1.0\n    s1 y 2.0"),
        ("x", "y", " S1 S1\n S1 x 1\n S1 y 2"),
        ("x", "y", " S1 s2\n    s2 x 1\n    s2 y 2"),
        ("x", "y", " S1 SOS s1 1\n    s1 x 1\n    s1 y 2"),
        ("x", "y", " S1\n    s1 x 1\n    s1 y 2"),
        ("x", "y", " S1 s1\n    s1 x:1\n    s1 y:2"),
        ("x", "y", " S1 a\n S2 b\n    a x 1\n    b x 1\n    a y 2\n    b y 2"),
        ("x", "y", " S2 a\n    x 1\n    y 2\n S1 x 1\n    x 1\n    y 2"),
        ("s1", "s2", " S1 pair\n    s1 1\n    s2 2"),
        ("S1", "S2", " S1 pair\n    S1\n    S2"),
        ("S1", "S2", " S2 1\n    S1 1\n    S2 2\n S1 2\n    S1 1\n    S2 2"),
        ("x", "RHS", " S1 pair\n    x\n    RHS"),
        ("x", "*y", " S1 pair\n    x 1\n    * a remark\n    *y 2"),
    ],
)
def test_members_of_a_set_are_told_from_headers(optimum, x, y, sets):
    assert optimum(BODY.format(x=x, y=y) + f"SOS\n{sets}\nENDATA", "mps") == -8


def test_an_empty_set_is_refused(optimum):
    with pytest.raises(parbb.InputError, match=r"line 14.*no members"):
        optimum(BODY.format(x="x", y="y") + "SOS\n S1 a\n S1 b\n  x 1\n  y 2\nENDATA", "mps")
    with pytest.raises(parbb.InputError, match=r"line 4.*no members"):
        optimum("Min\n x\nSOS\n a: S1::\nEnd", "lp")


@pytest.mark.parametrize("name", ["*y", "*", "**y"])
def test_only_a_star_in_the_first_column_hides_an_entry(optimum, name):
    remarks = "* z obj -5\n   * block 1\n   *** the right sides ***\n"
    text = HEAD.format(x="x", y=name) + remarks + "RHS\n    *rhs cap 10\nENDATA"
    assert optimum(text, "mps") == -20


def test_positions_of_a_followers_rows_count_indicator_rows(optimum):
    mps = (
        "NAME\nROWS\n N obj\n L when\n L first\n L second\nCOLUMNS\n b obj 1\n x when 1 obj -1\n"
        " y first 1 second 2\nRHS\n r when 1 first 5\n r second 4\nBOUNDS\n BV s b\n UP s x 3\n"
        "INDICATORS\n IF when b 1\nENDATA"
    )
    lp = "Min\n b - x\nst\n b = 1 -> x <= 1\n y <= 5\n 2 y <= 4\nBounds\n x <= 3\nBin\n b\nEnd"
    aux = "N 1\nM 1\nLC 2\nLR {}\nLO -1\nOS 1"
    for text, suffix in ((mps, "mps"), (lp, "lp")):
        assert optimum(text, suffix, aux.format(1)) == "infeasible"
        assert optimum(text, suffix, aux.format(2)) == -3
        with pytest.raises(parbb.InputError, match="has an indicator"):
            optimum(text, suffix, aux.format(0))


@pytest.mark.parametrize("heading", ["Lazy Constraints 2", "lazy constraints 3", "User Cuts -1"])
@pytest.mark.parametrize("row", ["x + 3 y <= 4", "r: x + 3 y <= 4", "- x - 3 y >= -4"])
def test_the_level_of_lazy_rows_is_no_coefficient(optimum, heading, row):
    assert optimum(f"Max\n x + y\nst\n x + y <= 10\n{heading}\n {row}\nEnd", "lp") == 4


def test_lazy_rows_with_a_level_in_mps_or_on_one_line(optimum):
    text = HEAD.replace(" L cap", "LAZYCONS 2\n L cap").format(x="x", y="y")
    assert optimum(text + "RHS\n r cap 10\nENDATA", "mps") == -20
    with pytest.raises(parbb.InputError, match="may be the level"):
        optimum("Max\n x\nst\nLazy Constraints 2 x <= 4\nEnd", "lp")


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ("wind-north", "wind-south"),
        ("unit-1", "unit-2"),
        ("solar+storage", "gas"),
        ("wind-north", "wind"),
        ("flow(a-b)", "flow(b-c)"),
        ("demand-north", "line-north"),
    ],
)
def test_a_name_with_a_sign_inside_is_refused(optimum, a, b):
    text = f"Min\n 3 {a} + 2 {b}\nst\n demand: {a} + {b} >= 4\n line: {b} <= 1\nEnd"
    with pytest.raises(parbb.InputError, match=r"line 2.*one name to Gurobi.*put spaces"):
        optimum(text, "lp")


@pytest.mark.parametrize(
    "text",
    [
        "Max\n x-y\nst\n x + y <= 4\n y >= 1\nEnd",
        "Max\n x-y\nst\n c:x+y<=4\n d:x-3y<=0\nEnd",
        "Max\n x + 0 z\nst\n x-z<=2\n z-1e-30 <= 0\nSemi-Continuous\n z\nEnd",
        "Max\n x-1\nBounds\n -inf<=x<=3\nEnd",
    ],
)
def test_arithmetic_needs_no_spaces(optimum, text):
    assert optimum(text, "lp") == 2
