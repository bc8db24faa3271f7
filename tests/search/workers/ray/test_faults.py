"""A head and two worker hosts, each in namespaces of its own, and things going wrong."""

import json
import subprocess
import sys
import time

import psutil
import pytest

import parbb
from parbb.games.generators import generate
from tests.search.workers.ray.network import PARBB, require, wait_until

pytestmark = pytest.mark.xdist_group("ray")

# By default Ray gives a silent host about a minute.
QUICK_VERDICT = {
    "RAY_health_check_period_ms": "500",
    "RAY_health_check_timeout_ms": "3000",
    "RAY_health_check_failure_threshold": "3",
}

# A user's script and its neighbour. The search crawls until the test has done its worst.
SCRIPT = """
import json, sys, parbb, pacing
from parbb.games.generators import generate
from parbb.games.tree.problem import GameProblem

address, control = sys.argv[1:]

class Paced(GameProblem):
    def explore(self, nodes, budget):
        report = super().explore(nodes, budget)
        pacing.linger(control)
        return report

problem = Paced(generate("random", 16, seed=1, levels=6))
found = problem.conclude(parbb.solve(problem, ray=address, lease_nodes=2, checkpoint="run"))
print(json.dumps([found.status, [str((e.x, e.y, e.payoffs)) for e in found], found.components]))
"""
PACING = """
import os, time

def linger(control):
    if not os.path.exists(f"{control}/hurry"):
        with open(f"{control}/{os.environ['MACHINE']}", "a") as log:
            print(os.getpid(), file=log)
        time.sleep(0.5)
"""


@pytest.fixture(scope="module")
def on_one_thread():
    found = parbb.equilibria(generate("random", 16, seed=1, levels=6), workers=1)
    assert len(found) > len(found.components) > 10
    return ["complete", [str((e.x, e.y, e.payoffs)) for e in found], found.components]


class Scene:
    def __init__(self, network, folder):
        self.network, self.code, self.control = network, folder / "code", folder / "control"
        self.code.mkdir()
        self.control.mkdir()
        (self.code / "solve.py").write_text(SCRIPT)
        (self.code / "pacing.py").write_text(PACING)
        self.head = self.machine()
        listen = ["host", "--listen", f"{self.head.ip}:6379", "--cpus", 0]
        head = self.head.start(*PARBB, *listen, env=QUICK_VERDICT, stdout=subprocess.PIPE)
        self.address = head.stdout.readline().strip()

    def machine(self):
        machine = self.network.machine()
        machine.environment["RAY_AUTH_TOKEN"] = "shared by all"
        return machine

    def add_host(self):
        machine = self.machine()
        machine.hide(self.code)
        machine.start(*PARBB, "host", "--join", self.address, "--cpus", 1)
        return machine

    def start_master(self, machine):
        command = [sys.executable, "solve.py", self.address, self.control]
        with (self.control / "log").open("w") as log:
            return machine.start(*command, cwd=self.code, stdout=subprocess.PIPE, stderr=log)

    def log(self):
        return (self.control / "log").read_text()

    def leases(self, host):
        log = self.control / host.ip
        return log.read_text().split() if log.exists() else []

    def see_working(self, host, when):
        """Returns the worker's process id, early in a lease."""
        before = len(self.leases(host))
        wait_until(lambda: len(self.leases(host)) > before + 1, f"{host.ip} works {when}")
        return self.leases(host)[-1]

    def see_lost(self, host, cause):
        wait_until(lambda: f"on {host.ip}, {cause}" in self.log(), f"the master says: {cause}")

    def finish(self, master):
        (self.control / "hurry").touch()
        printed = master.communicate(timeout=300)[0]
        assert master.returncode == 0, self.log()
        return json.loads(printed)


def test_a_game_comes_through_every_fault_of_workers_and_hosts(network, tmp_path, on_one_thread):
    require("nft")
    scene = Scene(network, tmp_path)
    first = scene.add_host()
    master = scene.start_master(scene.head)
    original = scene.see_working(first, "at the start")

    late = scene.add_host()
    scene.see_working(late, "after joining late")

    (worker,) = first.processes("ray::ParbbWorker")
    worker.kill()
    scene.see_lost(first, "its process crashed or was killed")
    assert scene.see_working(first, "after its worker was killed") != original

    late.cut_link()
    time.sleep(1.5)
    late.restore_link()
    original = scene.see_working(late, "after a short cut")

    late.cut_link()
    scene.see_lost(late, "its host stopped answering")
    late.restore_link()
    wait_until(lambda: scene.see_working(late, "after a long cut") != original, "it is replaced")

    assert first.attempts_to_leave() == 0
    scene.see_working(first, "until it is killed")
    first.power_off()
    scene.see_lost(first, "its host stopped answering")

    assert scene.finish(master) == on_one_thread
    assert scene.head.attempts_to_leave() == late.attempts_to_leave() == 0


def test_a_master_outside_the_cluster_is_killed_and_goes_on(network, tmp_path, on_one_thread):
    scene = Scene(network, tmp_path)
    host, laptop = scene.add_host(), scene.machine()
    master = scene.start_master(laptop)
    scene.see_working(host, "at the start")

    psutil.Process(master.pid).children()[0].kill()
    wait_until(lambda: not laptop.processes(), "nothing is left on the master's machine")
    wait_until(lambda: not host.processes("ray::ParbbWorker"), "the cluster's CPU is free")

    assert scene.finish(scene.start_master(laptop)) == on_one_thread
    assert laptop.processes() == list(laptop.ray_folder.iterdir()) == []
    assert laptop.attempts_to_leave() == 0
