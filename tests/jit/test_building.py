"""Whole processes, each with a cache of its own."""

import os
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import parbb

KERNEL = """
from parbb.jit.kernel import kernel

@kernel()
def double(x):
    return 2 * x
"""
CALL = """
import logging, sys, doubling
logging.basicConfig(level="INFO", stream=sys.stdout)
print("numba" not in sys.modules and doubling.double(21), "numba" in sys.modules)
"""


@pytest.fixture
def start(tmp_path):
    (tmp_path / "doubling.py").write_text(KERNEL)
    places = {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": str(Path(parbb.__file__).parents[1])}

    def started(code=CALL, **variables):
        environment = os.environ | places | dict.fromkeys(["TMPDIR", "TMP"], str(tmp_path))
        return subprocess.Popen(
            [sys.executable, "-c", code],
            cwd=tmp_path,
            env=environment | variables,
            stdout=subprocess.PIPE,
            text=True,
        )

    return started


def compiles(process):
    output = process.communicate(timeout=120)[0]
    assert (process.returncode, output.splitlines()[-1]) == (0, "42 False")
    return "Compiling" in output


def test_two_first_runs_at_once_build_once_and_a_damaged_cache_is_mended(start, tmp_path):
    assert sorted(map(compiles, [start(), start()])) == [False, True]
    for length in (0, 200):
        for path in (tmp_path / "parbb" / "kernels").iterdir():
            path.write_bytes(path.read_bytes()[:length])
        assert compiles(start())
    assert not compiles(start())
    assert compiles(start(NUMBA_CPU_NAME="generic"))


@pytest.mark.skipif(sys.platform == "win32", reason="no limit on the size of files")
def test_a_full_disk_costs_only_a_warning(start, tmp_path):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (50, 50))"
    output = start(full + CALL, PYTHONDONTWRITEBYTECODE="1").communicate(timeout=120)[0]
    assert "cannot be kept" in output
    assert output.endswith("42 False\n")
    assert not any(path.stat().st_size for path in (tmp_path / "parbb" / "kernels").iterdir())


def test_a_builder_ends_when_its_parent_is_killed(start):
    with start(f"{CALL}\nimport time; time.sleep(60)", PYTHONUNBUFFERED="1") as process:
        assert "Compiling" in process.stdout.readline()
        builders = psutil.Process(process.pid).children(recursive=True)
        process.kill()
    assert builders
    deadline = time.monotonic() + 30
    while any(map(_is_alive, builders)):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def _is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


NO_COMPILER = """
from parbb.jit import building

def refuse():
    raise AssertionError("waited for the compiler")

building._GRACE_SECONDS, building._workshop.hurry = 1e6, refuse
"""
SMALL_INPUTS = """
import numpy as np
import parbb
from parbb.models.generators import knapsack, yu

A, B = np.random.default_rng(0).integers(0, 1000, (2, 10, 10))
M = np.random.default_rng(1).integers(-9, 9, (14, 14))
roads = {(0, 1): 9.0, (0, 2): 5.0}
for result in (
    len(parbb.equilibria(A, B)),
    len(parbb.lcp_solutions(M, np.ones(14, int)).pieces),
    yu(6).solve().objective,
    knapsack(8).solve().objective,
    parbb.traffic_equilibrium(parbb.Network([(0, 1), (1, 2), (0, 2), (2, 1)], roads)).objective,
):
    print(f"{result:.6g}")
"""


def test_small_inputs_of_every_kind_need_no_compiler(start, capsys):
    process = start(
        f"{NO_COMPILER}{SMALL_INPUTS}import sys; assert 'numba' not in sys.modules",
        PARBB_WAIT_FOR_KERNELS="",
    )
    interpreted = process.communicate(timeout=120)[0]
    assert process.returncode == 0
    exec(SMALL_INPUTS, {})
    assert interpreted == capsys.readouterr().out
