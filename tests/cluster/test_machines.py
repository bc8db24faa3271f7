"""cluster/machines.sh, run across namespaces. Only ssh is a stand-in."""

import json
import subprocess
from pathlib import Path

import pytest

from parbb.cli.main import main
from tests.search.workers.ray.network import Network, wait_until

pytestmark = pytest.mark.xdist_group("ray")

SCRIPT = Path(__file__).parents[2] / "cluster/machines.sh"

# The head sees no other machine's processes, so a session travels through named pipes.
SSH = """#!/bin/sh
while [ "$1" = -o ]; do shift 2; done
printf '%s\\n' "$2" >"$1.command"
cat >"$1.input"
"""


def test_a_game_on_three_machines(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["generate", "game", "--size", "14", "--levels", "5", "-o", "my game.nfg"]) == 0
    assert main(["nash", "my game.nfg", "--workers", "1", "-o", "alone.json"]) == 0
    assert main(["compile"]) == 0  # or each machine would be late to join
    Path("ssh").write_text(SSH)

    with Network(PARBB_SSH="sh ssh", HEAD_CPUS="0", HOST_CPUS="1") as network:
        head, *others = machines = [network.machine() for _ in range(3)]
        for machine in others:
            pipes = f"{machine.ip}.command", f"{machine.ip}.input"
            subprocess.run(["mkfifo", *pipes], check=True)
            machine.start("sh", "-c", 'sh -c "$(cat "$0")" <"$1"', *pipes)
        search = "parbb nash 'my game.nfg' --ray auto --checkpoint run -o together.json"
        # The search is so short that it could end before the second host has joined.
        command = ["sh", "-c", f"read -r go && {search}"]
        addresses = [machine.ip for machine in machines]
        script = head.start("bash", SCRIPT, *addresses, "--", *command, stdin=subprocess.PIPE)
        wait_until(lambda: all(each.processes("raylet") for each in others), "both have joined")
        script.communicate("go\n", timeout=300)
        assert script.returncode == 0
        wait_until(lambda: not any(each.processes() for each in machines), "all have stopped")
        assert [machine.attempts_to_leave() for machine in machines] == [0, 0, 0]

    alone, together = (json.loads(Path(f"{run}.json").read_text()) for run in ("alone", "together"))
    assert together["status"] == "complete" and len(together["equilibria"]) > 10
    for key in ("equilibria", "components"):
        assert together[key] == alone[key]
