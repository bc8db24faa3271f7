import runpy
import signal
from pathlib import Path

import numpy as np
import pytest

from benchmarks.wardrop import BEST_KNOWN, read_public
from parbb import InputError, Network, traffic_equilibrium
from tests.traffic.networks import assert_equilibrium, assert_meets_demand, grid

METHODS = ["projection", "dual"]


@pytest.mark.parametrize("name", BEST_KNOWN)
def test_public_networks_reach_their_best_known_objective(data, name):
    result = traffic_equilibrium(read_public(data, name), gap=1e-11)
    assert_equilibrium(result, 1e-11)
    assert result.objective == pytest.approx(BEST_KNOWN[name], rel=1e-10)


@pytest.mark.parametrize("name", ["SiouxFalls", "Anaheim"])
def test_flows_match_the_best_known(data, name):
    best_known = np.loadtxt(data / f"tntp/{name}_flow.tntp", skiprows=1)[:, 2]
    flows = traffic_equilibrium(read_public(data, name), gap=1e-13).flows
    assert flows == pytest.approx(best_known, abs=0.01)


@pytest.mark.parametrize("name", ["Braess", "SiouxFalls"])
def test_the_dual_method_solves_public_networks(data, name):
    assert_equilibrium(traffic_equilibrium(read_public(data, name), gap=1e-6, method="dual"), 1e-6)


@pytest.mark.parametrize(("method", "gap"), [("projection", 1e-12), ("dual", 1e-7)])
@pytest.mark.parametrize("seed", range(4))
def test_random_grids_reach_equilibrium(seed, method, gap):
    assert_equilibrium(traffic_equilibrium(grid(seed), gap=gap, method=method), gap)


@pytest.mark.parametrize(("method", "gap"), [("projection", 1e-10), ("dual", 1e-6)])
@pytest.mark.parametrize("seed", range(10))
def test_odd_costs_reach_equilibrium(seed, method, gap):
    """Constant, free, concave and very steep links, side by side."""
    random = np.random.default_rng(seed)
    network = grid(
        seed,
        free_flow_time=random.choice([0, 1, 1, 2, 3], 48),
        power=random.choice([0, 0.5, 1, 4, 10.5], 48),
        b=random.choice([0, 0.15, 1, 1], 48),
        fixed_cost=random.choice([0, 0, 1], 48),
    )
    assert_equilibrium(traffic_equilibrium(network, gap=gap, method=method), gap)


@pytest.mark.parametrize("method", METHODS)
def test_the_units_do_not_matter(method):
    plain = grid(0)
    scaled = Network(
        plain.links,
        {pair: trips * 1024 for pair, trips in plain.demand.items()},
        free_flow_time=plain.free_flow_time / 4096,
        capacity=plain.capacity * 1024,
    )
    first, second = (traffic_equilibrium(net, method=method, gap=1e-6) for net in (plain, scaled))
    assert first.iterations == second.iterations
    assert second.flows == pytest.approx(1024 * first.flows)


@pytest.mark.parametrize("method", METHODS)
def test_parallel_links_share_the_traffic(method):
    network = Network(["ab", "ab"], {"ab": 10}, free_flow_time=[1, 2], b=1, power=1)
    result = traffic_equilibrium(network, method=method, gap=1e-12)
    assert result.flows == pytest.approx([7, 3])
    assert result.objective == pytest.approx(7 + 49 / 2 + 6 + 9)
    assert [route.links for route in result.routes("a", "b")] == [(0,), (1,)]


def test_no_route_passes_through_a_centroid():
    roads = {"links": ["ab", "bc", "ac"], "demand": {"ac": 1, "ab": 2}, "b": 0}
    for centroids, flows in ("", [3, 1, 0]), ("abc", [2, 0, 1]):
        network = Network(**roads, free_flow_time=[1, 1, 9], centroids=centroids)
        assert traffic_equilibrium(network).flows.tolist() == flows


