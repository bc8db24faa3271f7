"""The simulation beside a real run on three hosts, each in Linux namespaces of its own.

    python -m benchmarks.three_hosts [--cores 32] [--costs FILE]     # two minutes; needs root

Ray, its network traffic, the threads and the loss of a host are real. One machine lacks the
cores, so both runs search the made-up tree, and a real thread sleeps for as long as its nodes
would take. Run it on a quiet machine: a thread that wakes late counts against the real run.
"""

import argparse
import json
import math
import subprocess
import sys
import time
from pathlib import Path
from unittest import mock

import parbb
from benchmarks.master import EQUILIBRIA, NODES, SIZE, measured_costs, typical_solution
from benchmarks.report import print_machine, print_table
from benchmarks.simulation import Costs, MadeUpGame, SleepingGame, simulate
from parbb.search.workers.ray.link import RayWorkers
from tests.search.workers.ray.network import PARBB, Network

HOSTS, IDEAL_SECONDS, LOSS_AT = 3, 10, 5


def made_up(cores, costs, kind):
    nodes = int(HOSTS * cores * IDEAL_SECONDS / costs.node)
    equilibria = nodes * EQUILIBRIA // NODES
    return kind(nodes, equilibria, costs, typical_solution(), state_bytes=4 * SIZE)


def be_the_master(address, cores, costs):
    """Runs on the head. It says when the search begins, and then how it went."""
    problem = made_up(int(cores), Costs.from_json(costs), SleepingGame)
    poll, joined = RayWorkers.poll, []

    def poll_once_all_have_joined(workers, timeout):
        if joined:
            return poll(workers, timeout)
        while len(joined) < HOSTS:
            joined.extend(poll(workers, timeout))
        print("searching", flush=True)
        return joined

    with (
        mock.patch.object(RayWorkers, "poll", poll_once_all_have_joined),
        mock.patch.object(RayWorkers, "lend", autospec=True, side_effect=RayWorkers.lend) as lend,
        mock.patch("parbb.search.workers.team._TOLERATED", math.inf),  # sleep looks like the GIL
    ):
        result = parbb.solve(problem, ray=address)
    print(json.dumps(figures(problem, result, lend.call_count)), flush=True)


def figures(problem, result, leases):
    found = result.status, result.nodes, len(result.solutions)
    if found != ("complete", problem.nodes, problem.nodes // problem.spacing):
        raise SystemExit(f"The search went wrong: {result}")
    late = result.counts.get("microseconds late", 0) / 1e6 / result.history[-1].workers
    return result.seconds, late, leases, result.counts["rebuilt"]


def real_runs(cores, costs):
    """One without a loss, and one with."""
    with Network(RAY_AUTH_TOKEN="known only inside these namespaces") as network:
        head, *hosts = (network.machine() for _ in range(HOSTS + 1))
        listen = ["host", "--listen", f"{head.ip}:6379", "--cpus", 0]
        address = head.start(*PARBB, *listen, stdout=subprocess.PIPE).stdout.readline().strip()
        for host in hosts:
            host.start(
                *PARBB, "host", "--join", address, "--cpus", cores, stderr=subprocess.DEVNULL
            )
        code = "import sys, benchmarks.three_hosts as b; b.be_the_master(*sys.argv[1:])"
        for loses in (False, True):
            arguments = address, cores, json.dumps(costs)
            master = head.start(sys.executable, "-c", code, *arguments, stdout=subprocess.PIPE)
            master.stdout.readline()
            if loses:
                time.sleep(LOSS_AT)
                hosts[0].cut_link()
            yield json.loads(master.communicate(timeout=300)[0])


def rows(cores, costs):
    for losses, real in zip([[], [LOSS_AT]], real_runs(cores, costs), strict=True):
        problem = made_up(cores, costs, MadeUpGame)
        result, workers = simulate(problem, [cores] * HOSTS, costs, losses)
        yield "real", len(losses), *real
        yield "simulated", len(losses), *figures(problem, result, workers.leases)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--cores", type=int, default=32, help="of each host")
    parser.add_argument("--costs", type=Path, metavar="FILE", help="as in benchmarks.master")
    options = parser.parse_args()
    print_machine()
    header = [
        "run",
        "hosts lost",
        "seconds",
        "of which a thread overslept",
        "leases",
        "nodes rebuilt",
    ]
    print_table(header, rows(options.cores, measured_costs(options.costs)))


if __name__ == "__main__":
    main()
