"""How busy the real master keeps up to 1,000 workers. The workers are simulated.

    python -m benchmarks.master              # about 2 minutes, and 2 GB in the temporary folder
    python -m benchmarks.master --quick      # only 1,000 workers on the smaller tree: 40 seconds
    python -m benchmarks.master --costs 20 0.5 0.2 0.6

It first measures a node of a real 57x57 game, and a lease through a real Ray on this machine.
"""

import argparse
import pickle
import time

import parbb
from benchmarks.ray_workers import lease_costs
from benchmarks.report import print_machine, print_table
from benchmarks.simulation import Costs, MadeUpGame, simulate
from parbb.games.generators import generate
from parbb.games.results.blocks import Block, Vertex
from parbb.games.tree.problem import GameProblem

NODES, EQUILIBRIA = 500_000_000, 1_000_000
SIZE = 57


def seconds_a_node():
    """At the start of a real search."""
    problem = GameProblem(generate("random", SIZE))
    problem.prepare()
    started = time.process_time()
    nodes = parbb.solve(problem, workers=1, node_limit=100_000).nodes
    return (time.process_time() - started) / nodes


def typical_solution():
    """Each player mixes 13 strategies, in proportions as long as a determinant of that order."""
    weights = [10**78 + number for number in range(13)] + [0] * (SIZE - 13)
    x, y = (Vertex(bytes(SIZE // 4), " ".join(map(str, weights[::step]))) for step in (1, -1))
    return pickle.dumps(Block((x,), (y,), 1))


def measured_costs():
    node = seconds_a_node()
    ((round_trip, pipe, relay),) = lease_costs()
    return Costs(node, max(0.0, round_trip - pipe - relay) / 1000, pipe / 1000, relay / 1000)


def simulated(cases, costs, block):
    for count, nodes in cases:
        problem = MadeUpGame(nodes, EQUILIBRIA, costs, block, state_bytes=4 * SIZE)
        result, workers = simulate(problem, count, costs)
        if (result.status, result.nodes, len(result.solutions)) != ("complete", nodes, EQUILIBRIA):
            raise SystemExit(f"The simulated search went wrong: {result}")
        master = (result.seconds - workers.waited) / workers.leases
        busy = workers.searched / count / result.seconds
        ceiling = 1 / max(master, costs.relay)
        yield count, nodes, result.seconds, f"{busy:.1%}", workers.leases, 1000 * master, ceiling
        del result  # and with it the files of solutions


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--quick", action="store_true")
    parser.add_argument(
        "--costs",
        nargs=4,
        type=float,
        metavar=("NODE_US", "ROUND_TRIP_MS", "MASTER_MS", "RELAY_MS"),
        help="use these in place of the measured costs",
    )
    arguments = parser.parse_args()
    print_machine()
    block = typical_solution()
    units = (1e6, 1e3, 1e3, 1e3)
    if arguments.costs:
        costs = Costs(*(given / unit for given, unit in zip(arguments.costs, units, strict=True)))
    else:
        costs = measured_costs()
    print_table(
        ["node (us)", "latency (ms)", "pipe (ms)", "relay (ms)", "bytes a solution"],
        [[*(cost * unit for cost, unit in zip(costs, units, strict=True)), len(block)]],
    )
    cases = [(1000, NODES), (500, NODES), (250, NODES), (1000, 5 * NODES)]
    header = ["simulated workers", "nodes", "seconds", "busy", "leases", "master (ms a lease)"]
    rows = simulated(cases[:1] if arguments.quick else cases, costs, block)
    print_table([*header, "ceiling (leases a second)"], rows)


if __name__ == "__main__":
    main()
