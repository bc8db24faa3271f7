"""Published and hand-checked models. `python -m benchmarks.models` runs the slow ones too."""

import pytest

import parbb
from benchmarks.models import fault, known_results

QUICK = ["basblib/", "cases/", "hu/comp50", "hu/comp100_01", "mibs/", "mknap/", "nl/"]
QUICK += ["sos_indicator/findRoot", "sos_indicator/sos1a", "ymp/rand_20101_2_100_20_30"]
SYNTAX = {"cplex.mps": -7, "pulp.lp": 10}


@pytest.mark.parametrize("prefix", QUICK)
def test_a_known_model_gives_its_value(data, prefix):
    chosen = [known for known in known_results(data / "models") if known.name.startswith(prefix)]
    assert chosen
    for known in chosen:
        model = parbb.read_model(data / "models" / known.name)
        result = model.solve(workers=1)
        assert result.complete, known.name
        assert not fault(known, result, model._formulation.maximize), known.name


def test_both_styles_of_aux_give_one_model(data):
    older = sorted((data / "models/basblib").glob("*.old.aux"))
    assert older
    for aux in older:
        path = aux.with_name(aux.name.replace(".old.aux", ".mps"))
        assert parbb.read_model(path, aux=aux)._formulation == parbb.read_model(path)._formulation


def test_one_model_as_five_tools_write_it(data):
    files = [path for path in (data / "models/syntax").iterdir() if "_ind" not in path.name]
    assert len(files) == 11
    for path in files:
        assert parbb.read_model(path).solve().objective == pytest.approx(SYNTAX.get(path.name, 13))


@pytest.mark.parametrize("name", ["gurobi_ind.lp", "gurobi_ind.mps"])
def test_gurobis_indicator_and_semicontinuous_variable(data, name):
    result = parbb.read_model(data / "models/syntax" / name).solve()
    assert (result.objective, result["b"]) == pytest.approx((13, 1))
    assert result["x"] + result["s"] <= 3 + 1e-6
