"""The first call, `resume` and `inspect` agree, and a callback sees each solution once."""

import itertools
from functools import partial

import numpy as np
import pytest

import parbb
from parbb.search.family import Family
from tests.api.old_checkpoints import CASES
from tests.search.problems import Subsets

ZERO, IDENTITY = np.zeros((3, 3), int), np.eye(4, dtype=int)
COORDINATION_TREE = parbb.GameTree(
    parbb.Move(
        "Row",
        {a: parbb.Move("Column", {b: (int(a == b),) * 2 for b in "xyz"}, knows="") for a in "xyz"},
    )
)
ENUMERATIONS = {
    "one block": (partial(parbb.equilibria, ZERO, ZERO), 9),
    "coordination": (partial(parbb.equilibria, IDENTITY, IDENTITY), 15),
    "published": (partial(parbb.equilibria, IDENTITY, IDENTITY, method="eee"), 15),
    "lcp": (partial(parbb.lcp_solutions, [[1, 2], [2, 1]], [-1, -1]), 3),
    "takagi": (partial(parbb.lcp_solutions, [[1, 2], [2, 1]], [-1, -1], method="takagi1"), 3),
    "sets": (partial(parbb.equilibria, IDENTITY, IDENTITY, sets=True), 15),
    "perfect": (partial(parbb.equilibria, IDENTITY, IDENTITY, perfect=True), 15),
    "tree": (partial(parbb.equilibria, COORDINATION_TREE), 7),
    "tree sets": (partial(parbb.equilibria, COORDINATION_TREE, sets=True), 7),
}


def listed(result):
    return sorted(map(repr, getattr(result, "pieces", result)))


@pytest.mark.parametrize("limit", [1, 2, 5])
@pytest.mark.parametrize("name", ENUMERATIONS)
def test_each_run_adds_its_limit_to_the_result_and_the_callback(name, limit, tmp_path):
    first, count = ENUMERATIONS[name]
    calls = itertools.cycle([partial(first, checkpoint=tmp_path), partial(parbb.resume, tmp_path)])
    seen = []
    for number in range(1, count // limit + 2):
        result = next(calls)(solution_limit=limit, on_solution=seen.append)
        assert len(seen) == min(count, number * limit)
        assert listed(result) == sorted(repr(found.solution) for found in seen)
    assert result.complete and parbb.inspect(tmp_path).solution_count == count
    assert listed(result) == listed(first()) == listed(parbb.inspect(tmp_path).result)


@pytest.mark.parametrize("error", [StopIteration, KeyError])
@pytest.mark.parametrize("name", ENUMERATIONS)
def test_a_callback_that_raises_misses_nothing(name, error, tmp_path):
    first, count = ENUMERATIONS[name]
    seen = []

    def listen(found):
        seen.append(repr(found.solution))
        if len(seen) % 2:
            raise error

    for _ in range(count + 1):
        try:
            result = first(checkpoint=tmp_path, on_solution=listen)
        except KeyError:
            continue
    assert result.complete and sorted(seen) == listed(first())


@pytest.mark.parametrize("name", sorted(CASES.keys() - {"own"}))
def test_resume_announces_what_the_first_call_does(name, tmp_path):
    first, once, resumed = CASES[name][0], [], []
    whole = first(on_solution=once.append, workers=1)
    result = first(checkpoint=tmp_path, node_limit=0)
    while not result.complete:
        limit = max(3, whole.nodes // 4)
        result = parbb.resume(tmp_path, node_limit=limit, on_solution=resumed.append, workers=1)
    assert {type(found.solution) for found in resumed} == {type(once[0].solution)}
    if once[0].objective is None:
        assert len(resumed) == len(once) == parbb.inspect(tmp_path).solution_count
    else:
        assert len({found.objective for found in resumed}) == len(resumed)
        assert resumed[-1].objective == result.objective


@pytest.mark.xdist_group("ray")
@pytest.mark.parametrize("name", ["nash-sets", "nash-tree-sets"])
def test_sets_on_ray_are_those_of_one_thread(name, ray_address, tmp_path):
    search, answer = CASES[name]
    assert not search(checkpoint=tmp_path, node_limit=3).complete
    on_ray = parbb.resume(tmp_path, ray=ray_address, lease_nodes=2)
    assert on_ray.complete and answer(on_ray) == answer(search(workers=1))


def test_an_iterator_yields_what_its_result_holds(tmp_path):
    for count in (4, 8, 9):
        search = parbb.iter_equilibria(ZERO, ZERO, checkpoint=tmp_path, solution_limit=4)
        arrivals = list(search)
        assert len(arrivals) == count and set(arrivals) == set(search.result)


def test_resume_refuses_what_the_first_call_refuses(tmp_path):
    CASES["model"][0](checkpoint=tmp_path, node_limit=0)
    with pytest.raises(parbb.InputError, match="as start="):
        parbb.resume(tmp_path, incumbent=parbb.Found({}, 0))


class Sums(Subsets, Family):
    may_repeat = True

    def identify(self, solution):
        return sum(solution)


def test_a_solution_that_repeats_is_stored_once(tmp_path, monkeypatch):
    monkeypatch.setattr("parbb.search.run._MOST_RECENT", 3)
    seen = []
    for limit in (300, 300, None):
        options = {"node_limit": limit, "on_solution": seen.append, "workers": 2}
        result = parbb.solve(Sums(10), checkpoint=tmp_path, **options)
    assert sorted(map(sum, result.solutions)) == list(range(0, 56, 5))
    assert [found.solution for found in seen] == list(result.solutions)
