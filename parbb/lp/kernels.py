"""How the floating-point LP kernels are compiled, and the vector operations that they share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from parbb.jit.kernel import kernel

Floats = NDArray[np.float64]
Integers = NDArray[np.integer[Any]]

entry = kernel(interpretable=True)
"""For a kernel that Python calls."""
inner = kernel()
inlined = kernel(inline=True)

word: Any = np.int64
"""Passing word(x) keeps a literal or a narrow integer from compiling the callee a second time."""

_INDEX_MASK = (1 << 24) - 1


@inner
def copy(target: Floats, source: Floats) -> None:
    for j in range(target.size):
        target[j] = source[j]


@inner
def add_multiple(target: Floats, factor: float, source: Floats) -> None:
    for j in range(target.size):
        target[j] += factor * source[j]


@inner
def dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for j in range(first.size):
        total += first[j] * second[j]
    return total


@inlined
def ranked(score: float, index: int) -> int:
    """An integer that sorts like a score of zero or more, with the index in its low bits.

    A maximum of integers runs on the vector units, where a search for a largest float does not.
    """
    return (int(np.float64(score).view(np.int64)) & ~_INDEX_MASK) | index


@inlined
def winner(rank: int) -> int:
    """The index in a rank, or -1 if its score is zero."""
    return rank & _INDEX_MASK if rank > _INDEX_MASK else -1
