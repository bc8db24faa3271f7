"""Seeded test models. Each has a solution."""

import numpy as np
from numpy.random import Generator

from parbb.models.model import Model


def yu(pairs: int, seed: int = 0, *, rank: int | None = None, density: float = 0.2) -> Model:
    """A monotone LPCC with 2 free decisions, 20 rows and whole coefficients.

    From Yu, Mitchell and Pang, "Solving linear programs with complementarity constraints using
    branch-and-cut". `rank` is that of M's symmetric part.
    """
    random, m, n, k = np.random.default_rng(seed), pairs, 2, 20

    def entries(*shape: int) -> np.ndarray:
        return random.integers(-5, 6, shape) * (random.random(shape) < density)

    x, y = random.integers(0, 10, n), random.integers(0, 10, m) * (np.arange(m) < m / 3)
    c, d = random.integers(0, 10, n), random.integers(0, 10, m)
    A, B, N, L = entries(k, n), entries(k, m), entries(m, n), entries(m, rank or 1 + m * 3 // 10)
    skew = np.triu(random.integers(-2, 3, (m, m))) * (L @ L.T != 0)
    M = L @ L.T + skew - skew.T
    b = A @ x + B @ y - random.integers(1, 11, k)
    q = random.integers(1, 11, m) * (np.arange(m) >= 2 * m / 3) - N @ x - M @ y
    return _lpcc(f"yu, {m} pairs, seed {seed}", (c, d), (A, B, b), (N, M, q))


def hu(pairs: int, seed: int = 0, *, density: float = 0.1) -> Model:
    """A general LPCC with as many free decisions as pairs.

    From Hu, Mitchell, Pang, Bennett and Kunapuli, "On the global solution of linear programs
    with linear complementarity constraints".
    """
    random, m, k = np.random.default_rng(seed), pairs, pairs + pairs // 10

    def entries(least: float, height: int) -> np.ndarray:
        return random.uniform(least, 1, (height, m)) * (random.random((height, m)) < density)

    x, y = np.abs(random.normal(size=m)), np.maximum(random.normal(size=m), 0)
    c, d = random.uniform(0, 1, m), random.uniform(1, 3, m)
    A, B, N, M = entries(0, k), entries(-1, k), entries(-1, m), entries(0, m)
    b = A @ x + B @ y - np.abs(random.normal(size=k))
    q = np.abs(random.normal(size=m)) * (y == 0) - N @ x - M @ y
    return _lpcc(f"hu, {m} pairs, seed {seed}", (c, d), (A, B, b), (N, M, q))


def _lpcc(title: str, costs: tuple, rows: tuple, function: tuple) -> Model:
    """Minimise c'x + d'y with Ax + By >= b, x >= 0, and y complementary to Nx + My + q."""
    (c, d), (A, B, b), (N, M, q) = costs, rows, function
    model = Model(title)
    x, y = model.variables("x", len(c)), model.variables("y", len(d))
    model.add(A @ x + B @ y >= b)
    model.complementary(y, N @ x + M @ y + q)
    model.minimize(c @ x + d @ y)
    return model


def tajima(blocks: int, seed: int = 0, *, mixed: bool = True) -> Model:
    """Small followers under one budget, with mixed pairs or with ordinary pairs only.

    From Tajima, Yamashita and Fukushima, "A branch-and-bound method for mathematical programs
    with mixed complementarity constraints".
    """
    model = Model(f"tajima, {blocks} blocks, seed {seed}")
    limits = np.random.default_rng(seed).uniform(2, 8, blocks).round(3)
    # Now and then the draw leaves the budget out of reach.
    while _least_total(limits) > 1.5 * blocks:
        limits[limits.argmax()] -= 1
    s, t = model.variables("s", blocks, upper=2 if mixed else None), model.variables("t", blocks)
    first, second = model.variables("xi1", blocks), model.variables("xi2", blocks)
    model.complementary(first, 2 + 2 * s - t)
    model.complementary(second, limits - s - t)
    gradient = second - 2 * first - 1
    if mixed:
        model.mixed(s, gradient)
    else:
        third = model.variables("xi3", blocks)
        model.complementary(third, 2 - s)
        model.complementary(s, gradient + third)
    model.add(s.sum() <= 1.5 * blocks)
    model.minimize(2 * s.sum() + t.sum())
    return model


def _least_total(limits: np.ndarray) -> float:
    """The least sum of s that the leader can bring about."""
    return float(((limits - 2) / 3).sum())


def bilevel(size: int, seed: int = 0) -> Model:
    """A leader and a follower with `size` bounded variables each, who share `size` rows."""
    random = np.random.default_rng(seed)
    model = Model(f"bilevel, size {size}, seed {seed}")
    follower = model.follower()
    x, y = model.variables("x", size, upper=10), follower.variables("y", size, upper=10)
    rows = _signed(random, size, size) @ x + _signed(random, size, size) @ y
    follower.add(rows <= random.integers(10, 51, size))
    follower.minimize(_signed(random, size) @ y)
    model.minimize(_signed(random, size) @ x + _signed(random, size) @ y)
    return model


def _signed(random: Generator, *shape: int) -> np.ndarray:
    return random.integers(-9, 10, shape)


def knapsack(items: int, seed: int = 0, *, rows: int = 5) -> Model:
    """A 0-1 knapsack with several rows, each of which holds half of its weights."""
    random = np.random.default_rng(seed)
    model = Model(f"knapsack, {items} items, seed {seed}")
    x = model.variables("x", items, kind="binary")
    weights = random.integers(1, 100, (rows, items))
    model.add(weights @ x <= weights.sum(axis=1) // 2)
    model.maximize((weights.sum(axis=0) // rows + random.integers(1, 50, items)) @ x)
    return model
