"""All equilibria of a table: parbb beside lrsnash, and beside another checkout of itself.

    python -m benchmarks.games [lrsnash] [ties] [shapes] [small] [beside --checkout FOLDER]

With no part named, all run that can. `lrsnash` takes about 5 minutes, nearly all of it in lrsnash,
`beside` as long, and the others under a minute each.
"""

import argparse
import csv
import json
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter, process_time

import numpy as np

import parbb
from benchmarks.commands import LIMIT_EXCEEDED, nash_command, timed, write_game
from benchmarks.report import data_folder, print_machine, print_table
from benchmarks.structured.games import game
from parbb.games.generators import generate

LRSNASH_SECONDS = 20
SEEDS = (101, 102, 103)
WITH_TIES = (
    *(f"{family} 200" for family in ("first_price", "bertrand", "attrition", "voting", "all_pay")),
    *("effort 60", "blotto 8", "win_lose 22"),
)


def command_times(path: Path, checkout: Path | None = None) -> tuple[int, float, float]:
    """The equilibria, the result's seconds and the whole command's seconds."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "result.json")
        whole = timed(nash_command(path), output=output, checkout=checkout).wall
        result = json.loads(output.read_text())
    return len(result["equilibria"]), result["seconds"], whole


def lrsnash_seconds(path: Path, limit: float) -> float | None:
    seconds = timed(["lrsnash", path], cpu_limit=round(limit)).wall
    return None if seconds == LIMIT_EXCEEDED else seconds


def against_lrsnash(options: argparse.Namespace) -> None:
    def rows() -> Iterator[list[object]]:
        folder = data_folder() / "games" / "generated"
        with (folder / "expected.tsv").open() as table:
            known = list(csv.DictReader(table, delimiter="\t"))
        for row in known:
            path = folder / row["file"]
            count, seconds, whole = command_times(path)
            if count != int(row["extreme_equilibria"]):
                raise SystemExit(f"{path.name}: {count} equilibria, not the known number")
            # lrsnash is not tried where it is known to need far longer.
            is_tried = 0 < float(row["lrsnash_cpu_seconds"] or 0) < 20 * LRSNASH_SECONDS
            theirs = lrsnash_seconds(path, LRSNASH_SECONDS) if is_tried else None
            stopped = [f"> {LRSNASH_SECONDS}", f"> {LRSNASH_SECONDS / whole:.0f}"]
            cells = [theirs, theirs / whole] if theirs else stopped if is_tried else ["", ""]
            yield [path.stem, count, seconds, whole, *cells]

    print_table(["game", "equilibria", "solving", "whole command", "lrsnash", "ratio"], rows())


def sets_of_games_with_ties(options: argparse.Namespace) -> None:
    def cell(family: str, size: str, seed: int) -> str:
        played, started = game(family, int(size), seed), process_time()
        result = parbb.equilibria(*played, sets=True, workers=1, time_limit=30)
        if not result.complete:
            return "over 30"
        parts = len(result.components)
        return f"{process_time() - started:.2g} ({len(result):,} in {parts})"

    seeds = (1, *SEEDS)
    rows = ([f"`{name}`", *(cell(*name.split(), seed) for seed in seeds)] for name in WITH_TIES)
    print_table(["CPU seconds (sets in components)", *(f"seed {seed}" for seed in seeds)], rows)


def beside_a_checkout(options: argparse.Namespace) -> None:
    def rows(path: Path) -> Iterator[list[object]]:
        for name in ("random 40", "rivals 44", "league 90"):
            family, size = name.split()
            totals = np.zeros((2, 3))
            for seed in SEEDS:
                drawn = generate(family, int(size), seed=seed) if family == "random" else None
                write_game(path, *((drawn.A, drawn.B) if drawn else game(family, int(size), seed)))
                both = [command_times(path, checkout) for checkout in (None, options.checkout)]
                if both[0][0] != both[1][0]:
                    raise SystemExit(f"{name}, seed {seed}: the counts of equilibria differ")
                totals += both
            (count, solving, whole), (_, *theirs) = totals.tolist()
            yield [name, int(count), solving, solving / theirs[0], whole, whole / theirs[1]]

    if options.checkout is not None:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "game.txt")
            write_game(path, *game("ratings", 20, 0))
            command_times(path, options.checkout)  # builds its kernels
            header = ["3 games", "equilibria", "solving", "share", "whole command", "share"]
            print_table(header, rows(path))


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
    results = ((name, parbb.equilibria(*each, workers=1)) for name, each in games.items())
    rows = ([name, len(result), result.nodes, result.seconds] for name, result in results)
    print_table(["game", "equilibria", "nodes", "seconds"], rows)


def many_small_games(options: argparse.Namespace) -> None:
    games = np.random.default_rng(0).random((1000, 2, 9, 9))

    def rows() -> Iterator[list[object]]:
        for name, batch in (("integers", (games * 1000).astype(int)), ("doubles", games)):
            times = []
            for payoffs in batch:
                started = perf_counter()
                [each.payoffs for each in parbb.equilibria(*payoffs)]
                times.append(1000 * (perf_counter() - started))
            yield [name, statistics.mean(times), np.percentile(times, 99), max(times)]

    print_table(["1,000 games of 9x9", "mean ms", "99th percentile", "slowest"], rows())


PARTS = {
    "lrsnash": against_lrsnash,
    "ties": sets_of_games_with_ties,
    "shapes": other_shapes,
    "small": many_small_games,
    "beside": beside_a_checkout,
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--checkout", type=Path, help="a folder with another version of parbb")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"unknown part: {', '.join(unknown)}")
    print_machine()
    parbb.equilibria(*np.random.default_rng(0).integers(0, 9, (2, 9, 9)))  # loads the kernels
    for part in options.parts or PARTS:
        PARTS[part](options)


if __name__ == "__main__":
    main()
