"""save.arrow: the one row that says what a save holds. Replacing this file commits the save."""

import hashlib
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import pyarrow as pa

from parbb.errors import InputError
from parbb.search.encoding.values import Reader, number_to_text, to_text
from parbb.search.problem import Goal, Order
from parbb.search.result import Status
from parbb.search.storage.folder import DamagedError, Entry, replacing
from parbb.version import VERSION

NAME = "save.arrow"
FORMAT = 1

_SEAL = b"parbb-sha256:"
_BLANK = b"0" * 64


@dataclass(frozen=True, slots=True, kw_only=True)
class Manifest:
    """docs/checkpoints.md describes each column."""

    kind: str
    description: str
    goal: Goal
    layout: int
    saved_at: float
    status: Status | None
    """None if the run was still going."""
    seconds: float
    nodes: int
    open_nodes: int
    solutions: int
    unannounced: int
    fraction: float
    objective: float | None
    bound: float | None
    dropped_bound: float | None
    order: Order | None
    keep: int
    absolute_gap: float
    relative_gap: float
    counts: dict[str, int]
    note: Any
    problem_file: Entry
    nodes_file: Entry
    solution_files: list[Entry]

    @property
    def files(self) -> list[Entry]:
        """Every data file of this save."""
        return [self.problem_file, self.nodes_file, *self.solution_files]


_ENTRY = pa.struct({"name": pa.string(), "bytes": pa.int64(), "sha256": pa.string()})
_NUMBERS = ("objective", "bound", "dropped_bound", "absolute_gap", "relative_gap")
"""Saved as text, because a double would round large integers and Fractions."""
_INTEGERS = ("layout", "nodes", "open_nodes", "solutions", "unannounced", "keep")
_VALUES = ("counts", "note")
_TYPES = {
    **dict.fromkeys(_INTEGERS, pa.int64()),
    **dict.fromkeys(("saved_at", "seconds", "fraction"), pa.float64()),
    "problem_file": _ENTRY,
    "nodes_file": _ENTRY,
    "solution_files": pa.list_(_ENTRY),
}
_SCHEMA = pa.schema(
    [(field.name, _TYPES.get(field.name, pa.string())) for field in fields(Manifest)],
    {"parbb.format": str(FORMAT), "parbb.version": VERSION, "parbb.seal": _SEAL + _BLANK},
)


def write_manifest(folder: Path, manifest: Manifest) -> None:
    """Commit a save whose data files are all on the disk."""
    row = {name: getattr(manifest, name) for name in _SCHEMA.names}
    row |= {name: number_to_text(row[name]) for name in _NUMBERS}
    row |= {name: to_text(row[name]) for name in _VALUES}
    buffer = pa.BufferOutputStream()
    with pa.ipc.new_file(buffer, _SCHEMA) as writer:
        writer.write_table(pa.Table.from_pylist([row], _SCHEMA))
    with replacing(folder, NAME) as stream:
        stream.write(sealed(buffer.getvalue().to_pybytes()))


def read_manifest(folder: Path) -> Manifest:
    """Refuses a damaged file and a newer format."""
    path = folder / NAME
    content = path.read_bytes()
    is_intact = _SEAL in content and sealed(content) == content
    written_in = _format_of(content)
    if written_in > FORMAT:
        raise InputError(
            f"{path}: the checkpoint is in format {written_in}, which is newer than the format "
            f"{FORMAT} of parbb {VERSION}{'' if is_intact else ', or it is damaged'}. "
            "Upgrade parbb to open it."
        )
    if not is_intact:
        raise DamagedError(path, "this file is cut short, or has changed since it was saved")
    (saved,) = pa.ipc.open_file(pa.py_buffer(content)).read_all().to_pylist()
    saved.setdefault("unannounced", 0)  # the first release had no such column
    row = {name: saved[name] for name in _SCHEMA.names}
    row |= {name: Reader(plain=True).read(row[name]) for name in (*_NUMBERS, *_VALUES)}
    row |= {name: Entry(**row[name]) for name in ("problem_file", "nodes_file")}
    row["solution_files"] = [Entry(**entry) for entry in row["solution_files"]]
    return Manifest(**row)


def sealed(content: bytes) -> bytes:
    """The file with its own digest in its footer, taken while that place holds zeros."""
    before, mark, rest = content.rpartition(_SEAL)
    after = rest[len(_BLANK) :]
    digest = hashlib.sha256(before + mark + _BLANK + after).hexdigest()
    return before + mark + digest.encode() + after


def _format_of(content: bytes) -> int:
    """Zero if the file does not say."""
    try:
        return int(pa.ipc.open_file(pa.py_buffer(content)).schema.metadata[b"parbb.format"])
    except (pa.ArrowException, OSError, LookupError, TypeError, ValueError):
        return 0
