"""From an array-like to doubles. Each result is a private copy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from parbb.errors import InputError


def as_floats(value: Any, name: str) -> NDArray[np.float64]:
    """Of any shape. A complex number that is not real becomes NaN."""
    try:
        if value is None:
            raise TypeError("it is None")
        if sparse.issparse(value):
            value = value.toarray()
        if np.iscomplexobj(value):
            value = np.where(np.imag(value) == 0, np.real(value), np.nan)
        return np.array(value, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must hold numbers, in rows all of one length: {error}.") from None


def float_vector(
    value: Any, name: str, size: int | None = None, *, fill: bool = False
) -> NDArray[np.float64]:
    """It may come as one row or one column. With `fill`, one number stands for all."""
    vector = as_floats(value, name)
    if fill and vector.ndim == 0 and size is not None:
        return np.full(size, vector)
    if vector.size not in (0, max(vector.shape, default=1)) or size not in (None, vector.size):
        wanted = "a vector" if size is None else f"{'one number or ' * fill}a list of {size}"
        raise InputError(f"{name} has shape {vector.shape}, where {wanted} is needed.")
    return vector.ravel()


def float_matrix(value: Any, name: str, shape: tuple[int | None, int | None]) -> Any:
    """A sparse matrix stays sparse, in CSR form. None in the shape allows any length."""
    if sparse.issparse(value):
        matrix = sparse.csr_array(value, dtype=float, copy=True)
        matrix.sum_duplicates()
    else:
        matrix = np.atleast_2d(as_floats(value, name))
    wanted = tuple(a if b is None else b for a, b in zip(matrix.shape, shape, strict=False))
    if matrix.ndim != 2 or matrix.shape != wanted:
        raise InputError(f"{name} has shape {matrix.shape}, where shape {wanted} is needed.")
    return matrix


def float_rows(value: Any, name: str, shape: tuple[int | None, int | None]) -> sparse.csr_array:
    """A finite matrix, as its entries that are not zero."""
    rows = sparse.csr_array(finite(float_matrix(value, name, shape), name))
    rows.eliminate_zeros()
    return rows


def finite(array: Any, name: str, allowed: float = 0.0, advice: str = "") -> Any:
    """The same array, if each entry is finite or is the infinity that is `allowed`."""
    entries = array.data if sparse.issparse(array) else array
    if not (fine := np.isfinite(entries) | (entries == allowed)).all():
        first = np.unravel_index(fine.argmin(), fine.shape)
        place = [axis[first] for axis in array.tocoo().coords] if sparse.issparse(array) else first
        raise InputError(
            f"{name}{list(map(int, place))} is {entries[first]}, not a finite number.{advice}"
        )
    return array


def float_bounds(prefix: str, lower: Any, upper: Any, size: int) -> list[NDArray[np.float64]]:
    """One lower and one upper bound for each of `size` things. None is no bound."""
    bounds = []
    for name, given, absent in (("lower", lower, -np.inf), ("upper", upper, np.inf)):
        if isinstance(given, list | tuple):
            given = [absent if entry is None else entry for entry in given]
        vector = float_vector(absent if given is None else given, prefix + name, size, fill=True)
        bounds.append(finite(vector, prefix + name, absent))
    for k in np.flatnonzero(bounds[0] > bounds[1]):
        raise InputError(
            f"{prefix}lower[{k}] = {bounds[0][k]:g} is above {prefix}upper[{k}] = {bounds[1][k]:g}."
        )
    return bounds
