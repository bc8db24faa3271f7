"""How busy the real master keeps 1,000 and 10,000 cores. The hosts are simulated.

    python -m benchmarks.master              # about 10 minutes, and 2 GB in the temporary folder
    python -m benchmarks.master --quick      # only 1,000 cores: about a minute
    python -m benchmarks.master --costs costs.json    # measure the costs once, and keep them

It first measures the nodes of a real 57x57 game, and leases through a real Ray on this machine.
A core is busy while it searches, if that work is merged. A lost host's cores are idle from then on.
Efficiency is the speed-up for each core, which also pays for rebuilding the tables of lent nodes.
"""

import argparse
import json
import math
import pickle
import statistics
import time
from dataclasses import replace
from pathlib import Path

import parbb
from benchmarks.ray_workers import lease_costs
from benchmarks.report import print_machine, print_table
from benchmarks.simulation import Costs, MadeUpGame, Transport, simulate
from benchmarks.threads import time_in_kernels
from parbb.games.generators import generate
from parbb.games.results.blocks import Block
from parbb.games.tree.problem import GameProblem

NODES, EQUILIBRIA = 500_000_000, 1_000_000
SIZE, CORES_A_HOST, LOSS_SECONDS = 57, 32, 10
MEGABYTE = 10**6
REPORT_BYTES = 4 * MEGABYTE
"""About what a host finds in one lease."""


def search_costs():
    """`Costs.node`, `root`, `call` and `held`, at the start of a real search."""
    problem = GameProblem(generate("random", SIZE))
    problem.prepare()
    budget = parbb.Budget(20_000, math.inf, math.inf, math.inf, "depth", float)
    nodes, passed = problem.explore([parbb.Node(problem.root())], budget).open, []
    started, evaluated = time.thread_time(), 0
    with time_in_kernels() as kernels:
        for _ in range(20):
            report = problem.explore(nodes, budget)
            nodes, evaluated = report.open, evaluated + report.nodes
            passed += nodes
    whole = time.thread_time() - started

    def seconds_for(count):
        times = []
        for node in passed:
            started = time.thread_time()
            problem.explore([node], replace(budget, nodes=count))
            times.append(time.thread_time() - started)
        return statistics.fmean(times)

    node, call = whole / evaluated, seconds_for(0)
    return node, seconds_for(1) - call - node, call, 1 - (kernels.seconds + 20 * call) / whole


def typical_solution():
    """Each player mixes 13 strategies, in proportions as long as a determinant of that order."""
    weights = [10**78 + number for number in range(13)] + [0] * (SIZE - 13)
    x, y = ((bytes(SIZE // 4), " ".join(map(str, weights[::step]))) for step in (1, -1))
    return pickle.dumps(Block((x,), (y,), 1))


def transport_costs():
    """For a lease, and for each further byte."""
    empty, laden = lease_costs(), lease_costs(REPORT_BYTES, 200)
    byte = [max(0.0, more - less) / REPORT_BYTES for more, less in zip(laden, empty, strict=True)]
    return [
        Transport(max(0.0, trip - pipe - relay), pipe, relay) for trip, pipe, relay in (empty, byte)
    ]


def measured_costs(kept):
    if kept and kept.exists():
        return Costs.from_json(kept.read_text())
    node, *rest = search_costs()
    costs = Costs(node, *transport_costs(), *rest)
    if kept:
        kept.write_text(json.dumps(costs))
    return costs


def print_costs(costs):
    print_table(
        ["node, us", "rebuilding a root, us", "a call, us", "GIL held"],
        [[1e6 * costs.node, 1e6 * costs.root, 1e6 * costs.call, f"{costs.held:.2%}"]],
    )
    print_table(
        ["ms", "latency", "master", "relay"],
        [
            ["a lease", *(1e3 * cost for cost in costs.lease)],
            ["a megabyte", *(1e3 * MEGABYTE * cost for cost in costs.byte)],
        ],
    )


def simulated(cores, nodes, equilibria, loses_hosts, costs):
    problem = MadeUpGame(nodes, equilibria, costs, typical_solution(), state_bytes=4 * SIZE)
    whole, rest = divmod(cores, CORES_A_HOST)
    ideal = nodes * costs.node / cores
    # Even a short run loses one, halfway.
    first = min(LOSS_SECONDS, ideal) / 2
    losses = [first + LOSS_SECONDS * count for count in range(whole // 2 * loses_hosts)]
    hosts = [CORES_A_HOST] * whole + [rest] * (rest > 0)
    result, workers = simulate(problem, hosts, costs, losses)
    if (result.status, result.nodes, len(result.solutions)) != ("complete", nodes, equilibria):
        raise SystemExit(f"The simulated search went wrong: {result}")
    seconds = result.seconds
    busy = workers.searched / cores / seconds
    shares = busy, ideal / seconds, 1 - workers.waited / seconds, workers.relayed / seconds
    lost = sum(loss < seconds for loss in losses)
    return cores, nodes, equilibria, lost, seconds, workers.leases, *(f"{s:.1%}" for s in shares)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--costs", type=Path, metavar="FILE", help="read them, or else write them")
    arguments = parser.parse_args()
    print_machine()
    costs = measured_costs(arguments.costs)
    print_costs(costs)
    cases = [(1000, NODES, EQUILIBRIA, False), (1000, NODES, EQUILIBRIA, True)]
    if not arguments.quick:
        cases.append((10_000, 100 * NODES, EQUILIBRIA, True))
    header = ["cores", "nodes", "equilibria", "hosts lost", "seconds", "leases", "cores busy"]
    rows = (simulated(*case, costs) for case in cases)
    print_table([*header, "efficiency", "master busy", "relay busy"], rows)


if __name__ == "__main__":
    main()
