"""A run's hold on its checkpoint folder: it restores the ledger from it, and saves to it.

Data files are never changed. A save writes new ones, replaces the manifest in one step, and
only then removes what the manifest no longer lists. So a crash leaves the last complete save.
"""

import logging
import math
import os
import time
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

import pyarrow as pa

from parbb.errors import InputError, ParbbError
from parbb.search.encoding import identity, node_tables
from parbb.search.encoding.solution_tables import from_table, to_table
from parbb.search.encoding.values import UnsavableError, to_text
from parbb.search.ledger import Ledger
from parbb.search.options import CheckedOptions
from parbb.search.problem import Found, Node, Problem
from parbb.search.result import FINISHED, Status
from parbb.search.storage.folder import (
    SOLUTIONS,
    Entry,
    data_files,
    read_table,
    sweep,
    write_tables,
)
from parbb.search.storage.lock import lock
from parbb.search.storage.manifest import Manifest, write_manifest
from parbb.search.storage.saved import FIRST_SAVE, Saved, has_save, naming_failures, open_save

_log = logging.getLogger(__name__)


class Checkpoint:
    """Holds the folder's lock until it is closed."""

    def __init__(
        self, folder: str | os.PathLike[str], problem: Problem[Any, Any], settings: CheckedOptions
    ) -> None:
        self._problem = problem
        self._settings = settings
        self._definition = identity.definition_text(problem)
        try:
            to_text(settings.checkpoint_note)
        except UnsavableError as error:
            raise InputError(f"checkpoint_note cannot be saved: {error}.") from None
        self._number = FIRST_SAVE
        """Names the next files. It only grows, so that no listed file is ever overwritten."""
        self._problem_file: Entry | None = None
        self._solution_files: list[Entry] = []
        """Of the ledger's first tables. The disk has had no room for any others yet."""
        self._incumbents: list[Found[Any]] = []
        """Those that an optimisation's one solution file holds."""
        self._last: Manifest | None = None
        self._earlier_seconds = 0.0
        self._due = 0.0
        self._failing = False
        self._name = Path(folder).expanduser()
        self._folder = self._name.absolute()  # a callback may change the working folder
        with naming_failures(self._name):
            self._folder.mkdir(parents=True, exist_ok=True)
            self._lock = lock(self._name)

    def close(self) -> None:
        """Let another run have the folder."""
        self._lock.close()

    def load(self) -> Ledger | None:
        """The search as it was last saved, or None if the folder is new."""
        with naming_failures(self._name):
            if not has_save(self._name):
                return None
        saved = open_save(self._name)
        saved.require(self._problem)
        ledger = _restored(saved, self._problem, self._settings)
        self._last = last = saved.manifest
        self._earlier_seconds = last.seconds
        self._number = max(data_files(self._folder).values()) + 1
        if last.layout == self._problem.layout:
            self._problem_file, self._solution_files = last.problem_file, list(last.solution_files)
            self._incumbents = list(ledger.incumbents.found)
        sweep(self._folder, last.files)
        self._start_timer()
        _log.info("Going on from %s, after %s nodes.", self._name, f"{last.nodes:,}")
        return ledger

    def begin(self, ledger: Ledger) -> None:
        """Make the first save, so that a run that cannot be saved fails before it starts."""
        try:
            sweep(self._folder, [])
            self._write(ledger, [], None, 0.0)
        except OSError as error:
            raise ParbbError(
                f"{self._name}: the checkpoint cannot be written ({error.strerror or error})."
            ) from None
        self._start_timer()

    def is_due(self) -> bool:
        """The interval counts from the end of a save, so that slow saves leave time to search."""
        return time.monotonic() >= self._due

    def save(
        self, ledger: Ledger, lent: list[Node[Any]], status: Status | None, seconds: float
    ) -> None:
        """Save all that `seconds` of this run have added. A full disk is only a warning."""
        last, unannounced = self._last, ledger.solution_count - ledger.announced
        if last is not None and last.status in FINISHED and last.unannounced == unannounced:
            return
        try:
            self._write(ledger, lent, status, seconds)
        except OSError as error:
            self._warn(error, is_last=status is not None)
            with suppress(OSError):
                sweep(self._folder, self._files_in_use())
        except UnsavableError as error:
            if status not in FINISHED:
                raise
            _log.warning("%s: the result is whole, but was not saved. %s", self._name, error)
        else:
            if self._failing:
                _log.warning("%s: saving works again.", self._name)
            self._failing = False
        self._start_timer()

    def spill(self, tables: list[pa.Table]) -> None:
        """Move the ledger's new tables to files, which the next save will list."""
        try:
            self._write_solutions(tables)
        except OSError as error:
            self._warn(error, is_last=False)

    def advice(self) -> str:
        """For the note on an error that ended the run."""
        nodes = self._last.nodes if self._last else 0
        return f"The search is saved in {self._name} as of {nodes:,} nodes, and can be resumed."

    def _start_timer(self) -> None:
        self._due = time.monotonic() + self._settings.checkpoint_every

    def _files_in_use(self) -> list[Entry]:
        written = [self._problem_file] if self._problem_file else []
        return [*written, *self._solution_files, *(self._last.files if self._last else ())]

    def _warn(self, error: OSError, *, is_last: bool) -> None:
        if is_last or not self._failing:
            _log.warning(
                "%s: the checkpoint could not be saved (%s). The save at %s nodes is kept.%s",
                self._name,
                error.strerror or error,
                f"{self._last.nodes if self._last else 0:,}",
                "" if is_last else " The search goes on, and will try again.",
            )
        self._failing = True

    def _write(
        self, ledger: Ledger, lent: list[Node[Any]], status: Status | None, seconds: float
    ) -> None:
        problem, settings = self._problem, self._settings
        (self._folder / SOLUTIONS).mkdir(exist_ok=True)
        if self._problem_file is None:
            table = pa.table({"definition": pa.array([self._definition], pa.large_string())})
            self._problem_file = self._write_table("problem-", table, compress=True)
        if ledger.optimises:
            self._write_incumbents(ledger.incumbents.found)
        else:
            ledger.gather()
            self._write_solutions(ledger.tables)
        nodes = node_tables.to_tables(chain(ledger.pool, lent))
        name = self._file_name("nodes-")
        nodes_file = write_tables(self._folder, name, node_tables.SCHEMA, nodes, compress=True)
        self._number += 1
        note = settings.checkpoint_note
        manifest = Manifest(
            kind=identity.kind_of(problem),
            description=identity.description_of(problem),
            goal=problem.goal,
            layout=problem.layout,
            saved_at=time.time(),
            status=status,
            seconds=self._earlier_seconds + seconds,
            nodes=ledger.nodes,
            open_nodes=len(ledger.pool) + len(lent),
            solutions=ledger.solution_count,
            unannounced=ledger.solution_count - ledger.announced,
            fraction=1.0 if status in FINISHED else min(float(ledger.closed), 1.0),
            objective=ledger.objective,
            bound=ledger.bound(min(map(ledger.pool.key, lent), default=math.inf)),
            dropped_bound=ledger.sign * ledger.dropped_key if ledger.optimises else None,
            order=settings.order,
            keep=settings.keep,
            absolute_gap=settings.absolute_gap,
            relative_gap=settings.relative_gap,
            counts=dict(ledger.counts),
            note=self._last.note if note is None and self._last else note,
            problem_file=self._problem_file,
            nodes_file=nodes_file,
            solution_files=list(self._solution_files),
        )
        write_manifest(self._folder, manifest)
        self._last = manifest
        sweep(self._folder, manifest.files)

    def _write_incumbents(self, found: list[Found[Any]]) -> None:
        if list(map(id, found)) != list(map(id, self._incumbents)):
            table = to_table(self._problem, found)
            self._solution_files = [self._write_table(f"{SOLUTIONS}/", table)]
            self._incumbents = list(found)

    def _write_solutions(self, tables: list[pa.Table]) -> None:
        for position in range(len(self._solution_files), len(tables)):
            entry = self._write_table(f"{SOLUTIONS}/", tables[position].combine_chunks())
            self._solution_files.append(entry)
            self._number += 1
            tables[position] = read_table(self._folder / entry.name)

    def _write_table(self, prefix: str, table: pa.Table, *, compress: bool = False) -> Entry:
        name = self._file_name(prefix)
        return write_tables(self._folder, name, table.schema, [table], compress=compress)

    def _file_name(self, prefix: str) -> str:
        return f"{prefix}{self._number:08}.arrow"


