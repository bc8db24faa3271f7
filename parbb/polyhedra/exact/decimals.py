"""Rows of machine words as text, in compiled code."""

import numpy as np

from parbb.jit.kernel import kernel
from parbb.jit.vectors import pointer

_SPACE, _NEW_LINE, _ZERO = b" \n0"


def lines_of(rows: np.ndarray, largest: int) -> list[str]:
    """Each row's numbers, separated by spaces. They lie between 0 and `largest`."""
    text = np.empty(rows.size * (len(str(largest)) + 1), np.uint8)
    start = _write_backwards(np.ascontiguousarray(rows), text)
    return str(text[start:-1].data, "ascii").split("\n")


@kernel(interpretable=True)
def _write_backwards(rows: np.ndarray, text: np.ndarray) -> int:
    """Fill the end of `text`, since a number's last digit comes first. Returns the start."""
    letters, at, ten = pointer(text), len(text), np.uint64(10)
    for i in range(rows.shape[0] - 1, -1, -1):
        separator = _NEW_LINE
        for j in range(rows.shape[1] - 1, -1, -1):
            number = np.uint64(rows[i, j])
            at -= 1
            letters[at], separator = separator, _SPACE
            while True:
                at -= 1
                letters[at], number = _ZERO + np.uint8(number % ten), number // ten
                if not number:
                    break
    return at
