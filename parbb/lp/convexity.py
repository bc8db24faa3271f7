"""Where a symmetric sparse matrix is positive semidefinite, to within rounding."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from parbb import halting
from parbb.lp.kernels import Floats

_ROUNDING = 1e-11  # an eigenvalue, where the diagonal is one
_MOST_DENSE = 1000  # columns
_MOST_TRIES = 20
_MOST_SPARE = 1e3  # beside the Hessian, or its rounding could hide a downward curve


def nonconvex_columns(hessian: sparse.csr_array) -> NDArray[np.bool_]:
    """A mask of the columns in those connected blocks that curve downward somewhere."""
    diagonal = hessian.diagonal()
    if hessian.nnz == np.count_nonzero(diagonal):
        return np.asarray(diagonal < 0)
    from scipy.sparse.csgraph import connected_components
    from scipy.sparse.linalg import splu

    blocks = connected_components(hessian, directed=False)[1]
    nonconvex = np.isin(blocks, blocks[(diagonal <= 0) & (np.diff(hessian.indptr) > 0)])
    rest = np.flatnonzero(~nonconvex & (diagonal > 0))
    if rest.size:
        units = sparse.diags_array(diagonal[rest] ** -0.5)
        shifted = units @ hessian[rest][:, rest] @ units + _ROUNDING * sparse.eye_array(rest.size)
        # With pivots on the diagonal alone, they are all positive just in a definite block.
        try:
            lu = splu(shifted.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
            rest = rest[~(lu.U.diagonal()[lu.perm_c] > 0) | (lu.perm_r != lu.perm_c)]
        except RuntimeError:  # a pivot of exactly zero
            pass
    return nonconvex | np.isin(blocks, blocks[rest])


def is_nearly_singular(hessian: sparse.csr_array) -> bool:
    """Whether some curvature is more than rounding, and yet may be taken for zero."""
    diagonal = hessian.diagonal()
    linked = np.flatnonzero((diagonal > 0) & (np.diff(hessian.indptr) > 1))
    if not 0 < linked.size <= _MOST_DENSE:
        return False
    units = diagonal[linked] ** -0.5
    values = np.linalg.eigvalsh(hessian[linked][:, linked].toarray() * np.outer(units, units))
    return bool(((values > 2e-15 * values[-1]) & (values < _ROUNDING)).any())


def convexify(
    hessian: sparse.csr_array, equations: sparse.csr_array, spare: sparse.csr_array
) -> Floats:
    """For each column, a multiple of `spare` that makes its block convex along the equations.

    NaN where none is found. A block is connected by any of the three matrices.
    """
    from scipy.sparse.csgraph import connected_components

    links = abs(hessian) + abs(spare) + abs(equations.T) @ abs(equations)
    blocks, multiples = connected_components(links, False)[1], np.zeros(hessian.shape[0])
    for block in np.unique(blocks[nonconvex_columns(hessian)]):
        halting.check()
        columns = np.flatnonzero(blocks == block)
        multiples[columns] = np.nan
        if columns.size <= _MOST_DENSE:
            rows = equations[:, columns]
            _, sizes, turned = np.linalg.svd(rows[np.diff(rows.indptr) > 0].toarray())
            moves = turned[np.count_nonzero(sizes > 1e-8 * sizes.max(initial=0.0)) :]
            squares = (each[columns][:, columns].toarray() for each in (hessian, spare))
            multiples[columns] = _convex_multiple(moves, *squares)
    return multiples


def _convex_multiple(moves: Floats, hessian: Floats, spare: Floats) -> float:
    """Each move that still curves downward rules out the multiples on one side."""
    low, high, multiple = 0.0, np.inf, 0.0
    for _ in range(_MOST_TRIES if len(moves) else 0):
        halting.check()
        # A term's own rounding is forgiven, but not a large term's on behalf of a small one.
        sizes = (abs(hessian) + multiple * abs(spare)).sum(axis=1)
        square = hessian + multiple * spare + np.diag(_ROUNDING * sizes)
        values, vectors = np.linalg.eigh(moves @ square @ moves.T)
        if values[0] >= -1e-15 * sizes.max():
            return multiple
        move = vectors[:, 0] @ moves
        own, added = move @ hessian @ move, move @ spare @ move
        if added > 0:
            low = max(low, -own / added)
        elif added < 0:
            high = min(high, -own / added)
        multiple = 2 * low if high == np.inf else (low + high) / 2
        too_large = multiple * abs(spare).max() > _MOST_SPARE * abs(hessian).max()
        if not added or low > high * (1 + _ROUNDING) or too_large:
            break
    return np.nan if len(moves) else 0.0
