"""Every solution of a small LCP by trying all patterns, in Fractions, with none of parbb's code."""

from fractions import Fraction
from itertools import combinations, product
from math import gcd, lcm


def null_space(rows, width):
    rows, pivots = [[Fraction(entry) for entry in row] for row in rows], []
    for column in range(width):
        r = len(pivots)
        found = next((i for i in range(r, len(rows)) if rows[i][column]), None)
        if found is not None:
            rows[r], rows[found] = rows[found], rows[r]
            rows[r] = [entry / rows[r][column] for entry in rows[r]]
            for i, row in enumerate(rows):
                if i != r and row[column]:
                    rows[i] = [a - row[column] * b for a, b in zip(row, rows[r], strict=True)]
            pivots.append(column)
    return [
        [-rows[pivots.index(j)][free] if j in pivots else int(j == free) for j in range(width)]
        for free in range(width)
        if free not in pivots
    ]


def dot(first, second):
    return sum(a * b for a, b in zip(first, second, strict=True))


def primitive(vector):
    unit = lcm(*(Fraction(entry).denominator for entry in vector))
    whole = [int(entry * unit) for entry in vector]
    return tuple(entry // (gcd(*whole) or 1) for entry in whole)


def choices(M, q, lower, upper, i):
    """Variable i's cases, each as equations and inequalities on (x, 1)."""
    f, unit = [*M[i], q[i]], [int(j == i) for j in range(len(q))]
    above = [] if lower[i] is None else [[*unit, -lower[i]]]
    below = [] if upper[i] is None else [[*(-u for u in unit), upper[i]]]
    if above and lower[i] == upper[i]:
        return [(above, [])]
    cases = [([f], above + below), (above, [f]), (below, [[-entry for entry in f]])]
    return [case for case in cases if case[0]]


def lines_of(M, q, lower, upper):
    """The directions that change no bounded variable, and no F that matters."""
    rows = [row[:-1] for i in range(len(q)) for e, _ in choices(M, q, lower, upper, i) for row in e]
    return null_space(rows, len(q))


def signature(vertices, rays, lines):
    """A piece's generators, projected along the lines so that they are unique."""
    basis = []

    def projected(vector):
        for line in basis:
            share = Fraction(dot(vector, line)) / dot(line, line)
            vector = [a - share * b for a, b in zip(vector, line, strict=True)]
        return tuple(vector)

    for line in lines:
        basis.append(projected(line))
    directions = {primitive(projected(ray)) for ray in rays}
    return frozenset(map(projected, vertices)), frozenset(ray for ray in directions if any(ray))


def brute_force(M, q, lower, upper):
    """The signatures of the maximal pieces."""
    n, lines, pieces = len(q), lines_of(M, q, lower, upper), set()
    for pattern in product(*(choices(M, q, lower, upper, i) for i in range(n))):
        equations = [row for case in pattern for row in case[0]] + [[*line, 0] for line in lines]
        inequalities = [row for case in pattern for row in case[1]] + [[0] * n + [1]]
        dimension = len(null_space(equations, n + 1))
        vertices, rays = [], []
        for active in combinations(inequalities, dimension - 1) if dimension else ():
            edge = null_space([*equations, *active], n + 1)
            for sign in (1, -1) if len(edge) == 1 else ():
                *x, t = vector = [sign * Fraction(entry) for entry in edge[0]]
                if all(dot(row, vector) >= 0 for row in inequalities):
                    vertices += [[entry / t for entry in x]] if t else []
                    rays += [] if t else [x]
        if vertices:
            pieces.add(signature(vertices, rays, lines))
    return {p for p in pieces if not any(o != p and p[0] <= o[0] and p[1] <= o[1] for o in pieces)}


def connected_parts(pieces):
    """Sets of signatures, joined where they share a vertex."""
    parts = []
    for piece in pieces:
        touched = [part for part in parts if any(piece[0] & other[0] for other in part)]
        parts = [part for part in parts if part not in touched]
        parts.append(frozenset([piece]).union(*touched))
    return set(parts)


def ranges_from_generators(piece):
    def end(i, sign):
        is_open = any(sign * ray[i] > 0 for ray in piece.rays)
        return None if is_open else sign * max(sign * vertex[i] for vertex in piece.vertices)

    return [(end(i, -1), end(i, 1)) for i in range(len(piece.point))]
