"""What is asked of a face once a tree has named it. One entry, so that it is compiled once."""

import numpy as np

from parbb.polyhedra.exact.arithmetic import portable
from parbb.polyhedra.exact.dictionary import Face, blocking_row, entering_column, pivot
from parbb.polyhedra.exact.face import OBJECTIVE, optimise, restore
from parbb.polyhedra.exact.vertices import write_vertices

RESTORE, MINIMISE, IMPROVE, VERTICES = range(4)


@portable
def answer(
    question: int, face: Face, whole: Face, marks: np.ndarray, out: np.ndarray, memory: np.ndarray
) -> int:
    """What `restore`, `optimise` or `write_vertices` returns. IMPROVE lowers row 0 a step."""
    if question == RESTORE:
        return int(restore(face, whole, marks))
    if question == VERTICES:
        return write_vertices(face, marks, out, memory, len(out))
    while question == IMPROVE and face.table[0, 0] == 0:
        c = entering_column(face, 0, 1, True)
        pivot(face, blocking_row(face, c), c)
    return int(question == IMPROVE or optimise(face, OBJECTIVE, 1))
