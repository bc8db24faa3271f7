"""Nodes of the label tree, in the arrays that its searches work on.

Label i < m is row i of the game and label m + j is column j. A node is two faces, written as
marks[side, label]: side 0 is the first player's polytope P, side 1 the second's, Q.
"""

from typing import NamedTuple

import numpy as np

from parbb.polyhedra.exact.arithmetic import portable
from parbb.search.problem import Node


class Stack(NamedTuple):
    """Nodes with their shares of the tree. The first `size[0]` are in use."""

    marks: np.ndarray
    weights: np.ndarray
    size: np.ndarray


def empty_stack(capacity: int, labels: int) -> Stack:
    marks = np.empty((capacity, 2, labels), np.uint8)
    return Stack(marks, np.empty(capacity), np.zeros(1, np.int64))


def fill(stack: Stack, nodes: list[Node[bytes]]) -> None:
    """Make the stack hold these nodes, the last one on top."""
    count = stack.size[0] = len(nodes)
    states = np.frombuffer(b"".join(node.state for node in nodes), np.uint8)
    stack.marks[:count] = states.reshape(count, *stack.marks.shape[1:])
    stack.weights[:count] = [node.weight for node in nodes]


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
    stack.marks[stack.size[0] - 1, side, label] |= flag


@portable
def copy_marks(marks: np.ndarray, source: np.ndarray) -> None:
    for side in range(2):
        for label in range(source.shape[1]):
            marks[side, label] = source[side, label]
