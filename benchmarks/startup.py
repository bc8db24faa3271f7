"""Whole commands, from the shell to the last line, in units of `python -c "import numpy"`.

    python -m benchmarks.startup [--beside FOLDER]

FOLDER holds another version's `parbb` package, which runs the same commands in the same run.
A first run has an empty kernel cache. Python's own bytecode is cached, as after an install.
CPU time includes the child processes that build kernels. It needs a system with `os.wait4`.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.report import print_machine, print_table

_PARBB = ["-m", "parbb"]
_CASES = [("First ever", 12, 5), ("First ever", 30, 1), ("Warm", 12, 9), ("Warm", 16, 9)]
"""The state of the cache, the size of a random game, and the number of runs."""


def seconds(arguments, folder, **variables):
    """On the wall clock, and on the CPU."""
    unset = ("PARBB_WAIT_FOR_KERNELS", "PYTHONDONTWRITEBYTECODE")
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    variables["PYTHONPYCACHEPREFIX"] = folder / "bytecode"
    started = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        cwd=folder,
        env=environment | {name: str(value) for name, value in variables.items()},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed.")
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime


def rows(versions, folder):
    own = versions["this"]
    for size in {size for _, size, _ in _CASES}:
        generate = ["generate", "game", "random", "--size", size, "--seed", 1, "-o", f"{size}.nfg"]
        seconds([*_PARBB, *generate], folder, PYTHONPATH=own)
    for name, package in versions.items():
        # Both runs leave bytecode behind, and the first fills the cache for the warm ones.
        warm = {"PYTHONPATH": package, "NUMBA_CACHE_DIR": folder / name}
        seconds([*_PARBB, "nash", "16.nfg"], folder, PARBB_WAIT_FOR_KERNELS=1, **warm)
        seconds([*_PARBB, "nash", "12.nfg"], folder, **warm)
        for state, size, runs in _CASES:
            units, commands = [], []
            # A version that compiles for every first run is too slow to repeat.
            while len(commands) < runs and sum(wall for wall, _ in commands) < 20:
                empty = {} if state == "Warm" else {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=folder)}
                units += [seconds(["-c", "import numpy"], folder) for _ in range(3)]
                commands.append(seconds([*_PARBB, "nash", f"{size}.nfg"], folder, **warm | empty))
            (wall, cpu), (unit, cpu_unit) = (
                map(median, zip(*each, strict=True)) for each in (commands, units)
            )
            yield name, f"{state}, {size}x{size}", wall, wall / unit, cpu, cpu / cpu_unit


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", type=Path, metavar="FOLDER")
    beside = parser.parse_args().beside
    versions = {"this": Path(__file__).parents[1]} | ({"other": beside.resolve()} if beside else {})
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        header = ["Version", "Command", "Seconds", "Units", "CPU seconds", "CPU units"]
        print_table(header, rows(versions, Path(folder)))


if __name__ == "__main__":
    main()
