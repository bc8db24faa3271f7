"""What an actor does with the problem and its leases."""

import io
import os
import time
import traceback
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any, NamedTuple

from parbb.errors import ParbbError
from parbb.search.problem import Report
from parbb.search.solutions import PackedReport
from parbb.search.workers.ray.shipping import Codec, unpack
from parbb.search.workers.team import Effort, Team


class Reply(NamedTuple):
    outcome: Report[Any, Any] | BaseException
    seconds: float = 0.0
    effort: Effort | None = None
    """Of the threads, if there are several."""
    stdout: str = ""
    stderr: str = ""


class Remote:
    """Never raises: an exception travels as the reply, so that it reaches the user unwrapped."""

    def __init__(self, scratch: str) -> None:
        self._scratch = Path(scratch)
        self._codec = Codec([])

    def load(self, shipment: bytes, threads: int) -> bytes:
        """Empty, unless it fails."""
        # The interpreter would hold the GIL that the other threads need.
        os.environ["PARBB_WAIT_FOR_KERNELS"] = "1"
        try:
            problem, self._codec = unpack(shipment, self._scratch)
            problem.prepare()
            self._team = Team(problem, threads)
        except ModuleNotFoundError as error:
            advice = f"A Ray worker cannot load the problem: {error}. Install it on every host."
            return self._codec.dumps(Reply(ParbbError(advice)))
        except BaseException as error:
            return self._codec.dumps(Reply(self._sendable(error)))
        return b""

    def explore(self, message: bytes) -> tuple[bytes, Any]:
        """The `Reply`, and beside it any `PackedReport.arrow`, which pickling would copy."""
        stdout, stderr, arrow = io.StringIO(), io.StringIO(), None
        try:
            lease = self._codec.loads(message)
            started = time.perf_counter()
            with redirect_stdout(stdout), redirect_stderr(stderr):
                report, effort = self._team.explore(lease)
            if isinstance(report, PackedReport):
                arrow, report.arrow = report.arrow, None
            seconds = time.perf_counter() - started
            reply = Reply(report, seconds, effort, stdout.getvalue(), stderr.getvalue())
            return self._codec.dumps(reply), arrow
        except BaseException as error:
            reply = Reply(self._sendable(error), 0.0, None, stdout.getvalue(), stderr.getvalue())
            return self._codec.dumps(reply), None

    def _sendable(self, error: BaseException) -> BaseException:
        """A traceback does not pickle, and neither does many a home-made exception."""
        trace = "On a Ray worker:\n" + "".join(traceback.format_exception(error)).rstrip()
        try:
            copy: BaseException = self._codec.loads(self._codec.dumps(error))
        except Exception:
            copy = ParbbError(f"{type(error).__name__}: {error}")
        copy.add_note(trace)
        return copy
