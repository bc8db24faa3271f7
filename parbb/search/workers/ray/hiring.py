"""Which actors to start, on a cluster that others may be using too."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple


class Cpus(NamedTuple):
    """One host's, as the head last heard of them."""

    total: int
    free: int


class Post(NamedTuple):
    """The place of one actor."""

    host: str
    """Ray's id for it."""
    threads: int


def vacancies(
    hosts: Mapping[str, Cpus], held: Iterable[Post], wanted: int | None, most_threads: float
) -> Iterator[Post]:
    """Posts on free CPUs, up to `wanted` CPUs in all. They are as few and as even as can be."""
    ours: Counter[str] = Counter()
    for post in held:
        ours[post.host] += post.threads
    missing = math.inf if wanted is None else wanted - ours.total()
    # The head may not have heard yet of the CPUs that we took last.
    free = {host: min(cpus.free, cpus.total - ours[host]) for host, cpus in hosts.items()}
    for host in sorted(free, key=free.__getitem__, reverse=True):
        taken = int(min(free[host], missing))
        if taken <= 0:
            return
        missing -= taken
        count = max(1, math.ceil(taken / most_threads))
        yield from (Post(host, (taken + index) // count) for index in range(count))
