"""The MPMCC and CP forms, from dense or sparse matrices."""

from typing import Any

import numpy as np
from scipy import sparse

from parbb.errors import InputError
from parbb.models.reformulate.conditions import Complementary, Mixed
from parbb.models.reformulate.formulation import Formulation
from parbb.models.reformulate.linear import Linear, Row, Terms, add_up, rows_of


def mpmcc(
    c: Any,
    d: Any,
    function: tuple[Any, Any, Any],
    rows: tuple[Any, Any, Any],
    x_bounds: tuple[Any, Any],
    y_bounds: tuple[Any, Any],
) -> Formulation:
    """See `Model.from_mpmcc`. `function` is (M, N, q) and `rows` is (A, B, b)."""
    (M, N, q), (A, B, b) = function, rows
    model = Formulation()
    c, d = _vector("c", c), _vector("d", d)
    n, m = len(c), len(d)
    _add_columns(model, "x", _bounds("", *x_bounds, n))
    _add_columns(model, "y", _bounds("y_", *y_bounds, m))
    model.objective = Linear(add_up(enumerate(c + d)))
    q = _vector("q", q, n)
    for x, terms in enumerate(_side_by_side(n, M=(M, n), N=(N, m))):
        model.conditions.append(Mixed(x, model.lower[x], model.upper[x], Linear(terms, q[x])))
    if b is None and not (A is None and B is None):
        raise InputError("The rows Ax + By >= b need b.")
    _add_rows(model, _vector("b", b), A=(A, n), B=(B, m))
    return model


def cp(d: Any, e: Any, f: Any, A: Any, B: Any, C: Any, g: Any) -> Formulation:
    """See `Model.from_cp`."""
    model = Formulation()
    d, e = _vector("d", d), _vector("e", e)
    n, m = len(d), len(e)
    for name, count in (("x", n), ("u", m), ("v", m)):
        _add_columns(model, name, [(0.0, np.inf)] * count)
    model.objective = Linear(add_up(enumerate(d + e + _vector("f", f, m))))
    _add_rows(model, _vector("g", g), A=(A, n), B=(B, m), C=(C, m))
    for u in range(n, n + m):
        model.conditions.append(Complementary(Linear({u: 1.0}), Linear({u + m: 1.0})))
    return model


def _add_columns(model: Formulation, name: str, bounds: list[tuple[float, float]]) -> None:
    for position, sides in enumerate(bounds):
        model.add_column(f"{name}[{position}]", *sides)


def _add_rows(model: Formulation, sides: list[float], **blocks: tuple[Any, int]) -> None:
    for terms, side in zip(_side_by_side(len(sides), **blocks), sides, strict=True):
        model.rows.append(Row(terms, side, np.inf))


def _side_by_side(height: int, **blocks: tuple[Any, int]) -> list[Terms]:
    """The rows of a block matrix. Each block comes with its name and its width."""
    checked = [_matrix(name, given, (height, width)) for name, (given, width) in blocks.items()]
    return rows_of(sparse.hstack(checked, format="csr"))


def _matrix(name: str, given: Any, shape: tuple[int, int]) -> sparse.csr_array:
    if given is None:
        return sparse.csr_array(shape)
    entries = given if sparse.issparse(given) else _floats(name, given)
    if 0 in shape and 0 in entries.shape:
        return sparse.csr_array(shape)
    if entries.shape != shape:
        raise InputError(f"{name} has the shape {entries.shape}, where the vectors need {shape}.")
    matrix = sparse.csr_array(entries, dtype=np.float64, copy=True)
    matrix.sum_duplicates()
    if not np.isfinite(matrix.data).all():
        raise InputError(f"{name} has an entry that is not finite.")
    matrix.eliminate_zeros()
    return matrix


def _vector(name: str, given: Any, size: int | None = None, allowed: float = 0.0) -> list[float]:
    """Entries that are finite, or the infinity that is `allowed`. A number fills a known size."""
    vector = _floats(name, [] if given is None else given)
    if vector.ndim == 0 and size is not None:
        vector = np.full(size, vector)
    if vector.size and vector.size != max(vector.shape, default=1):
        raise InputError(f"{name} must be a vector, but has the shape {vector.shape}.")
    if size is not None and vector.size != size:
        raise InputError(f"{name} has {vector.size} entries, where {size} are needed.")
    vector = vector.ravel()
    fine = np.isfinite(vector) | (vector == allowed)
    if not fine.all():
        raise InputError(f"{name}[{fine.argmin()}] is {vector[fine.argmin()]}.")
    return vector.tolist()


def _bounds(prefix: str, lower: Any, upper: Any, size: int) -> list[tuple[float, float]]:
    lower = _vector(f"{prefix}lower", -np.inf if lower is None else lower, size, -np.inf)
    upper = _vector(f"{prefix}upper", np.inf if upper is None else upper, size, np.inf)
    for k in np.flatnonzero(np.greater(lower, upper)):
        raise InputError(f"{prefix}lower[{k}] is above {prefix}upper[{k}].")
    return list(zip(lower, upper, strict=True))


def _floats(name: str, given: Any) -> np.ndarray:
    try:
        return np.asarray(given.toarray() if sparse.issparse(given) else given, np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must hold numbers, in rows of one length.") from None
