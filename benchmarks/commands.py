"""Whole commands on game files, timed from outside. It needs Linux."""

import math
import os
import resource
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

LIMIT_EXCEEDED = math.inf


class Times(NamedTuple):
    wall: float
    cpu: float


def write_game(path: Path, A: Any, B: Any) -> None:
    """In lrsnash's format."""
    np.savetxt(path, np.vstack([A, B]), "%d", header="{} {}".format(*np.shape(A)), comments="")


def nash_command(path: Path, workers: int = 1) -> list[Any]:
    options = ["--workers", str(workers), "--quiet", "--format", "json"]
    return [sys.executable, "-m", "parbb", "nash", path, *options]


def timed(
    command: Sequence[Any],
    *,
    cpu_limit: int | None = None,
    output: Path | None = None,
    checkout: Path | None = None,
) -> Times:
    """Both are LIMIT_EXCEEDED if it was stopped. `checkout` holds the parbb that is to run."""
    environment = os.environ | ({"PYTHONPATH": str(checkout)} if checkout else {})
    with open(output or os.devnull, "wb") as file:
        started = perf_counter()
        process = subprocess.Popen(command, stdout=file, cwd=checkout, env=environment)
        if cpu_limit:
            resource.prlimit(process.pid, resource.RLIMIT_CPU, (cpu_limit, cpu_limit))
        _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if cpu_limit and process.returncode < 0:
        return Times(LIMIT_EXCEEDED, LIMIT_EXCEEDED)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Times(perf_counter() - started, usage.ru_utime + usage.ru_stime)
