"""What the command line says on standard error."""

import logging
import re
import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from parbb.cli.progress import clear_progress
from parbb.formats.writing import printable

_log = logging.getLogger("parbb")


def say(message: str) -> None:
    """Print a message whatever --quiet says. A closed log must not end the run."""
    clear_progress()
    with suppress(OSError):
        print("\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextmanager
def showing_notices() -> Iterator[None]:
    """Send the package's log to standard error while a command runs."""
    handler = _Handler()
    loggers = [_log, _log.getChild("jit")]
    levels = [logger.level for logger in loggers]
    _log.addHandler(handler)
    _log.setLevel(logging.INFO)
    try:
        yield
    finally:
        _log.removeHandler(handler)
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def silence() -> None:
    """Keep only warnings, such as a failed save. The pause to compile is no danger."""
    _log.setLevel(logging.WARNING)
    _log.getChild("jit").setLevel(logging.ERROR)


def stopped_early(status: str, checkpoint: Path | None) -> None:
    """Say that the result is partial, and how to go on."""
    advice = f" To go on: parbb resume {_quoted(str(checkpoint))}" if checkpoint else ""
    _log.info("Stopped early (%s): the result is partial.%s", status.replace("_", " "), advice)


def _quoted(word: str) -> str:
    if sys.platform != "win32":
        return shlex.quote(word)
    # Only double quotes suit both cmd and PowerShell, and no file name there holds one.
    return word if re.fullmatch(r"[\w\\/:.-]+", word) else f'"{word}"'
