"""Equilibria as Arrow or Parquet, a batch at a time. Each number is there exact and rounded."""

import json
from collections.abc import Iterator
from itertools import islice
from typing import BinaryIO

import pyarrow as pa

from parbb.formats.equilibria.listing import Listing
from parbb.formats.games.writers import names_of
from parbb.games.results.equilibrium import Mix
from parbb.numbers import nearest_float

_BATCH_NUMBERS = 2**18
_EXACT, _ROUNDED = pa.list_(pa.string()), pa.list_(pa.float64())
_FIELDS = {
    "x": _EXACT,
    "y": _EXACT,
    "payoffs": _EXACT,
    "x_float": _ROUNDED,
    "y_float": _ROUNDED,
    "payoffs_float": _ROUNDED,
    "index": pa.int8(),
    "component": pa.int64(),
}


def write_columnar(file: BinaryIO, listing: Listing, format: str) -> None:
    """Write "arrow" or "parquet". The status and the names are JSON in the schema's metadata."""
    facts = names_of(listing.game) | {
        "status": listing.result.status,
        "nodes": listing.result.nodes,
    }
    if listing.subsets is not None:
        facts["nash_subsets"] = listing.subsets
    schema = pa.schema(_FIELDS, {"parbb": json.dumps(facts)})
    if format == "parquet":
        from pyarrow import parquet

        writer = parquet.ParquetWriter(file, schema, compression="zstd")
    else:
        writer = pa.ipc.new_file(file, schema)
    with writer:
        for columns in _batches(listing):
            writer.write_batch(pa.record_batch(columns, schema=schema))


def _batches(listing: Listing) -> Iterator[list[pa.Array]]:
    def render(mix: Mix) -> tuple[list[str], list[float], str, float]:
        return mix.probability_texts(), mix.floats(), mix.payoff_text(), nearest_float(mix.payoff)

    rows, start = listing.rendered(render), 0
    while batch := list(islice(rows, max(1, _BATCH_NUMBERS // sum(listing.game.shape)))):
        xs, ys, indices = zip(*batch, strict=True)
        (x, x_float), (y, y_float) = _mixes(xs), _mixes(ys)
        payoffs, payoffs_float = (
            pa.array([(column[k], row[k]) for row, column, _ in batch], kind)
            for k, kind in ((2, _EXACT), (3, _ROUNDED))
        )
        components = pa.array(listing.component_of(range(start, start + len(batch))))
        yield [
            x,
            y,
            payoffs,
            x_float,
            y_float,
            payoffs_float,
            pa.array(indices, pa.int8()),
            components,
        ]
        start += len(batch)


def _mixes(mixes: tuple[tuple, ...]) -> tuple[pa.Array, pa.Array]:
    """Each distinct mix is converted once, and Arrow repeats it."""
    distinct = {id(mix): mix for mix in mixes}
    position = {key: number for number, key in enumerate(distinct)}
    repeats = pa.array([position[id(mix)] for mix in mixes], pa.int64())
    exact = pa.array([mix[0] for mix in distinct.values()], _EXACT)
    rounded = pa.array([mix[1] for mix in distinct.values()], _ROUNDED)
    return exact.take(repeats), rounded.take(repeats)
