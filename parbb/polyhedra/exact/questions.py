"""What is asked of a face once a tree has named it. One entry, so that it is compiled once."""

import numpy as np

from parbb.polyhedra.exact.arithmetic import kept, portable
from parbb.polyhedra.exact.dictionary import Face, blocking_row, entering_column, pivot, slack
from parbb.polyhedra.exact.face import OBJECTIVE, optimise, restore
from parbb.polyhedra.exact.vertices import write_vertices

RESTORE, MINIMISE, IMPROVE, VERTICES, RANGES = range(5)


@portable
def answer(
    question: int, face: Face, whole: Face, marks: np.ndarray, out: np.ndarray, memory: np.ndarray
) -> int:
    """What `restore`, `optimise` or `write_vertices` returns. IMPROVE lowers row 0 a step."""
    if question == RESTORE:
        return int(restore(face, whole, marks))
    if question == VERTICES:
        return write_vertices(face, marks, out, memory, len(out))
    if question == RANGES:
        return _write_ranges(face, out)
    while question == IMPROVE and face.table[0, 0] == 0:
        c = entering_column(face, 0, 1, True)
        pivot(face, blocking_row(face, c), c)
    return int(question == IMPROVE or optimise(face, OBJECTIVE, 1))


@portable
def _write_ranges(face: Face, out: np.ndarray) -> int:
    """Four rows: each slack's least value and its divisor, then its greatest, over 0 if none."""
    for end in range(2):
        for label in range(len(face.place)):
            has_limit = face.place[label] == 0 or optimise(face, label, 1 - 2 * end)
            out[2 * end, label] = kept(slack(face, label), face.digits)
            out[2 * end + 1, label] = kept(face.divisor[0], face.digits) if has_limit else 0
    return 4
