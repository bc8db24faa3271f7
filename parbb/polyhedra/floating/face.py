"""Shrinking, checking and rebuilding a face in floating point."""

from parbb.jit.vectors import DOUBLES, Pointer, least, load, minimum, offset
from parbb.lp.kernels import inlined, inner, word
from parbb.polyhedra.floating.dictionary import (
    END,
    GONE,
    HEIGHT,
    LIVE,
    ZERO,
    Dictionaries,
    Dictionary,
    blocking_row,
    copy_dictionary,
    dictionary_at,
    drop_row,
    pivot,
    retire_column,
)
from parbb.polyhedra.floating.walk import REACHED, UNSURE, patience, reach
from parbb.polyhedra.marks import LOOSE, NONBASIC, TIGHT


@inner
def _largest_entry(face: Dictionary, r: int, marks: Pointer, unless: int) -> int:
    """The live column with the largest entry in row r, among those not marked `unless`, or 0."""
    best, size = 0, 100 * ZERO
    for j in range(face.size[LIVE], face.size[END]):
        entry = abs(face.table[j * face.stride + r])
        if entry > size and not marks[face.columns[j]] & unless:
            best, size = j, entry
    return best


@inlined
def fix(face: Dictionary, label: int, marks: Pointer) -> bool:
    """Shrink the face to where a label that was just reached is tight.

    False if that took no dimension away, because the label looks zero everywhere.
    """
    r = face.place[label]
    if r >= 0:
        c = _largest_entry(face, r, marks, 0)
        if c == 0:
            drop_row(face, label)
            return False
        pivot(face, r, c)
    retire_column(face, label)
    return True


@inlined
def _column_that_raises(face: Dictionary, r: int) -> int:
    best, steepest = 0, -ZERO
    for j in range(face.size[LIVE], face.size[END]):
        if face.table[j * face.stride + r] < steepest:
            best, steepest = j, face.table[j * face.stride + r]
    return best


@inner
def _rows_can_be_positive(face: Dictionary) -> bool:
    seen = offset(face.scratch, face.polytope.stride + DOUBLES)
    for i in range(face.size[HEIGHT]):
        seen[face.rows[i]] = 0.0
    for j in range(face.size[LIVE], face.size[END]):
        seen[face.columns[j]] = 0.0
    for _ in range(patience(face)):
        r = -1
        for i in range(face.size[HEIGHT]):
            if face.table[i] > ZERO:
                seen[face.rows[i]] = 1.0
            elif seen[face.rows[i]] == 0.0 and (r < 0 or face.rows[i] < face.rows[r]):
                r = i
        if r < 0:
            return True
        c = _column_that_raises(face, r)
        blocking = blocking_row(face, offset(face.table, c * face.stride), face.table) if c else -1
        if blocking < 0:
            return False
        pivot(face, blocking, c)
    return False


@inlined
def has_interior(face: Dictionary) -> bool:
    """False if some label looks zero on the whole face, which only exact arithmetic can confirm."""
    smallest = load(face.table, 0)
    for i in range(DOUBLES, face.size[HEIGHT], DOUBLES):
        smallest = minimum(load(face.table, i), smallest)
    return least(smallest) > ZERO or _rows_can_be_positive(face)


@inner
def _adopt_basis(face: Dictionary, marks: Pointer, labels: int, hinted: bool) -> bool:
    """From the origin, pivot straight to the marked basis. False if it looks infeasible."""
    for label in range(labels):
        if marks[label] & TIGHT and face.place[label] < 0:
            retire_column(face, label)
    for label in range(labels if hinted else 0):
        r = face.place[label]
        if r >= 0 and marks[label] & NONBASIC:
            c = _largest_entry(face, r, marks, NONBASIC)
            if c:
                pivot(face, r, c)
    for i in range(face.size[HEIGHT]):
        if not face.table[i] > -ZERO:
            return False
    return True


@inner
def restore(memory: Dictionaries, number: int, marks: Pointer) -> int:
    """Rebuild the face that `marks` describe. NEVER means that it is proved empty."""
    face, labels = dictionary_at(memory, number), len(memory.inequality)
    for attempt in range(2):
        copy_dictionary(memory, number, word(0))
        if _adopt_basis(face, marks, labels, attempt == 0):
            break
    # Columns go first: a walk to another label could make them leave the basis again.
    for columns_only in (True, False):
        for label in range(labels):
            place = face.place[label]
            if marks[label] & TIGHT and place != GONE and (place < 0 or not columns_only):
                verdict = reach(face, label)[0]
                if verdict != REACHED:
                    return verdict
                fix(face, label, marks)
    for label in range(labels):
        if marks[label] & LOOSE and face.place[label] >= 0:
            drop_row(face, label)
    return REACHED if has_interior(face) else UNSURE


@inner
def record(face: Dictionary, marks: Pointer, labels: int) -> None:
    """Write the basis into `marks`, as a hint for whoever restores the face."""
    for label in range(labels):
        marks[label] &= 255 - NONBASIC
        # A tight label that is still a row is left for `restore` to reach.
        if face.place[label] < 0 and (face.place[label] != GONE or marks[label] & TIGHT):
            marks[label] |= NONBASIC
