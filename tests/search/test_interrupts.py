import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

import parbb
from parbb import Found, Node, halting
from tests.search.problems import Subsets, tree

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@pytest.fixture
def stuck():
    """Sends Ctrl-C, and then blocks until the test is over. So a run that returns did not wait."""
    over, waited_out = threading.Event(), []

    def block():
        os.kill(os.getpid(), signal.SIGINT)
        waited_out.append(not over.wait(60))

    yield block
    assert not waited_out
    over.set()


@pytest.mark.parametrize("slow_nodes", [False, True], ids=["inline", "thread"])
def test_ctrl_c_does_not_wait_for_a_slow_node(slow_nodes, stuck, tmp_path):
    def expand(number):
        if number == 3:
            stuck()
        return [Found(number), Node(number + 1)]

    problem = tree(expand, "enumerate", slow_nodes=slow_nodes)
    result = parbb.solve(problem, lease_nodes=1, checkpoint=tmp_path)
    assert (result.status, result.solutions) == ("interrupted", [0, 1, 2])
    assert parbb.inspect(tmp_path).open_nodes == 1


def test_ctrl_c_does_not_wait_for_preparation(stuck):
    result = parbb.solve(tree(lambda n: [], prepare=lambda self: stuck()))
    assert (result.status, result.nodes, result.complete) == ("interrupted", 0, False)


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGUSR1"])
def test_a_signal_saves_and_the_handlers_are_put_back(name, workers, tmp_path):
    number, problem, seen = getattr(signal, name), Subsets(11), []
    handler = signal.getsignal(number)

    def send(found):
        seen.append(found)
        if len(seen) == 100:
            os.kill(os.getpid(), number)
            os.kill(os.getpid(), number)  # as a wrapper that passes signals on would

    options = {"workers": workers, "lease_nodes": 20, "on_solution": send}
    result = parbb.solve(problem, checkpoint=tmp_path, **options)
    assert result.status == "interrupted"
    assert signal.getsignal(number) is handler
    assert parbb.inspect(tmp_path).result.solutions == result.solutions
    assert sorted(parbb.resume(tmp_path, problem).solutions) == problem.brute_force()


def test_a_second_ctrl_c_insists():
    def press_twice(moment):
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(0.25)
        os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        parbb.solve(Subsets(100), progress=press_twice)


def test_a_search_runs_outside_the_main_thread():
    results = []
    thread = threading.Thread(target=lambda: results.append(parbb.solve(Subsets(5))))
    thread.start()
    thread.join()
    assert results[0].complete


def test_ctrl_c_while_numba_compiles_ends_the_process_cleanly():
    code = """
import os, signal, numba, parbb
class Compiling(parbb.Problem):
    def root(self): return 0
    def prepare(self):
        numba.njit(lambda x: x + 1)(1)
        os.kill(os.getpid(), signal.SIGINT)
        while True:
            numba.njit(lambda x: sorted([x, 2.0])[0])(1.0)
print(parbb.solve(Compiling()).status)
"""
    root = Path(__file__).parents[2]
    done = subprocess.run([sys.executable, "-c", code], cwd=root, capture_output=True, timeout=120)
    assert (done.returncode, done.stdout.strip(), done.stderr) == (0, b"interrupted", b"")


def test_a_long_node_is_halted_when_the_run_ends():
    halted = threading.Event()

    class Stuck(parbb.Problem):
        slow_nodes = True

        def root(self):
            return 0

        def expand(self, state, cutoff):
            with halting.on_halt(halted.set):
                halted.wait(60)
            halting.check()

    assert parbb.solve(Stuck(), time_limit=0.01).status == "time_limit"
    assert halted.is_set()
