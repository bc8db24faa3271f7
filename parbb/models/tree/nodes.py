"""Nodes inside a lease, where bounds are in the relaxation's scaled units."""

from collections import Counter
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from parbb.lp.kernels import Floats


class OpenNode(NamedTuple):
    bound: float
    share: float
    record: bytes
    """Laid out as `LpRelaxation` says."""
    cuts: bytes = b""
    """The rows that hold only below this node: for each, its entries and its lower bound.

    With a quadratic objective, the ranges of its factors."""
    priority: float = 0.0
    """The parent's total violation, by which some published methods pick the next node."""


@dataclass
class Step:
    """What came of working on one open node."""

    children: list[OpenNode] = field(default_factory=list)
    """The most promising one is last."""
    nodes: int = 1
    dropped: float = inf
    """The least bound that the cutoff closed."""
    counts: Counter[str] = field(default_factory=Counter)
    unsettled: OpenNode | None = None
    """A node that is closed only if `values` turn out to be a solution."""
    values: Floats | None = None
    unbounded: bool = False
    """The objective falls without end from `values`, inside one piece."""
