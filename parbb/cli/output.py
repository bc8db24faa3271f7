"""Where a command's result goes, and in which format."""

import io
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO, TextIO

from parbb.cli.allowance import Allowance
from parbb.cli.progress import clear_progress
from parbb.errors import InputError
from parbb.formats.files import check_writable, replacing
from parbb.formats.text import suffix_of

COMMON_FORMATS = ("table", "json", "csv")
_BINARY_FORMATS = ("arrow", "parquet", "npz")
_FORMAT_OF_SUFFIX = {".feather": "arrow", ".pq": "parquet"}
# A file with one of these suffixes is never given a format that belies its name.
_TELLING_SUFFIXES = (".json", ".csv", ".arrow", ".feather", ".parquet", ".pq", ".xlsx", ".npz")


@dataclass(frozen=True)
class Output:
    """The values of --format, --output and --quiet."""

    format: str = "table"
    path: Path | None = None
    """None is standard output."""
    quiet: bool = False
    allowance: Allowance = field(default_factory=Allowance, compare=False)

    @classmethod
    def chosen(
        cls, formats: Sequence[str], format: str | None, path: Path | None, quiet: bool = False
    ) -> "Output":
        """Settle the format, the first of `formats` by default, and check the destination."""
        path = None if path == Path("-") else path
        output = cls(format.lower() if format else _format_of(path, formats), path, quiet)
        output.require(formats)
        if path is not None:
            check_writable(path)
        elif output.format in _BINARY_FORMATS and sys.stdout.isatty():
            raise InputError(f"The {output.format} format is binary. Add --output FILE.")
        return output

    def require(self, formats: Sequence[str]) -> None:
        """Refuse a format that is not among `formats`."""
        if self.format not in formats:
            raise InputError(f"--format {self.format}: choose one of {', '.join(formats)}.")

    @contextmanager
    def text(self) -> Iterator[TextIO]:
        """The destination as text. A file is UTF-8, and appears only when it is whole."""
        clear_progress()
        if self.path is None:
            if isinstance(sys.stdout, io.TextIOWrapper):
                # Containers often set PYTHONUNBUFFERED, which would cost a system call a line.
                sys.stdout.reconfigure(write_through=False)
            yield sys.stdout
            sys.stdout.flush()
            return
        with replacing(self.path) as file:
            stream = io.TextIOWrapper(file, "utf-8", errors="backslashreplace", newline="")
            yield stream
            stream.detach()

    @contextmanager
    def binary(self) -> Iterator[BinaryIO]:
        """The destination as bytes."""
        clear_progress()
        if self.path is None:
            yield sys.stdout.buffer
            return
        with replacing(self.path) as file:
            yield file


def _format_of(path: Path | None, formats: Sequence[str]) -> str:
    suffix = suffix_of(path) if path else ""
    named = _FORMAT_OF_SUFFIX.get(suffix, suffix[1:])
    if named in formats:
        return named
    if suffix in _TELLING_SUFFIXES:
        raise InputError(
            f"{path}: this command does not write {suffix} files. "
            f"Its formats are {', '.join(formats)}."
        )
    return formats[0]
