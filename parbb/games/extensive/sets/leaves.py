"""How the search reports and stores a set of a tree's equilibria."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from parbb import halting
from parbb.enumeration.leaves import Leaves
from parbb.games.extensive.sets.plan_faces import PlanFace
from parbb.games.extensive.sets.polyhedra import PlanPolytopes
from parbb.numbers import number_text, parse_integer
from parbb.search.problem import Found


class TreeLeaf(NamedTuple):
    """A maximal Nash subset. Each text is exact numbers, separated by spaces."""

    marks: bytes
    """Of both polytopes, end to end."""
    x: str
    """The first player's plan inside the set, in integers."""
    y: str
    x_dimension: int
    y_dimension: int
    payoff_ranges: str


def leaves_of(polytopes: PlanPolytopes, leaves: Leaves) -> list[Found[TreeLeaf]]:
    """Describing a set takes LPs, so it is done here, by the workers and within the limits."""
    return [Found(_described(polytopes, leaves, leaf)) for leaf in range(len(leaves.dimensions))]


def _described(polytopes: PlanPolytopes, leaves: Leaves, leaf: int) -> TreeLeaf:
    halting.check()
    form, marks = polytopes.form, np.array([points.marks[leaf] for points in leaves.points])
    plans, dimensions, faces = [], [0, 0], dict[int, PlanFace]()
    for player, points in enumerate(leaves.points):
        plan = polytopes.plan_at(player, whole_numbers(points.coordinates[leaf]))
        if leaves.dimensions[leaf, player]:
            face = PlanFace(polytopes, player, marks[player])
            if dimension := face.dimension:
                plan, dimensions[player], faces[player] = face.inner_plan(), dimension, face
        plans.append(plan // math.gcd(*plan))
    payoffs: list[Fraction] = []
    for player, (plan, other) in enumerate(zip(plans, plans[::-1], strict=True)):
        # Within a set, a player's payoff depends on the other's plan alone.
        takings = form.takings(player, plan)
        ends = (Fraction(takings @ other, other[0]),) * 2
        ends = faces[1 - player].range(takings) if 1 - player in faces else ends
        payoffs += [end / (plan[0] * form.units[player]) for end in ends]
    x, y = map(_text, plans)
    return TreeLeaf(marks.tobytes(), x, y, dimensions[0], dimensions[1], _text(payoffs))


def whole_numbers(text: str) -> np.ndarray:
    return np.array(list(map(parse_integer, text.split())), object)


def _text(numbers: Any) -> str:
    return " ".join(map(number_text, numbers))


def to_columns(leaves: Sequence[TreeLeaf]) -> dict[str, Any]:
    import pyarrow as pa

    types = {bytes: pa.large_binary(), str: pa.large_string(), int: pa.int32()}
    return {
        name: pa.array([getattr(leaf, name) for leaf in leaves], types[kind])
        for name, kind in TreeLeaf.__annotations__.items()
    }


def from_columns(columns: Mapping[str, list[Any]]) -> list[TreeLeaf]:
    return list(map(TreeLeaf, *(columns[name] for name in TreeLeaf._fields)))
