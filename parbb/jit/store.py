"""The folder that keeps machine code between runs. Any fault in it is only a miss."""

import hashlib
import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

from parbb.disk import try_lock

_CHECKSUM_BYTES = 32
_UNUSED_SECONDS, _DAY = 90 * 86400, 86400


def name_for(*key: object) -> str:
    return hashlib.sha256(repr(key).encode()).hexdigest()[:32]


def read(name: str) -> bytes | None:
    """The content, from the first folder that has all of it. That may be a read-only one."""
    for folder in _candidates():
        with suppress(OSError):
            status, path = folder.stat(), folder / "kernels" / name
            data = path.read_bytes() if _is_trusted(status) else b""
            if _checksum(name, data[_CHECKSUM_BYTES:]) == data[:_CHECKSUM_BYTES]:
                with suppress(OSError):
                    if time.time() - path.stat().st_mtime > _DAY:
                        os.utime(path)
                return data[_CHECKSUM_BYTES:]
    return None


def write(name: str, content: bytes) -> bool:
    """Whether the content could be kept."""
    if (folder := writable_folder()) is None:
        return False
    draft = folder / f"{name}.{os.urandom(6).hex()}"
    try:
        draft.write_bytes(_checksum(name, content) + content)
        draft.replace(folder / name)
    except OSError:
        with suppress(OSError):
            draft.unlink()
        return False
    return True


@contextmanager
def sole_writer(name: str) -> Iterator[None]:
    """Wait while another process builds this. Without locks both do, which is only slower."""
    with ExitStack() as held:
        if (folder := writable_folder()) is not None:
            with suppress(OSError):
                path = folder / f"{name}.lock"
                file = held.enter_context(path.open("ab"))
                # A holder may be suspended, or be a forked copy of one that has finished.
                deadline = time.monotonic() + 120
                while not try_lock(file) and read(name) is None and time.monotonic() < deadline:
                    time.sleep(0.05)
        yield


def sweep() -> None:
    """Remove what no run has read for three months, such as earlier versions' kernels."""
    if (folder := writable_folder()) is not None:
        with suppress(OSError):
            for path in folder.iterdir():
                if time.time() - path.stat().st_mtime > _UNUSED_SECONDS:
                    path.unlink()


@cache
def writable_folder() -> Path | None:
    import tempfile

    for folder in _candidates():
        with suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if _is_trusted(folder.stat()):
                (folder / "kernels").mkdir(exist_ok=True)
                probe = tempfile.mkstemp(dir=folder / "kernels")
                os.close(probe[0])
                os.unlink(probe[1])
                return folder / "kernels"
    return None


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()


def _is_trusted(folder: os.stat_result) -> bool:
    """Machine code is loaded only from this user's folder, or from the administrator's."""
    if sys.platform == "win32":
        return True
    return folder.st_uid == os.getuid() or (folder.st_uid == 0 and not folder.st_mode & 0o022)


def _candidates() -> Iterator[Path]:
    """None lies in the install folder. A chosen folder stands in for the home folder's."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME"):
        yield Path(chosen) / "parbb"
    elif sys.platform == "win32" and os.environ.get("LOCALAPPDATA"):
        yield Path(os.environ["LOCALAPPDATA"]) / "parbb"
    else:
        caches = "Library/Caches" if sys.platform == "darwin" else ".cache"
        with suppress(RuntimeError):  # no home folder
            yield Path.home() / caches / "parbb"
    import tempfile

    with suppress(OSError):
        user = "" if sys.platform == "win32" else f"-{os.getuid()}"
        yield Path(tempfile.gettempdir()) / f"parbb-cache{user}"
