"""What is said when a cluster cannot be used."""

import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

import parbb
from examples.knapsack import Knapsack
from parbb.cli.main import main
from parbb.search.workers.ray.address import Address
from parbb.version import build
from tests.search.workers.ray.network import PARBB

pytestmark = pytest.mark.xdist_group("ray")

MISMATCH = f"127.0.0.1 has parbb {build()}, and this machine has parbb {parbb.__version__}-"


def solve(address):
    return parbb.solve(Knapsack([1], [1], 1), ray=address, workers=1)


@pytest.fixture
def own_port():
    """Reserved, so that nothing else answers there."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held, f"127.0.0.1:{held.getsockname()[1]}"


@pytest.mark.parametrize(
    "text", ["head", "head:", ":6379", "head:65536", "head:-1", "head:²", "ray://head:10001"]
)
def test_a_bad_address_is_refused(text):
    with pytest.raises(parbb.InputError, match="HOST:PORT"):
        Address.parse(text)


@pytest.mark.parametrize("text", ["head.example:6379", "127.0.0.1:1", "[::1]:6379"])
def test_an_address_reads_back(text):
    assert str(Address.parse(text)) == text


def test_without_ray_threads_work_and_the_rest_says_why(monkeypatch, capsys):
    monkeypatch.delitem(sys.modules, "ray", raising=False)
    monkeypatch.setattr("parbb.search.workers.ray.availability.find_spec", lambda name: None)
    assert solve(None).objective == 1
    with pytest.raises(parbb.InputError, match=r"Ray is not installed.*no wheel.*pip install"):
        solve("local")
    assert main(["host", "--listen", "127.0.0.1:0"]) == 2
    assert "Ray is not installed" in capsys.readouterr().err


def test_a_closed_port(own_port):
    _, address = own_port
    with pytest.raises(parbb.ParbbError, match=f"Cannot reach.*{address}: connection refused"):
        solve(address)


def test_a_port_where_something_else_listens(own_port, monkeypatch):
    held, address = own_port
    held.listen()
    monkeypatch.setenv("RAY_AUTH_TOKEN", "any")
    monkeypatch.setenv("RAY_py_gcs_connect_timeout_s", "1")
    with pytest.raises(parbb.ParbbError, match="does not answer as the head"):
        solve(address)


def test_auto_without_a_cluster(network):
    code = "import parbb, examples.knapsack as k; parbb.solve(k.Knapsack([1], [1], 1), ray='auto')"
    done = network.machine().run(sys.executable, "-c", code, check=False)
    assert "No Ray cluster is running on this machine" in done.stderr


def test_a_wrong_token_then_the_right_one(ray_address, monkeypatch, capfd):
    with monkeypatch.context() as changed:
        changed.setenv("RAY_AUTH_TOKEN", "wrong")
        with pytest.raises(parbb.InputError, match="refused the token"):
            solve(ray_address)
    assert solve(ray_address).objective == 1
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("content", [None, ""])
def test_a_token_file_that_is_missing_or_empty(ray_address, monkeypatch, tmp_path, content):
    if content is not None:
        (tmp_path / "token").write_text(content)
    monkeypatch.delenv("RAY_AUTH_TOKEN")
    monkeypatch.setenv("RAY_AUTH_TOKEN_PATH", str(tmp_path / "token"))
    with pytest.raises(parbb.InputError, match="Found no cluster token"):
        solve(ray_address)


@pytest.fixture
def other_parbb(tmp_path):
    """A folder whose parbb has our version and other code, and runs in place of ours from there."""
    copy = shutil.copytree(Path(parbb.__file__).parent, tmp_path / "parbb")
    with (copy / "search/master.py").open("a") as source:
        source.write("_SHRINKAGE = 4\n")
    return tmp_path


def refusal(*arguments, **options):
    done = subprocess.run([*PARBB, *arguments], capture_output=True, text=True, **options)
    assert (done.returncode, done.stdout) == (2, ""), done.stderr
    return done.stderr


def test_a_host_with_another_parbb_stays_out(ray_address, other_parbb):
    assert MISMATCH in refusal("host", "--join", ray_address, cwd=other_parbb, timeout=60)


def test_workers_tell_their_version_where_their_hosts_do_not(ray_address, other_parbb):
    # To this master the hosts have no label, like those that `ray start` makes.
    runtime = other_parbb / "parbb/search/workers/ray/runtime.py"
    assert '"parbb-version"' in runtime.read_text()
    runtime.write_text(runtime.read_text().replace('"parbb-version"', '"never-set"'))
    (other_parbb / "game.csv").write_text("1,2\n3,4\n")
    command = ["nash", "game.csv", "game.csv", "--ray", ray_address, "--workers", "1"]
    assert MISMATCH in refusal(*command, cwd=other_parbb)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "either --listen"),
        (["--listen", "127.0.0.1:0", "--join", "127.0.0.1:1"], "either --listen"),
        (["--listen", "6379"], "HOST:PORT"),
    ],
)
def test_bad_uses_of_the_host_command(arguments, cause, capsys):
    assert main(["host", *arguments]) == 2
    assert cause in capsys.readouterr().err


def test_a_head_needs_a_free_port_and_a_token(own_port, monkeypatch):
    held, address = own_port
    held.listen()
    assert "address already in use" in refusal("host", "--listen", address, timeout=60)
    monkeypatch.setenv("RAY_AUTH_MODE", "disabled")
    assert "Without a token" in refusal("host", "--listen", "127.0.0.1:0", timeout=60)
