"""A polyhedron in whole numbers, and the forms in which exact and rounded faces start from it."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from parbb.polyhedra.bounds.scaling import closure, over_column_maxima
from parbb.polyhedra.exact.dictionary import Face, pivot, whole_polytope
from parbb.polyhedra.exact.digits import can_hold
from parbb.polyhedra.marks import TIGHT

Rounded = tuple[np.ndarray, np.ndarray, list[int], list[int]]
"""{z >= 0, matrix z <= limits} in doubles, with the labels of its rows and of its columns."""


class Polyhedron:
    """divisor * slack(rows[i]) = table[i, 0] - table[i, 1:] @ slack(columns), and all are >= 0.

    It may be empty or unbounded, so two labels follow its own. The *artificial* one loosens every
    row, and each face holds it tight. The *horizon* is tight on rays, and is never marked.
    A point is written as whole `coordinates`: a denominator, then the slack of each column.
    """

    is_homogeneous = False
    """True if points count only up to scale, so that the origin stands for none."""

    def __init__(
        self, table: np.ndarray, rows: Sequence[int], columns: Sequence[int], divisor: int = 1
    ) -> None:
        self.table, self.rows, self.columns, self.divisor = table, [*rows], [*columns], divisor
        self.labels = self.artificial = len(rows) + len(columns)
        self.mark_count = self.labels + 2
        self.coordinates = [self.labels + 1, *columns]
        """The labels whose slacks they are."""
        self.spare_words: list[tuple[Face, Face]] = []
        """Scratch faces and `whole` for compiled code, which no thread is using now."""

    def root(self) -> np.ndarray:
        """The marks of the whole polyhedron."""
        return (TIGHT * (np.arange(self.mark_count) == self.artificial)).astype(np.uint8)

    @cached_property
    def whole(self) -> Face:
        """Loosened by the artificial label until its dictionary is feasible."""
        constants = self.table[:, 0]
        loosening = (constants < 0).astype(object) * -self.divisor
        matrix = np.column_stack([self.table[:, 1:], loosening])
        columns = [*self.columns, self.artificial]
        face = whole_polytope(matrix, constants, self.rows, columns, object)
        face.divisor[0] = self.divisor
        if loosening.any():
            pivot(face, int(constants.argmin()) + 1, len(columns))
        return face

    @cached_property
    def rounded(self) -> Rounded:
        """The polyhedron and its rays as one polytope."""
        return *closure(self.table), [*self.rows, self.artificial], [*self.columns, self.labels + 1]

    @cached_property
    def largest(self) -> int:
        """No entry of the table is larger in size."""
        return max(self.table.max(initial=1), -self.table.min(initial=0))

    @cached_property
    def fits_words(self) -> bool:
        """Whether compiled code can hold `whole`, which may be one pivot from the table."""
        return can_hold(2 * max(self.largest, self.divisor), self.table.size)

    @cached_property
    def flint_table(self) -> tuple[list[list[Any]], Any]:
        """`table` for FLINT, as rows and as a matrix, which spares each vertex the conversion."""
        from flint import fmpz, fmpz_mat

        rows = [list(map(fmpz, row)) for row in self.table.tolist()]
        return rows, fmpz_mat(*self.table.shape, [entry for row in rows for entry in row])

    def __getstate__(self) -> dict[str, Any]:
        state = {name: value for name, value in vars(self).items() if name != "flint_table"}
        return state | {"spare_words": []}


class Polytope(Polyhedron):
    """{z >= 0, matrix z <= 1}. No entry is negative and no column is zero, so it is bounded.

    It needs no further labels, and its `coordinates` no denominator.
    """

    is_homogeneous = True

    def __init__(self, matrix: np.ndarray, rows: Sequence[int], columns: Sequence[int]) -> None:
        super().__init__(np.column_stack([np.ones(len(matrix), object), matrix]), rows, columns)
        self.matrix = self.table[:, 1:]
        self.mark_count, self.coordinates = self.labels, self.columns

    @cached_property
    def whole(self) -> Face:
        return whole_polytope(self.matrix, 1, self.rows, self.columns, object)

    @cached_property
    def rounded(self) -> Rounded:
        return over_column_maxima(self.matrix), np.ones(len(self.rows)), self.rows, self.columns
