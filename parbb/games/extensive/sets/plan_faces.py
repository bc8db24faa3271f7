"""One player's plans in a set of equilibria: a face of their polytope, seen without the values."""

import numpy as np

from parbb.enumeration.faces import MarkedFace
from parbb.games.extensive.results import Range
from parbb.games.extensive.sets.polyhedra import PlanPolytopes


class PlanFace:
    """A plan is in integers, in any unit. A linear form has a coefficient for each sequence."""

    def __init__(self, polytopes: PlanPolytopes, player: int, marks: np.ndarray) -> None:
        face = MarkedFace.at(polytopes.polyhedra[player], marks)
        assert face is not None
        self._face, self._labels = face, polytopes.labels[player]
        self._entries = [-1, *self._labels]  # the empty sequence weighs as much as the denominator

    @property
    def dimension(self) -> int:
        """Each weight that is a column counts, and the others as far as the values move them."""
        dictionary = self._face.dictionary
        places = dictionary.place[self._labels.start : self._labels.stop]
        others = [
            c for c, label in enumerate(dictionary.columns) if c and label not in self._labels
        ]
        moved, rank = dictionary.table[places[places > 0]][:, others], 0
        if (moved != 0).any():
            from flint import fmpz_mat

            rank = fmpz_mat(moved.tolist()).rank()
        return int(np.count_nonzero(places < 0)) + rank

    def inner_plan(self) -> np.ndarray:
        """It uses every sequence that any plan of the face uses."""
        return self._face.inner_point()[self._entries]

    def range(self, form: np.ndarray) -> Range:
        spread = np.zeros(len(self._face.tight) + 1, object)
        spread[self._entries] = form
        return self._face.range(spread)

    def share_range(self, sequence: int, earlier: int) -> Range:
        """Of the probability of going on to a sequence, over the plans that play an earlier one."""
        above, below = np.zeros((2, len(self._face.tight) + 1), object)
        above[self._entries[sequence]] = below[self._entries[earlier]] = 1
        # From a vertex that has a ratio, each better one has a ratio too.
        start = self._face if below @ self._face.vertex() else self._face.lowest(-below)
        assert start is not None
        return start.range(above, below)
