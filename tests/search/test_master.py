"""The real master, with workers and a network that misbehave in every way they can."""

import copy
import itertools
import random

import pytest

from parbb import Node
from parbb.search.ledger import Ledger
from parbb.search.master import Master
from parbb.search.options import CheckedOptions
from parbb.search.workers.base import Failed, Joined, Lost, Reported
from tests.search.problems import Subsets, Tour


class Cluster:
    """Runs each lease at once, and holds its report until the test delivers it."""

    def __init__(self, problem, workers=3, **options):
        self.problem, self.settings = problem, CheckedOptions(**options)
        self.ledger = Ledger(problem, self.settings)
        self.ledger.reopen([Node(problem.root())])
        self.master = Master(self.ledger, self.settings, self, workers)
        self.in_flight, self.leases, self.alive = [], {}, set()
        self.ids = itertools.count()
        self.now = 0.0
        for _ in range(workers):
            self.join()

    def join(self):
        self.alive.add(worker := next(self.ids))
        self.master.handle(Joined(worker))

    def lose(self, worker, crashed=False):
        self.alive.remove(worker)
        self.master.handle(Lost(worker, "gone", crashed))
        self.join()

    def lend(self, worker, lease):
        assert worker in self.alive
        self.leases[worker] = lease
        report = self.problem.explore(copy.deepcopy(lease.nodes), lease.budget)
        self.in_flight.append(Reported(worker, lease.id, report, 0.001))

    def abandon(self, worker):
        self.alive.remove(worker)
        self.join()

    def misbehave(self, generator):
        """One step. A report may overtake others, arrive twice, or outlive its worker."""
        self.master.dispatch(self.now)
        dice = generator.random()
        if dice < 0.08:
            self.lose(generator.choice(sorted(self.alive)))
        elif dice < 0.12:
            self.now += generator.choice([1, 100, 10_000])
            self.master.double_overdue(self.now)
            self.master.abandon_hung(self.now)
        elif self.in_flight:
            event = self.in_flight.pop(generator.randrange(len(self.in_flight)))
            if dice < 0.3:
                self.in_flight.append(copy.deepcopy(event))
            if dice < 0.9:  # the rest are lost without a word
                self.master.handle(event)

    def open_nodes(self):
        return [*self.ledger.pool, *self.master.lent_nodes()]

    def deliver_all(self):
        events, self.in_flight = self.in_flight, []
        for event in events:
            self.master.handle(event)


def unreliable(problem, generator, **options):
    """Yields the cluster after each step, until the master says that it is done."""
    options = {
        "lease_nodes": generator.choice([1, 3, 20]),
        "repeatable": generator.random() < 0.3,
        **options,
    }
    cluster = Cluster(problem, generator.randint(1, 6), **options)
    for _ in range(100_000):
        cluster.misbehave(generator)
        yield cluster
        if cluster.master.status():
            return
    pytest.fail("the search does not end")


@pytest.mark.parametrize("seed", range(40))
def test_every_leaf_is_always_either_open_or_counted_once(seed):
    problem = Subsets(6, modulus=1)
    for cluster in unreliable(problem, random.Random(seed)):
        nodes, ledger = cluster.open_nodes(), cluster.ledger
        assert sum(2 ** (7 - node.state[0]) for node in nodes) + ledger.solution_count == 64
        assert ledger.closed + sum(node.weight for node in nodes) == 1
    assert cluster.master.status() == "complete"
    cluster.deliver_all()
    assert sorted(ledger.solutions()) == problem.brute_force()
    assert ledger.nodes == problem.tree_size


@pytest.mark.parametrize("seed", range(40))
def test_the_bound_always_holds_and_the_best_are_found(seed):
    generator = random.Random(seed)
    problem = Tour(7, seed, generator.choice(["minimize", "maximize"]))
    objectives, keep = problem.brute_force(), generator.choice([1, 4])
    order, bound = generator.choice(["depth", "best", "plunge"]), 0
    for cluster in unreliable(problem, generator, keep=keep, order=order):
        earlier, bound = bound, abs(cluster.master.bound() or 0)
        assert earlier <= bound <= abs(objectives[0])
    assert (cluster.master.status(), cluster.master.bound()) == ("optimal", objectives[0])
    assert [found.objective for found in cluster.ledger.incumbents.found] == objectives[:keep]


