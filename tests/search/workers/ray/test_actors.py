"""Searches on a running Ray. Classes are local, so they travel as those of a notebook do."""

import os
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest

import parbb
from examples.knapsack import Knapsack, random_items
from tests.search.workers.ray.network import wait_until

pytestmark = pytest.mark.xdist_group("ray")

DEPTH = 6
LEAVES = list(range(2**DEPTH, 2 ** (DEPTH + 1)))
NODES = 2 ** (DEPTH + 1) - 1


def tree(visit=lambda number: None, prepare=lambda: None):
    """A full binary tree with numbered nodes, whose leaves are its solutions."""

    class Tree(parbb.Problem):
        goal = "enumerate"

        def prepare(self):
            prepare()

        def root(self):
            return 1

        def expand(self, number, cutoff):
            visit(number)
            if number >= 2**DEPTH:
                return [parbb.Found(number)]
            return [parbb.Node(2 * number), parbb.Node(2 * number + 1)]

    return Tree()


def assert_whole(result):
    assert (result.status, result.nodes) == ("complete", NODES)
    assert sorted(result.solutions) == LEAVES


def test_an_optimum_matches_dynamic_programming(ray_address):
    values, weights, capacity = random_items(40, seed=3)
    best = [0] * (capacity + 1)
    for value, weight in zip(values, weights, strict=True):
        for room in range(capacity, weight - 1, -1):
            best[room] = max(best[room], best[room - weight] + value)
    result = parbb.solve(Knapsack(values, weights, capacity), ray=ray_address, lease_nodes=20)
    assert (result.status, result.objective) == ("optimal", best[capacity])


def test_auto_uses_every_cpu_and_ships_the_problem_once_to_each(
    ray_address, tmp_path, monkeypatch, capsys
):
    def prepare():
        with (tmp_path / str(os.getpid())).open("a") as log:
            log.write("prepared")
        while len(list(tmp_path.iterdir())) < 2:
            time.sleep(0.05)

    def visit(number):
        time.sleep(0.01)
        print(os.getpid())

    monkeypatch.setenv("RAY_ADDRESS", ray_address)
    environment, handler = dict(os.environ), signal.getsignal(signal.SIGTERM)
    assert_whole(parbb.solve(tree(visit, prepare), ray="auto", lease_nodes=4))
    printers = set(capsys.readouterr().out.split())
    assert len(printers) == 2
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == dict.fromkeys(
        printers, "prepared"
    )
    assert (dict(os.environ), signal.getsignal(signal.SIGTERM)) == (environment, handler)


def test_one_actor_shares_a_host_until_its_threads_wait_for_each_other(
    ray_address, monkeypatch, capsys, caplog
):
    def visit(number):
        time.sleep(0.04)  # To the actor, this looks like waiting for the GIL.
        print(f"{os.getpid()}:{threading.get_ident()} ", end="")

    monkeypatch.setattr("parbb.search.workers.team._TRIAL_SECONDS", 0.5)
    problem = tree(visit)
    problem.releases_gil = True
    assert_whole(parbb.solve(problem, ray=ray_address, workers=2))
    processes = [place.split(":")[0] for place in dict.fromkeys(capsys.readouterr().out.split())]
    assert processes[0] == processes[1] and processes[0] not in processes[2:] and processes[2:]
    assert not caplog.text


def test_a_stop_ends_a_worker_inside_a_long_node(ray_address, tmp_path):
    def visit(number):
        (tmp_path / str(os.getpid())).touch()
        time.sleep(600)

    def stop_once_stuck(progress):
        if list(tmp_path.iterdir()):
            raise StopIteration

    result = parbb.solve(tree(visit), ray=ray_address, workers=1, progress=stop_once_stuck)
    (stuck,) = tmp_path.iterdir()
    assert result.status == "interrupted"
    wait_until(lambda: not psutil.pid_exists(int(stuck.name)), "the worker is gone", seconds=30)


@pytest.mark.parametrize(
    ("fault", "warning"), [(signal.SIGKILL, "crashed or was killed"), (signal.SIGSTOP, "silent")]
)
def test_a_lone_worker_that_dies_or_hangs_is_replaced(
    ray_address, tmp_path, caplog, fault, warning
):
    victim = tmp_path / "victim"

    def visit(number):
        if number == 100 and not victim.exists():
            victim.write_text(str(os.getpid()))
            os.kill(os.getpid(), fault)

    patience = 1 if fault == signal.SIGSTOP else 60
    assert_whole(parbb.solve(tree(visit), ray=ray_address, workers=1, lease_timeout=patience))
    assert warning in caplog.text
    wait_until(lambda: not psutil.pid_exists(int(victim.read_text())), "the worker is gone")


def test_a_node_that_keeps_killing_workers_is_named(ray_address, tmp_path):
    deadly = tree(lambda number: number == 100 and os._exit(1))
    with pytest.raises(parbb.ParbbError, match=r"killed 3 workers.*state is 100\."):
        parbb.solve(deadly, ray=ray_address, checkpoint=tmp_path, lease_nodes=1)
    assert parbb.inspect(tmp_path).nodes > 0
    assert_whole(parbb.solve(tree(), checkpoint=tmp_path))


def test_an_exception_arrives_as_itself_after_a_save(ray_address, tmp_path):
    class UnluckyError(Exception):
        pass

    def visit(number):
        if number == 100:
            raise UnluckyError(number)

    with pytest.raises(UnluckyError, match="100") as caught:
        parbb.solve(tree(visit), ray=ray_address, workers=1, checkpoint=tmp_path, lease_nodes=4)
    assert "in visit" in caught.value.__notes__[0]
    assert parbb.inspect(tmp_path).nodes > 0
    assert_whole(parbb.solve(tree(), checkpoint=tmp_path))


def test_workers_that_die_while_preparing_end_the_run(ray_address):
    with pytest.raises(parbb.ParbbError, match="died while it loaded"):
        parbb.solve(tree(prepare=lambda: os._exit(1)), ray=ray_address)


def test_a_problem_that_cannot_travel_is_refused_before_ray_starts():
    problem = tree()
    problem.lock = threading.Lock()
    with pytest.raises(parbb.InputError, match=r"Tree cannot be sent.*lock.*prepare"):
        parbb.solve(problem, ray="local")


def test_a_notebook_can_redefine_its_classes_on_a_connection_of_its_own(ray_address):
    cell = """
@dataclasses.dataclass
class Path:
    steps: str

class Paths(parbb.Problem):
    goal = "enumerate"
    def root(self):
        return Path("")
    def expand(self, path, cutoff):
        if len(path.steps) == 2:
            return [parbb.Found((path, numpy.zeros(50_000)))]  # too large for a plain reply
        return [parbb.Node(Path(path.steps + step)) for step in "LETTERS"]

found = [path for path, _ in parbb.solve(Paths(), ray="auto", workers=1, lease_nodes=2).solutions]
print(*sorted(path.steps for path in found if type(path) is Path), ray.is_initialized())
"""
    session = "import dataclasses, numpy, parbb, ray; ray.init(log_to_driver=False)"
    session += cell.replace("LETTERS", "ab") + cell.replace("LETTERS", "xy")
    # The last one keeps a bare ray.init on loopback.
    settings = {"RAY_ADDRESS": ray_address, "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
    done = subprocess.run(
        [sys.executable], input=session, env=os.environ | settings, capture_output=True, text=True
    )
    assert done.stdout == "aa ab ba bb True\nxx xy yx yy True\n", done.stderr
