"""Changes of basis in one step with FLINT, where pivoting on long numbers would take minutes."""

from typing import Any

import numpy as np
from flint import fmpz_mat

from parbb.lcp.leaves import Leaf
from parbb.lcp.polyhedron import Form
from parbb.polyhedra.exact.dictionary import Face, duplicate
from parbb.polyhedra.marks import NONBASIC, TIGHT
from parbb.search.problem import Found


def corner_slacks(form: Form, tight: list[bool]) -> tuple[list[Any], Any] | None:
    """The slacks, over one denominator, where these labels are zero. None unless it is a point.

    They are FLINT's integers.
    """
    rows, whole = form.flint_table
    active = [row for row, label in zip(rows, form.rows, strict=True) if tight[label]]
    basic = [c for c, label in enumerate(form.columns, 1) if not tight[label]]
    size = len(basic)
    if len(active) != size:
        return None
    system = fmpz_mat(size, size + 1, [row[c] for row in active for c in (*basic, 0)])
    reduced, denominator, _ = system.rref()
    if size and reduced[size - 1, size - 1] == 0:
        return None
    if denominator < 0:
        reduced, denominator = -reduced, -denominator
    slacks, terms = [0] * form.artificial, fmpz_mat(whole.ncols(), 1)
    terms[0, 0] = denominator
    for i, c in enumerate(basic):
        value = reduced[i, size]
        slacks[form.columns[c - 1]], terms[c, 0] = value * form.divisor, -value
    values = whole * terms
    for r, label in enumerate(form.rows):
        if not tight[label]:
            slacks[label] = values[r, 0]
    return slacks, denominator * form.divisor


def corner_leaf(form: Form, slacks: list[Any], denominator: Any) -> Found[Leaf]:
    """The leaf that holds just this solution."""
    marks = bytes([0 if slack else TIGHT | NONBASIC for slack in [*slacks, 0]])
    return Found(Leaf(marks, 0, form.point_text(slacks, denominator)))


def at_marked_basis(whole: Face, marks: np.ndarray) -> Face:
    """The same polyhedron at the marked basis, or as it was if that is no feasible basis."""
    nonbasic = (marks & NONBASIC).astype(bool)
    r = 1 + np.flatnonzero(nonbasic[whole.rows[1:]])
    c = 1 + np.flatnonzero(~nonbasic[whole.columns[1:]])
    if not 1 < len(r) == len(c):
        return whole
    table, old = whole.table, whole.divisor[0]
    # After the exchange, the columns c belong to the labels of the rows r.
    given, others = table[r], table.copy()
    given[:, c], others[:, c] = np.eye(len(r), dtype=object) * old, 0
    solved = _solve(table[np.ix_(r, c)], given)
    if solved is None:
        return whole
    entered, denominator = solved
    divisor = abs(int(_matrix(table[np.ix_(r, c)]).det())) // old ** (len(r) - 1)
    face = duplicate(whole)
    product = _array(_matrix(table[:, c]) * _matrix(entered))
    face.table[:] = (others * denominator - product) * divisor // (old * denominator)
    face.table[r] = entered * divisor // denominator
    face.divisor[0] = divisor
    face.rows[r], face.columns[c] = whole.columns[c], whole.rows[r]
    face.place[face.rows[r]], face.place[face.columns[c]] = r, -c
    return face if min(face.table[:, 0]) >= 0 else whole


def _solve(square: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, int] | None:
    try:
        numerators, denominator = _matrix(square).solve(_matrix(right)).numer_denom()
    except ZeroDivisionError:
        return None
    return _array(numerators), int(denominator)


def _matrix(array: np.ndarray) -> Any:
    return fmpz_mat(*array.shape, array.ravel().tolist())


def _array(matrix: fmpz_mat) -> np.ndarray:
    return np.array(list(map(int, matrix.entries())), object).reshape(matrix.nrows(), -1)
