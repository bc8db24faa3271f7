"""Adding recorded pivots to a row, a column or the whole of a dense table.

Pivot k adds outer(left[k], right[k]). All rows are whole vectors long, and padded with zeros.
"""

from parbb.jit.vectors import DOUBLES, load, pointer, store, total, zeros
from parbb.lp.kernels import Floats, Integers, inlined, inner

BAND = 4
"""Rows that are updated together, so that each load of `right` serves them all."""


@inlined
def add_scaled(target: Floats, factor: float, source: Floats) -> None:
    """Both arrays must be padded, though `target` may be a view that leaves its padding out."""
    into, out_of = pointer(target), pointer(source)
    for j in range(0, target.size, DOUBLES):
        store(into, j, load(into, j) + factor * load(out_of, j))


@inlined
def squared_length(row: Floats) -> float:
    entries = pointer(row)
    squares = zeros(entries)
    for j in range(0, row.size, DOUBLES):
        squares += load(entries, j) * load(entries, j)
    return total(squares)


@inlined
def add_terms(target: Floats, factors: Floats, at: int, terms: Floats, count: int) -> None:
    """Add `factors[k, at] * terms[k]` for k below `count`, four terms to each store."""
    into = pointer(target)
    for k in range(0, count, 4):
        a = factors[k, at]
        b = factors[k + 1, at] if k + 1 < count else 0.0
        c = factors[k + 2, at] if k + 2 < count else 0.0
        e = factors[k + 3, at] if k + 3 < count else 0.0
        if abs(a) + abs(b) + abs(c) + abs(e) != 0.0:
            p, q = pointer(terms[k]), pointer(terms[min(k + 1, count - 1)])
            r, s = pointer(terms[min(k + 2, count - 1)]), pointer(terms[min(k + 3, count - 1)])
            for j in range(0, target.size, DOUBLES):
                half = load(into, j) + a * load(p, j) + b * load(q, j)
                store(into, j, half + c * load(r, j) + e * load(s, j))


@inner
def list_changed_rows(left: Floats, count: int, sizes: Floats, rows: Integers) -> int:
    """List the rows that the pivots change, and count them. In a sparse model they are few."""
    for i in range(sizes.size):
        sizes[i] = 0.0
    for k in range(count):
        for i in range(sizes.size):
            sizes[i] += abs(left[k, i])
    changed = 0
    for i in range(sizes.size):
        rows[changed] = i
        changed += sizes[i] != 0.0
    return changed


@inner
def update_band(
    table: Floats,
    rows: Integers,
    left: Floats,
    right: Floats,
    factors: Floats,
    starts: Integers,
) -> None:
    """Apply the pivots to BAND rows, which may repeat. `factors` and `starts` are scratch."""
    used = 0
    for k in range(left.shape[0]):
        size = 0.0
        for i in range(BAND):
            factors[used, i] = left[k, rows[i]]
            size += abs(factors[used, i])
        starts[used] = k * right.shape[1]
        used += size != 0.0
    first, second = pointer(table[rows[0]]), pointer(table[rows[1]])
    third, fourth = pointer(table[rows[2]]), pointer(table[rows[3]])
    terms, by, start = pointer(right), pointer(factors), pointer(starts)
    for j in range(0, right.shape[1], DOUBLES):
        a, b, c, e = load(first, j), load(second, j), load(third, j), load(fourth, j)
        for k in range(used):
            term = load(terms, start[k] + j)
            a += by[BAND * k] * term
            b += by[BAND * k + 1] * term
            c += by[BAND * k + 2] * term
            e += by[BAND * k + 3] * term
        store(first, j, a)
        store(second, j, b)
        store(third, j, c)
        store(fourth, j, e)
