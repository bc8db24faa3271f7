"""The look-ahead and the centre on random faces, against SciPy's linear programs."""

import numpy as np
import pytest
from scipy.optimize import linprog

from parbb.jit.kernel import kernel
from parbb.jit.vectors import pointer
from parbb.lp.kernels import word
from parbb.polyhedra.floating.centre import MEAN, SPREAD, centre_at, centres, clear, fit
from parbb.polyhedra.floating.dictionary import dictionaries, dictionary_at
from parbb.polyhedra.floating.face import restore
from parbb.polyhedra.floating.look_ahead import is_out_of_reach, look_ahead_memory
from parbb.polyhedra.marks import TIGHT

pytestmark = pytest.mark.xdist_group("certified faces")


@kernel(strict=True)
def look_at_every_label(faces, fits, memory, marks, proved):
    restore(faces, word(1), pointer(marks))
    face, centre = dictionary_at(faces, word(1)), centre_at(fits, word(0))
    clear(centre, face, word(0), len(marks))
    fit(centre, face)
    for label in range(len(marks)):
        if face.place[label] >= 0:
            proved[label] = is_out_of_reach(face, centre, memory, label)[0]


class Face:
    """Some of the labels at a random vertex of {z >= 0, matrix z <= 1} are held tight."""

    def __init__(self, seed, height, width, dimension):
        rng, labels = np.random.default_rng(seed), height + width
        matrix = rng.integers(1, 1025, (height, width)) / 1024
        matrix[0] = np.maximum(matrix[0], matrix.max(axis=0) < 1)
        self.rows = np.vstack([matrix, -np.eye(width)])
        self.limits = 1.0 * (np.arange(labels) < height)
        vertex = linprog(-matrix.T @ rng.random(height), self.rows, self.limits)
        self.tight = rng.permutation(np.argsort(vertex.slack)[:width])[dimension:]
        marks = (TIGHT * np.isin(np.arange(labels), self.tight)).astype(np.uint8)
        faces = dictionaries(matrix, np.ones(height), range(height), range(height, labels), 1)
        fits, self.proved = centres(labels, width, 1), np.zeros(labels, bool)
        look_at_every_label(faces, fits, look_ahead_memory([matrix.shape]), marks, self.proved)
        self.means, self.spreads = fits.lines[0, [MEAN, SPREAD], : np.sum(marks == 0)]

    def least_slack(self, label):
        equations = self.rows[self.tight], self.limits[self.tight]
        return linprog(-self.rows[label], self.rows, self.limits, *equations).slack[label]


@pytest.mark.parametrize(("height", "width", "dimension"), [(20, 20, 5), (33, 18, 9), (7, 40, 30)])
def test_a_look_ahead_proves_nearly_every_loose_label_and_no_other(height, width, dimension):
    faces = [Face(seed, height, width, dimension) for seed in range(4)]
    loose = np.array([[f.least_slack(k) > 1e-9 for k in range(height + width)] for f in faces])
    proved = np.array([face.proved for face in faces])
    assert not (proved & ~loose).any()
    assert proved.sum() >= 0.9 * loose.sum()


def test_a_fresh_centre_lies_inside_its_face():
    for seed in range(150):
        face = Face(seed, 40, 40, 4 + seed % 20)
        assert face.means.min() > 0, seed
        assert (face.means / face.spreads).min() < 5, seed
