"""The scaled data of an LP, and the check of every claimed bound against them.

An LP has n columns x and m row activities A x. Together they are its variables, numbered in
that order, and each has a lower and an upper bound. Scales are powers of two, so the scaled
data are exactly the original data in other units.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from parbb.jit.kernel import kernel
from parbb.lp.kernels import Floats, Integers, add_multiple, entry, inlined, inner

OPTIMAL, INFEASIBLE, UNBOUNDED, CUTOFF, UNFINISHED = range(5)
AT_LOWER, BASIC, AT_UPPER, AT_ZERO = range(4)

PRIMAL_TOLERANCE = 1e-8
DUAL_TOLERANCE = 1e-9
_NEGLIGIBLE = 1e-8  # a reduced cost this small counts as zero in a check
_AGREEMENT = 1e-8  # relative, between an optimum and its checked bound
_LEAST_CONTRADICTION = 1e-11
_ROUNDING = 1e-13  # relative to the terms of a sum
_SCALING_PASSES = 3
_STRAY, _SLIGHT = 1e-15, 1e-9  # beside the largest entry of a row
_FULL_ROWS_FROM = 0.15  # density


class LpData(NamedTuple):
    """Minimise `cost @ x`. The matrix is stored by compressed rows, or by full ones."""

    starts: Integers
    columns: Integers
    entries: Floats
    cost: Floats


class Scaled(NamedTuple):
    form: LpData
    units: Floats
    """A variable's true value is its scaled value times its unit."""
    cost_unit: float


def scale(
    matrix: Any, cost: Floats, lower: Floats, upper: Floats, *, magnify: bool = False
) -> Scaled:
    """Bring the entries of a sparse row matrix, the costs and the bounds close to one.

    A column of stray entries keeps its unit, or its cost would swamp the others and its bounds
    vanish. With `magnify` it is scaled like the rest.
    """
    height, width = matrix.shape
    starts, columns = matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32)
    form = LpData(starts, columns, np.array(matrix.data, np.float64), np.zeros(width))
    units = np.ones(width + height)
    stray = np.empty(0, np.int64) if magnify else _in_stray_columns(form, lower, upper)
    form.entries[stray] = 0.0
    _equilibrate(form, units, np.empty((2, width)))
    form.entries[stray] = (
        matrix.data[stray] / units[width + starts.searchsorted(stray, "right") - 1]
    )
    units *= _common_unit(np.abs([lower, upper]) / units)
    if matrix.nnz > _FULL_ROWS_FROM * height * width:
        form = _with_full_rows(form)
    return with_cost(Scaled(form, units, 1.0), cost)


def _in_stray_columns(form: LpData, lower: Floats, upper: Floats) -> Integers:
    """The entries of columns that are lost in every row, beside its entries or its sides."""
    sizes = np.abs(form.entries)
    if not sizes.size or sizes.min() > _SLIGHT * sizes.max():
        return np.empty(0, np.int64)
    ratios = sizes / largest_in_row(sizes, form.starts)
    ends = np.abs([lower, upper])
    sides = np.where(ends < np.inf, ends, 0.0).max(axis=0)[form.cost.size :]
    reach = sizes * ends.max(axis=0)[form.columns]
    is_slight = (ratios < _SLIGHT) & (reach < _SLIGHT * np.repeat(sides, np.diff(form.starts)))
    counts = (ratios > _STRAY) & ~is_slight
    return np.flatnonzero(np.bincount(form.columns, counts)[form.columns] == 0)


def largest_in_row(sizes: Floats, starts: Integers) -> Floats:
    """For each entry of compressed rows, the largest in its row."""
    lengths = np.diff(starts)
    return np.repeat(np.maximum.reduceat(sizes, starts[:-1][lengths > 0]), lengths[lengths > 0])


def rows_of(form: LpData) -> sparse.csr_array:
    shape = (form.starts.size - 1, form.cost.size)
    rows = sparse.csr_array((form.entries, form.columns, form.starts), shape=shape, copy=True)
    rows.eliminate_zeros()
    return rows


def all_variables(form: LpData) -> sparse.csr_array:
    """Each variable as a row over the columns."""
    return sparse.vstack([sparse.eye_array(form.cost.size), rows_of(form)], format="csr")


def compressed(matrix: Any, cost: Floats) -> LpData:
    """A sparse row matrix as the kernels take it, unscaled."""
    matrix = matrix.sorted_indices()
    starts, columns = matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32)
    return LpData(starts, columns, np.array(matrix.data, np.float64), cost)


def _common_unit(bounds: Floats) -> float:
    """Tolerances are absolute, so they would not suit bounds that are all huge or all tiny."""
    sizes = bounds[(bounds > 0) & (bounds < np.inf)]
    if not sizes.size:
        return 1.0
    return 2.0 ** round(np.log2(min(sizes.max(), max(sizes.min(), 1.0))))