@pytest.mark.parametrize("seed", range(10))
def test_the_node_limit_stays_exact(seed):
    *_, cluster = unreliable(Subsets(20), random.Random(seed), node_limit=150)
    cluster.deliver_all()
    assert (cluster.master.status(), cluster.ledger.nodes) == ("node_limit", 150)


def test_a_repeatable_run_is_the_same_whatever_goes_wrong():
    def outcome(seed):
        cluster = Cluster(Tour(9), workers=4, repeatable=True, lease_nodes=32)
        generator = random.Random(seed)
        while not cluster.master.status():
            cluster.misbehave(generator)
        return cluster.ledger.nodes, cluster.master.news

    assert all(outcome(seed) == outcome(0) for seed in range(1, 6))


def test_a_silent_worker_is_replaced_and_its_lease_gets_ever_more_time(caplog):
    cluster = Cluster(Subsets(3), workers=1, lease_timeout=10)
    for worker, (start, patience) in enumerate([(0, 10), (11, 40), (52, 160)]):
        cluster.master.dispatch(start)
        cluster.master.abandon_hung(start + patience - 1)
        assert cluster.alive == {worker}
        cluster.master.abandon_hung(start + patience + 1)
        assert cluster.alive == {worker + 1}
    assert len({lease.id for lease in cluster.leases.values()}) == 1
    assert "silent for 11 s" in caplog.text
    cluster.deliver_all()
    assert (cluster.master.status(), cluster.ledger.nodes) == ("complete", 15)


def test_an_overdue_lease_goes_to_a_second_worker_and_counts_once():
    cluster = Cluster(Subsets(3), workers=4)
    holders = []
    for now in (0, 0.4, 0.6, 2, 3, 50):
        cluster.master.double_overdue(now)
        cluster.master.dispatch(now)
        holders.append(len(cluster.leases))
    assert holders == [1, 1, 2, 2, 3, 3]
    cluster.master.handle(cluster.in_flight.pop())
    assert (cluster.master.status(), cluster.master.busy) == ("complete", 0)
    cluster.deliver_all()
    assert cluster.ledger.nodes == 15


def crash_on(cluster, is_fatal):
    """Run to the end, killing each worker whose lease evaluates a fatal state."""
    problem, crashes, touched = cluster.problem, 0, []
    expand = problem.expand
    problem.expand = lambda state, cutoff: touched.append(state) or expand(state, cutoff)
    while not (cluster.master.status() or cluster.master.failure):
        cluster.master.dispatch(0)
        if any(map(is_fatal, touched)):
            crashes += 1
            cluster.lose(cluster.in_flight.pop().worker, crashed=True)
        touched.clear()
        cluster.deliver_all()
    return crashes


@pytest.mark.parametrize("repeatable", [False, True])
@pytest.mark.parametrize("poison", [(1, ()), (9, (1, 2, 7)), (11, (4, 10)), (11, ())])
def test_a_node_that_kills_workers_is_named_and_stays_open(poison, repeatable):
    cluster = Cluster(Subsets(10), workers=1, repeatable=repeatable)
    assert crash_on(cluster, lambda state: state == poison) <= 12
    assert f"Its state is {poison}" in str(cluster.master.failure)
    assert poison in [node.state for node in cluster.open_nodes()]


def test_chance_crashes_do_not_end_the_run():
    problem, generator = Subsets(10), random.Random(1)
    cluster = Cluster(problem, workers=1, lease_nodes=64)
    assert crash_on(cluster, lambda state: generator.random() < 0.005) > 5
    assert cluster.master.failure is None
    assert sorted(cluster.ledger.solutions()) == problem.brute_force()


def test_vanishing_hosts_are_never_blamed_on_a_node():
    cluster = Cluster(Subsets(3), workers=1, lease_nodes=1)
    for worker in range(50):
        cluster.master.dispatch(0)
        cluster.lose(worker)
    assert cluster.master.failure is None


def test_an_exception_keeps_its_lease_open():
    cluster, error = Cluster(Subsets(3), workers=1), RuntimeError()
    cluster.master.dispatch(0)
    cluster.master.handle(Failed(0, error))
    assert cluster.master.failure is error
    assert [node.state for node in cluster.open_nodes()] == [(1, ())]
