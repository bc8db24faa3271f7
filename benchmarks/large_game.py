"""One large random game on two threads, killed with SIGKILL once and resumed.

    python -m benchmarks.large_game SIZE [--seed SEED] [--kill-after SECONDS]

The game is `parbb generate game random --size SIZE --seed SEED`. The temporary folder needs about
2.5 kB for each equilibrium.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import parbb
from benchmarks.report import print_machine, print_table

PARBB = [sys.executable, "-m", "parbb"]


def killed_run(size, seed, folder, seconds):
    game = folder / "game.nfg"
    drawn = ["--size", str(size), "--seed", str(seed)]
    subprocess.run([*PARBB, "generate", "game", *drawn, "-o", game], check=True)
    saving = ["--checkpoint", folder / "run", "--checkpoint-every", "10"]
    try:
        subprocess.run([*PARBB, "nash", game, "--workers", "2", *saving], timeout=seconds)
    except subprocess.TimeoutExpired:
        return
    raise SystemExit("The search ended before it could be killed. Lower --kill-after.")


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("size", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--kill-after", type=float, default=120.0)
    options = parser.parse_args()
    print_machine()
    started = perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        killed_run(options.size, options.seed, Path(folder), options.kill_after)
        result = parbb.resume(Path(folder, "run"), workers=2)
        facts = [result.status, len(result), result.index_sum, result.nodes]
    header = ["size", "status", "equilibria", "index sum", "nodes", "minutes in all"]
    print_table(header, [[options.size, *facts, (perf_counter() - started) / 60]])


if __name__ == "__main__":
    main()
