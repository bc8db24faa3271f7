"""The vertices of a face that has very few, however long its numbers and however degenerate.

This is the method of `double_description` on Python's integers, a whole cut at a time.
"""

import numpy as np

from parbb.polyhedra.exact.dictionary import HEIGHT, WIDTH, Face


def few_vertices(face: Face, most: int) -> np.ndarray | None:
    """For each vertex of a bounded face, a flag for each label that is tight there.

    None as soon as there are more than `most`, on the way or at the end.
    """
    height, width = face.size[HEIGHT], face.size[WIDTH]
    rows = face.table[1:height, :width].T * np.array([1] + [-1] * (width - 1), object)[:, None]
    # A ray holds its scale, the slack of each column, and then the slack of each row.
    rays = np.hstack([np.eye(width, dtype=object) * face.divisor[0], rows])
    positive, negative = rays > 0, rays < 0
    has_cut = np.arange(rays.shape[1]) < width
    while (below := negative.sum(axis=0)).any():
        place = int(below.argmax())
        supports = positive[:, has_cut].astype(np.float32)
        inside, outside = np.flatnonzero(positive[:, place]), np.flatnonzero(negative[:, place])
        # An edge has two dimensions, so it lies on all but two of as many facets as the cone has.
        shared = (1 - supports[inside]) @ (1 - supports[outside]).T
        a, b = np.nonzero(shared >= width - 2)
        if len(a) > most**2 // 8:
            return None
        beyond = (1 - supports[inside[a]]) * (1 - supports[outside[b]]) @ supports.T
        is_edge = (beyond == 0).sum(axis=1) == 2
        a, b, kept = inside[a[is_edge]], outside[b[is_edge]], ~negative[:, place]
        if len(a) + kept.sum() > most:
            return None
        new = rays[b] * rays[a, place, None] - rays[a] * rays[b, place, None]
        new //= np.gcd.reduce(new, axis=1, keepdims=True)
        rays, has_cut[place] = np.vstack([rays[kept], new]), True
        positive = np.vstack([positive[kept], new > 0])
        negative = np.vstack([negative[kept], new < 0])
    tight = np.ones((len(rays), len(face.place)), bool)
    tight[:, [*face.columns[1:width], *face.rows[1:height]]] = ~positive[:, 1:]
    return tight
