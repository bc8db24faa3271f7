"""One quadratic objective, as each format and each writer states it."""

import io

import pytest

import parbb
from parbb.formats.models.lp_writer import write_lp

PRODUCTS = {("x", "x"): 1, ("x", "y"): -3, ("y", "y"): 0.5}
LP = "Minimize\n obj: {}\nSubject To\n c: x + y <= 4\nEnd\n"
MPS = "NAME q\nROWS\n N obj\n L c\nCOLUMNS\n x obj 1 c 1\n y c 1\nRHS\n r c 4\n{}\nENDATA\n"
FILES = [
    ("m.lp", LP.format("x + [ 2 x ^ 2 - 6 x * y + y ^ 2 ] / 2")),
    ("m.lp", LP.format("x + [ 2 x^2 - 6 x*y + y^2 ]/2")),
    ("m.lp", LP.format("- [\n -2 x * x\n +3 x * y\n +3 y * x\n - y ^2\n ] / 2 + x")),
    ("m.lp", LP.format("[ 2 x ^2 ] / 2 + x + [ - 6 x * y + 1 y ^2 ] / 2")),
    ("m.mps", MPS.format("QUADOBJ\n x x 2\n x y -3\n y y 1")),
    ("m.mps", MPS.format("QUADOBJ\n x x 2\n y x -3\n y y 1")),
    ("m.mps", MPS.format("QSECTION obj\n x x 2 y -3\n y y 1")),
    ("m.mps", MPS.format("QMATRIX\n x x 2\n x y -3\n y x -3\n y y 1")),
]
MISTAKES = [
    ("m.lp", LP.format("[ x ^ 3 ] / 2"), "line 2: each term in"),
    ("m.lp", LP.format("[ 2 x + y ^ 2 ] / 2"), "line 2: each term in"),
    ("m.lp", LP.format("[ x * y * x ] / 2"), "line 2: quadratic terms are supported only"),
    ("m.lp", LP.format("[ x ^ 2 ] / 4"), "line 2: an objective's .* must be followed by / 2"),
    ("m.lp", LP.format("[ x ^ 2"), "line 3: expected"),
    ("m.lp", LP.format("x").replace("x + y", "[ x * y ]"), "line 4: .* only in the objective"),
    ("m.mps", MPS.format("QMATRIX\n x y -3"), "line 11: QMATRIX must be symmetric"),
    ("m.mps", MPS.format("QUADOBJ\n x y -3\n y x -3"), "line 11: .* in both orders"),
    ("m.mps", MPS.format("QUADOBJ\n x x 1\n x x 1"), "line 12: .* listed twice"),
    ("m.mps", MPS.format("QUADOBJ\n x z 1"), "line 11: the variable 'z' is not in COLUMNS"),
    ("m.mps", MPS.format("QSECTION c\n x x 1"), "line 10: the row 'c' is quadratic"),
]


def read(folder, name, text):
    (folder / name).write_text(text)
    return parbb.read_model(folder / name)._formulation


def products(model):
    named = model.products.items()
    return {tuple(sorted(model.names[k] for k in pair)): a for pair, a in named}


@pytest.mark.parametrize(("name", "text"), FILES)
def test_every_spelling_is_the_same_objective(name, text, tmp_path):
    model, written = read(tmp_path, name, text), io.StringIO()
    assert (products(model), model.objective.terms) == (PRODUCTS, {model.columns["x"]: 1})
    write_lp(written, model)
    assert products(read(tmp_path, "again.lp", written.getvalue())) == PRODUCTS


@pytest.mark.parametrize(("name", "text", "message"), MISTAKES)
def test_a_doubtful_term_is_refused_by_its_line(name, text, message, tmp_path):
    with pytest.raises(parbb.InputError, match=message):
        read(tmp_path, name, text)


@pytest.mark.parametrize("name", ["m.lp", "m.mps", "m.nl"])
def test_what_pyomo_writes_has_the_optimum(name, tmp_path):
    pyo = pytest.importorskip("pyomo.environ")
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    model.c = pyo.Constraint(expr=model.x + model.y <= 4)
    model.o = pyo.Objective(expr=model.x + (model.x - 1.5 * model.y) ** 2 - 1.75 * model.y**2)
    model.write(str(tmp_path / name))
    # Along x + y = 4 it is 4.5 x^2 - 15 x + 8.
    assert parbb.read_model(tmp_path / name).solve().objective == pytest.approx(-4.5)
