"""Whether M + M' is positive semidefinite. Yes is always proved, and no is always safe."""

import numpy as np
from flint import fmpz_mat

from parbb.lcp.polyhedron import LcpPolyhedron
from parbb.numbers import over_one_denominator
from parbb.polyhedra.bounds.definiteness import dominance_margins, proves_definite
from parbb.polyhedra.bounds.scaling import congruent

_NEARLY_SINGULAR = 1e-9


def is_monotone(polyhedron: LcpPolyhedron) -> bool:
    """Whether M + M' is proved positive semidefinite on the variables that are not fixed."""
    matrix = np.array(polyhedron.lcp.M, object)[np.ix_(polyhedron.moving, polyhedron.moving)]
    whole, _ = over_one_denominator((matrix + matrix.T).ravel().tolist())
    symmetric = np.array(whole, object).reshape(matrix.shape)
    diagonal = symmetric.diagonal()
    if (
        not polyhedron.moving
        or min(diagonal) < 0
        or (symmetric**2 > np.outer(diagonal, diagonal)).any()
    ):
        return False
    symmetric = symmetric[np.ix_(diagonal > 0, diagonal > 0)]
    order = len(symmetric)
    rounded = congruent(symmetric.ravel(), *np.indices((order, order)).reshape(2, -1))
    rounded = rounded.reshape(order, order)
    factor = _factor(rounded, -_NEARLY_SINGULAR)
    if factor is None:
        return False
    margins = dominance_margins(rounded + _NEARLY_SINGULAR * np.eye(order), factor)
    factor = _factor(rounded, -2 * margins.min(initial=0.0))
    if factor is not None and proves_definite(rounded, factor):
        return True
    # The roots are real, so by Descartes's rule none is negative if the signs alternate.
    coefficients = fmpz_mat(symmetric.tolist()).charpoly().coeffs()
    return all((-1) ** k * c >= 0 for k, c in enumerate(reversed(coefficients)))


def _factor(matrix: np.ndarray, shift: float) -> np.ndarray | None:
    try:
        factor = np.linalg.cholesky(matrix - np.diag(np.full(len(matrix), shift)))
    except np.linalg.LinAlgError:
        return None
    return factor if np.isfinite(factor).all() else None
