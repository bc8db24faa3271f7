"""Threads that share a lease give one report, which keeps the contract of `explore`."""

import math
import threading

import pytest

import parbb
from parbb import Budget, Found, Node, halting
from parbb.games.generators import generate
from parbb.search.workers.base import Joined, Lease, Reported
from parbb.search.workers.team import Crowding, Effort, Team
from tests.search.problems import Subsets, Tour, tree


class OneHost:
    def __init__(self, problem, settings):
        self._team, self._events = Team(problem, 4), [Joined(0, 4)]

    def lend(self, worker, lease):
        report, _ = self._team.explore(lease)
        assert report.nodes <= lease.budget.nodes
        self._events.append(Reported(worker, lease.id, report, 0.01))

    def poll(self, timeout):
        events, self._events = self._events, []
        return events

    def close(self):
        pass


@pytest.fixture(autouse=True)
def one_host(monkeypatch):
    monkeypatch.setattr("parbb.search.workers.ray.start", OneHost)


@pytest.mark.parametrize("lease_nodes", [1, 7, None])
def test_an_enumeration_loses_and_doubles_nothing(lease_nodes):
    problem = Subsets(10)
    result = parbb.solve(problem, ray="team", lease_nodes=lease_nodes)
    assert sorted(result.solutions) == problem.brute_force()
    assert result.nodes == problem.tree_size


def test_solutions_that_threads_pack_are_all_kept(monkeypatch):
    monkeypatch.setattr("parbb.search.workers.sharing._BATCH", 10)
    game = generate("random", 16, seed=1, levels=6)
    found = parbb.equilibria(game, ray="team")
    assert found.search.solutions.spilled and list(found) == list(parbb.equilibria(game))


@pytest.mark.parametrize("keep", [1, 3])
@pytest.mark.parametrize("order", ["depth", "best", "plunge"])
@pytest.mark.parametrize("goal", ["minimize", "maximize"])
def test_the_best_are_found_and_a_gap_leaves_a_true_bound(goal, order, keep):
    problem = Tour(7, 1, goal)
    best = problem.brute_force()
    result = parbb.solve(problem, ray="team", order=order, keep=keep, lease_nodes=20)
    assert (list(result.objectives), result.bound) == (best[:keep], best[0])
    rough = parbb.solve(problem, ray="team", order=order, relative_gap=0.3, lease_nodes=20)
    assert abs(rough.bound) <= abs(best[0]) <= abs(rough.objective)


def test_limits_are_exact():
    assert parbb.solve(Subsets(30), ray="team", node_limit=1234).nodes == 1234
    assert len(parbb.solve(Subsets(30), ray="team", solution_limit=5).solutions) == 5


def test_an_unbounded_problem_ends_the_lease():
    endless = tree(
        lambda n: [Node(n + 1), Node(n + 1), *[Found(n, -math.inf)] * (n > 5)], "minimize"
    )
    assert parbb.solve(endless, ray="team").status == "unbounded"


def test_one_threads_failure_halts_the_others():
    waiting, halted = threading.Event(), threading.Event()

    def expand(state):
        if state == "fails":
            waiting.wait(60)
            raise KeyError(state)
        with halting.on_halt(halted.set):
            waiting.set()
            halted.wait(60)
        halting.check()

    budget = Budget(100, 60, math.inf, math.inf, "depth", float)
    with pytest.raises(KeyError, match="fails"):
        Team(tree(expand, "enumerate"), 2).explore(Lease(0, [Node("fails"), Node("long")], budget))
    assert halted.is_set()


def test_teams_shrink_only_on_lasting_evidence():
    crowding = Crowding()
    assert [crowding.note(32, Effort(50, 2)) for _ in range(4)] == [None] * 4
    assert [crowding.note(32, Effort(50, 37.5)) for _ in range(4)] == [None, 4, None, None]
    assert crowding.note(4, Effort(50, 40)) == 1
