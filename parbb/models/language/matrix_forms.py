"""The MPMCC and CP forms, from dense or sparse matrices."""

from typing import Any

import numpy as np
from scipy import sparse

from parbb.arrays.floats import as_floats, finite, float_bounds, float_rows, float_vector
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
    _add_columns(model, "x", float_bounds("", *x_bounds, n))
    _add_columns(model, "y", float_bounds("y_", *y_bounds, m))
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
        _add_columns(model, name, float_bounds("", 0, None, count))
    model.objective = Linear(add_up(enumerate(d + e + _vector("f", f, m))))
    _add_rows(model, _vector("g", g), A=(A, n), B=(B, m), C=(C, m))
    for u in range(n, n + m):
        model.conditions.append(Complementary(Linear({u: 1.0}), Linear({u + m: 1.0})))
    return model


def _add_columns(model: Formulation, name: str, bounds: list[np.ndarray]) -> None:
    for position, sides in enumerate(np.transpose(bounds).tolist()):
        model.add_column(f"{name}[{position}]", *sides)


def _add_rows(model: Formulation, sides: list[float], **blocks: tuple[Any, int]) -> None:
    for terms, side in zip(_side_by_side(len(sides), **blocks), sides, strict=True):
        model.rows.append(Row(terms, side, np.inf))


def _side_by_side(height: int, **blocks: tuple[Any, int]) -> list[Terms]:
    """The rows of a block matrix. Each block comes with its name and its width."""
    checked = [_matrix(name, given, (height, width)) for name, (given, width) in blocks.items()]
    return rows_of(sparse.hstack(checked, format="csr"))


def _matrix(name: str, given: Any, shape: tuple[int, int]) -> sparse.csr_array:
    if given is None or (0 in shape and as_floats(given, name).size == 0):
        return sparse.csr_array(shape)
    return float_rows(given, name, shape)


def _vector(name: str, given: Any, size: int | None = None) -> list[float]:
    vector = float_vector([] if given is None else given, name, size, fill=True)
    return finite(vector, name).tolist()
