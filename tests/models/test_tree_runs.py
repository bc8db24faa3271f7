"""The tree on threads, on Ray and through checkpoints."""

import subprocess
import sys

import pytest

import parbb
from parbb.models import generators

both_engines = pytest.mark.parametrize("engine", ["dense", "highs"])
SMALL = {"heuristics": False, "lease_nodes": 1}
KILLED = """
import os, signal, sys
from parbb.models import generators

def die(progress):
    if progress.nodes >= 20:
        os.kill(os.getpid(), signal.SIGKILL)

generators.tajima(14).solve(checkpoint=sys.argv[1], checkpoint_every=0, lease_nodes=5, progress=die)
"""


def model():
    return generators.yu(40, 2)


def pivots_an_lp(counts, before=None):
    pivots, lps = (counts[name] - (before[name] if before else 0) for name in ("pivots", "lps"))
    assert lps >= 10
    return pivots / lps


@pytest.fixture(scope="module")
def cold():
    return {
        engine: model().solve(engine=engine, warm_start="cold", workers=1, **SMALL)
        for engine in ("dense", "highs")
    }


@both_engines
def test_children_start_warm(engine, cold):
    warm = model().solve(engine=engine, workers=2, **SMALL)
    assert warm.objective == pytest.approx(cold[engine].objective)
    assert pivots_an_lp(warm.counts) < pivots_an_lp(cold[engine].counts) / 2


@both_engines
@pytest.mark.xdist_group("ray")
def test_children_start_warm_on_ray(engine, cold, ray_address):
    warm = model().solve(engine=engine, ray=ray_address, **SMALL)
    assert warm.objective == pytest.approx(cold[engine].objective)
    assert pivots_an_lp(warm.counts) < pivots_an_lp(cold[engine].counts) / 2


@both_engines
def test_children_start_warm_after_a_resume(engine, cold, tmp_path):
    first = result = model().solve(engine=engine, checkpoint=tmp_path, node_limit=1, **SMALL)
    # Each run begins with a new engine, so the saved basis is all that it can start from.
    for _ in range(12):
        result = parbb.resume(tmp_path, node_limit=1, workers=1)
    assert pivots_an_lp(result.counts, first.counts) < pivots_an_lp(cold[engine].counts) / 2
    assert parbb.resume(tmp_path).objective == pytest.approx(cold[engine].objective)


def test_cuts_survive_a_resume(tmp_path):
    knapsack = generators.knapsack(18)
    assert not knapsack.solve(method="ibaraki", checkpoint=tmp_path, node_limit=3).complete
    assert parbb.resume(tmp_path).objective == pytest.approx(knapsack.solve().objective)


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_an_optimisation_survives_a_kill(tmp_path):
    whole = generators.tajima(14).solve()
    assert subprocess.run([sys.executable, "-c", KILLED, tmp_path], check=False).returncode == -9
    saved = parbb.resume(tmp_path, node_limit=0)
    assert (saved.status, saved.nodes > 0) == ("node_limit", True)
    resumed = parbb.resume(tmp_path)
    assert (resumed.status, resumed.objective) == ("optimal", pytest.approx(whole.objective))


def test_a_repeatable_run_repeats():
    runs = [model().solve(repeatable=True, workers=2, lease_nodes=16) for _ in range(3)]
    assert runs[0].nodes > 16
    assert len({(run.nodes, run.counts["pivots"], run.objective) for run in runs}) == 1


def test_heuristics_find_a_good_incumbent_early():
    hard = generators.yu(80, 1, rank=50, density=0.7)
    plain, helped = (
        hard.solve(heuristics=heuristics, node_limit=60, workers=1, repeatable=True)
        for heuristics in (False, True)
    )
    assert plain.objective is None
    assert helped.objective == pytest.approx(hard.solve().objective, rel=0.01)
