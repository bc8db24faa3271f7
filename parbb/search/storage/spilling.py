"""Moves solutions out of memory on a thread of its own, so that no worker waits for the disk."""

import logging
import mmap
import sys
import tempfile
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import IO

import pyarrow as pa

from parbb.search.encoding.values import UnsavableError
from parbb.search.ledger import Ledger
from parbb.search.storage.checkpoint import Checkpoint
from parbb.search.storage.folder import read_table

_log = logging.getLogger(__name__)


class Spiller:
    """Writes to the checkpoint, or else to nameless files. Wait for it before any other write."""

    def __init__(self, ledger: Ledger, checkpoint: Checkpoint | None) -> None:
        self._ledger = ledger
        self._checkpoint = checkpoint
        self._thread = ThreadPoolExecutor(1, "parbb-spill")
        self._writing: Future[None] | None = None

    def spill(self) -> bool:
        """False if the solutions have no form on disk. A disk that falls behind slows the run."""
        self.wait()
        try:
            self._ledger.gather()
        except UnsavableError as error:
            _log.debug("Solutions stay in memory. %s", error)
            return False
        write = self._checkpoint.spill if self._checkpoint else _spill_to_scratch
        self._writing = self._thread.submit(write, self._ledger.tables)
        return True

    def wait(self) -> None:
        """Until the last spill is on the disk."""
        if self._writing is not None:
            self._writing.result()

    def close(self) -> None:
        """Waits too, so that nothing is written once the folder's lock is gone."""
        self._thread.shutdown()


def _spill_to_scratch(tables: list[pa.Table]) -> None:
    tables[-1] = table = tables[-1].combine_chunks()
    # Without room for scratch files, Arrow in memory is still far smaller than objects.
    with suppress(OSError):
        tables[-1] = _in_nameless_file(table)


def _in_nameless_file(table: pa.Table) -> pa.Table:
    if sys.platform == "win32":
        # A mapped file cannot be removed there, but this kind goes with its last handle.
        with tempfile.TemporaryFile(prefix="parbb-") as scratch:
            _write(scratch, table)
            mapped = mmap.mmap(scratch.fileno(), 0, access=mmap.ACCESS_READ)
        return pa.ipc.open_file(pa.py_buffer(mapped)).read_all()
    with tempfile.TemporaryDirectory(prefix="parbb-", ignore_cleanup_errors=True) as folder:
        path = Path(folder, "solutions.arrow")
        with path.open("wb") as stream:
            _write(stream, table)
        return read_table(path)


def _write(stream: IO[bytes], table: pa.Table) -> None:
    with pa.ipc.new_file(stream, table.schema) as writer:
        writer.write_table(table)
    stream.flush()
