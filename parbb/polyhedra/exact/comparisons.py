"""Labels that must be tight, as far as comparing two rows can show it. It takes no pivot.

In a game: if a best reply is weakly dominated, so is the other strategy a best reply, and nothing
is played against which it earns more.
"""

import numpy as np

from parbb.polyhedra.exact.arithmetic import portable
from parbb.polyhedra.exact.dictionary import HEIGHT, WIDTH, Face, minor_sign
from parbb.polyhedra.marks import BARRED, TIGHT


@portable
def mark_implied(whole: Face, marks: np.ndarray, live: np.ndarray) -> int:
    """Mark them in one pass. Returns how many, or -1 if the face is empty or barred.

    `live` is scratch, with room for the columns.
    """
    gained, count = 0, -1
    for i in range(1, whole.size[HEIGHT]):
        if not (marks[whole.rows[i]] & TIGHT and whole.table[i, 0] > 0):
            continue
        for k in range(1, whole.size[HEIGHT]):
            if count < 0:
                count = 0
                for j in range(1, whole.size[WIDTH]):
                    live[count] = j
                    count += not marks[whole.columns[j]] & TIGHT
                if count == 0:
                    return -1
            # Given row i, row k's slack is a sum of columns. If none counts for it, it is zero.
            passed, is_equal = 0, True
            while passed < count:
                sign = minor_sign(whole, k, live[passed], i, 0)
                if sign < 0:
                    break
                passed, is_equal = passed + 1, is_equal and sign == 0
            if passed < count:
                continue
            gained += not marks[whole.rows[k]] & TIGHT
            marks[whole.rows[k]] |= TIGHT
            for at in range(0 if is_equal else count):
                if minor_sign(whole, k, live[at], i, 0) > 0:
                    marks[whole.columns[live[at]]] |= TIGHT
                    gained += 1
            count = count if is_equal else -1
    for label in range(len(whole.place)):
        if marks[label] & TIGHT and marks[label] & BARRED:
            return -1
    return gained
