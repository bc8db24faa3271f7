"""Exact facts about a face that is named by its marks: a point inside, ranges and vertices.

Points and linear forms are *homogeneous*: an entry for each label of the face's dictionary, and a
last one for the denominator. A point whose last entry is zero is a ray.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from typing import Any

import numpy as np

from parbb import halting
from parbb.enumeration import loading
from parbb.numbers import Exact
from parbb.polyhedra.exact.arithmetic import in_compiled_code
from parbb.polyhedra.exact.dictionary import HEIGHT, WIDTH, Face, duplicate, halt
from parbb.polyhedra.exact.digits import can_hold, in_integers, in_words, integers
from parbb.polyhedra.exact.questions import IMPROVE, MINIMISE, RANGES, RESTORE, VERTICES, answer
from parbb.polyhedra.exact.vertices import ray_memory, write_vertex
from parbb.polyhedra.marks import NONBASIC, TIGHT
from parbb.polyhedra.polyhedron import Polyhedron

Range = tuple[Exact | None, Exact | None]
"""None where there is no limit."""

_WORTH_COMPILED, _WORTH_LOADING = 200, 2000
"""Cells of a table."""
_FIRST_BASES = 64
_FEW_DIMENSIONS, _SOME_DIMENSIONS = 3, 16
_NOTHING = np.zeros((0, 0), np.int64)


class MarkedFace:
    """The points of a polyhedron at which the TIGHT labels are zero."""

    def __init__(self, polyhedron: Polyhedron, dictionary: Face) -> None:
        self.polyhedron, self.dictionary = polyhedron, dictionary

    @classmethod
    def at(cls, polyhedron: Polyhedron, marks: np.ndarray) -> "MarkedFace | None":
        """None if the face is empty. NONBASIC marks are a warm start, and others are ignored."""
        marks = marks[: len(polyhedron.whole.place)] & np.uint8(TIGHT | NONBASIC)
        if polyhedron.fits_words and _compiles(polyhedron.whole):
            with suppress(OverflowError), _in_words(polyhedron) as (face, whole):
                exists = _ask_kernel(RESTORE, face, whole, marks, _NOTHING)
                return cls(polyhedron, in_integers(face)) if exists else None
        whole = polyhedron.whole
        if whole.table.size > _WORTH_COMPILED:
            from parbb.polyhedra.direct import at_marked_basis

            whole = at_marked_basis(whole, marks)
        face = duplicate(whole)
        with halting.on_halt(lambda: halt(face)):
            exists = answer(RESTORE, face, whole, marks, _NOTHING, _NOTHING)
        return cls(polyhedron, _trimmed(face)) if exists else None

    @property
    def dimension(self) -> int:
        return int(self.dictionary.size[WIDTH]) - 1

    @property
    def tight(self) -> np.ndarray:
        """A flag for each label that is zero on the whole face."""
        return self.dictionary.place == 0

    def vertex(self) -> np.ndarray:
        """The one at hand."""
        return _vertex(self.dictionary)

    def vertices(self, most_bases: float = math.inf) -> np.ndarray | None:
        """Every vertex and extreme ray, once each. None if that takes over `most_bases`."""
        if self.dimension == 0:
            return self.vertex()[None]
        face, bases = _with_horizon(self.dictionary), int(min(_FIRST_BASES, most_bases))
        while (rows := _vertex_rows(face, bases)) is None:
            if bases >= most_bases:
                return None
            bases = int(min(8 * bases, most_bases))
        # A degenerate vertex is written once for each of its bases.
        return rows[np.unique(np.packbits(rows != 0, axis=1), axis=0, return_index=True)[1]]

    def inner_point(self) -> np.ndarray:
        """A point at which only the `tight` labels are zero. It depends on the face alone."""
        if self.dimension <= _FEW_DIMENSIONS:
            return self._mean(self.vertices())
        cold = MarkedFace.at(self.polyhedron, self.tight.astype(np.uint8))
        assert cold is not None
        face, margin = _with_margin(cold.dictionary), len(self.tight)
        # The widest margin gives the most telling point, but in many dimensions any will do.
        face = _asked(MINIMISE if self.dimension <= _SOME_DIMENSIONS else IMPROVE, face)[0]
        slacks = _vertex(face)
        point = np.append((slacks[:margin] + slacks[margin]) * ~self.tight, slacks[-1])
        return point // math.gcd(*point)

    def range(self, above: np.ndarray, below: np.ndarray | None = None) -> tuple[Any, Any]:
        """The `Range` of one form over a positive one, which only a bounded face may vary."""
        below = np.eye(1, len(above), len(above) - 1, object)[0] if below is None else below
        low, high = self._least(above, below), self._least(-above, below)
        return low, None if high is None else -high

    def slack_ranges(self) -> list[Range]:
        """The `Range` of every label, for far less than asking for each."""
        out = np.empty((4, len(self.dictionary.place)), object)
        _asked(RANGES, self.dictionary, out)
        return [(Fraction(a, b), Fraction(c, d) if d else None) for a, b, c, d in out.T.tolist()]

    def row(self, form: np.ndarray) -> np.ndarray:
        """The form in the terms of the dictionary, like a row of its table."""
        face = self.dictionary
        used = 1 + np.flatnonzero(form[face.rows[1:]])
        row = face.divisor[0] * np.append(form[-1:], -form[face.columns[1:]])
        return row + form[face.rows[used]] @ face.table[used] if len(used) else row

    def lowest(self, form: np.ndarray) -> "MarkedFace | None":
        """The same face at a `vertex` where the form is least. None if it has no limit."""
        dictionary = duplicate(self.dictionary)
        dictionary.table[0] = self.row(form)
        if dictionary.table[0, 1:].max(initial=0) <= 0:
            return self
        dictionary, is_bounded = _asked(MINIMISE, dictionary)
        return MarkedFace(self.polyhedron, dictionary) if is_bounded else None

    def _least(self, above: np.ndarray, below: np.ndarray) -> Fraction | None:
        """Dinkelbach's method: minimise above - ratio * below, until the ratio stays."""
        face: MarkedFace | None = self
        while face is not None:
            point, before = face.vertex(), face
            ratio = Fraction(above @ point, below @ point)
            face = face.lowest(above * ratio.denominator - below * ratio.numerator)
            if face is before:
                return ratio
        return None

    def _mean(self, points: Any) -> np.ndarray:
        points = points // np.gcd.reduce(points, axis=1, keepdims=True)
        columns = self.polyhedron.columns if self.polyhedron.is_homogeneous else [-1]
        scales = np.maximum(points[:, columns].sum(axis=1), 1)
        point = (math.lcm(*scales) // scales) @ points
        return point // math.gcd(*point)


def _compiles(face: Face) -> bool:
    cells = face.table.size
    if cells > _WORTH_LOADING:
        return True
    is_worthwhile = cells > _WORTH_COMPILED and loading.is_due()
    return is_worthwhile and not loading.is_being_built(loading.EVERYTHING)


@contextmanager
def _in_words(polyhedron: Polyhedron) -> Iterator[tuple[Face, Face]]:
    """Scratch and the whole polyhedron, for one thread at a time."""
    try:
        pair = polyhedron.spare_words.pop()
    except IndexError:
        whole = in_words(polyhedron.whole, 0)
        pair = duplicate(whole), whole
    yield pair
    polyhedron.spare_words.append(pair)


def _ask_kernel(question: int, face: Face, whole: Face, marks: np.ndarray, out: np.ndarray) -> int:
    with halting.off_the_clock():
        loading.load(loading.EVERYTHING)
    memory = ray_memory(len(marks) + 1, len(out))
    with halting.on_halt(lambda: halt(face)):
        return in_compiled_code(answer)(question, face, whole, marks, out, memory)


def _asked(question: int, face: Face, out: np.ndarray | None = None) -> tuple[Face, int]:
    """The face after a question, and the answer. `out` is for Python's integers."""
    marks, size = np.zeros(len(face.place), np.uint8), face.table.size
    is_long_work = _compiles(face) or (out is not None and len(out) > _FIRST_BASES)
    if is_long_work and can_hold(max(abs(face.table).max(), face.divisor[0]), size):
        words: Any = in_words(duplicate(face), 0 if out is None else out.size)
        written = _NOTHING if out is None else np.empty(out.shape, np.int64)
        with suppress(OverflowError):
            result = _ask_kernel(question, words, words, marks, written)
            if out is not None and result > 0:
                out[:result] = integers(written[:result], words.digits)
            return in_integers(words) if out is None else face, result
    face = duplicate(face)
    with halting.on_halt(lambda: halt(face)):
        return face, answer(question, face, face, marks, _NOTHING if out is None else out, _NOTHING)


def _vertex_rows(face: Face, bases: int) -> np.ndarray | None:
    out = np.empty((bases, len(face.place)), object)
    count = _asked(VERTICES, face, out)[1]
    return None if count < 0 else out[:count]


def _vertex(face: Face) -> np.ndarray:
    point = np.empty(len(face.place) + 1, object)
    write_vertex(face, point)
    return point


def _trimmed(face: Face) -> Face:
    height, width = face.size[HEIGHT], face.size[WIDTH]
    table = face.table[:height, :width].copy()
    return face._replace(table=table, rows=face.rows[:height], columns=face.columns[:width])


def _with_row(face: Face, table: np.ndarray, last: np.ndarray) -> Face:
    """The face with another table, and one more row for one more label."""
    label, size = len(face.place), face.size.copy()
    size[HEIGHT], size[WIDTH] = len(table) + 1, len(last)
    return face._replace(
        table=np.vstack([table, last]),
        rows=np.append(face.rows, label),
        place=np.append(face.place, len(table)),
        size=size,
        seen=np.zeros(label + 1, bool),
    )


def _with_horizon(face: Face) -> Face:
    """The polytope that results from dividing every slack by 1 + the sum of the columns.

    Its new last label is the reciprocal of that divisor. A vertex where it is tight is a ray.
    """
    table = face.table.copy()
    table[:, 1:] += table[:, :1]
    return _with_row(face, table, np.full(table.shape[1], face.divisor[0], object))


def _with_margin(face: Face) -> Face:
    """Every slack less a margin of at most 1, which is a new label. Row 0 is its negative."""
    width, divisor = face.table.shape[1], face.divisor[0]
    table = np.column_stack([face.table, face.table[:, 1:].sum(axis=1) + divisor])
    table[0], table[0, -1] = 0, divisor
    columns, place = np.append(face.columns, len(face.place)), np.append(face.place, -width)
    cap = np.array([divisor, *[0] * (width - 1), divisor], object)
    return _with_row(face._replace(columns=columns, place=place), table, cap)
