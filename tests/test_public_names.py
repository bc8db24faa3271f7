"""A program written against a release keeps working. Add to these lists; never take away."""

import inspect
import subprocess
import sys

import pytest

import parbb
from docs.make_reference import PAGE, page
from parbb.search.options import SearchOptions

PARAMETERS = {
    "Budget": "nodes seconds cutoff incumbent order cutoff_after keep solutions time_left",
    "Chance": "branches",
    "Equilibria": None,
    "Equilibrium": None,
    "Found": "solution objective count",
    "Game": "A B row_names column_names players title",
    "GameTree": "root players title",
    "InputError": None,
    "LinearProgram": "cost matrix row_lower row_upper lower upper engine",
    "Model": "title",
    "Move": "player actions knows",
    "Network": "links demand free_flow_time capacity b power fixed_cost centroids",
    "Node": "state bound weight",
    "ParbbError": None,
    "Problem": None,
    "Progress": None,
    "Report": "found open nodes dropped_bound counts setup_seconds",
    "Result": None,
    "best_equilibrium": "A B objective zero_sum options",
    "check": "problem nodes seed",
    "equilibria": "A B zero_sum method sets one perfect options",
    "inspect": "folder problem",
    "iter_equilibria": "A B zero_sum method perfect options",
    "lcp_solutions": "M q lower upper method max_rule hull_cuts options",
    "plot": "result path panels",
    "read_game": "path B zero_sum encoding decimal delimiter names sheet layout",
    "read_lcp": "path encoding",
    "read_model": "path aux encoding",
    "read_network": "net trips toll_weight distance_weight encoding",
    "read_tree": "source encoding",
    "resume": "folder problem options",
    "solve": "problem options",
    "solve_ncp": "fun x0 args jac lower upper method rule tol maxiter time_limit callback",
    "solve_vi": (
        "fun x0 args jac constraints constraints_jac constraints_hess method penalty update "
        "step scaling tol maxiter time_limit callback"
    ),
    "traffic_equilibrium": "network gap method costs penalty iteration_limit time_limit progress",
}
PARAMETERS |= dict.fromkeys(
    [
        "BestEquilibrium",
        "EquilibriumSearch",
        "LPSolution",
        "LcpSolutions",
        "ModelResult",
        "NashSubset",
        "NashSubsets",
        "NcpResult",
        "Piece",
        "Snapshot",
        "Solutions",
        "TrafficResult",
        "TreeEquilibrium",
        "TreeNashSubset",
        "TreeNashSubsets",
        "ViResult",
    ]
)


def test_the_public_names_are_these():
    assert parbb.__all__ == sorted(PARAMETERS)


@pytest.mark.parametrize("name", PARAMETERS)
def test_each_is_documented_and_keeps_its_parameters(name):
    thing = getattr(parbb, name)
    assert thing.__doc__ and not thing.__doc__.startswith(f"{name}(")  # as dataclasses make up
    if PARAMETERS[name] is not None:
        assert " ".join(inspect.signature(thing).parameters) == PARAMETERS[name]


def test_importing_loads_nothing_heavy():
    heavy = {"numba", "numpy", "pyarrow", "ray", "scipy"}
    code = f"import sys, parbb; print(*{heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_the_search_options_are_these():
    assert " ".join(SearchOptions.__annotations__) == (
        "workers ray checkpoint checkpoint_every checkpoint_note time_limit node_limit "
        "solution_limit order relative_gap absolute_gap keep incumbent repeatable progress "
        "on_solution lease_nodes lease_timeout pool_megabytes"
    )


def test_the_reference_is_current():
    assert PAGE.read_text("utf-8") == page(), "Run python -m docs.make_reference"
