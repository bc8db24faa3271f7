"""Sparse, structured models with complementarity pairs, as CPLEX .lp files with SOS1 sets.

    python -m benchmarks.structured.models FAMILY SIZE SEED > model.lp

Every model has an optimum. All are linear apart from their pairs, except `inverse_qp`.
"""

import argparse

import numpy as np

INF = float("inf")


class Builder:
    """A model in the making. A linear expression is a dict from variable name to coefficient."""

    def __init__(self):
        self.bounds, self.rows, self.pairs = {}, [], []
        self.sense, self.objective, self.squares = "Maximize", {}, {}

    def var(self, name, lower=0.0, upper=INF):
        self.bounds[name] = (lower, upper)
        return name

    def row(self, terms, sense, rhs):
        self.rows.append((terms, sense, rhs))

    def follower(self, costs, rows):
        """Add the KKT conditions of an LP that minimises, and return its multipliers.

        `costs` gives each variable (nonnegative or free) a number, and optionally a price:
        (number, leader's variable or None). `rows` maps names to (terms, "=" or ">=", rhs).
        """
        columns = {x: {price: -1} if price else {} for x, (_, price) in costs.items()}
        for name, (terms, sense, rhs) in rows.items():
            dual = self.var(f"dual_{name}", -INF if sense == "=" else 0)
            for x, a in terms.items():
                columns[x][dual] = a
            if sense == ">=":
                terms = terms | {self.var(f"slack_{name}"): -1}
                self.pairs.append((dual, f"slack_{name}"))
            self.row(terms, "=", rhs)
        for x, terms in columns.items():
            if self.bounds[x][0] == 0:
                terms[self.var(f"reduced_{x}")] = 1
                self.pairs.append((x, f"reduced_{x}"))
            self.row(terms, "=", costs[x][0])
        return {name: f"dual_{name}" for name in rows}

    def text(self):
        def written(terms, power=""):
            parts = [f"{a:+.15g} {x}{power}" for x, a in terms.items() if a]
            return "\n  ".join(" ".join(parts[k : k + 8]) for k in range(0, len(parts), 8))

        doubled = {x: 2 * a for x, a in self.squares.items()}
        squares = f" + [ {written(doubled, ' ^2')} ] / 2" if doubled else ""
        lines = [self.sense, f" obj: {written(self.objective)}{squares}", "Subject To"]
        lines += [f" r{i}: {written(t)} {s} {b:.15g}" for i, (t, s, b) in enumerate(self.rows)]
        lines.append("Bounds")
        for x, (lower, upper) in self.bounds.items():
            if (lower, upper) != (0, INF):
                lines.append(f" {lower:.15g} <= {x} <= {upper:+.15g}")
        lines.append("SOS")
        lines += [f" s{k}: S1:: {u}:1 {v}:2" for k, (u, v) in enumerate(self.pairs)]
        return "\n".join([*lines, "End", ""])


