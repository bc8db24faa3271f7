"""Whether M + M' is positive semidefinite. Yes is always proved, and no is always safe."""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpz_mat

from parbb import halting
from parbb.lcp.definition import Lcp
from parbb.polyhedra.bounds.definiteness import dominance_margins, proves_definite
from parbb.polyhedra.bounds.scaling import congruent
from parbb.polyhedra.exact.sparse import Row, echelon, is_semidefinite
from parbb.polyhedra.factoring import diagonal_lu, is_dense

_NEARLY_SINGULAR = 1e-9
_MOST_FOR_FLINT = 200


def blocks_of(rows: Mapping[int, Row], variables: Iterable[int]) -> Iterator[dict[int, Row]]:
    """The rows and columns of these variables, split into parts that share none.

    That holds only if the pattern is symmetric.
    """
    waiting = set(variables)
    chosen = frozenset(waiting)
    for first in sorted(chosen):
        if first in waiting:
            waiting.remove(first)
            members = [first]
            for i in members:
                halting.check()
                reached = [j for j in rows[i] if j in waiting]
                waiting.difference_update(reached)
                members += reached
            yield {i: {j: a for j, a in rows[i].items() if j in chosen} for i in sorted(members)}


class SymmetricPart:
    """A multiple of M + M' in integers, on the variables that are not fixed."""

    def __init__(self, lcp: Lcp) -> None:
        self.rows: dict[int, Row] = {i: {} for i in lcp.moving}
        unit = math.lcm(*{a.denominator for row in lcp.rows for a in row.values()})
        for i, own in self.rows.items():
            halting.check()
            for j, a in lcp.rows[i].items():
                if j in self.rows:
                    entry = a.numerator * (unit // a.denominator)
                    if total := own.get(j, 0) + entry * (1 + (i == j)):
                        own[j] = self.rows[j][i] = total
                    else:
                        del own[j], self.rows[j][i]

    @cached_property
    def looks_semidefinite(self) -> bool:
        """A quick opinion in floating point."""
        diagonal = {i: row.get(i, 0) for i, row in self.rows.items()}
        return (
            min(diagonal.values(), default=-1) >= 0
            and all(
                a * a <= diagonal[i] * diagonal[j]
                for i, row in self.rows.items()
                for j, a in row.items()
            )
            and all(block.is_dominant or block.loose_factor is not None for block in self._blocks)
        )

    @cached_property
    def is_semidefinite(self) -> bool:
        return self.looks_semidefinite and all(block.is_semidefinite() for block in self._blocks)

    @cached_property
    def definite(self) -> set[int]:
        """Variables on which it is proved positive definite, so that all solutions agree there."""
        return {i for block in self._blocks if block.is_definite for i in block.rows}

    def definite_among(self, variables: set[int]) -> set[int]:
        """The same, once all other variables are held still."""
        blocks = self._split(variables - self.definite)
        found = {i for block in blocks if block.is_definite for i in block.rows}
        return found | (variables & self.definite)

    @cached_property
    def _blocks(self) -> list["_Block"]:
        return list(self._split(self.rows))

    def _split(self, variables: Iterable[int]) -> Iterator["_Block"]:
        return map(_Block, blocks_of(self.rows, (i for i in variables if self.rows[i])))


class _Block:
    """A symmetric matrix with a positive diagonal, and no negative principal minor of order 2."""

    def __init__(self, rows: dict[int, Row]) -> None:
        self.rows = rows
        self._is_dense = is_dense(len(rows), sum(map(len, rows.values())))
        self._least_margin = min(
            2 * row[i] - sum(map(abs, row.values())) for i, row in rows.items()
        )
        self.is_dominant = self._least_margin >= 0

    @cached_property
    def is_definite(self) -> bool:
        """False may only mean that the matrix is too nearly singular for a proof in doubles."""
        if self._least_margin > 0:
            return True
        if self.loose_factor is None:
            return False
        margins = dominance_margins(self._shifted(_NEARLY_SINGULAR), self.loose_factor)
        factor = _cholesky(self._shifted(2 * margins.min(initial=0.0)))
        return factor is not None and proves_definite(self._rounded, factor)

    def is_semidefinite(self) -> bool:
        if self.is_dominant or self.is_definite:
            return True
        if not self._is_dense:
            return is_semidefinite(self.rows)
        # The rows and columns of a basis of the columns decide, and they are not singular.
        basis = {j for j, _ in echelon(self.rows.values()) or ()}
        return all(
            _Block(rows).is_definite or _has_no_negative_eigenvalue(rows)
            for rows in blocks_of(self.rows, basis)
        )

    @cached_property
    def loose_factor(self) -> Any:
        return _cholesky(self._shifted(_NEARLY_SINGULAR))

    @cached_property
    def _rounded(self) -> Any:
        place, order = {i: at for at, i in enumerate(self.rows)}, len(self.rows)
        rows = np.repeat(np.arange(order), list(map(len, self.rows.values())))
        columns = np.array([place[j] for row in self.rows.values() for j in row])
        entries = np.array([a for row in self.rows.values() for a in row.values()], object)
        rounded = congruent(entries, rows, columns)
        if self._is_dense:
            return np.bincount(rows * order + columns, rounded, order**2).reshape(order, order)
        from scipy import sparse

        return sparse.csr_array((rounded, (rows, columns)), (order, order))

    def _shifted(self, shift: float) -> Any:
        diagonal = np.full(len(self.rows), shift)
        if self._is_dense:
            return self._rounded + np.diag(diagonal)
        from scipy import sparse

        return self._rounded + sparse.diags_array(diagonal)


def _has_no_negative_eigenvalue(rows: dict[int, Row]) -> bool:
    if len(rows) > _MOST_FOR_FLINT:
        return is_semidefinite(rows)  # slower than FLINT, but it can be stopped
    # The roots are real, so by Descartes's rule none is negative if the signs alternate.
    matrix = fmpz_mat([[row.get(j, 0) for j in rows] for row in rows.values()])
    return all((-1) ** k * c >= 0 for k, c in enumerate(reversed(matrix.charpoly().coeffs())))


def _cholesky(matrix: Any) -> Any:
    """A proposal for L with matrix = L L', or None. A sparse L need not be triangular."""
    halting.check()
    try:
        with np.errstate(all="ignore"):
            is_array = isinstance(matrix, np.ndarray)
            factor = np.linalg.cholesky(matrix) if is_array else _sparse_cholesky(matrix)
    except (np.linalg.LinAlgError, RuntimeError):
        return None
    return factor if np.isfinite(factor if is_array else factor.data).all() else None


def _sparse_cholesky(matrix: Any) -> Any:
    from scipy import sparse

    lu = diagonal_lu(matrix)
    return (sparse.csr_array(lu.L) @ sparse.diags_array(np.sqrt(lu.U.diagonal())))[lu.perm_r]
