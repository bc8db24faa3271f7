"""Writing a file so that it is either whole or left as it was."""

import gzip
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, cast

from parbb import disk
from parbb.errors import InputError, ParbbError


def check_writable(path: Path) -> None:
    """Refuse now a file that could not be written once the work is done."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Name a file to write.")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"{path}: the file is read-only.")
        if sys.platform == "win32" and path.is_file() and _is_held_open(path):
            raise InputError(f"{path}: another program has this file open. Close it there first.")
        if not _is_stream(path):
            draft = _draft_beside(Path(os.path.realpath(path)))
            draft.touch(exist_ok=False)
            draft.unlink()
    except FileNotFoundError:
        raise InputError(f"{path}: the folder {path.parent} does not exist.") from None
    except OSError as error:
        raise InputError(f"{path}: the file cannot be written ({error.strerror}).") from None


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` when it is complete. A .gz name compresses it."""
    try:
        with open(path, "ab") if _is_stream(path) else _drafting(path) as file:
            if path.suffix.lower() == ".gz":
                with gzip.GzipFile("", "wb", 6, file, mtime=0) as compressed:
                    yield cast(BinaryIO, compressed)
            else:
                yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = error.strerror or error
        raise ParbbError(f"{path}: the file could not be written ({cause}).") from error


@contextmanager
def _drafting(path: Path) -> Iterator[BinaryIO]:
    target = Path(os.path.realpath(path))
    draft = _draft_beside(target)
    try:
        with open(draft, "xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            yield file
            file.flush()
            disk.sync(file.fileno())
        disk.rename(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".parbb-{os.urandom(6).hex()}.part")


def _is_held_open(path: Path) -> bool:
    """Windows cannot replace a file that a spreadsheet is showing."""
    try:
        path.open("r+b").close()
    except PermissionError:
        return True
    return False


def _is_stream(path: Path) -> bool:
    """A device or a pipe must be written in place, never replaced."""
    inherited = path.as_posix().startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/"))
    return inherited or (path.exists() and not path.is_file())
