import math

import pytest

from parbb.search.workers.ray.hiring import Cpus, Post, vacancies

HOSTS = {"full": Cpus(8, 0), "shared": Cpus(8, 3), "free": Cpus(8, 8), "head": Cpus(0, 0)}


@pytest.mark.parametrize(
    ("held", "wanted", "most_threads", "expected"),
    [
        ([], None, math.inf, [("free", 8), ("shared", 3)]),
        ([], 9, math.inf, [("free", 8), ("shared", 1)]),
        ([], 100, 3, [("free", 2), ("free", 3), ("free", 3), ("shared", 3)]),
        ([], 2, 1, [("free", 1), ("free", 1)]),
        ([Post("free", 8)], None, math.inf, [("shared", 3)]),
        ([Post("free", 5), Post("gone", 1)], 6, math.inf, []),
    ],
)
def test_only_free_cpus_are_taken(held, wanted, most_threads, expected):
    assert list(vacancies(HOSTS, held, wanted, most_threads)) == expected
