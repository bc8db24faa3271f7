"""A helper process that has Ray inside, and that ends when its parent does."""

import os
import pickle
import secrets
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, cast

_LONGEST_EXIT_SECONDS = 30.0

TOKEN_BY_DEFAULT = {"RAY_AUTH_MODE": "token"}
"""Before 2.61, Ray asks for no token unless it is told to."""

_RAY_SETTINGS = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "off",
    "RAY_DASHBOARD_AGGREGATOR_AGENT_EVENTS_EXPORT_ADDR": "",
    "RAY_enable_metrics_collection": "0",
    "RAY_task_events_report_interval_ms": "0",
    # Ray would start an idle Python for each CPU, though one process may use them all.
    "RAY_enable_worker_prestart": "0",
    "RAY_prestart_worker_first_driver": "0",
    # Stops Ray from finding "its" address by the route to 8.8.8.8. We always give the IP.
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    # Under `uv run`, Ray would upload the working folder and build a new environment.
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    # Pickles and bytecode are the same throughout a minor version.
    "RAY_DEFAULT_PYTHON_VERSION_MATCH_LEVEL": "minor",
}


class Pipes:
    """Messages between a parent and its child. None means that the other side is done."""

    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._incoming, self._outgoing = incoming, outgoing

    def send(self, message: Any) -> None:
        """A dead listener is no error here: `receive` reports it."""
        with suppress(OSError, ValueError):
            pickle.dump(message, self._outgoing, pickle.HIGHEST_PROTOCOL)
            self._outgoing.flush()

    def receive(self) -> Any:
        try:
            return pickle.load(self._incoming)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            return None


class Child(Pipes):
    """The parent's end. The child has a session of its own, so Ctrl-C does not reach it."""

    def __init__(self, module: str, environment: Mapping[str, str]) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.{module}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env={**environment, **_RAY_SETTINGS, **_path_to_parbb(environment)},
            start_new_session=True,
        )
        if sys.platform == "linux":
            import fcntl

            with suppress(OSError):  # A host's solutions come by the megabyte.
                fcntl.fcntl(cast(IO[bytes], self._process.stdout), fcntl.F_SETPIPE_SZ, 2**20)
        super().__init__(
            cast(IO[bytes], self._process.stdout), cast(IO[bytes], self._process.stdin)
        )

    def is_running(self) -> bool:
        return self._process.poll() is None

    def last_words(self) -> str:
        """Wait until the child ends, and return the end of what it printed."""
        self._process.wait()
        self._log.seek(0)
        return "\n".join(self._log.read().decode(errors="replace").strip().splitlines()[-8:])

    def stop(self) -> None:
        """End the child, and wait until it and its own children are gone."""
        self.send(None)  # Closing the pipe would not be enough: a fork may hold it open.
        with suppress(OSError):
            self._outgoing.close()  # Nor would sending, after Ctrl-C cut a message short.
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_LONGEST_EXIT_SECONDS)
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        self.stop()
        self._incoming.close()
        self._log.close()


def pipes_to_parent(when_orphaned: Callable[[], object]) -> Pipes:
    """The child's end. From here on, whatever Ray prints goes to the log."""
    pipes = Pipes(os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    parent = os.getppid()

    def watch() -> None:
        """A killed parent's pipe stays open if a fork of it lives on."""
        while os.getppid() == parent:
            time.sleep(1)
        when_orphaned()

    threading.Thread(target=watch, daemon=True).start()
    return pipes


def private_key() -> dict[str, str]:
    """The variables that lock and open a new cluster."""
    return {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32), "RAY_USE_TLS": "0"}


def environment_without_ray() -> dict[str, str]:
    """Settings meant for some other cluster could send a private one off the machine."""
    return {
        name: value
        for name, value in os.environ.items()
        if name == "RAY_TMPDIR" or not (name.startswith(("RAY_", "TPU_")) and name.isupper())
    }


def _path_to_parbb(environment: Mapping[str, str]) -> dict[str, str]:
    """Lets Ray's processes find a parbb that runs from a checkout."""
    root = Path(__file__).resolve().parents[4]
    if root.name in ("site-packages", "dist-packages"):
        return {}
    return {"PYTHONPATH": os.pathsep.join(filter(None, [str(root), environment.get("PYTHONPATH")]))}