def bidding(m, hours, rng, buses=6):
    """The owner of unit 0 picks hourly offers. The market clears a DC network with ramp limits."""
    lines = [(b, (b + 1) % buses) for b in range(buses)] + [(0, buses // 2)]
    susceptance, limit = rng.integers(5, 15, len(lines)), rng.integers(40, 90, len(lines))
    cost, size = np.sort(rng.integers(10, 70, buses)), rng.integers(60, 120, buses)
    size[0], base = 200, rng.integers(40, 80, buses)
    costs, rows, own = {}, {}, set()
    for t in range(hours):
        demand = np.round(base * (1 + 0.3 * np.sin(t * np.pi / 12)) * rng.uniform(0.9, 1.1, buses))
        angle = [m.var(f"angle{b}_{t}", -INF) for b in range(1, buses)]
        costs |= dict.fromkeys(angle, (0, None))
        for b in range(buses):  # one unit at each bus, and load may be shed at 200
            out, shed = m.var(f"out{b}_{t}"), m.var(f"shed{b}_{t}")
            costs[out] = (cost[b], None) if b else (0, m.var(f"offer{t}", 0, 150))
            costs[shed] = (200, None)
            m.objective[out], m.objective[shed] = -cost[b], -200
            rows[f"bus{b}_{t}"] = ({out: 1, shed: 1}, "=", demand[b])
            unit = {f"size{b}_{t}": ({out: -1}, ">=", -size[b])}
            for name, s in (("rise", -1), ("fall", 1)) if t else ():
                unit[f"{name}{b}_{t}"] = ({out: s, f"out{b}_{t - 1}": -s}, ">=", -(size[b] // 4))
            rows |= unit
            own |= set() if b else set(unit)
        for k, ends in enumerate(lines):
            flow = {
                angle[b - 1]: s * susceptance[k] for b, s in zip(ends, (1, -1), strict=False) if b
            }
            for b, s, name in zip(ends, (-1, 1), ("ahead", "back"), strict=False):
                rows[f"{name}{k}_{t}"] = ({x: s * a for x, a in flow.items()}, ">=", -limit[k])
                balance = rows[f"bus{b}_{t}"][0]
                balance |= {x: balance.get(x, 0) + s * a for x, a in flow.items()}
    # By strong duality, price times output is the others' dual objective less their costs.
    duals = m.follower(costs, rows)
    m.objective |= {duals[name]: rows[name][2] for name in rows if name not in own}


def tolls(m, commodities, rng, side=4):
    """Set tolls on a quarter of a grid's arcs. Each commodity takes a cheapest path."""
    nodes = side * side
    arcs = [(i, i + 1) for i in range(nodes) if (i + 1) % side]
    arcs += [(i, i + side) for i in range(nodes - side)]
    arcs += [(j, i) for i, j in arcs]
    length = rng.integers(4, 20, len(arcs))
    toll = {a: m.var(f"toll{a}") for a in rng.permutation(len(arcs))[: len(arcs) // 4]}
    length[list(toll)] //= 3
    for k in range(commodities):
        (origin, goal), demand = rng.permutation(nodes)[:2], rng.integers(1, 20)
        # A slow, free detour keeps the revenue finite.
        costs = {m.var(f"detour{k}"): (20 * side, None)}
        balance = [{} for _ in range(nodes)]
        balance[goal][f"detour{k}"] = 1
        for a, (i, j) in enumerate(arcs):
            flow = m.var(f"flow{k}_{a}")
            costs[flow], balance[i][flow], balance[j][flow] = (length[a], toll.get(a)), -1, 1
        rows = {f"node{k}_{i}": (balance[i], "=", int(i == goal)) for i in range(nodes)}
        del rows[f"node{k}_{origin}"]
        # By strong duality, the tolls paid are the path's price less its length.
        m.objective[m.follower(costs, rows)[f"node{k}_{goal}"]] = demand
        m.objective |= {x: -demand * cost for x, (cost, _) in costs.items()}


def relu(m, width, rng, inputs=8, layers=2):
    """Maximise a random network's output over a box. Neurons have interval bounds."""
    layer = [m.var(f"in{i}", -1, 1) for i in range(inputs)]
    for depth in range(layers):
        weights = np.round(rng.normal(0, (2 / len(layer)) ** 0.5, (width, len(layer))), 3)
        ends = weights[:, :, None] * np.array([m.bounds[x] for x in layer])
        for j, bias in enumerate(np.round(rng.normal(0, 0.1, width), 3)):
            on = m.var(f"on{depth}_{j}", 0, max(0, ends[j].max(1).sum() + bias))
            off = m.var(f"off{depth}_{j}", 0, max(0, -ends[j].min(1).sum() - bias))
            m.row({on: 1, off: -1} | dict(zip(layer, -weights[j], strict=False)), "=", bias)
            m.pairs.append((on, off))
        layer = [f"on{depth}_{j}" for j in range(width)]
    m.objective = dict(zip(layer, np.round(rng.normal(0, 1, width), 3), strict=False))


def battery(m, hours, rng):
    """Trade with 10 MW and 40 MWh. At negative prices the LP would charge and discharge at once."""
    prices = 35 + 45 * np.cos(np.arange(hours) * np.pi / 12) + rng.normal(0, 15, hours)
    for t, price in enumerate(np.round(prices, 2)):
        buy, sell = m.var(f"charge{t}", 0, 10), m.var(f"discharge{t}", 0, 10)
        change = {m.var(f"level{t}", 0, 40): 1, buy: -0.9, sell: 1.1}
        m.row(change | ({f"level{t - 1}": -1} if t else {}), "=", 0 if t else 20)
        m.pairs.append((buy, sell))
        m.objective |= {buy: -price, sell: price}


def boxqp(m, n, rng, density=0.4):
    """Minimise x'Qx/2 + c'x on the unit box. At a KKT point that is (c'x - sum of `high`)/2."""
    half = np.triu(rng.integers(-50, 51, (n, n)) * (rng.random((n, n)) < density))
    q, c = half + np.triu(half, 1).T, rng.integers(-50, 51, n)
    x = [m.var(f"x{i}", 0, 1) for i in range(n)]
    m.sense = "Minimize"
    for i in range(n):  # the range of the gradient bounds the multipliers
        low = m.var(f"low{i}", 0, max(0, c[i] + q[i].clip(min=0).sum()))
        high = m.var(f"high{i}", 0, max(0, -c[i] - q[i].clip(max=0).sum()))
        m.row(dict(zip(x, q[i], strict=False)) | {low: -1, high: 1}, "=", -c[i])
        m.row({x[i]: 1, m.var(f"room{i}"): 1}, "=", 1)
        m.pairs += [(x[i], low), (f"room{i}", high)]
        m.objective |= {x[i]: c[i] / 2, high: -0.5}


def inverse_qp(m, pairs, rng):
    """Move an observed x, b and c least, so that x minimises x'Qx/2 + c'x subject to Ax >= b."""
    n = max(2, pairs // 2)
    root, a = (rng.integers(-3, 4, (k, n)) * (rng.random((k, n)) < 5 / n) for k in (n, pairs))
    q, x, active = root.T @ root + np.eye(n), rng.normal(0, 1, n), rng.random(pairs) < 0.4
    b = a @ x - ~active * rng.uniform(0, 2, pairs)
    c = a.T @ (active * rng.uniform(0, 2, pairs)) - q @ x
    x, b, c = (np.round(true + rng.normal(0, 1, true.size), 2) for true in (x, b, c))
    dx, db, dc = (
        [m.var(f"d{name}{i}", -INF) for i in range(k)]
        for name, k in zip("xbc", (n, pairs, n), strict=False)
    )
    duals = [m.var(f"dual{i}") for i in range(pairs)]
    for j in range(n):
        m.row(
            dict(zip(dx + duals, [*q[j], *-a[:, j]], strict=False)) | {dc[j]: 1},
            "=",
            -c[j] - q[j] @ x,
        )
    for i in range(pairs):
        m.row(
            dict(zip(dx, a[i], strict=False)) | {db[i]: -1, m.var(f"slack{i}"): -1},
            "=",
            b[i] - a[i] @ x,
        )
        m.pairs.append((duals[i], f"slack{i}"))
    m.sense, m.squares = "Minimize", dict.fromkeys(dx + db + dc, 1)


FAMILIES = {f.__name__: f for f in (bidding, tolls, relu, battery, boxqp, inverse_qp)}


def build(family: str, size: int, seed: int) -> Builder:
    builder = Builder()
    FAMILIES[family](builder, size, np.random.default_rng(seed))
    return builder


def model(family: str, size: int, seed: int) -> str:
    """The text of an .lp file."""
    return build(family, size, seed).text()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("family", choices=FAMILIES)
    parser.add_argument("size", type=int)
    parser.add_argument("seed", type=int)
    print(model(**vars(parser.parse_args())), end="")