@pytest.mark.parametrize("method", METHODS)
def test_a_network_without_trips_is_empty(method):
    result = traffic_equilibrium(Network(["ab"], {"aa": 5, "ab": 0}), method=method)
    assert (result.status, result.objective, result.flows.tolist()) == ("solved", 0, [0])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("limit", ["iteration_limit", "time_limit"])
def test_a_limit_gives_feasible_flows_and_says_so(limit, method):
    result = traffic_equilibrium(grid(0), method=method, **{limit: int(limit != "time_limit")})
    assert (result.status, result.complete) == (limit, False)
    assert "Not converged" in result._repr_html_()
    assert_meets_demand(result)


def test_ctrl_c_keeps_the_best_flows():
    def interrupt(progress):
        raise KeyboardInterrupt

    result = traffic_equilibrium(grid(0), progress=interrupt)
    assert (result.status, result.iterations) == ("interrupted", 1)
    assert_meets_demand(result)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
def test_ctrl_c_inside_compiled_code_does_not_crash():
    network = grid(0, side=25)

    def press_soon(progress):
        if progress.iterations == 1:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.001)

    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        for _ in range(20):
            assert traffic_equilibrium(network, gap=0, progress=press_soon).status == "interrupted"
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)


def test_progress_rises_to_one():
    seen = []
    result = traffic_equilibrium(grid(0), progress=seen.append)
    fractions = [progress.fraction for progress in seen]
    assert fractions == sorted(fractions) and 0 <= fractions[0] < fractions[-1] == 1
    assert seen[-1][:2] == (result.iterations, result.relative_gap)


def test_a_notebook_shows_names_as_text():
    network = Network([("<b>", "x")], {("<b>", "x"): 1})
    for shown in network, traffic_equilibrium(network):
        assert "&lt;b&gt;" in shown._repr_html_()


def test_an_unreachable_destination_is_named():
    with pytest.raises(InputError, match="trips from 'c' to 'a', but no route"):
        traffic_equilibrium(Network(["ab", "bc"], {"ac": 1, "ca": 1}))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gap": float("nan")}, "gap must be a number"),
        ({"method": "bfw"}, "projection or dual"),
        ({"penalty": 1}, "belongs to the dual"),
        ({"penalty": 0, "method": "dual"}, "must be a positive"),
        ({"costs": np.sqrt, "method": "dual"}, "network's own costs"),
        ({"costs": lambda flows: [1, 2]}, r"has shape \(2,\), where a list of 1"),
        ({"costs": lambda flows: flows - 1}, "from 'a' to 'b' costs -1 at a flow of 0"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        traffic_equilibrium(Network(["ab"], {"ab": 1}), **options)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"links": []}, "no links"),
        ({"links": ["abc"]}, "must be a pair of nodes, not 'abc'"),
        ({"capacity": [1, 2, 3]}, r"capacity has shape \(3,\), where one number or a list of 2"),
        ({"capacity": [1, 0]}, "Link 1, from 'b' to 'c': its capacity is 0"),
        ({"b": [0, -1]}, "Link 1.* b is negative"),
        ({"power": np.nan}, "Link 0.* power is not a finite"),
        ({"demand": [[0, 1], [1, 0]]}, "demand must map"),
        ({"demand": {"ab": -1}}, "demand from 'a' to 'b' is -1"),
        ({"demand": {"az": 1}}, "'z' is on no link"),
        ({"centroids": "z"}, "centroid 'z' is on no link"),
    ],
)
def test_a_bad_network_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        Network(**{"links": ["ab", "bc"], "demand": {"ac": 1}, **changes})


def test_the_braess_example_shows_the_paradox(capsys):
    runpy.run_path(str(Path(__file__).parents[2] / "examples/braess.py"), run_name="__main__")
    titles = [line for line in capsys.readouterr().out.splitlines() if "minutes each" in line]
    # Half on each side take 25 + 50 minutes. All on the shortcut take 45 + 1 + 45.
    assert [title.split()[-3] for title in titles] == ["75", "91", "75"]
