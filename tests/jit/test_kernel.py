from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pytest

from parbb.enumeration import loading
from parbb.errors import HaltedError
from parbb.games.generators import generate
from parbb.games.tree.problem import GameProblem
from parbb.jit import vectors as v
from parbb.jit.kernel import compiled_only, kernel
from parbb.search.run import run

entry = kernel(interpretable=True)


@pytest.fixture(autouse=True)
def machine_code():
    with compiled_only():
        yield


class Weighted(NamedTuple):
    table: np.ndarray
    weights: tuple
    nothing: None


@entry
def corner(given, is_wanted=True):
    if given.table.size == 0:
        raise OverflowError
    return given.table[0, 1] * given.weights[0] + given.weights[1], is_wanted, len(given.table)


TABLE = np.arange(12.0).reshape(3, 4)


@pytest.mark.parametrize(
    "table", [TABLE, TABLE.T, TABLE[1:, ::2], TABLE.astype(np.int64), TABLE.astype(np.float32)]
)
def test_each_kind_of_array_gets_its_own_code(table):
    assert corner(Weighted(table, (2, 0.5), None)) == (2 * table[0, 1] + 0.5, True, len(table))
    given = Weighted(table, (np.int64(-3), np.float64(1)), None)
    assert corner(given, is_wanted=np.False_) == (1 - 3 * table[0, 1], False, len(table))


def test_errors_reach_python():
    with pytest.raises(OverflowError):
        corner(Weighted(TABLE[:0], (2, 0.5), None))
    with pytest.raises(OverflowError):
        corner(Weighted(TABLE, (2**70, 0.5), None))


@entry
def refusing(number):
    if number < 0:
        raise HaltedError
    return corner(Weighted(TABLE[:number], (2, 0.5), None), True)[0]


def test_an_error_keeps_its_class_through_a_caller_that_raises_another():
    assert refusing(1) == 2.5
    with pytest.raises(OverflowError):
        refusing(0)
    with pytest.raises(HaltedError):
        refusing(-1)


@entry
def with_a_message(number):
    raise ValueError("a message")


def test_a_kernel_that_no_builder_can_make_says_why():
    with pytest.raises(TypeError, match="only one class"):
        with_a_message(1)


def test_without_child_processes_a_kernel_is_built_in_this_one(monkeypatch):
    monkeypatch.setattr("sys.executable", "spreadsheet")

    @kernel()
    def total(table):
        return table[0, 0] + table[1, 1]

    assert total(TABLE) == 5


@entry
def every_vector_operation(source, target):
    start, out = v.pointer(source), v.pointer(target)
    a, b = v.load(start, 0), v.gather(v.offset(start, 1), 2)
    v.store(out, 0, v.maximum(a, b) - v.minimum(a, 2.0) * v.above(b, a) + v.zeros(start))
    v.store(out, 8, v.floor(v.sqrt(v.neighbours(a * a) / 3.0)))
    v.store_totals(out, 16, a, b, a + b, a * b)
    out[20], out[21] = v.least(b), v.total(v.narrowed(a, b))
    out[22] = v.tag_of(v.largest(v.tagged(a * a + 1.0, 3, 15)), 15)
    out[23] = v.tagged(source[0], 5, 15)


def test_vectors_mean_the_same_to_the_interpreter():
    source = np.random.default_rng(0).permutation(17) - 6.0
    compiled, interpreted = np.zeros((2, 24))
    every_vector_operation(source, compiled)
    every_vector_operation.function(source, interpreted)
    assert compiled.tolist() == interpreted.tolist()


def test_an_interpreted_call_is_undone_when_its_machine_code_arrives():
    order, counts = SimpleNamespace(content=None), np.zeros(1)

    @entry
    def count(counts):
        counts[0] += 1

    @entry
    def count_twice(counts, meanwhile):
        count(counts)
        order.content = meanwhile
        count(counts)
        return counts[0]

    assert count_twice._interpret((counts, None), order) == 2
    assert count_twice._interpret((counts, b"code"), order) is NotImplemented
    assert counts[0] == 2


def test_a_search_changes_over_to_the_kernels_midway(monkeypatch):
    game, answers = generate("random", 13, seed=1), iter([True] * 4)
    problem = GameProblem(game)
    expected = problem.conclude(run(problem))
    monkeypatch.setattr(loading, "is_being_built", lambda *_: next(answers, False))
    result = run(problem)
    assert result.counts["interpreted_nodes"] and result.counts["pivots"]
    assert sorted(each.x for each in problem.conclude(result)) == sorted(e.x for e in expected)
