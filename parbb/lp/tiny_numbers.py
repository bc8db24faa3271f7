"""Checks that no change of units can fool, for data that scaling cannot bring close to one.

The usual tolerances are absolute. They overlook a coefficient of 1e-30, which still decides the
answer if its variable can grow far enough. Here a sum counts as zero only beside its own terms.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from parbb.lp.form import LpData, largest_in_row
from parbb.lp.kernels import Floats, Integers

_TINY = 1e-7
_CANCELLED = 1e-7
_NOISE_LEVELS = (1e-11, 0.0, 1e-14, 1e-8)  # beside a vector's largest entry
_HARMLESS = 1e-11


def tiny_numbers_matter(form: LpData, lower: Floats, upper: Floats) -> bool:
    """Whether a scaled entry or cost is below the tolerances, on a column with room to tell."""
    sizes = np.abs(np.concatenate([form.entries, form.cost]))
    tiny = _tiny_entries(sizes, np.append(form.starts, sizes.size))
    if not tiny.size:
        return False
    columns = np.concatenate([form.columns, np.arange(form.cost.size)])[tiny]
    return bool((sizes[tiny] * np.maximum(-lower, upper)[columns] > _HARMLESS).any())


def rows_with_tiny_entries(rows: sparse.csr_array) -> Integers:
    return rows.indptr.searchsorted(_tiny_entries(abs(rows.data), rows.indptr), "right") - 1


def _tiny_entries(sizes: Floats, starts: Integers) -> Integers:
    """Those that are tiny beside one, or beside their row's largest."""
    if not sizes[sizes < _TINY * sizes.max(initial=1.0)].any():
        return np.empty(0, np.int64)
    largest = np.maximum(largest_in_row(sizes, starts), 1.0)
    return np.flatnonzero((sizes > 0) & (sizes < _TINY * largest))


def likely_cause(matrix: sparse.csr_array, cost: Floats) -> str:
    """Why an LP may have failed. It names the number that is smallest beside its row's others."""
    rows = abs(sparse.vstack([matrix, sparse.csr_array(cost[None])], format="csr"))
    largest = largest_in_row(rows.data, rows.indptr)
    ratios = np.log(rows.data) - np.log(largest)
    if ratios.min(initial=0.0) > np.log(_TINY):
        return "Look for coefficients or bounds that differ by many orders of magnitude."
    k = ratios.argmin()
    return (
        f"A coefficient of size {rows.data[k]:.3g} is too small to handle beside one of "
        f"{largest[k]:.3g}. Remove it, bound its variable, or choose other units."
    )


def is_ray(rows: sparse.csr_array, cost: Floats, ray: Floats, lower: Floats, upper: Floats) -> bool:
    """Whether the cost falls along a direction of the columns that no bound or row ever stops."""
    n, sizes = cost.size, abs(rows)
    low, high = (np.where(np.isinf(bound), bound, 0.0) for bound in (lower, upper))
    for direction in _without_noise(np.clip(ray, low[:n], high[:n])):
        rates, slack = rows @ direction, _CANCELLED * (sizes @ abs(direction))
        if (
            cost @ direction < 0
            and ((low[n:] - slack <= rates) & (rates <= high[n:] + slack)).all()
        ):
            return True
    return False


def proves(
    level: float,
    rows: sparse.csr_array,
    cost: Floats,
    multipliers: Floats,
    box: tuple[Floats, Floats],
    least: Callable[[Floats], float],
) -> bool:
    """Whether the multipliers show that no feasible point costs less than `level`.

    `least` minimises a linear function over the rows, for the columns that the box leaves open.
    """
    n, (lower, upper) = cost.size, box
    usable = np.isfinite(np.where(multipliers > 0, lower[n:], upper[n:]))
    for y in _without_noise(multipliers * usable):
        residual = cost - y @ rows
        residual[abs(residual) <= 1e-10 * (abs(cost) + abs(y) @ abs(rows))] = 0.0
        factors = np.concatenate([residual, y])
        terms = factors * np.where(factors > 0, lower, np.where(factors < 0, upper, 0.0))
        is_open = np.isinf(terms)
        bound = terms[~is_open].sum() + _CANCELLED * abs(terms[~is_open]).sum() * bool(cost.any())
        if bound >= level and is_open.any():
            bound += least(residual * is_open[:n])
        if bound >= level:
            return True
    return False


def _without_noise(vector: Floats) -> list[Floats]:
    largest = abs(vector).max(initial=0.0)
    return [vector * (abs(vector) > level * largest) for level in _NOISE_LEVELS]
