"""Solutions as Arrow tables: in the problem's own columns, or else as one column of JSON text."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from parbb.search.encoding.values import Reader, UnsavableError, number_to_text, to_text
from parbb.search.records import Found

if TYPE_CHECKING:
    from parbb.search.problem import Problem

COUNT = "_count"
_OBJECTIVE = "_objective"
_AS_TEXT = {b"parbb.solutions": b"json"}


def to_table(problem: "Problem[Any, Any]", found: Sequence[Found[Any]]) -> pa.Table:
    """One row for each."""
    solutions = [each.solution for each in found]
    columns = problem.to_columns(solutions)
    metadata = None
    if columns is None:
        try:
            texts = [to_text(solution) for solution in solutions]
        except UnsavableError as error:
            raise UnsavableError(f"A solution cannot be saved: {error}.") from None
        columns, metadata = {"solution": pa.array(texts, pa.large_string())}, _AS_TEXT
    extras = {COUNT: pa.array([each.count for each in found], pa.int64())}
    if any(each.objective is not None for each in found):
        # As text, because a double would round large integers and Fractions.
        extras[_OBJECTIVE] = pa.array(
            [number_to_text(each.objective) for each in found], pa.string()
        )
    return pa.table({**columns, **extras}, metadata=metadata)


def from_table(
    problem: "Problem[Any, Any] | None", table: pa.Table, layout: int | None = None
) -> list[Found[Any]]:
    """The inverse of `to_table`, for a table saved under `layout`.

    Without a problem, a solution is plain data, or a dict of the problem's own columns.
    """
    columns = table.to_pydict()
    counts, texts = columns.pop(COUNT), columns.pop(_OBJECTIVE, None)
    migrate = problem.migrate if problem and layout not in (None, problem.layout) else None
    reader = Reader(plain=problem is None or migrate is not None)
    if _AS_TEXT.items() <= (table.schema.metadata or {}).items():
        solutions = [reader.read(text) for text in columns["solution"]]
        if migrate and layout:
            solutions = [migrate("solution", each, layout) for each in solutions]
    elif problem is None:
        solutions = table.select(list(columns)).to_pylist()
    else:
        solutions = problem.from_columns(
            migrate("columns", columns, layout) if migrate and layout else columns
        )
    objectives = [None] * len(counts) if texts is None else map(reader.read, texts)
    return [Found(*each) for each in zip(solutions, objectives, counts, strict=True)]


def joined(tables: Sequence[pa.Table]) -> pa.Table:
    """One table, without copying. Column types that were inferred may differ, and are widened."""
    return pa.concat_tables(tables, promote_options="permissive")


def to_bytes(table: pa.Table) -> np.ndarray:
    """For the way from a worker to the master. Ray and pickle pass an array on without a copy."""

    def write(sink: pa.NativeFile) -> int:
        with pa.ipc.new_stream(sink, table.schema) as writer:
            writer.write_table(table)
        return int(sink.tell())

    data = np.empty(write(pa.MockOutputStream()), np.uint8)
    write(pa.FixedSizeBufferWriter(pa.py_buffer(data)))
    return data


def from_bytes(data: np.ndarray) -> pa.Table:
    """The inverse of `to_bytes`, without copying."""
    return pa.ipc.open_stream(pa.py_buffer(data)).read_all()
