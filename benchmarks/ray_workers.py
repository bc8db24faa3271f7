"""Two Ray workers against one, and what a lease costs on its way through Ray.

    python -m benchmarks.ray_workers                     # random_40, solved twice
    python -m benchmarks.ray_workers --game random_30    # under a minute
    python -m benchmarks.ray_workers --only leases       # 15 seconds

The first takes about one and a half times as long as one thread needs for that game.
"""

import argparse
import time
from collections.abc import Iterator

import numpy as np
import psutil
import pyarrow as pa

import parbb
from benchmarks.report import data_folder, print_machine, print_table
from parbb.search.solutions import PackedReport

LEASES = 2000
NO_SOLUTIONS = pa.table({})


def speed_up(name: str) -> Iterator[tuple]:
    game = parbb.read_game(data_folder() / "games/generated" / f"{name}.txt")
    alone = None
    for workers in (1, 2):
        started = time.perf_counter()
        found = parbb.equilibria(game, ray="local", workers=workers)
        aside = time.perf_counter() - started - found.seconds
        alone = found if alone is None else alone
        if not found.complete:
            raise SystemExit(f"The search stopped early: {found.status}.")
        if list(found) != list(alone):
            raise SystemExit(f"{workers} workers gave another result than one.")
        ratio = alone.seconds / found.seconds
        yield name, workers, len(found), found.nodes, found.seconds, aside, ratio


class Echo(parbb.Problem):
    """A lease that does nothing, so that all its time is overhead."""

    goal = "enumerate"

    def __init__(self, ballast):
        self.ballast = ballast

    def root(self):
        return bytes(200)  # as large as a node of a 50x50 game

    def explore(self, nodes, budget):
        arrow = np.zeros(self.ballast, np.uint8) if self.ballast else None
        return Ballasted(open=nodes, nodes=1, arrow=arrow)


class Ballasted(PackedReport):
    """Its bytes travel as solutions do. Then they are freed, as if they had been written."""

    def table(self):
        return NO_SOLUTIONS


def lease_costs(ballast: int = 0, leases: int = LEASES) -> tuple[float, ...]:
    """The round trip, and the master's and the relay's CPU, in seconds a lease.

    There is one worker and one lease at a time, so each round trip is seen whole. Its time is the
    lower quartile of a few stretches, which leaves out most of what other processes cause.
    """
    readings = []

    def read_meters(progress):
        if progress.nodes >= leases // 10:
            (relay,) = psutil.Process().children()
            meters = time.perf_counter(), time.process_time(), sum(relay.cpu_times()[:2])
            readings.append((progress.nodes, *meters))
        if len(readings) > 4 and readings[-1][0] - readings[0][0] >= leases:
            raise StopIteration

    parbb.solve(Echo(ballast), ray="local", workers=1, progress=read_meters)
    counts, *meters = np.diff(readings[:-1], axis=0).T
    trip = np.quantile(meters[0] / np.maximum(counts, 1), 0.25)
    return float(trip), *(float(meter.sum() / counts.sum()) for meter in meters[1:])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--game", default="random_40", help="a name in games/generated")
    parser.add_argument("--only", choices=["leases", "speed-up"])
    arguments = parser.parse_args()
    print_machine()
    if arguments.only != "speed-up":
        header = ["report, MB", "round trip, ms", "master's CPU, ms", "relay's CPU, ms"]
        cases = (0, LEASES), (10**6, LEASES // 4)
        rows = ([size / 1e6, *(1000 * np.array(lease_costs(size, n)))] for size, n in cases)
        print_table(header, rows)
    if arguments.only != "leases":
        header = ["game", "Ray workers", "equilibria", "nodes", "seconds", "start-up", "speed-up"]
        print_table(header, speed_up(arguments.game))


if __name__ == "__main__":
    main()
