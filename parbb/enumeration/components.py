"""Which maximal leaves hang together. Two touch if their faces meet in every polyhedron.

Faces of one polyhedron that meet share a vertex, and its labels name all the faces that hold it.
So only a face with many vertices needs LPs, and only against the leaves that are left.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache, reduce
from operator import and_, or_
from time import thread_time

import numpy as np

from parbb import halting
from parbb.enumeration.faces import MarkedFace
from parbb.polyhedra.marks import TIGHT
from parbb.polyhedra.polyhedron import Polyhedron

_BASES_A_RIVAL, _MOST_BASES = 16, 4096
"""Listing this many bases costs about as much as one LP against another leaf."""
_MOST_WASTE = 0.25
"""The share of the time for listings that give up. With long numbers, they cost far more."""
_REMEMBERED = 4096


def components(
    polyhedra: Sequence[Polyhedron],
    marks: Sequence[np.ndarray],
    dimensions: Sequence[int],
    ranges: np.ndarray | None = None,
) -> list[list[int]]:
    """The leaves of each connected part, in order. `marks` has a row a leaf for each polyhedron.

    No leaf may lie inside another, so one of no dimensions touches none. `ranges` spares LPs:
    [leaf, quantity] has the least and the greatest value of a quantity such as a payoff. They may
    be rounded to the nearest float, which never parts two ranges that overlap.
    """
    wide = sorted(np.flatnonzero(dimensions).tolist(), key=dimensions.__getitem__)
    sides = [_LeafFaces(each, rows[wide]) for each, rows in zip(polyhedra, marks, strict=True)]
    leader = list(range(len(dimensions)))
    ranges = np.zeros((len(dimensions), 0, 2)) if ranges is None else ranges
    for group in _groups(sides, *ranges[wide].T.copy()):
        members = [wide[k] for k in _bits(group)]
        first = min(members)
        for member in members:
            leader[member] = first
    parts: dict[int, list[int]] = {}
    for position, first in enumerate(leader):
        parts.setdefault(first, []).append(position)
    return list(parts.values())


class _LeafFaces:
    """The leaves' faces in one polyhedron. A set of leaves is the bits of an integer."""

    def __init__(self, polyhedron: Polyhedron, marks: np.ndarray) -> None:
        self._polyhedron, self._marks = polyhedron, marks[:, : len(polyhedron.whole.place)]
        self._slack_on = list(map(_as_bits, self._marks.T & TIGHT == 0))
        self._remembered = lru_cache(_REMEMBERED)(self._touching)
        self._started, self._wasted = thread_time(), 0.0

    def touching(self, leaf: int, rivals: int) -> int | None:
        """The leaves whose face meets this one's. None if asking each of `rivals` is quicker."""
        if self._wasted > _MOST_WASTE * (thread_time() - self._started):
            return None
        bases = min(_BASES_A_RIVAL << (rivals.bit_count() - 1).bit_length(), _MOST_BASES)
        return self._remembered(self._marks[leaf].tobytes(), bases)

    def meet(self, first: int, second: int) -> bool:
        marks = self._marks[first] | self._marks[second] & TIGHT
        return MarkedFace.at(self._polyhedron, marks) is not None

    def _touching(self, marks: bytes, bases: int) -> int | None:
        started = thread_time()
        face = MarkedFace.at(self._polyhedron, np.frombuffer(marks, np.uint8))
        assert face is not None
        if face.dimension >= bases or (points := face.vertices(bases)) is None:
            self._wasted += thread_time() - started
            return None
        slack = (np.flatnonzero(point[:-1]).tolist() for point in points if point[-1])
        return reduce(or_, (reduce(and_, map(self._slack_on.__getitem__, s), -1) for s in slack))


def _groups(sides: list[_LeafFaces], lows: np.ndarray, highs: np.ndarray) -> set[int]:
    """Whatever has joined the last leaf is passed over: the others will find their way to it."""
    count = lows.shape[1]
    parent, unasked = list(range(count)), (1 << count) - 1
    members: dict[int, int] = {}

    def root(leaf: int) -> int:
        while parent[leaf] != leaf:
            parent[leaf] = parent[parent[leaf]]
            leaf = parent[leaf]
        return leaf

    def group(leaf: int) -> int:
        return members.get(root(leaf), 1 << leaf)

    for leaf in range(count):
        if root(leaf) == root(count - 1):
            continue
        halting.check()
        unasked ^= 1 << leaf
        rivals, unsure = unasked & ~group(leaf), []
        if len(lows):
            is_apart = (lows > highs[:, [leaf]]) | (highs < lows[:, [leaf]])
            rivals &= ~_as_bits(is_apart.sum(axis=0) > 0)
        for side in sides:
            if rivals and (touching := side.touching(leaf, rivals)) is not None:
                rivals &= touching
            else:
                unsure.append(side)
        while rivals:
            other = rivals.bit_length() - 1
            rivals ^= 1 << other
            if all(side.meet(leaf, other) for side in unsure):
                joined = group(leaf) | group(other)
                members.pop(root(leaf), None)
                parent[root(leaf)] = root(other)
                members[root(other)] = joined
                rivals &= ~joined
    return set(members.values())


def _as_bits(flags: np.ndarray) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def _bits(number: int) -> Iterator[int]:
    return (position for position, digit in enumerate(reversed(bin(number))) if digit == "1")
