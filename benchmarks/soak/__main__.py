"""Kills masters and hosts in the middle of searches, and compares each answer with a calm run's.

    python -m benchmarks.soak                     # 1,000 kills of forked processes: some minutes
    python -m benchmarks.soak --ray --kills 40    # on a real Ray, where each costs seconds

A search is a whole command with a checkpoint, on three hosts of two threads. A master or a host
gets SIGKILL, or a host is frozen so that nobody is told. Each kill comes a random moment after
a lease was sent. An answer must be the same to the last digit, or a model's within its gap.
"""

import argparse
import json
import math
import os
import random
import select
import shutil
import tempfile
import time
from collections import Counter
from contextlib import closing
from pathlib import Path
from unittest import mock

from benchmarks.report import print_machine, print_table
from benchmarks.soak.hosts import HOSTS, ForkedHosts, RayHosts, end, fork
from benchmarks.structured import trees
from parbb.cli.main import main as parbb
from parbb.search.options import OPTIONS
from parbb.search.storage import spilling  # noqa: F401  Loaded once, for every fork.
from parbb.search.workers.ray.link import RayWorkers

FAULTS = ("master killed", "host killed", "host frozen")
LEASES, KILLS_A_SEARCH, SEEDS = 120, 20, 3
LONGEST_SILENCE = 300


def generated(*arguments):
    return lambda path, seed: parbb(["generate", *arguments, "--seed", str(seed), "-o", str(path)])


def signalling(path, seed):
    path.write_text(trees.text(trees.tree("signalling", 3, 3, 3, seed), "signalling"))


FAMILIES = {
    "corners": ("nash {}.nfg", generated("game", "random", "--size", "22", "--levels", "12")),
    "sets": ("nash {}.nfg --sets", generated("game", "random", "--size", "16", "--levels", "4")),
    "trees": ("nash {}.efg --sets", signalling),
    "models": ("solve {}.lp", generated("model", "knapsack", "--size", "40")),
}


class Case:
    """One input, with the answer that one undisturbed thread gives."""

    def __init__(self, family, seed, folder):
        line, write = FAMILIES[family]
        self._output, self._checkpoint = folder / "answer.json", folder / "run"
        command, name, *flags = line.format(f"{family}{seed}").split()
        write(folder / name, seed)
        self._line = [command, str(folder / name), *flags, "--quiet", "-o", str(self._output)]
        assert parbb([*self._line, "--workers", "1"]) == 0
        self._expected = json.loads(self._output.read_text())

    def disturb(self, hosts, generator, most):
        """Search to the end under up to `most` faults. Returns those that struck."""
        shutil.rmtree(self._checkpoint, ignore_errors=True)
        self._output.unlink()
        faults = Counter()
        while not self._run_master(hosts, generator, faults, most):
            faults["master killed"] += 1
        hosts.tidy()
        return faults

    def is_right(self):
        answer, expected = json.loads(self._output.read_text()), self._expected
        if "objective" in expected:
            is_close = math.isclose(answer["objective"], expected["objective"], rel_tol=2e-6)
            return is_close and answer["status"] == expected["status"] == "optimal"
        varying = dict.fromkeys(["nodes", "seconds"])
        return answer | varying == expected | varying and answer["status"] == "complete"

    def _run_master(self, hosts, generator, faults, most):
        """Whether it came to the end."""
        leases, sent = os.pipe()
        master = fork(lambda: self._be_the_master(hosts, sent))
        os.close(sent)
        with open(leases, "rb", buffering=0) as stream:
            while select.select([stream], [], [], LONGEST_SILENCE)[0]:
                if not (count := len(stream.read(4096))):
                    code = os.waitstatus_to_exitcode(os.waitpid(master, 0)[1])
                    if code != 0:
                        raise SystemExit(f"{' '.join(self._line)} ended with code {code}.")
                    return True
                chance = 1 - (1 - KILLS_A_SEARCH / LEASES) ** count
                if faults.total() >= most or generator.random() > chance:
                    continue
                time.sleep(generator.random() / 200)
                fault = generator.choices(FAULTS, weights=(4, 4, 1))[0]
                if fault == "master killed":
                    return not end(master)
                (hosts.kill if fault == "host killed" else hosts.silence)(
                    generator.randrange(HOSTS)
                )
                faults[fault] += 1
        end(master)
        raise SystemExit(f"{' '.join(self._line)} hangs.")

    def _be_the_master(self, hosts, sent):
        """Small leases, frequent saves and early spills put every step in the line of fire."""
        lend, nodes = RayWorkers.lend, max(1, self._expected["nodes"] // LEASES // 2)

        def lend_and_tell(*arguments):
            lend(*arguments)
            os.write(sent, b".")

        saving = ["--checkpoint", str(self._checkpoint), "--checkpoint-every", "0.01"]
        with (
            hosts.for_master(),
            mock.patch.object(RayWorkers, "lend", lend_and_tell),
            mock.patch.dict(OPTIONS, lease_nodes=OPTIONS["lease_nodes"]._replace(default=nodes)),
            mock.patch("parbb.search.run._MOST_RECENT", 50),
        ):
            return parbb([*self._line, *saving, "--ray", hosts.address])


def soak(family, kills, kind, folder):
    cases = [Case(family, seed, folder) for seed in range(SEEDS)]
    generator, faults, searches = random.Random(family), Counter(), 0
    with closing(kind(folder)) as hosts:
        while faults.total() < kills:
            case = cases[searches % SEEDS]
            faults += case.disturb(
                hosts, generator, min(2 * KILLS_A_SEARCH, kills - faults.total())
            )
            searches += 1
            if not case.is_right():
                raise SystemExit(
                    f"Search {searches} of {family} gave a wrong answer: see {folder}."
                )
    return family, searches, *(faults[fault] for fault in FAULTS)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("families", nargs="*", metavar="FAMILY", default=list(FAMILIES))
    parser.add_argument("--kills", type=int, default=1000)
    parser.add_argument("--ray", action="store_true")
    options = parser.parse_args()
    print_machine()
    os.environ["PARBB_WAIT_FOR_KERNELS"] = "1"
    kind, folder = RayHosts if options.ray else ForkedHosts, Path(tempfile.mkdtemp(prefix="soak-"))
    each = math.ceil(options.kills / len(options.families))
    rows = (soak(family, each, kind, folder) for family in options.families)
    print_table(["family", "searches, all right", *FAULTS], rows)
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
