"""Vector registers and raw pointers for kernels.

The hot loops are a few vectors long, too short for the compiler's own vectoriser to pay off.
So kernels name their vectors: `load` gives 64 bytes of floats, which +, -, * and / combine with
each other and with scalars. LLVM maps them to whatever vector unit the machine has.
A product and a sum may be fused into one rounding. Nothing else departs from IEEE arithmetic.

Pointers index like flat arrays, without any check. Their array must outlive them.

Here is what each function means to the interpreter. `vector_code` has its machine code.
"""

import math
from typing import Any

import numpy as np

Pointer = Any
Vector = Any

BYTES = 64
DOUBLES, SINGLES = BYTES // 8, BYTES // 4
"""Lanes in a vector."""


def aligned_zeros(shape: tuple[int, ...], dtype: type) -> np.ndarray:
    """Zeros that start on a vector's boundary, where loads are fastest."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.zeros(size + BYTES, np.uint8)
    start = -memory.ctypes.data % BYTES
    return memory[start : start + size].view(dtype).reshape(shape)


def padded(count: int, lanes: int) -> int:
    """The least whole number of vectors that holds `count` lanes, in lanes."""
    return -(-count // lanes) * lanes


def pointer(array: np.ndarray) -> Pointer:
    """The start of a contiguous array. A view's pointer reaches on into the array behind it."""
    if not isinstance(whole := array.base, np.ndarray):
        return array.reshape(-1)
    start = array.ctypes.data - whole.ctypes.data
    return np.ndarray((whole.nbytes - start) // array.itemsize, array.dtype, whole, start)


def offset(start: Pointer, count: int) -> Pointer:
    """The pointer `count` elements further on."""
    if count < 0:
        raise IndexError("only machine code can step back")
    return start[count:]


def load(start: Pointer, index: int) -> Vector:
    """The vector that begins at start[index]."""
    return _lanes(start, index).copy()


def store(start: Pointer, index: int, value: Vector | float) -> None:
    """Write a vector, or a scalar to every lane, from start[index] on."""
    _lanes(start, index)[:] = value


def _lanes(start: Pointer, index: int) -> Vector:
    lanes = start[index : index + BYTES // start.itemsize]
    if index < 0 or lanes.nbytes < BYTES:
        raise IndexError("only machine code can reach past an array")
    return lanes


def gather(start: Pointer, stride: int) -> Vector:
    """The vector of start[0], start[stride], start[2 * stride] and so on."""
    return start[np.arange(BYTES // start.itemsize) * stride]


def narrowed(low: Vector, high: Vector) -> Vector:
    """Two vectors of doubles, rounded into one of singles."""
    return np.concatenate([low, high]).astype(np.float32)


def neighbours(vector: Vector) -> Vector:
    """Lanes 2k and 2k + 1, exchanged."""
    return vector[np.arange(len(vector)) ^ 1]


def zeros(like: Pointer) -> Vector:
    """A vector of zeros, of the kind that the pointer `like` loads."""
    return np.zeros(BYTES // like.itemsize, like.dtype)


def maximum(a: Vector, b: Vector) -> Vector:
    """The larger in each lane. Where a is NaN, b."""
    return np.where(a > b, a, b)


def minimum(a: Vector, b: Vector) -> Vector:
    """The smaller in each lane. Where a is NaN, b."""
    return np.where(a < b, a, b)


def above(a: Vector, b: Vector) -> Vector:
    """The lanes of a that exceed b, and zero elsewhere."""
    return np.where(a > b, a, 0)


def sqrt(vector: Vector) -> Vector:
    return np.sqrt(vector)


def floor(vector: Vector) -> Vector:
    return np.floor(vector)


def total(vector: Vector) -> Any:
    return vector.sum()


def largest(vector: Vector) -> Any:
    return vector.max()


def least(vector: Vector) -> Any:
    return vector.min()


def store_totals(start: Pointer, index: int, a: Vector, b: Vector, c: Vector, d: Vector) -> None:
    """Write the `total` of four vectors from start[index] on, at about the price of two."""
    start[index : index + 4] = total(a), total(b), total(c), total(d)


def tagged(value: Any, index: int, mask: int) -> Any:
    """A float with its `mask` bits replaced by `index`. A vector's lanes count up from `index`.

    The largest of some tagged floats then tells where it came from, with no branch to mispredict.
    """
    floats = np.asarray(value)
    bits = floats.view(f"i{floats.itemsize}")
    tags = index + np.arange(floats.size).reshape(floats.shape)
    return (bits & ~int(mask) | tags).astype(bits.dtype).view(floats.dtype)


def tag_of(value: Any, mask: int) -> int:
    """The index that `tagged` put into this float."""
    floats = np.asarray(value)
    return int(floats.view(f"i{floats.itemsize}")) & mask


def tag_mask(count: int) -> int:
    """A mask with room for every index below `count`."""
    return (1 << (count - 1).bit_length()) - 1
