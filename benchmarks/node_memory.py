"""The memory of a process that holds 100,000 open nodes of a 200-pair model.

    python -m benchmarks.node_memory [--quick]

The model is Tajima's, with 50 blocks of four pairs. Its tree is far too large to close, and with
no heuristics and best bound first, the pool only grows. It takes about 40 seconds. --quick stops
at 10,000 open nodes.
"""

import argparse
import sys

import psutil

import parbb
from benchmarks.report import print_machine, print_table
from parbb.models.generators import tajima


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    wanted = 10_000 if parser.parse_args().quick else 100_000
    print_machine()
    model, process = tajima(50, mixed=False), psutil.Process()
    model.solve(workers=1, node_limit=10)
    start, rows = process.memory_info().rss, []

    def watch(progress: parbb.Progress) -> None:
        if progress.open_nodes >= wanted and not rows:
            used = process.memory_info().rss
            rows.append([progress.open_nodes, used / 2**20, (used - start) / progress.open_nodes])
            raise StopIteration

    model.solve(workers=1, heuristics=False, order="best", progress=watch)
    if not rows:
        sys.exit(f"The search ended with fewer than {wanted:,} nodes open.")
    print_table(["open nodes", "whole process, MiB", "bytes a node"], rows)


if __name__ == "__main__":
    main()
