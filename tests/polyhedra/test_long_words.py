"""Compiled pivots on long numbers against Python's integers."""

import random

import numpy as np
import pytest

from parbb.polyhedra.exact.arithmetic import in_compiled_code
from parbb.polyhedra.exact.dictionary import duplicate, minor_sign, pivot, whole_polytope
from parbb.polyhedra.exact.digits import in_words, integers


@in_compiled_code
def compiled_step(face, r, c, i, j):
    pivot(face, r, c)
    return minor_sign(face, i, j, r, c)


@pytest.mark.parametrize("bits", [1, 7, 16, 24, 31, 49, 50, 51, 63, 64, 65, 128, 500])
@pytest.mark.parametrize("shape", ["any", "even", "all ones"])
def test_pivots_agree_with_the_interpreter(bits, shape):
    rng = random.Random(bits)
    size = {
        "any": lambda: rng.getrandbits(rng.choice([1, bits, bits, bits])),
        "even": lambda: rng.getrandbits(2) << rng.choice([bits - 1, bits]),
        "all ones": lambda: 2**bits - rng.getrandbits(1),
    }[shape]
    for _ in range(8):
        matrix = [[rng.choice([-1, 1]) * size() for _ in range(5)] for _ in range(6)]
        exact = whole_polytope(np.array(matrix, object), 1, range(6), range(6, 11), object)
        face = duplicate(in_words(exact, 0))
        for _ in range(25):
            r, c, i, j = rng.randint(1, 6), rng.randint(1, 5), rng.randint(1, 6), rng.randint(0, 5)
            if exact.table[r, c]:
                pivot(exact, r, c)
                assert compiled_step(face, r, c, i, j) == minor_sign(exact, i, j, r, c)
                sizes = integers(abs(face.table), face.digits)
                assert (sizes * np.sign(face.table) == exact.table).all()
                assert integers(face.divisor, face.digits) == exact.divisor
