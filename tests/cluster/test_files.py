"""The files in cluster/, checked without a cluster."""

import json
import os
import re
import shlex
import subprocess
import tomllib
from importlib.util import find_spec
from pathlib import Path

import jsonschema
import pytest
import yaml
from packaging.requirements import Requirement

from parbb.cli.main import main
from parbb.search.workers.ray.availability import REQUIREMENT
from tests.search.workers.ray.network import require

CLUSTER = Path(__file__).parents[2] / "cluster"
VOLUME, JOB = yaml.safe_load_all((CLUSTER / "kubernetes/rayjob.yaml").read_text())
RAY_CLUSTER = JOB["spec"]["rayClusterSpec"]


@pytest.mark.parametrize("script", ["machines.sh", "slurm.sbatch"])
def test_shellcheck(script):
    require("shellcheck")
    checked = subprocess.run(["shellcheck", CLUSTER / script], capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("machines.sh", "Usage"),
        ("machines.sh 127.0.0.1 true", "Usage"),
        ("machines.sh --help", "Usage"),
        ("slurm.sbatch", "Usage"),
        ("slurm.sbatch parbb nash game.nfg --ray auto", "Add --checkpoint"),
        ("slurm.sbatch parbb nash game.nfg --checkpoint run", "Add --ray auto"),
    ],
)
def test_bad_uses_of_the_scripts(command, cause):
    require("bash")
    done = subprocess.run(["bash", *command.split()], cwd=CLUSTER, capture_output=True, text=True)
    assert done.returncode == 2 and cause in done.stderr


def run_as_slurm_job(folder, time_left, *command):
    """On stand-ins for Slurm and for the hosts. Its `sleep` notes the time, and waits a moment."""
    tools = {
        "squeue": f"echo {time_left}",
        "scontrol": 'if [ "$1" = requeue ]; then echo requeued >&2; fi',
        "hostname": "echo 127.0.0.1",
        "parbb": "echo 127.0.0.1:1",
        "sleep": 'echo "signal after $1" >&2; until [ -e begun ]; do /bin/sleep 0.02; done',
    }
    for name, line in tools.items():
        (folder / name).write_text(f"#!/bin/sh\n{line}\n")
        (folder / name).chmod(0o755)
    job = dict.fromkeys(["SLURM_JOB_ID", "SLURM_CPUS_ON_NODE", "SLURM_JOB_NODELIST"], "2")
    environment = os.environ | job | {"PATH": f"{folder}:{os.environ['PATH']}"}
    line = ["bash", CLUSTER / "slurm.sbatch", "sh", "-c", *command]
    return subprocess.run(
        line, cwd=folder, env=environment, capture_output=True, text=True, timeout=60
    )


SEARCH = "/bin/sleep 0.2; touch begun; while :; do /bin/sleep 0.02; done"


@pytest.mark.parametrize(
    ("time_left", "seconds"), [("4:08", 186), ("3:59:09", 14049), ("1-00:00:00", 86100)]
)
def test_a_slurm_job_of_any_length_searches_before_it_requeues(time_left, seconds, tmp_path):
    require("bash")
    done = run_as_slurm_job(tmp_path, time_left, f"trap 'exit 3' USR1; {SEARCH}")
    assert f"signal after {seconds}\n" in done.stderr and "requeued" in done.stderr


def test_a_slurm_job_too_short_to_begin_does_not_requeue(tmp_path):
    require("bash")
    done = run_as_slurm_job(tmp_path, "0:59", SEARCH)
    assert "longer --time" in done.stderr and "requeued" not in done.stderr


def test_the_launcher_file_fits_the_schema_that_ray_ships():
    if find_spec("ray") is None:
        pytest.skip("Ray is not installed")
    schema = Path(find_spec("ray").origin).parent / "autoscaler/ray-schema.json"
    launcher = yaml.safe_load((CLUSTER / "launcher.yaml").read_text())
    jsonschema.validate(launcher, json.loads(schema.read_text()))
    types = launcher["available_node_types"]
    assert launcher["head_node_type"] in types
    assert sum(each.get("min_workers", 0) for each in types.values()) <= launcher["max_workers"]
    defaults = yaml.safe_load((schema.parent / "aws/defaults.yaml").read_text())
    inherited = [
        value for key, value in defaults.items() if "commands" in key and key not in launcher
    ]
    assert not any(inherited)


def test_the_volume_and_pods_fit_the_schemas_of_kubernetes():
    validator = pytest.importorskip("kubernetes_validate")
    groups = [RAY_CLUSTER["headGroupSpec"], *RAY_CLUSTER["workerGroupSpecs"]]
    pods = [
        {"apiVersion": "v1", "kind": "Pod", "metadata": {"name": "pod"}, **group["template"]}
        for group in groups
    ]
    for resource in [VOLUME, *pods]:
        validator.validate(resource, "1.33", strict=True)
    pods[0]["spec"] = pods[0]["spec"] | {"misspelt": 1}
    with pytest.raises(validator.ValidationError):
        validator.validate(pods[0], "1.33", strict=True)


def test_the_ray_job_and_its_image_name_a_ray_that_parbb_allows():
    project = tomllib.loads((CLUSTER.parent / "pyproject.toml").read_text())["project"]
    (ray,) = (Requirement(line) for line in project["dependencies"] if line.startswith("ray"))
    assert ray.specifier == Requirement(REQUIREMENT).specifier
    assert RAY_CLUSTER["rayVersion"] in ray.specifier
    assert not ray.marker.evaluate({"python_version": "3.15"})
    in_image = re.search(
        r"ray\[default\]==([\d.]+)", (CLUSTER / "kubernetes/Dockerfile").read_text()
    )
    assert RAY_CLUSTER["rayVersion"].startswith(in_image[1])


def test_the_ray_job_s_commands_work(tmp_path):
    (writer,) = RAY_CLUSTER["headGroupSpec"]["template"]["spec"]["initContainers"]
    for command in (shlex.join(writer["command"]), JOB["spec"]["entrypoint"]):
        small = command.replace("--size 40", "--size 4").replace(" --ray auto --workers 32", "")
        assert main([word.replace("/data", str(tmp_path)) for word in shlex.split(small)[1:]]) == 0
    assert json.loads((tmp_path / "equilibria.json").read_text())["status"] == "complete"
