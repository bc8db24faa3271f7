"""All equilibria: parbb beside lrsnash and a reference implementation of the label tree.

    python -m benchmarks.games [lrsnash] [reference] [shapes] [small]

With no part named, all run. `lrsnash` takes about 30 minutes, nearly all of it in lrsnash, and
`reference` 5; the others under a minute each. --quick leaves out the slowest games.
"""

import argparse
import csv
import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter

import numpy as np

import parbb
from benchmarks.report import data_folder, print_machine, print_table


def generated() -> Path:
    return data_folder() / "games" / "generated"


def command_times(path: Path, workers: int = 1) -> tuple[int, float, float]:
    """The equilibria, the result's seconds and the whole command's seconds."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "result.json")
        command = [sys.executable, "-m", "parbb", "nash", path, "--workers", str(workers)]
        started = perf_counter()
        subprocess.run([*command, "--quiet", "--format", "json", "--output", output], check=True)
        whole = perf_counter() - started
        result = json.loads(output.read_text())
    return len(result["equilibria"]), result["seconds"], whole


def lrsnash_seconds(path: Path, limit: float) -> float | None:
    started = perf_counter()
    try:
        subprocess.run(["lrsnash", path], stdout=subprocess.DEVNULL, timeout=limit, check=True)
    except subprocess.TimeoutExpired:
        return None
    return perf_counter() - started


def against_lrsnash(options: argparse.Namespace) -> None:
    def rows() -> Iterator[list[object]]:
        with (generated() / "expected.tsv").open() as table:
            known = list(csv.DictReader(table, delimiter="\t"))
        for row in known:
            if options.quick and not 0 < float(row["lrsnash_cpu_seconds"] or 0) < 10:
                continue
            path = generated() / row["file"]
            count, seconds, whole = command_times(path)
            if count != int(row["extreme_equilibria"]):
                raise SystemExit(f"{path.name}: {count} equilibria, not the known number")
            # A stop gives only a lower bound on the ratio, so it must come late enough to show 10.
            limit = max(20.0 if options.enough else 200.0, 12 * seconds)
            theirs = lrsnash_seconds(path, limit)
            cells = (
                [theirs, theirs / seconds]
                if theirs
                else [f"> {limit:.0f}", f"> {limit / seconds:,.0f}"]
            )
            yield [path.stem, count, seconds, whole, *cells]

    print_table(["game", "equilibria", "seconds", "whole command", "lrsnash", "ratio"], rows())


def against_reference(options: argparse.Namespace) -> None:
    if options.reference is None:
        print("No --reference program was given, so that comparison is left out.\n")
        return

    def rows() -> Iterator[list[object]]:
        for size in (30, 34) if options.quick else (30, 34, 40):
            path = generated() / f"random_{size}.txt"
            count, seconds, whole = command_times(path)
            words = subprocess.check_output([sys.executable, options.reference, path]).split()
            theirs = float(words[words.index(b"seconds") + 1])
            yield [path.stem, count, seconds, whole, theirs, theirs / seconds]

    print_table(["game", "equilibria", "seconds", "whole command", "reference", "ratio"], rows())


def other_shapes(options: argparse.Namespace) -> None:
    def draw(m: int, n: int, levels: int = 2**20) -> np.ndarray:
        return np.random.default_rng(m * n).integers(0, levels, (2, m, n))

    symmetric, conflict, tied = draw(30, 30)[0], draw(200, 200)[0], draw(200, 200, 3)[0]
    quantities = np.arange(200)
    profit = quantities[:, None] * (401 - 2 * quantities[:, None] - 2 * quantities)
    games = {
        "random 5x1000": draw(5, 1000),
        "random 10x100": draw(10, 100),
        "symmetric 30x30": (symmetric, symmetric.T),
        "doubles 30x30": np.random.default_rng(0).random((2, 30, 30)),
        "payoffs 0 to 9, 26x26": draw(26, 26, 10),
        "Cournot 200x200": (profit, profit.T),
        "zero-sum 200x200": (conflict, -conflict),
        "zero-sum 200x200, payoffs 0 to 2": (tied, -tied),
    }
    results = ((name, parbb.equilibria(*game, workers=1)) for name, game in games.items())
    rows = ([name, len(result), result.nodes, result.seconds] for name, result in results)
    print_table(["game", "equilibria", "nodes", "seconds"], rows)


def many_small_games(options: argparse.Namespace) -> None:
    games = np.random.default_rng(0).random((1000, 2, 9, 9))

    def rows() -> Iterator[list[object]]:
        for name, batch in (("integers", (games * 1000).astype(int)), ("doubles", games)):
            times = []
            for game in batch:
                started = perf_counter()
                [each.payoffs for each in parbb.equilibria(*game)]
                times.append(1000 * (perf_counter() - started))
            yield [name, statistics.mean(times), np.percentile(times, 99), max(times)]

    print_table(["1,000 games of 9x9", "mean ms", "99th percentile", "slowest"], rows())


PARTS = {
    "lrsnash": against_lrsnash,
    "reference": against_reference,
    "shapes": other_shapes,
    "small": many_small_games,
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--quick", action="store_true")
    parser.add_argument(
        "--enough", action="store_true", help="stop lrsnash after 20 s if it is 12 times behind"
    )
    parser.add_argument(
        "--reference", type=Path, help="a program that prints 'seconds N' for a game file"
    )
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"unknown part: {', '.join(unknown)}")
    print_machine()
    parbb.equilibria(*np.random.default_rng(0).integers(0, 9, (2, 9, 9)))  # loads the kernels
    for part in options.parts or PARTS:
        PARTS[part](options)


if __name__ == "__main__":
    main()
