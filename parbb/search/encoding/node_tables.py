"""Open nodes as Arrow tables."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from parbb.search.encoding.values import Reader, UnsavableError, number_to_text, to_text
from parbb.search.records import Node

if TYPE_CHECKING:
    from parbb.search.problem import Problem

SCHEMA = pa.schema({"state": pa.large_string(), "bound": pa.string(), "weight": pa.float64()})
_BATCH = 4096


def to_tables(nodes: Iterable[Node[Any]]) -> Iterator[pa.Table]:
    """A batch at a time, so that a large pool is never in memory twice."""
    remaining = iter(nodes)
    while batch := list(islice(remaining, _BATCH)):
        try:
            states = [to_text(node.state) for node in batch]
        except UnsavableError as error:
            raise UnsavableError(f"A state cannot be saved: {error}.") from None
        bounds = [number_to_text(node.bound) for node in batch]
        yield pa.table([states, bounds, [float(node.weight) for node in batch]], schema=SCHEMA)


def from_batch(problem: "Problem[Any, Any]", batch: pa.RecordBatch, layout: int) -> list[Node[Any]]:
    """The nodes of a batch that was saved under `layout`."""
    is_older = layout != problem.layout
    read = Reader(plain=is_older).read
    columns = batch.to_pydict()
    states = [read(text) for text in columns["state"]]
    if is_older:
        states = [problem.migrate("state", state, layout) for state in states]
    return list(map(Node, states, map(read, columns["bound"]), columns["weight"]))
