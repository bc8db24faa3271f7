"""A shared cluster that scales itself, with Ray's own autoscaler and its fake machines."""

import json
import sys

import pytest

from parbb.search.workers.ray.child import _RAY_SETTINGS, private_key

pytestmark = pytest.mark.xdist_group("ray")

CLUSTER = {
    "cluster_name": "shared",
    "provider": {
        "type": "external",  # By its own name it wants a file of defaults that the wheel lacks.
        "module": "ray.autoscaler._private.fake_multi_node.node_provider.FakeMultiNodeProvider",
        "use_node_id_as_ip": True,
        "disable_node_updaters": True,
        "disable_launch_config_check": True,
        "launch_multiple": True,
    },
    "head_node_type": "ray.head.default",
    "available_node_types": {
        "ray.head.default": {"resources": {"CPU": 2}, "node_config": {}, "max_workers": 0},
        "spare": {"resources": {"CPU": 2}, "node_config": {}, "min_workers": 0, "max_workers": 3},
    },
    "max_workers": 3,
    "upscaling_speed": 1.0,
    "idle_timeout_minutes": 10,
    "auth": {},
    "docker": {},
    "file_mounts": {},
    "cluster_synced_files": [],
    **{
        f"{step}_commands": [] for step in ("initialization", "setup", "head_setup", "worker_setup")
    },
    **{f"{role}_start_ray_commands": [] for role in ("head", "worker")},
}

# Ray's AutoscalingCluster would run `ray stop`, and its dashboard would probe for a cloud.
SCRIPT = """
import os, time, parbb, ray
from ray._private.parameter import RayParams
from ray.autoscaler._private.fake_multi_node.node_provider import FAKE_HEAD_NODE_ID
from parbb.search.workers.ray.runtime import _NodeWithoutDashboard

head = _NodeWithoutDashboard(RayParams(
    node_ip_address="127.0.0.1", gcs_server_port=6379, num_cpus=2, num_gpus=0, resources={"TPU": 0},
    include_dashboard=False, include_log_monitor=False,
    autoscaling_config=os.path.abspath("cluster.json"),
    env_vars=dict.fromkeys(
        ["RAY_OVERRIDE_NODE_ID_FOR_TESTING", "RAY_CLOUD_INSTANCE_ID"], FAKE_HEAD_NODE_ID
    ),
), head=True)
ray.init(head.gcs_address, log_to_driver=False)

@ray.remote(num_cpus=1)
class SomeoneElse:
    pass

neighbour = SomeoneElse.remote()
ray.get(neighbour.__ray_ready__.remote())

class Endless(parbb.Problem):
    goal = "enumerate"
    def root(self):
        return 0
    def expand(self, depth, cutoff):
        time.sleep(0.02)
        return [parbb.Node(depth + 1) for _ in range(2) if depth < 50]

def search(workers, enough):
    since = None

    def stop_after_a_while(progress):
        nonlocal since
        since = since or (time.monotonic() if progress.workers >= enough else None)
        if since and time.monotonic() > since + 6:
            raise StopIteration

    options = {"workers": workers, "progress": stop_after_a_while, "time_limit": 60}
    print(parbb.solve(Endless(), ray="auto", **options).history[-1].workers, len(ray.nodes()))

search(None, enough=1)
search(3, enough=3)
"""


def test_the_cluster_grows_only_as_far_as_workers_asks(network, tmp_path):
    (tmp_path / "cluster.json").write_text(json.dumps(CLUSTER))
    machine = network.machine()
    fake = {"RAY_FAKE_CLUSTER": "1", "AUTOSCALER_UPDATE_INTERVAL_S": "1"}
    settings = _RAY_SETTINGS | private_key() | fake | {"RAY_enable_autoscaler_v2": "1"}
    done = machine.run(sys.executable, "-c", SCRIPT, cwd=tmp_path, env=settings)
    cores_and_hosts = [line.split() for line in done.stdout.splitlines() if line[:1].isdigit()]
    assert cores_and_hosts == [["1", "1"], ["3", "2"]], done.stderr
    assert machine.attempts_to_leave() == 0
