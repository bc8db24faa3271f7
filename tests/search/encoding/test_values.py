import enum
import math
import os
import subprocess
import sys
from collections import deque
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import parbb
from parbb import Found, InputError, Node
from parbb.search.encoding.values import Reader, to_text
from tests.search.problems import tree


class Side(enum.Flag):
    LEFT = 1
    RIGHT = 2


class Pair(NamedTuple):
    first: object
    second: object


@dataclass(frozen=True, slots=True)
class Box:
    content: object
    side: Side = field(default=Side.LEFT, kw_only=True)


def restored(value):
    return Reader().read(to_text(value))


HASHABLE = st.one_of(
    st.none(),
    st.booleans(),
    st.integers(),
    st.floats(),
    st.text(st.characters()),
    st.binary(),
    st.fractions(),
    st.sampled_from([Side.LEFT, Side.LEFT | Side.RIGHT, 1 + 2j, Decimal("0.10"), range(1, 9, 2)]),
)
VALUES = st.recursive(
    HASHABLE,
    lambda inner: st.one_of(
        st.lists(inner),
        st.lists(inner).map(tuple),
        st.lists(inner).map(deque),
        st.dictionaries(HASHABLE, inner),
        st.builds(Pair, inner, inner),
        st.builds(Box, inner),
    ),
    max_leaves=8,
)


@given(VALUES)
def test_a_value_comes_back_with_its_types(value):
    assert repr(restored(value)) == repr(value)


@pytest.mark.parametrize(
    "value",
    [-(10**5000), Fraction(1, 10**5000), {1, "a", (2,)}, frozenset("ab"), bytearray(2), "\ud800"],
    ids=lambda value: type(value).__name__,
)
def test_awkward_values_come_back(value):
    assert restored(value) == value and type(restored(value)) is type(value)


@pytest.mark.parametrize(
    "array",
    [
        np.arange(6, dtype=np.int8).reshape(2, 3).T,
        np.array([math.nan, -0.0, math.inf], ">f4"),
        np.zeros((0, 3), bool),
        np.array(2.5),
        np.array([[Fraction(1, 3), (1, 2)]], dtype=object),
        np.array(["a", "bc"]),
        np.ones(2, dtype=[("row", "i2"), ("at", "f8", (2,))]),
    ],
    ids=lambda array: str(array.dtype),
)
def test_an_array_comes_back_writable(array):
    copy = restored(array)
    assert (copy.dtype, copy.shape, repr(copy)) == (array.dtype, array.shape, repr(array))
    assert copy.flags.writeable


def test_numpy_scalars_and_sparse_matrices_come_back():
    assert repr(restored((np.float32(0.1), np.True_))) == "(np.float32(0.1), np.True_)"
    copy = restored(sparse.csc_array(np.eye(2, 3)))
    assert type(copy) is sparse.csc_array and (copy.toarray() == np.eye(2, 3)).all()


def test_the_text_of_a_set_does_not_depend_on_the_hash_seed():
    code = "from parbb.search.encoding.values import to_text; print(to_text(set('abcdefgh')))"
    text = subprocess.check_output(
        [sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": "1"}, text=True
    )
    assert text.strip() == to_text(set("abcdefgh"))


def test_reading_imports_nothing_and_calls_no_class():
    with pytest.raises(InputError, match="is not loaded"):
        Reader().read('{"record":["this","Thing",[],[]]}')
    assert "this" not in sys.modules
    with pytest.raises(InputError, match="Fraction was saved with the fields"):
        Reader().read('{"record":["fractions","Fraction",["a"],[1]]}')


def test_a_value_that_contains_itself_is_refused():
    loop = []
    loop.append(loop)
    with pytest.raises(InputError, match="contains itself"):
        to_text(loop)


def test_states_of_dataclasses_and_arrays_resume_with_no_extra_code(tmp_path):
    @dataclass
    class Local:
        bits: np.ndarray
        box: Box

    def expand(state):
        if len(state.bits) == 5:
            return [Found(state)]
        return [Node(Local(np.append(state.bits, bit), state.box)) for bit in (0, 1)]

    problem = tree(expand, "enumerate", Local(np.zeros(0, int), Box(Pair(1, Fraction(1, 3)))))
    parbb.solve(problem, checkpoint=tmp_path, node_limit=20)
    solutions = parbb.resume(tmp_path, problem).solutions
    assert len({each.bits.tobytes() for each in solutions}) == len(solutions) == 32
    assert {(type(each), each.box) for each in solutions} == {(Local, Box((1, Fraction(1, 3))))}
    assert parbb.inspect(tmp_path).result.solution["box"]["content"]["second"] == Fraction(1, 3)
