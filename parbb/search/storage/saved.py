"""Reading the last complete save of a checkpoint folder. Nothing here writes or takes the lock."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa

from parbb.errors import InputError
from parbb.search.encoding import identity, node_tables, solution_tables
from parbb.search.encoding.values import Reader
from parbb.search.problem import Node, Problem
from parbb.search.storage.folder import DamagedError, data_files, read_table, verify
from parbb.search.storage.manifest import NAME, Manifest, read_manifest

FIRST_SAVE = 1
"""The number in the names of the files that hold only the problem and its root."""
_ATTEMPTS = 100


@dataclass(frozen=True, slots=True)
class Saved:
    """A save whose files have been opened and found intact."""

    folder: Path
    manifest: Manifest
    definition_text: str
    tables: list[pa.Table]
    """The solutions."""

    def definition(self, kind: type[Problem[Any, Any]], *, plain: bool = False) -> Any:
        """The problem's definition, in the layout that `kind` has today."""
        layout = self.manifest.layout
        if layout == kind.layout:
            return Reader(plain=plain).read(self.definition_text)
        if layout > kind.layout:
            raise InputError(
                f"{self.folder}: the checkpoint has layout {layout} of {self.manifest.kind}, "
                f"which is newer than this code's layout {kind.layout}. Upgrade to open it."
            )
        try:
            return kind.migrate("definition", Reader(plain=True).read(self.definition_text), layout)
        except NotImplementedError:
            raise InputError(
                f"{self.folder}: the checkpoint has layout {layout} of {self.manifest.kind}. "
                f"Write {kind.__name__}.migrate to bring it up to layout {kind.layout}."
            ) from None

    def require(self, problem: Problem[Any, Any]) -> None:
        """Refuse any problem but the one that was saved."""
        manifest = self.manifest
        if manifest.kind != identity.kind_of(problem):
            difference: str | None = f"this one is {identity.description_of(problem)}"
        elif manifest.goal != problem.goal:
            difference = f"its goal is to {manifest.goal}"
        else:
            saved = self.definition(type(problem), plain=True)
            difference = identity.difference(saved, identity.definition_text(problem))
        if difference is not None:
            raise InputError(
                f"{self.folder}: the checkpoint belongs to a different problem "
                f"({manifest.description}; {difference}). Name another folder."
            )

    def solution_tables(self, problem: Problem[Any, Any]) -> list[pa.Table]:
        """The solutions, in the problem's present layout."""
        layout = self.manifest.layout
        if layout == problem.layout:
            return list(self.tables)
        return [
            solution_tables.to_table(problem, solution_tables.from_table(problem, table, layout))
            for table in self.tables
        ]

    def nodes(self, problem: Problem[Any, Any]) -> Iterator[list[Node[Any]]]:
        """The open nodes, in batches. Only the holder of the lock can count on their file."""
        with pa.OSFile(str(self.folder / self.manifest.nodes_file.name)) as source:
            reader = pa.ipc.open_file(source)
            for number in range(reader.num_record_batches):
                yield node_tables.from_batch(
                    problem, reader.get_batch(number), self.manifest.layout
                )


def has_save(folder: Path) -> bool:
    """False for a new folder, and for one whose very first save was cut short."""
    if (folder / NAME).exists():
        return True
    if max(data_files(folder).values(), default=0) > FIRST_SAVE:
        raise DamagedError(folder / NAME, "this file is missing")
    return False


def open_save(folder: Path) -> Saved:
    """The last complete save, even while a run goes on saving."""
    with naming_failures(folder):
        if not has_save(folder):
            raise InputError(f"{folder}: this folder holds no checkpoint.")
        manifest = read_manifest(folder)
        for _ in range(_ATTEMPTS):
            try:
                return _open_files(folder, manifest)
            except (DamagedError, FileNotFoundError, PermissionError):
                # Windows denies access to a file that is being removed.
                earlier, manifest = manifest, read_manifest(folder)
                if manifest == earlier:
                    raise
    raise InputError(f"{folder}: the run saves faster than the checkpoint can be read. Try again.")


@contextmanager
def naming_failures(folder: Path) -> Iterator[None]:
    """Turn a folder that cannot be used into bad input."""
    try:
        yield
    except OSError as error:
        # Windows has other errors for a file in a folder's place.
        if isinstance(error, FileExistsError | NotADirectoryError) or os.path.isfile(folder):
            raise InputError(
                f"{folder}: a checkpoint is a folder, but a file is in the way."
            ) from None
        if isinstance(error, FileNotFoundError):
            raise InputError(f"{folder}: there is no such checkpoint folder.") from None
        cause = error.strerror or error
        raise InputError(f"{folder}: the checkpoint folder cannot be used ({cause}).") from None


def _open_files(folder: Path, manifest: Manifest) -> Saved:
    verify(folder, manifest.nodes_file)  # first, since the next save removes it
    for entry in (manifest.problem_file, *manifest.solution_files):
        verify(folder, entry)
    definition = read_table(folder / manifest.problem_file.name)["definition"][0].as_py()
    tables = [read_table(folder / entry.name) for entry in manifest.solution_files]
    return Saved(folder, manifest, definition, tables)
