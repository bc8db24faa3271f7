"""Changes of basis in one step with FLINT, where pivoting on long numbers would take minutes."""

from typing import Any, NamedTuple

import numpy as np
from flint import fmpz_mat

from parbb.polyhedra.exact.dictionary import Face, duplicate
from parbb.polyhedra.marks import NONBASIC
from parbb.polyhedra.polyhedron import Polyhedron


class BasicSolution(NamedTuple):
    """The point where as many inequalities meet as there are columns."""

    is_feasible: bool
    text: str
    """The polyhedron's `coordinates`, separated by spaces."""
    tight: np.ndarray
    """A flag for each mark, which may show more tight labels than were asked for."""
    sign: int
    """In a homogeneous polyhedron, of the determinant of the tight rows over the slack columns."""


def vertex_at(polyhedron: Polyhedron, tight: np.ndarray) -> BasicSolution | None:
    """None unless the flagged labels meet in one point, and that is no homogeneous origin."""
    rows, whole = polyhedron.flint_table
    active = [rows[r] for r in np.flatnonzero(tight[polyhedron.rows])]
    basic = (1 + np.flatnonzero(~tight[polyhedron.columns])).tolist()
    size, terms = len(basic), [0] * whole.ncols()
    if len(active) != size or size < polyhedron.is_homogeneous:
        return None
    system = fmpz_mat(size, size, [row[c] for row in active for c in basic])
    try:
        solution = system.solve(fmpz_mat(size, 1, [row[0] for row in active]))
    except ZeroDivisionError:
        return None
    shares, terms[0] = solution.numer_denom()
    for c, share in zip(basic, shares.entries(), strict=True):
        terms[c] = share
    signed = fmpz_mat(len(terms), 1, [terms[0], *(-term for term in terms[1:])])
    slacks, tight = [*(whole * signed).entries(), *terms[1:]], tight.copy()
    tight[[*polyhedron.rows, *polyhedron.columns]] = [not slack for slack in slacks]
    text = " ".join(map(str, terms[polyhedron.is_homogeneous :]))
    sign = 0 if not polyhedron.is_homogeneous else 1 if system.det() > 0 else -1
    return BasicSolution(min(slacks, default=0) >= 0, text, tight, sign)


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
