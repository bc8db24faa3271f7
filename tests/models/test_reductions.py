"""Each reduction against its definition: a list of cases, every one solved as an LP by SciPy."""

from itertools import combinations, product

import numpy as np
import pytest
from scipy.optimize import linprog

import parbb

INF = np.inf
WIDTH = 4
BOUNDS = [(0, INF), (0, 4), (-3, 3), (-3, 3), (-INF, INF), (-INF, 2), (1, 1), (1, 5), (-4, -1)]


def least(cost, rows, bounds):
    """The optimum over rows (a, lower, upper): inf if infeasible, -inf if unbounded."""
    sides = [(s * a, s * b) for a, *pair in rows for s, b in zip((-1, 1), pair, strict=True)]
    sides = [(np.zeros(len(cost)), 0), *(side for side in sides if side[1] < INF)]
    A, b = zip(*sides, strict=True)
    found = linprog(cost, A, b, bounds=bounds, options={"presolve": False})
    assert found.status in (0, 2, 3)
    return {0: found.fun, 2: INF, 3: -INF}[found.status]


def assert_agrees(result, expected):
    if np.isfinite(expected):
        assert result.status == "optimal"
        assert result.objective == pytest.approx(expected, rel=2e-6, abs=1e-6)
    else:
        assert result.status == ("infeasible" if expected > 0 else "unbounded")
        assert (result.objective, result.values) == (None, {})


class Draw:
    """A random model, and beside it the same in plain rows. x[0] may be of a special kind."""

    def __init__(self, seed, kind):
        self.random = np.random.default_rng(seed)
        self.model = parbb.Model()
        self.bounds = [BOUNDS[k] for k in self.random.integers(len(BOUNDS), size=WIDTH)]
        self.bounds[0] = {"binary": (0, 1), "integer": (-2.5, 2)}.get(kind, self.bounds[0])
        kinds = [kind] + ["continuous"] * (WIDTH - 1)
        self.x = [
            self.model.variable(f"x{k}", *self.bounds[k], kind=kinds[k]) for k in range(WIDTH)
        ]
        self.unit = np.eye(WIDTH)

    def function(self):
        a, constant = self.random.integers(-3, 4, WIDTH), self.random.integers(-4, 5)
        return a @ self.x + constant, a, constant

    def constraint(self):
        function, a, c = self.function()
        forms = [(function <= 0, (a, -INF, -c)), (function >= 0, (a, -c, INF))] * 2
        return [*forms, (function == 0, (a, -c, -c))][self.random.integers(5)]

    def at(self, k, value):
        return self.unit[k], value, value


def pair(draw):
    (f, a, c), (g, b, d) = draw.function(), draw.function()
    if draw.random.random() < 0.5:
        f, a, c = draw.x[1], draw.unit[1], 0
    draw.model.complementary(f, g)
    return [[(a, -c, -c), (b, -d, INF)], [(a, -c, INF), (b, -d, -d)]]


def mixed(draw):
    f, a, c = draw.function()
    k = draw.random.integers(WIDTH)
    draw.model.mixed(draw.x[k], f)
    lower, upper = draw.bounds[k]
    ends = [(lower, (a, -c, INF)), (upper, (a, -INF, -c))]
    return [[(a, -c, -c)], *([draw.at(k, end), row] for end, row in ends if abs(end) < INF)]


def absolute(draw):
    (f, a, c), (g, b, d) = draw.function(), draw.function()
    weight = draw.random.choice([-2, 1])
    draw.model.add(weight * abs(f) + g <= 0)
    return [
        [(s * a, -s * c, INF), (weight * s * a + b, -INF, -d - weight * s * c)] for s in (1, -1)
    ]


def either(draw):
    sizes = draw.random.integers(1, 3, draw.random.integers(2, 5))
    blocks = [[draw.constraint() for _ in range(size)] for size in sizes]
    draw.model.either(*([constraint for constraint, _ in block] for block in blocks))
    return [[row for _, row in block] for block in blocks]


def ordered_set(draw, width):
    members = draw.random.permutation(WIDTH)[: draw.random.integers(width + 1, WIDTH + 1)].tolist()
    (draw.model.sos1, draw.model.sos2)[width - 1](draw.x[k] for k in members)
    starts = range(len(members) - width + 1)
    return [[draw.at(k, 0) for k in members[:i] + members[i + width :]] for i in starts]


def indicator(draw):
    (constraint, row), value = draw.constraint(), draw.random.integers(2)
    draw.model.indicator(draw.x[0], constraint, value=value)
    return [[draw.at(0, value), row], [draw.at(0, 1 - value)]]


def semicontinuous(draw):
    return [[draw.at(0, 0)], [(draw.unit[0], *draw.bounds[0])]]


