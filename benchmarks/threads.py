"""Two threads against one, and where the rest of a factor of two goes.

    python -m benchmarks.threads                        # 11 pairs on a 36x36 game: about a minute
    python -m benchmarks.threads --size 33 --pairs 21

The ratio needs a quiet machine. The shares of CPU time and of sleep hold on a busy one too.
"""

import argparse
import statistics
import time
from contextlib import contextmanager
from types import SimpleNamespace
from unittest import mock

import parbb
from benchmarks.report import print_machine, print_table
from parbb.games.generators import generate
from parbb.games.tree.problem import GameProblem
from parbb.jit.kernel import Kernel
from parbb.search.workers.team import seconds_awake


@contextmanager
def time_in_kernels():
    """Adds up, in `seconds`, the CPU time of the tree's kernels, which run without the GIL."""
    meter, call = SimpleNamespace(seconds=0.0), Kernel.__call__

    def timed(*arguments):
        started = time.thread_time()
        result = call(*arguments)
        spent = time.thread_time() - started
        meter.seconds += spent
        return result

    with mock.patch.object(Kernel, "__call__", timed):
        yield meter


class Watched(GameProblem):
    """Notes each lease's seconds: in all, on a CPU or queueing for one, and on a CPU."""

    def __init__(self, game):
        super().__init__(game)
        self.leases = []

    def explore(self, nodes, budget):
        clocks = time.perf_counter, seconds_awake, time.thread_time
        before = [clock() for clock in clocks]
        report = super().explore(nodes, budget)
        self.leases.append([clock() - then for clock, then in zip(clocks, before, strict=True)])
        return report


def watch(game, workers):
    problem = Watched(game)
    seconds = parbb.solve(problem, workers=workers).seconds
    return seconds, *map(sum, zip(*problem.leases, strict=True))


def pair(game):
    """The two times and their ratio, then the shares of two cores that the second run lost."""
    alone, _, _, needed = watch(game, 1)
    seconds, leased, awake, computing = watch(game, 2)
    lost = 2 * seconds - leased, leased - awake, awake - computing, computing - needed
    return alone, seconds, alone / seconds, *(each / 2 / seconds for each in lost)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--size", type=int, default=36)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--pairs", type=int, default=11)
    options = parser.parse_args()
    print_machine()
    game = generate("random", options.size, seed=options.seed)
    parbb.equilibria(game, node_limit=10_000)
    columns = list(zip(*(pair(game) for _ in range(options.pairs)), strict=True))
    alone, both, ratio, *lost = map(statistics.median, columns)
    spread = f"{min(columns[2]):.2f} to {max(columns[2]):.2f}"
    print_table(
        ["1 thread, s", "2 threads, s", "median ratio", "range"], [[alone, both, ratio, spread]]
    )

    started, master = time.process_time(), time.thread_time()
    with time_in_kernels() as kernels:
        parbb.solve(GameProblem(game), workers=2)
    whole, master = time.process_time() - started, time.thread_time() - master
    shares = {
        "of two cores: without a lease": lost[0],
        "of two cores: asleep in a lease, as for the GIL": lost[1],
        "of two cores: kept waiting by the system's scheduler": lost[2],
        "of two cores: more CPU time than one thread needs": lost[3],
        "of CPU time: outside the kernels, so holding the GIL": 1 - kernels.seconds / whole,
        "of CPU time: on the master's thread": master / whole,
    }
    print_table(["share", "value"], [[name, f"{share:.1%}"] for name, share in shares.items()])


if __name__ == "__main__":
    main()
