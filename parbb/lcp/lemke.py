"""What is tried before the tree: Lemke's method, and the shortcut for a monotone problem.

Lemke's method runs in floating point and only proposes a basis, which is then solved exactly.
If M + M' is positive semidefinite, any two solutions are complementary to each other (Cottle,
Pang and Stone, "The Linear Complementarity Problem"), so one solution decides most pairs.
"""

import numpy as np

from parbb.lcp.polyhedron import LcpPolyhedron
from parbb.polyhedra.bounds.scaling import balanced
from parbb.polyhedra.direct import BasicSolution, vertex_at
from parbb.polyhedra.marks import NONBASIC, TIGHT

_PIVOTS_A_PAIR = 50
_LEAST_PIVOT = 1e-10
_TIE_BREAKER = 1e-11
_ARTIFICIAL = -1


def narrowed_root(polyhedron: LcpPolyhedron) -> np.ndarray:
    """The root of a monotone problem, with every pair decided that one solution decides."""
    marks = polyhedron.root()
    if solution := first_solution(polyhedron):
        for label, tight in enumerate(solution.tight[: 2 * len(polyhedron.pairs)].tolist()):
            marks[label if tight else label ^ 1] |= NONBASIC if tight else TIGHT
        marks[polyhedron.artificial] |= NONBASIC
    return marks


def first_solution(polyhedron: LcpPolyhedron) -> BasicSolution | None:
    """One exact solution, if Lemke's method leads to one."""
    if len(polyhedron.columns) != len(polyhedron.pairs):
        return None
    with np.errstate(all="ignore"):
        tableau = _Tableau(polyhedron)
        if not (tableau.make_complementary() and tableau.follow_path()):
            return None
    tight = polyhedron.root().astype(bool)
    tight[[label for label in tableau.columns if label != _ARTIFICIAL]] = True
    solved = vertex_at(polyhedron, tight)
    return solved if solved and solved.is_feasible else None


class _Tableau:
    """slack(rows) = values - matrix @ slack(columns), each label in a unit of its own."""

    def __init__(self, polyhedron: LcpPolyhedron) -> None:
        kept = [r for r, label in enumerate(polyhedron.rows) if label < 2 * len(polyhedron.pairs)]
        self.rows, self.columns = [polyhedron.rows[r] for r in kept], list(polyhedron.columns)
        self._pairs = polyhedron.pairs
        table = balanced(polyhedron.table[kept])
        self.values, self.matrix = table[:, 0], table[:, 1:]

    def make_complementary(self) -> bool:
        """Pivot until each pair has one column. Only free variables make that necessary."""
        while doubled := [c for c, label in enumerate(self.columns) if label ^ 1 in self.columns]:
            missing = [r for r, label in enumerate(self.rows) if label ^ 1 in self.rows]
            sizes = np.abs(self.matrix[np.ix_(missing, doubled)])
            r, c = np.unravel_index(sizes.argmax(), sizes.shape)
            if not sizes[r, c] > _LEAST_PIVOT:
                return False
            self._pivot(missing[r], doubled[c])
        return True

    def follow_path(self) -> bool:
        """Lemke's method. False if it ends on a ray or takes too long."""
        if self.values.min(initial=0) >= 0:
            return True
        random = np.random.default_rng(0)
        self.values += _TIE_BREAKER * random.uniform(1, 2, len(self.rows))
        # With the boxes left as they are, a bounded problem has no ray to end on.
        rigid = [label % 2 == 0 and self._pairs[label // 2].at_upper for label in self.rows]
        cover = np.where(rigid & (self.values > 0), 0.0, random.uniform(1, 2, len(self.rows)))
        self.matrix = np.column_stack([self.matrix, -cover])
        self.columns.append(_ARTIFICIAL)
        r, c = int((self.values / cover).argmin()), len(self.columns) - 1
        for _ in range(_PIVOTS_A_PAIR * len(self.rows)):
            self._pivot(r, c)
            if self.columns[c] == _ARTIFICIAL:
                return True
            c = self.columns.index(self.columns[c] ^ 1)
            falling = np.flatnonzero(self.matrix[:, c] > _LEAST_PIVOT)
            if len(falling) == 0:
                return False
            r = falling[(self.values[falling] / self.matrix[falling, c]).argmin()]
        return False

    def _pivot(self, r: int, c: int) -> None:
        column = self.matrix[:, c].copy()
        self.matrix[:, c], self.matrix[r, c] = 0.0, 1.0
        row, value = self.matrix[r] / column[r], self.values[r] / column[r]
        self.matrix -= np.outer(column, row)
        self.values -= column * value
        self.matrix[r], self.values[r] = row, value
        self.rows[r], self.columns[c] = self.columns[c], self.rows[r]