CONDITIONS = {
    "pair": (pair, "continuous"),
    "mixed": (mixed, "continuous"),
    "mixed with an integer": (mixed, "integer"),
    "absolute": (absolute, "continuous"),
    "either": (either, "continuous"),
    "sos1": (lambda draw: ordered_set(draw, 1), "continuous"),
    "sos2": (lambda draw: ordered_set(draw, 2), "continuous"),
    "indicator": (indicator, "binary"),
    "semicontinuous": (semicontinuous, "semicontinuous"),
}


def check_condition(name, seed):
    condition, kind = CONDITIONS[name]
    draw = Draw(seed, kind)
    constraint, row = draw.constraint()
    draw.model.add(constraint)
    choices = [[[row]], condition(draw), condition(draw)]
    if kind == "integer":
        choices.append([[draw.at(0, value)] for value in range(-2, 3)])
    objective, cost, constant = draw.function()
    draw.model.minimize(objective)
    bounds = [(-INF, INF), *draw.bounds[1:]] if kind == "semicontinuous" else draw.bounds
    cases = [[row for rows in case for row in rows] for case in product(*choices)]
    result = draw.model.solve(workers=1)
    assert_agrees(result, min(least(cost, rows, bounds) for rows in cases) + constant)
    if result.status == "optimal":
        assert list(result.values) == ["x0", "x1", "x2", "x3"]
        point = result[draw.x]
        assert result[objective] == pytest.approx(result.objective, abs=1e-9)
        assert any(all(a - 1e-5 <= r @ point <= b + 1e-5 for r, a, b in rows) for rows in cases)
    return result.status


@pytest.mark.parametrize("name", CONDITIONS)
def test_a_condition_agrees_with_its_cases(name):
    statuses = {check_condition(name, seed) for seed in range(20)}
    assert "optimal" in statuses and len(statuses) > 1


def check_bilevel(seed):
    """The leader's choices are few, so the follower can be asked about each of them."""
    random = np.random.default_rng(seed)
    priced, sense = seed % 2, random.choice([1, -1])
    unit = 10.0 ** random.choice([-6, 0, 0, 6])
    bounds = [BOUNDS[k] for k in random.integers(len(BOUNDS), size=3)]
    A, B = random.integers(-3, 4, (3, 2)) * (not priced), random.integers(-3, 4, (3, 3))
    lower, upper = np.array([[-INF, 4], [-3, INF], [(1, 1), (-INF, 6)][random.integers(2)]]).T
    P = random.integers(-1, 2, (3, 2)) * priced
    c, d, f, coupling = (random.integers(-4, 5, size) for size in (2, 3, 3, 3))

    model = parbb.Model()
    follower = model.follower()
    x = model.variables("x", 2, upper=2, kind="integer")
    y = follower.variables("y", 3, *zip(*bounds, strict=True))
    for row, low, high in zip(A @ x + B @ y, lower, upper, strict=True):
        scale = 10.0 ** random.choice([-3, 0, 3])
        row, low, high = row * scale, low * scale, high * scale
        follower.add(row == low if low == high else row >= low if low > -INF else row <= high)
    payment = (P @ x) @ y
    (follower.minimize if sense > 0 else follower.maximize)(sense * unit * (f @ y + payment))
    model.add(coupling @ y <= 5)
    model.minimize(c @ x + d @ y - 2 * payment)

    def outcome(choice):
        rows = list(zip(B, lower - A @ choice, upper - A @ choice, strict=True))
        cost = f + P @ choice
        reply = least(cost, rows, bounds)
        if abs(reply) == INF:
            return INF
        rows += [(cost, -INF, reply + 1e-9), (coupling, -INF, 5)]
        return c @ choice + least(d - 2 * P @ choice, rows, bounds)

    result = model.solve(workers=1)
    assert_agrees(result, min(map(outcome, product(range(3), repeat=2))))
    return result.status


def test_a_bilevel_model_agrees_with_asking_the_follower():
    assert {check_bilevel(seed) for seed in range(40)} >= {"optimal", "infeasible"}


def test_two_followers_reply_to_each_other():
    model = parbb.Model()
    first, second = model.follower(), model.follower()
    x, y, z = model.variable("x", upper=6), first.variable("y"), second.variable("z")
    first.add(2 * y + z <= x)
    first.maximize(y)
    second.add(y + 2 * z <= x)
    second.maximize(z)
    model.maximize(x - y)
    assert model.solve().values == pytest.approx({"x": 6, "y": 2, "z": 2})


def test_a_long_sos1_allows_each_member_alone():
    for chosen in combinations(range(7), 2):
        model = parbb.Model()
        x = model.variables("x", 7, -1, 1)
        model.sos1(x)
        model.maximize(2 * x[chosen[0]] - 3 * x[chosen[1]])
        assert model.solve().objective == pytest.approx(3)
