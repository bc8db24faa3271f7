from importlib.util import find_spec

import pytest

from tests.search.workers.ray.network import Network


@pytest.fixture(autouse=True)
def _needs_ray():
    if find_spec("ray") is None:
        pytest.skip("Ray is not installed")


@pytest.fixture
def network():
    with Network() as made:
        yield made
