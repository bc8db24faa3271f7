"""Nodes of the label tree, in the arrays that its searches work on.

A node is a face of each polyhedron, written as marks[polyhedron, label]. A pair is a label on
*side* 0, in P, and its partner on side 1, in Q. If P and Q are one *shared* polyhedron, the partner
is label ^ 1, and either of the two may be taken as side 0.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from parbb.enumeration.leaves import Leaves
from parbb.polyhedra.exact.arithmetic import portable
from parbb.polyhedra.polyhedron import Polyhedron
from parbb.search.problem import Found, Node


class Stack(NamedTuple):
    """Nodes with their shares of the tree. The first `size[0]` are in use."""

    marks: np.ndarray
    weights: np.ndarray
    size: np.ndarray


class Pairing(NamedTuple):
    """What a label tree searches: see `LabelTree`."""

    polyhedra: tuple[Polyhedron, ...]
    paired: int
    lists_vertices: bool
    solutions_of: Callable[[Leaves], list[Found[Any]]]

    @property
    def keeps_maximal(self) -> bool:
        return not (self.lists_vertices or self.shared)

    @property
    def shared(self) -> int:
        return 2 - len(self.polyhedra)

    @property
    def width(self) -> int:
        """The marks of one polyhedron in a node."""
        return max(polyhedron.mark_count for polyhedron in self.polyhedra)

    def state(self, marks: Iterable[np.ndarray]) -> bytes:
        width = self.width
        return b"".join(each.astype(np.uint8).tobytes().ljust(width, b"\0") for each in marks)

    def marks(self, states: Sequence[bytes]) -> np.ndarray:
        """A state may leave out its last marks if they are zero, as an LCP's saved ones do."""
        sides, width = len(self.polyhedra), self.width
        joined = b"".join(state.ljust(sides * width, b"\0") for state in states)
        return np.frombuffer(joined, np.uint8).reshape(-1, sides, width)

    def stack(self, spare: int, nodes: Sequence[Node[bytes]] = ()) -> Stack:
        """These nodes, the last one on top, and room for `spare` more."""
        count = len(nodes)
        marks = np.empty((count + spare, len(self.polyhedra), self.width), np.uint8)
        weights = np.empty(len(marks))
        marks[:count] = self.marks([node.state for node in nodes])
        weights[:count] = [node.weight for node in nodes]
        return Stack(marks, weights, np.array([count], np.int64))


def drain(stack: Stack) -> list[Node[bytes]]:
    """Empty the stack into a list, the top node last."""
    count, stack.size[0] = stack.size[0], 0
    weights = stack.weights[:count].tolist()
    return [Node(stack.marks[i].tobytes(), None, weights[i]) for i in range(count)]


@portable
def room(stack: Stack) -> int:
    return len(stack.weights) - stack.size[0]


@portable
def push(stack: Stack, marks: np.ndarray, weight: float) -> None:
    top = stack.size[0]
    stack.size[0] += 1
    stack.weights[top] = weight
    copy_marks(stack.marks[top], marks)


@portable
def mark_top(stack: Stack, side: int, label: int, flag: int) -> None:
    stack.marks[stack.size[0] - 1, min(side, stack.marks.shape[1] - 1), label] |= flag


@portable
def copy_marks(marks: np.ndarray, source: np.ndarray) -> None:
    for side in range(len(source)):
        for label in range(source.shape[1]):
            marks[side, label] = source[side, label]
