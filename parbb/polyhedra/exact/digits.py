"""How a table of machine words holds integers of any length.

A number below WORD_LIMIT in size is its own entry. A longer one is a *handle*: the number's sign,
times a word made of its length in bits, its leading bits, and where its 64-bit limbs start in the
face's `digits`. So code that only copies, negates or asks for a sign treats both alike, and
comparing two entries tells roughly which number is larger.

After a header and scratch space, `digits` holds the numbers of the whole polytope, two areas that
pivots write in turn, and the numbers that were `kept`.
"""

import math
from typing import Any

import numpy as np

from parbb.polyhedra.exact.arithmetic import WORD_LIMIT
from parbb.polyhedra.exact.dictionary import HEIGHT, WIDTH, Face, duplicate

START_BITS, LEADING_BITS = 30, 16
LENGTH_SHIFT = START_BITS + LEADING_BITS
START_MASK = 2**START_BITS - 1

NEXT_AREA, LAST_AREA, AREA_SIZE, FIRST_KEPT, NEXT_KEPT, SCRATCH = range(6)
MOST_LIMBS = 512
"""Of a product. The scratch space is a few slots of this size."""
_FIRST_NUMBER = SCRATCH + 7 * MOST_LIMBS
_LARGEST_AREA = 2**23


def in_words(whole: Face, kept_numbers: int) -> Face:
    """The same face for compiled code. It raises OverflowError if it runs out of `digits`."""
    height, width = whole.table.shape
    table, long_numbers = np.append(whole.table, whole.divisor), bytearray()
    order, bits = min(height, width), int(max(table.max(), -table.min())).bit_length()
    # Every entry is a minor, so Hadamard's bound holds.
    limbs = int(order * (bits + math.log2(order) / 2)) // 64 + 2
    area = min((height + 3) * width * limbs, _LARGEST_AREA)
    if bits >= WORD_LIMIT.bit_length():
        table = np.frompyfunc(lambda number: _entry(number, long_numbers), 1, 1)(table)
    first = _FIRST_NUMBER + len(long_numbers) // 8
    kept = first + 2 * area
    digits = np.empty(kept + min(kept_numbers * limbs, _LARGEST_AREA), np.int64)
    digits[:SCRATCH] = first, first + area, area, kept, kept
    digits[_FIRST_NUMBER:first] = np.frombuffer(long_numbers, "<i8")
    table = table.astype(np.int64)
    return whole._replace(
        table=table[:-1].reshape(height, width), divisor=table[-1:], digits=digits
    )


def in_integers(face: Face) -> Face:
    """The inverse of `in_words`, without the rows and columns that have been retired."""
    height, width, digits = face.size[HEIGHT], face.size[WIDTH], face.digits
    assert digits is not None
    table, divisor = integers(face.table[:height, :width], digits), integers(face.divisor, digits)
    rest = face.rows[:height], face.columns[:width], face.place, face.size, face.seen
    return duplicate(Face(table, divisor, *rest))


def can_hold(largest: int, count: int) -> bool:
    """Whether `in_words` takes a table of `count` numbers up to this size."""
    limbs = -(-largest.bit_length() // 64)
    return 2 * limbs < MOST_LIMBS and count * limbs < _LARGEST_AREA


def _entry(number: int, long_numbers: bytearray) -> int:
    size, bits = abs(number), number.bit_length()
    if size < WORD_LIMIT:
        return number
    start = _FIRST_NUMBER + len(long_numbers) // 8
    long_numbers += size.to_bytes(8 * -(-bits // 64), "little")
    handle = bits << LENGTH_SHIFT | size >> (bits - LEADING_BITS) << START_BITS | start
    return handle if number > 0 else -handle


def integers(entries: np.ndarray, digits: np.ndarray) -> np.ndarray:
    """The Python integers that some entries stand for."""
    numbers, is_long = entries.astype(object), abs(entries) >= WORD_LIMIT
    handles: Any = abs(entries[is_long])
    octets = digits.astype("<i8", copy=False).data.cast("B")
    starts = 8 * (handles & START_MASK)
    ends = starts + -(-(handles >> LENGTH_SHIFT) // 8)
    pieces = map(octets.__getitem__, map(slice, starts.tolist(), ends.tolist()))
    sizes = np.array([int.from_bytes(piece, "little") for piece in pieces], object)
    numbers[is_long] = np.negative(sizes, out=sizes, where=entries[is_long] < 0)
    return numbers


def forget_kept(digits: np.ndarray) -> None:
    digits[NEXT_KEPT] = digits[FIRST_KEPT]
