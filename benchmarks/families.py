"""How far each tool gets in 10 CPU seconds on 18 families of structured games.

    python -m benchmarks.families [FAMILY ...] [--seed N]

Each tool is one whole command on one thread, and writes its full answer. Sizes climb a ladder in
steps of about 1.4 until the first that is not done. It takes about 15 minutes.
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.commands import LIMIT_EXCEEDED, nash_command, timed, write_game
from benchmarks.report import print_machine, print_table
from benchmarks.structured.games import FAMILIES, game

SECONDS, EASY_SECONDS = 10, 1.0
STRATEGIES = (7, 10, 14, 20, 28, 40, 56, 80, 110, 160, 220, 320, 450, 640, 1000)
LADDERS = {"blotto": (2, 3, 4, 5, 6, 8, 10, 12, 15), "bayesian": (3, 4, 5, 6, 7, 8, 10, 12, 14)}
TOOLS = {
    "lrsnash": lambda path: ["lrsnash", path],
    "Corners": nash_command,
    "Sets": lambda path: [*nash_command(path), "--sets"],
}


def reach(family: str, tool: str, seed: int, folder: Path) -> str:
    sizes = LADDERS.get(family, STRATEGIES)

    def seconds(rung: int) -> float:
        path = folder / f"{family}_{sizes[rung]}.txt"
        if not path.exists():
            write_game(path, *game(family, sizes[rung], seed))
        return timed(TOOLS[tool](path), cpu_limit=SECONDS).cpu

    done, failed, step = -1, len(sizes), 1
    while done + 1 < failed:
        rung = min(done + step, failed - 1)
        if (taken := seconds(rung)) == LIMIT_EXCEEDED:
            failed, step = rung, 1
        else:
            done, step = rung, 2 if taken < EASY_SECONDS else 1
    return f"{sizes[done]:,}" if done >= 0 else "none"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("families", nargs="*", metavar="FAMILY", default=[*FAMILIES])
    parser.add_argument("--seed", type=int, default=101)
    options = parser.parse_args()
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        rows = (
            [f"`{family}`", *(reach(family, tool, options.seed, Path(folder)) for tool in TOOLS)]
            for family in options.families
        )
        print_table(["Family", *TOOLS], rows)


if __name__ == "__main__":
    main()
