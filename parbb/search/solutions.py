"""A search's solutions: the latest as Python objects, the rest in Arrow files."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from itertools import accumulate, chain, islice
from typing import TYPE_CHECKING, Any, overload

from parbb.search.problem import Found, Problem, Report, Solution

if TYPE_CHECKING:
    import pyarrow as pa

_BATCH = 4096
_FEWEST_PACKED = 8


class Solutions(Sequence[Solution]):
    """A read-only sequence that builds each solution when it is asked for."""

    def __init__(
        self,
        problem: Problem[Any, Solution] | None,
        tables: Sequence["pa.Table"] = (),
        recent: Sequence[Found[Solution]] = (),
        total: int | None = None,
    ) -> None:
        self._problem = problem
        self._tables = list(tables)
        self._recent = recent
        self._total = total
        self._starts = [0]
        for table in tables:
            self._starts.append(self._starts[-1] + table.num_rows)

    def __len__(self) -> int:
        return self._starts[-1] + len(self._recent)

    @overload
    def __getitem__(self, index: int) -> Solution: ...
    @overload
    def __getitem__(self, index: slice) -> list[Solution]: ...
    def __getitem__(self, index: int | slice) -> Solution | list[Solution]:
        if isinstance(index, slice):
            return self.take(range(len(self))[index])
        return self.take([index])[0]

    def __iter__(self) -> Iterator[Solution]:
        return chain.from_iterable(self.batches())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, list | tuple | Solutions):
            return NotImplemented
        return len(self) == len(other) and all(a == b for a, b in zip(self, other, strict=True))

    def __repr__(self) -> str:
        shown = ", ".join(map(repr, self[:10]))
        return f"[{shown}, ... {len(self) - 10:,} more]" if len(self) > 10 else f"[{shown}]"

    @property
    def spilled(self) -> bool:
        """Whether some solutions are held in Arrow rather than as Python objects."""
        return bool(self._tables)

    @property
    def total(self) -> int:
        """The number of solutions when each counts for as many as it stands for.

        After a `solution_limit`, only the first solutions of the last group may count.
        """
        return sum(self._counts()) if self._total is None else self._total

    def batches(self, size: int = _BATCH) -> Iterator[list[Solution]]:
        """Every solution in order, in lists of at most `size`."""
        found = self._found()
        while batch := list(islice(found, size)):
            yield [each.solution for each in batch]

    def take(self, indices: Iterable[int]) -> list[Solution]:
        """The solutions at these positions. One call for many is far faster than many calls."""
        everywhere = range(len(self))
        positions = [everywhere[index] for index in indices]
        by_table: dict[int, list[int]] = {}
        for position in positions:
            by_table.setdefault(bisect_right(self._starts, position) - 1, []).append(position)
        taken: dict[int, Found[Solution]] = {}
        for number, wanted in by_table.items():
            rows = [position - self._starts[number] for position in wanted]
            if number == len(self._tables):
                found = [self._recent[row] for row in rows]
            else:
                found = _layout().from_table(self._problem, self._tables[number].take(rows))
            taken.update(zip(wanted, found, strict=True))
        return [taken[position].solution for position in positions]

    def table(self) -> "pa.Table":
        """One row a solution, in the columns of `Problem.to_columns`. Files are not copied."""
        if self._recent or not self._tables:
            return _layout().joined(
                [*self._tables, _layout().to_table(self._problem, self._recent)]
            )
        return _layout().joined(self._tables)

    def _found(self, start: int = 0) -> Iterator[Found[Solution]]:
        """The solutions from this position on, with their objectives and counts."""
        for table, first in zip(self._tables, self._starts, strict=False):
            for row in range(max(0, start - first), table.num_rows, _BATCH):
                yield from _layout().from_table(self._problem, table.slice(row, _BATCH))
        yield from self._recent[max(0, start - self._starts[-1]) :]

    def _locate(self, number: int) -> tuple[int, int]:
        """The group that holds solution `number` of the `total`, and its position there."""
        starts = list(accumulate(self._counts(), initial=0))
        row = bisect_right(starts, number) - 1
        return row, number - starts[row]

    def _first(self, total: int) -> "Solutions[Solution]":
        """The groups that hold the first `total` solutions."""
        length = self._locate(total - 1)[0] + 1
        tables = [
            table.slice(0, length - start)
            for table, start in zip(self._tables, self._starts, strict=False)
            if start < length
        ]
        recent = self._recent[: max(0, length - self._starts[-1])]
        return Solutions(self._problem, tables, recent, total)

    def _counts(self) -> Iterator[int]:
        stored = (table[_layout().COUNT].to_numpy().tolist() for table in self._tables)
        return chain(chain.from_iterable(stored), (found.count for found in self._recent))


@dataclass(slots=True)
class PackedReport(Report[Any, Any]):
    """A report whose solutions a worker has put in Arrow, so that the master only stores them."""

    arrow: Any = None
    """An array of bytes."""
    solution_count: int = 0

    def table(self) -> "pa.Table":
        """One row a solution."""
        return _layout().from_bytes(self.arrow)


class Packer:
    """Puts one lease's solutions in Arrow, where they are enough for that to pay."""

    def __init__(self, problem: Problem[Any, Any]) -> None:
        self._problem = problem
        self._parts: list[tuple[pa.Table, int]] = []
        self._loose: list[Found[Any]] = []

    @staticmethod
    def prepare() -> None:
        """Arrow's first array imports pandas, if it is there, and all threads would wait for it."""
        _layout().pa.array([0])

    def add(self, found: list[Found[Any]]) -> None:
        """Several threads may call this at once."""
        if len(found) >= _FEWEST_PACKED:
            with suppress(_layout().UnsavableError):
                table = _layout().to_table(self._problem, found)
                self._parts.append((table, sum(each.count for each in found)))
                return
        self._loose.extend(found)

    def finish(self, report: Report[Any, Any]) -> Report[Any, Any]:
        """The report, with its own solutions and those that were added."""
        self.add(report.found)
        report.found = self._loose
        if not self._parts:
            return report
        tables, counts = zip(*self._parts, strict=True)
        rest = {field.name: getattr(report, field.name) for field in fields(Report)}
        arrow = _layout().to_bytes(_layout().joined(tables))
        return PackedReport(**rest, arrow=arrow, solution_count=sum(counts))


def _layout() -> Any:
    """Imported late, so that a small search never loads pyarrow."""
    from parbb.search.encoding import solution_tables

    return solution_tables
