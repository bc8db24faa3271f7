"""A short cut to the corners of a game whose ties give it few, but exponentially many subsets.

If a polytope has hardly more vertices than labels, each vertex is a node: the other side's face
is then decided. These nodes hold every corner, but not every equilibrium.
"""

import numpy as np

from parbb.games.polytopes import Polytopes
from parbb.polyhedra.exact.few_vertices import few_vertices
from parbb.polyhedra.marks import TIGHT
from parbb.polyhedra.polyhedron import Polytope

_VERTICES_A_LABEL = 4
_FEWEST_LABELS, _MOST_LABELS = 14, 1200


def has_ties(polytope: Polytope) -> bool:
    """Whether some pure strategy has two best replies."""
    return bool((polytope.matrix == polytope.matrix.max(axis=0)).sum() > len(polytope.columns))


def tight_at_vertices(polytope: Polytope) -> np.ndarray | None:
    """A flag for each vertex and label. None unless ties make the vertices few."""
    if not (_FEWEST_LABELS <= polytope.labels <= _MOST_LABELS and has_ties(polytope)):
        return None
    return few_vertices(polytope.whole, _VERTICES_A_LABEL * polytope.labels)


def vertex_nodes(polytopes: Polytopes, root: np.ndarray) -> np.ndarray | None:
    """The marks of a node for each vertex of one of the root's faces."""
    decided = root & TIGHT
    if 2 * np.count_nonzero(decided.any(axis=0)) > polytopes.labels:
        return None
    for side, polytope in enumerate((polytopes.p, polytopes.q)):
        if (tight := tight_at_vertices(polytope)) is not None:
            tight = tight[tight[:, decided[side] > 0].all(axis=1)]
            marks = np.stack([tight, ~tight][:: -1 if side else 1], axis=1)
            return marks * np.uint8(TIGHT) | decided
    return None
