"""From a system with equations and free variables to a polyhedron that holds no line."""

from collections.abc import Sequence

import numpy as np

from parbb.polyhedra.exact.dictionary import HEIGHT, WIDTH, Face, pivot, retire
from parbb.polyhedra.polyhedron import Polyhedron


class Eliminated(Polyhedron):
    """What is left of a dictionary once its `equations` are zero and its `free` columns are gone.

    Those two kinds of label are numbered after all others. The dictionary need not be feasible.
    """

    def __init__(self, face: Face, free: Sequence[int], equations: Sequence[int]) -> None:
        zero, unsigned = set(equations), {*equations, *free}
        bounded = [label for label in face.rows[1:].tolist() if label not in unsigned]
        for label in free:
            if face.place[label] < 0:
                _exchange(face, [*equations, *bounded], [label])
        for label in equations:
            others = [int(c) for c in face.columns[1 : face.size[WIDTH]] if c not in zero]
            _exchange(face, [label], others)
        self.consistent = not any(face.table[r, 0] for r in face.place[[*equations]] if r > 0)
        """False if the equations contradict each other."""
        for label in equations:
            retire(face, label)
        basic = {label: face.place[label] for label in free if face.place[label] > 0}
        self.free_lines: list[dict[int, int]] = [
            {label: face.divisor[0]}
            | {other: -face.table[r, -face.place[label]] for other, r in basic.items()}
            for label in free
            if label not in basic
        ]
        """A basis of the moves of the free variables that change no slack."""
        for label in free:
            if label not in basic:
                retire(face, label)
        height, width = face.size[HEIGHT], face.size[WIDTH]
        self.row_of: dict[int, np.ndarray] = {
            int(face.rows[r]): face.table[r, :width] for r in range(1, height)
        }
        """Rows like those of `table`, by label. A free variable without one is held at zero."""
        kept = [r for r in range(1, height) if face.rows[r] not in basic]
        rows, columns = face.rows[kept].tolist(), face.columns[1:width].tolist()
        super().__init__(face.table[kept, :width], rows, columns, face.divisor[0])


def _exchange(face: Face, rows: list[int], columns: list[int]) -> None:
    """Pivot on the first entry that is not zero, among the labels that are rows and columns now."""
    for r in face.place[rows]:
        for c in -face.place[columns]:
            if r > 0 and c > 0 and face.table[r, c] != 0:
                pivot(face, r, c)
                return