def _with_full_rows(form: LpData) -> LpData:
    """Rows with their zeros written out are added on the vector units."""
    height, width = form.starts.size - 1, form.cost.size
    starts, entries = np.arange(height + 1) * width, np.zeros(height * width)
    entries[np.repeat(starts[:-1], np.diff(form.starts)) + form.columns] = form.entries
    return LpData(starts, np.tile(np.arange(width, dtype=np.uint32), height), entries, form.cost)


def with_cost(scaled: Scaled, cost: Floats) -> Scaled:
    cost = cost * scaled.units[: cost.size]
    unit = cost_unit_of(cost)
    return Scaled(scaled.form._replace(cost=cost / unit), scaled.units, unit)


def cost_unit_of(costs: Floats) -> float:
    """Typical costs come out near one, unless rounding in the largest would then swamp the rest."""
    exponents = np.log2(np.abs(costs[costs != 0]))
    return 2.0 ** round(max(exponents.mean(), exponents.max() - 16)) if exponents.size else 1.0


@entry
def _equilibrate(form: LpData, units: Floats, extremes: Floats) -> None:
    width = form.cost.size
    least, most = extremes[0], extremes[1]
    for _ in range(_SCALING_PASSES):
        least[:] = np.inf
        most[:] = 0.0
        for i in range(form.starts.size - 1):
            units[width + i] /= _balance_row(form, i)
            for k in range(form.starts[i], form.starts[i + 1]):
                j, size = form.columns[k], abs(form.entries[k])
                least[j], most[j] = min(least[j], size or np.inf), max(most[j], size)
        for j in range(width):
            most[j] = _balancing_factor(least[j], most[j])
            units[j] *= most[j]
        for k in range(form.entries.size):
            form.entries[k] *= most[form.columns[k]]


@inner
def _balance_row(form: LpData, i: int) -> float:
    entries = form.entries[form.starts[i] : form.starts[i + 1]]
    least, most = np.inf, 0.0
    for k in range(entries.size):
        least, most = min(least, abs(entries[k]) or np.inf), max(most, abs(entries[k]))
    factor = _balancing_factor(least, most)
    for k in range(entries.size):
        entries[k] *= factor
    return factor


@kernel(strict=True)
def _balancing_factor(least: float, most: float) -> float:
    if most == 0.0:
        return 1.0
    # One stray tiny entry must not inflate the others.
    least = max(least, 1e-8 * most)
    return 2.0 ** -np.rint(0.5 * (np.log2(least) + np.log2(most)))


class Claim(NamedTuple):
    """Multipliers of the rows, and the box in which they are to prove something.

    The box and the point are read through `place`: variable v's bound is `lower[place[v]]`.
    """

    multipliers: Floats
    lower: Floats
    upper: Floats
    point: Floats
    place: Integers
    residual: Floats
    """Scratch, one entry for each column."""


@entry
def proved_bound(form: LpData, claim: Claim, cost_weight: float) -> float:
    """A lower bound on `cost_weight * cost @ x`, from the data and the multipliers alone.

    For any y, c x = (c - y A) x + y (A x), and each term on the right has a least value in the
    box. With no cost, a positive bound proves that no point is feasible.
    """
    width, residual = form.cost.size, claim.residual
    for j in range(width):
        residual[j] = cost_weight * form.cost[j]
    total = size = 0.0
    for i in range(claim.multipliers.size):
        if claim.multipliers[i] != 0.0:
            add_row(residual, form, i, -claim.multipliers[i])
            term = _least_term(claim, width + i, claim.multipliers[i])
            total, size = total + term, size + abs(term)
    for j in range(width):
        term = _least_term(claim, j, residual[j])
        total, size = total + term, size + abs(term)
    return total if cost_weight else total - _ROUNDING * size


@inlined
def _least_term(claim: Claim, variable: int, factor: float) -> float:
    at = claim.place[variable]
    if abs(factor) <= _NEGLIGIBLE:
        return factor * claim.point[at]
    return factor * (claim.lower[at] if factor > 0.0 else claim.upper[at])


@inlined
def add_row(target: Floats, form: LpData, i: int, factor: float) -> None:
    entries = form.entries[form.starts[i] : form.starts[i + 1]]
    columns = form.columns[form.starts[i] : form.starts[i + 1]]
    if entries.size == form.cost.size:
        add_multiple(target[: entries.size], factor, entries)
        return
    for k in range(entries.size):
        target[columns[k]] += factor * entries[k]


@entry
def checked_bound(
    form: LpData, claim: Claim, status: int, objective: float, cutoff: float
) -> float:
    """The bound that an engine's answer proves, or -inf if it does not bear that answer out."""
    if status == INFEASIBLE:
        largest = 1e-300
        for multiplier in claim.multipliers:
            largest = max(largest, abs(multiplier))
        for i in range(claim.multipliers.size):
            claim.multipliers[i] /= largest
        return np.inf if proved_bound(form, claim, 0.0) > _LEAST_CONTRADICTION else -np.inf
    bound = proved_bound(form, claim, 1.0)
    agrees = abs(bound - objective) <= _AGREEMENT * (1.0 + abs(objective))
    if np.isfinite(bound) and (bound >= cutoff or (status != CUTOFF and agrees)):
        return bound
    return -np.inf
