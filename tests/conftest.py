import os
import signal
from importlib.util import find_spec
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Which code a test runs must not depend on the state of the cache.
os.environ["PARBB_WAIT_FOR_KERNELS"] = "1"
# A shell's background job ignores Ctrl-C, and so would every command that the tests start.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of outside test problems."""
    if not os.environ.get("PARBB_TEST_DATA"):
        pytest.skip("PARBB_TEST_DATA is not set")
    return Path(os.environ["PARBB_TEST_DATA"])


@pytest.fixture(scope="session")
def _shared_ray():
    if find_spec("ray") is None:
        pytest.skip("Ray is not installed")
    from parbb.search.workers.ray.child import environment_without_ray, private_key
    from parbb.search.workers.ray.host import private_host

    key = private_key()
    host = private_host(2, environment_without_ray() | key)
    try:
        yield str(host.wait_until_up()), key
    finally:
        host.close()


@pytest.fixture
def ray_address(_shared_ray, monkeypatch):
    """HOST:PORT of a two-CPU Ray on loopback, started once. Child processes get its token too."""
    address, key = _shared_ray
    for name, value in key.items():
        monkeypatch.setenv(name, value)
    return address
