"""Two polyhedra that are each other's mirror image, as in a symmetric game, need half the tree.

Take a node that is its own image. The solutions where a label is tight in P have as images those
where the label's image is tight in Q. So the first kind is searched, as a *doubled* node whose
leaves are reported with their images. In the rest both labels are barred, and it is again its own
image. The state of a doubled node has its label after the marks.
"""

from collections.abc import Callable
from itertools import compress
from typing import Any

import numpy as np

from parbb.enumeration.leaves import Leaves, Points
from parbb.enumeration.nodes import Pairing
from parbb.polyhedra.marks import BARRED, NONBASIC, TIGHT
from parbb.search.problem import Found, Node

_MOST_SPLITS, _SMALLEST_SHARE = 60, 0.002

Branching = tuple[np.ndarray, int, float]
"""A node's marks, the label that it would branch on, and the share in which that is tight in P."""


def label_images(pairing: Pairing) -> np.ndarray | None:
    """For each label of one polyhedron, that of the other. None if they are not symmetric."""
    p, q = pairing.polyhedra[0], pairing.polyhedra[-1]
    if pairing.shared or not (p.is_homogeneous and np.array_equal(p.table, q.table)):
        return None
    images = np.empty(pairing.width, int)
    images[[*p.rows, *p.columns]] = [*q.rows, *q.columns]
    return images if (images[images] == range(len(images))).all() else None


def halved(
    marks: np.ndarray, images: np.ndarray, branching: Callable[[bytes], Branching | None]
) -> list[Node[bytes]]:
    """Nodes in place of one whose solutions are each other's images. Their weights sum to 1."""
    doubled, left = list[tuple[bytes, float]](), 1.0
    while left > _SMALLEST_SHARE and len(doubled) < _MOST_SPLITS:
        if (found := branching(marks.tobytes())) is None:
            break
        marks, label, share = found
        if share > 0.5:
            label, share = int(images[label]), 1 - share
        marks = marks | marks[::-1, images] & ~np.uint8(NONBASIC)
        first = marks.copy()
        first[0, label] |= TIGHT
        doubled.append((first.tobytes() + label.to_bytes(4), left * share))
        marks[:, [label, images[label]]] |= np.array([[BARRED, TIGHT], [TIGHT, BARRED]], np.uint8)
        left *= (1 - share) ** 2
    total = left + sum(share for _, share in doubled)
    return [Node(state, None, part / total) for state, part in [*doubled, (marks.tobytes(), left)]]


class WithImages:
    """A pairing's `solutions_of` that, below a doubled node, adds the images."""

    def __init__(self, pairing: Pairing, images: np.ndarray | None) -> None:
        self._solutions_of, self._images = pairing.solutions_of, images
        self.suffix = b""
        """What follows the marks in the states that are being searched."""

    def __call__(self, leaves: Leaves) -> list[Found[Any]]:
        found = self._solutions_of(leaves)
        if self.suffix and len((images := self._outside_the_node(leaves)).signs):
            found += self._solutions_of(images)
        return found

    def _outside_the_node(self, leaves: Leaves) -> Leaves:
        """The images in which the node's label is slack. The node finds the others by itself."""
        points = [Points(marks[:, self._images], texts) for marks, texts in leaves.points[::-1]]
        owners = [np.repeat(range(len(counts)), counts) for counts in leaves.counts.T[::-1]]
        is_slack = points[0].marks[:, int.from_bytes(self.suffix)] & TIGHT == 0
        counts = np.bincount(owners[0][is_slack], minlength=len(leaves.signs))
        kept = counts > 0
        return Leaves(
            [
                Points(marks[wanted], [*compress(texts, wanted)])
                for (marks, texts), wanted in zip(points, (is_slack, kept[owners[1]]), strict=True)
            ],
            np.column_stack([counts, leaves.counts[:, 0]])[kept],
            leaves.dimensions[kept, ::-1],
            [*compress(leaves.signs, kept)],
        )
