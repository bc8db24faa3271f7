"""The files of a checkpoint folder: written so that they survive a crash, read only if intact."""

import hashlib
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

import pyarrow as pa

from parbb import disk
from parbb.errors import InputError

SOLUTIONS = "solutions"
_DATA_FILE = re.compile(rf"(?:problem-|nodes-|{SOLUTIONS}/)([0-9]{{8,}})\.arrow")
_DRAFT = ".parbb-draft"
_BLOCK_BYTES = 2**22
"""Large, because a thread may wait milliseconds for the GIL after each block."""
_MAPPED_FROM_BYTES = 2**18
"""Smaller files are read instead, since a process may map only some 65,000."""


class DamagedError(InputError):
    """A checkpoint's file is not what was saved."""

    def __init__(self, path: Path, cause: str) -> None:
        super().__init__(
            f"{path}: the checkpoint is damaged ({cause}). "
            "Restore the folder from a copy, or start again in a new one."
        )


class Entry(NamedTuple):
    """A data file, as a save lists it."""

    name: str
    bytes: int
    sha256: str


def write_tables(
    folder: Path, name: str, schema: pa.Schema, tables: Iterable[pa.Table], *, compress: bool
) -> Entry:
    """Write one data file. Only an uncompressed one can later be read in place."""
    options = pa.ipc.IpcWriteOptions(compression="zstd" if compress else None, use_threads=False)
    with (
        replacing(folder, name) as stream,
        pa.ipc.new_file(stream, schema, options=options) as writer,
    ):
        for table in tables:
            writer.write_table(table)
    return _entry(folder, name)


@contextmanager
def replacing(folder: Path, name: str) -> Iterator[BinaryIO]:
    """A file that takes its name only once all of it is on the disk."""
    draft, target = folder / _DRAFT, folder / name
    try:
        with draft.open("wb") as stream:
            yield stream
            stream.flush()
            disk.sync(stream.fileno())
        disk.rename(draft, target)
    finally:
        with suppress(OSError):
            draft.unlink()
    _sync_names(target.parent)


def verify(folder: Path, entry: Entry) -> None:
    """Arrow has no checksum of its own: a flipped bit would read as another number."""
    path = folder / entry.name
    if not _DATA_FILE.fullmatch(entry.name):
        raise DamagedError(folder, f"it lists a file named {entry.name!r}")
    try:
        found = _entry(folder, entry.name)
    except FileNotFoundError:
        raise DamagedError(path, "this file is missing") from None
    if found.bytes != entry.bytes:
        raise DamagedError(path, f"this file has {found.bytes:,} bytes, not {entry.bytes:,}")
    if found != entry:
        raise DamagedError(path, "this file has changed since it was saved")


def read_table(path: Path) -> pa.Table:
    """A file's table. A large one stays on disk, and holds no file descriptor."""
    if path.stat().st_size < _MAPPED_FROM_BYTES:
        return pa.ipc.open_file(pa.py_buffer(path.read_bytes())).read_all()
    with pa.memory_map(os.fspath(path)) as source:
        return pa.ipc.open_file(source).read_all()


def data_files(folder: Path) -> dict[str, int]:
    """The name and number of each file that a save could have written. Others are not ours."""
    names = os.listdir(folder)
    if (folder / SOLUTIONS).is_dir():
        names += [f"{SOLUTIONS}/{name}" for name in os.listdir(folder / SOLUTIONS)]
    return {match[0]: int(match[1]) for match in map(_DATA_FILE.fullmatch, names) if match}


def sweep(folder: Path, listed: Iterable[Entry]) -> None:
    """Remove the data files of earlier saves, and of saves that were cut short."""
    for name in data_files(folder).keys() - {entry.name for entry in listed}:
        with suppress(OSError):  # what is not listed is never read
            (folder / name).unlink()


def _entry(folder: Path, name: str) -> Entry:
    digest = hashlib.sha256()
    with (folder / name).open("rb") as stream:
        while block := stream.read(_BLOCK_BYTES):
            digest.update(block)
        return Entry(name, stream.tell(), digest.hexdigest())


def _sync_names(folder: Path) -> None:
    with suppress(OSError):  # Windows and some network file systems cannot sync a folder
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            disk.sync(descriptor)
        finally:
            os.close(descriptor)
