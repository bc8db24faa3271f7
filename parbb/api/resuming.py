"""Go on from a checkpoint, or look into one."""

import os
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any, Unpack

from parbb.api.kinds import KINDS, family_of
from parbb.errors import InputError
from parbb.notebook import html_table
from parbb.search.encoding.solution_tables import from_table
from parbb.search.family import Family
from parbb.search.options import SearchOptions
from parbb.search.problem import Goal, Problem, checked_problem
from parbb.search.result import FINISHED, Result, Status, facts_of
from parbb.search.run import run
from parbb.search.solutions import Solutions
from parbb.search.storage.saved import Saved, open_save


def resume(
    folder: str | os.PathLike[str],
    problem: Problem[Any, Any] | None = None,
    **options: Unpack[SearchOptions],
) -> Any:
    """Go on from a checkpoint, and return what the first call would have returned.

    A game, a model or an LCP needs only the folder. A problem of one's own is passed in
    again. The options are those of `solve`. The gaps, `keep` and `order` default to the saved
    ones; limits and workers belong to one run, and are not inherited.
    """
    saved = _open(folder)
    manifest, folder = saved.manifest, saved.folder
    if Path(options.get("checkpoint") or folder).expanduser().resolve() != folder.resolve():
        raise InputError(f"resume keeps saving to {folder}. To save elsewhere, copy the folder.")
    searched = _problem_of(saved, problem)
    if searched is None:
        raise InputError(
            f"{folder}: the checkpoint holds {manifest.kind}, which is not built into this parbb. "
            f"In Python, pass the problem again: parbb.resume(folder, {manifest.kind}(...))."
        )
    inherited = ("order", "keep", "absolute_gap", "relative_gap")
    settings: Any = {name: getattr(manifest, name) for name in inherited}
    settings |= {name: value for name, value in options.items() if value is not None}
    return _concluded(searched, run(searched, **settings | {"checkpoint": folder}))


@dataclass(frozen=True, kw_only=True, repr=False)
class Snapshot:
    """A checkpoint's last complete save."""

    kind: str
    """Such as "nash" or "model", or the name of a class of one's own."""
    description: str
    """The problem, in words."""
    goal: Goal
    """As in `Problem`."""
    status: Status
    """How the last run ended. One that was killed, or is still going, reads as interrupted."""
    saved_at: datetime
    """In UTC."""
    seconds: float
    """The total, over all resumes."""
    nodes: int
    """Evaluated, over all resumes."""
    open_nodes: int
    """Still to search."""
    fraction: float
    """The closed share of the tree's weight."""
    objective: float | None
    """The best solution's, or None."""
    bound: float | None
    """No solution is better than this."""
    solution_count: int
    """All that are saved, which may be a few more than a `solution_limit` let the run return."""
    counts: dict[str, int]
    """The problem's own statistics."""
    note: Any
    """The run's `checkpoint_note`."""
    _saved: Saved = field(compare=False)
    _problem: Problem[Any, Any] | None = field(compare=False)

    @property
    def complete(self) -> bool:
        """Whether the search ran to its end."""
        return self.status in FINISHED

    @cached_property
    def result(self) -> Any:
        """The result so far, of the same type that `resume` returns."""
        saved = self._saved
        problem = _problem_of(saved, self._problem)
        tables = saved.solution_tables(problem) if problem else saved.tables
        ranked = [] if self.goal == "enumerate" else tables
        objectives: Any = [each.objective for one in ranked for each in from_table(None, one)]
        result = Result(
            status=self.status,
            nodes=self.nodes,
            seconds=self.seconds,
            objective=self.objective,
            bound=self.bound,
            solutions=Solutions(problem, tables),
            objectives=tuple(objectives),
            fraction=self.fraction,
            counts=self.counts,
            history=(),
        )
        return _concluded(problem, result)

    def _facts(self) -> dict[str, str]:
        return {
            "problem": self.description,
            **facts_of(self),
            "saved": f"{self.saved_at:%Y-%m-%d %H:%M:%S} UTC",
            "searched": f"{self.seconds:,.1f} s, {self.fraction:.1%} of the tree's weight",
            "nodes": f"{self.nodes:,} evaluated, {self.open_nodes:,} open",
            "solutions": f"{self.solution_count:,}",
        }

    def __repr__(self) -> str:
        return "\n".join(f"{name:<10} {text}" for name, text in self._facts().items())

    def _repr_html_(self) -> str:
        facts = self._facts()
        return html_table(f"Checkpoint {self._saved.folder}", (), facts.items(), len(facts))


def inspect(folder: str | os.PathLike[str], problem: Problem[Any, Any] | None = None) -> Snapshot:
    """A checkpoint's problem, progress, bound and solutions so far. A run may be using it.

    Without `problem`, the solutions of a problem of one's own come as plain data.
    """
    saved = _open(folder)
    manifest = saved.manifest
    if problem is not None:
        saved.require(_checked(problem))
    kept = sum(table.num_rows for table in saved.tables)
    same = "kind description goal seconds nodes open_nodes fraction objective bound counts note"
    return Snapshot(
        **{name: getattr(manifest, name) for name in same.split()},
        status=manifest.status or "interrupted",
        saved_at=datetime.fromtimestamp(manifest.saved_at, UTC),
        solution_count=manifest.solutions if manifest.goal == "enumerate" else kept,
        _saved=saved,
        _problem=problem,
    )


def _open(folder: object) -> Saved:
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"The first argument must be a checkpoint folder, not {folder!r}.")
    return open_save(Path(folder).expanduser())


def _checked(problem: object) -> Problem[Any, Any]:
    return checked_problem(problem, " A game, a model or an LCP needs only the folder.")


def _problem_of(saved: Saved, given: Problem[Any, Any] | None) -> Problem[Any, Any] | None:
    if given is not None:
        return _checked(given)
    if saved.manifest.kind not in KINDS:
        return None
    family = family_of(saved.manifest.kind)
    return family.from_definition(saved.definition(family))


def _concluded(problem: Problem[Any, Any] | None, result: Result[Any]) -> Any:
    return problem.conclude(result) if isinstance(problem, Family) else result
