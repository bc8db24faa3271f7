"""Many workers, simulated. Only counts are asserted: benchmarks/master.py measures time."""

import pickle
from itertools import pairwise

import pytest

import parbb
from benchmarks.simulation import Costs, MadeUpGame, Transport, simulate
from parbb.games.results.blocks import Block, Vertex
from parbb.search.options import CheckedOptions
from parbb.search.pacing import Pacing
from parbb.search.solutions import PackedReport, Packer
from tests.search.problems import Subsets, tree

COSTS = Costs(node=2e-5, lease=Transport(1e-3, 2e-4, 5e-4))
BLOCK = Block((Vertex(b"x", "1 2"),), (Vertex(b"y", "3 4"),), 1)


def game(nodes, equilibria):
    return MadeUpGame(nodes, equilibria, COSTS, pickle.dumps(BLOCK), state_bytes=16)


def test_many_workers_get_leases_worth_sending():
    result, workers = simulate(game(10_000_000, 10), [1] * 64, COSTS)
    assert (result.status, result.nodes) == ("complete", 10_000_000)
    assert result.nodes / workers.leases > 2000
    assert max(moment.open_nodes for moment in result.history) < 50 * 64


def test_hosts_that_leave_together_return_in_turn():
    pacing = Pacing(CheckedOptions(), optimises=False)
    pacing.learn(1, parbb.Report(nodes=10**6), seconds=100, cores=32)
    ends = sorted(pacing.size(10**5, 30, 30 - n, 32, "depth", 1.0).seconds for n in range(30))
    assert min(later - end for end, later in pairwise(ends)) > 0.9 * ends[0] / 30


def test_two_threads_get_longer_leases_as_the_run_goes_on():
    pacing = Pacing(CheckedOptions(), optimises=False)
    pacing.learn(1, parbb.Report(nodes=10**6), seconds=100, cores=1)
    young, old = (pacing.size(50, 2, 1, 1, "depth", now).seconds for now in (1.0, 60.0))
    assert young <= 0.05 < old


def test_a_lost_host_is_not_waited_for():
    result, _ = simulate(game(4_000_000, 10), [8] * 4, COSTS, losses=[1.0])
    assert (result.status, result.nodes, len(result.solutions)) == ("complete", 4_000_000, 10)
    assert result.history[-1].workers == 32, "it ended before the host was declared dead"


@pytest.mark.parametrize("saves", [False, True])
def test_packed_solutions_are_all_kept(saves, tmp_path, monkeypatch):
    unpacked, table = [], PackedReport.table
    monkeypatch.setattr(PackedReport, "table", lambda self: unpacked.append(1) or table(self))
    monkeypatch.setattr("parbb.search.run._MOST_RECENT", 200)
    problem, options = game(200_000, 2000), {"checkpoint": tmp_path if saves else None}
    if saves:
        simulate(problem, [1, 1, 4], COSTS, node_limit=100_000, **options)
    result, _ = simulate(problem, [1, 1, 4], COSTS, **options)
    assert unpacked
    assert result.solutions == [BLOCK] * 2000
    assert (result.status, result.history[-1].solutions) == ("complete", 2000)


def test_a_callback_still_sees_every_solution(monkeypatch):
    monkeypatch.setattr("parbb.search.run._MOST_RECENT", 200)
    seen = []
    simulate(game(200_000, 2000), [1, 1, 4], COSTS, on_solution=seen.append)
    assert len(seen) == 2000


def test_solutions_with_no_form_on_disk_stay_objects(monkeypatch):
    monkeypatch.setattr("parbb.search.run._MOST_RECENT", 5)
    problem = tree(lambda n: [parbb.Found(len), *[parbb.Node(n + 1)] * (n < 49)], "enumerate")
    assert parbb.solve(problem, lease_nodes=4).solutions == [len] * 50
    report = parbb.Report(found=[parbb.Found(len)] * 50)
    assert Packer(problem).finish(report) == parbb.Report(found=[parbb.Found(len)] * 50)


@pytest.mark.xdist_group("ray")
def test_ray_workers_pack_solutions(ray_address, monkeypatch):
    unpacked, table = [], PackedReport.table
    monkeypatch.setattr(PackedReport, "table", lambda self: unpacked.append(1) or table(self))
    monkeypatch.setattr("parbb.search.run._MOST_RECENT", 20)
    problem = Subsets(9, modulus=1)
    result = parbb.solve(problem, ray=ray_address, workers=1, lease_nodes=100)
    assert unpacked and sorted(result.solutions) == problem.brute_force()


@pytest.mark.parametrize("lease_nodes", [1, 3, 50])
def test_an_enumeration_on_many_workers_does_not_turn_breadth_first(lease_nodes):
    result = parbb.solve(Subsets(30), workers=8, lease_nodes=lease_nodes, node_limit=1500)
    assert result.history[-1].open_nodes < 8 * 30 * 2