def _restored(saved: Saved, problem: Problem[Any, Any], settings: CheckedOptions) -> Ledger:
    manifest, ledger = saved.manifest, Ledger(problem, settings)
    if settings.keep != manifest.keep:
        raise InputError(
            f"{saved.folder}: the checkpoint was made with keep={manifest.keep}, not "
            f"{settings.keep}. Give the same keep, or name another folder."
        )
    if ledger.optimises:
        for table in saved.tables:
            ledger.accept(from_table(problem, table, manifest.layout))
    else:
        ledger.tables = saved.solution_tables(problem)
        for found in ledger.solutions()._found() if ledger.keys is not None else ():
            ledger.is_new(found)
    if manifest.dropped_bound is not None:
        ledger.dropped_key = ledger.sign * manifest.dropped_bound
    gaps = {"relative_gap": manifest.relative_gap, "absolute_gap": manifest.absolute_gap}
    for name, gap in gaps.items():
        if getattr(settings, name) < gap and ledger.dropped_key < ledger.cutoff:
            raise InputError(
                f"{saved.folder}: the checkpoint was made with {name}={gap}, and has dropped "
                "nodes that a smaller gap needs. Give the same gap, or name another folder."
            )
    ledger.nodes, ledger.closed = manifest.nodes, manifest.fraction
    ledger.solution_count, ledger.counts = manifest.solutions, dict(manifest.counts)
    ledger.announced = manifest.solutions - manifest.unannounced
    for nodes in saved.nodes(problem):
        ledger.reopen(nodes)
    return ledger
