"""The bilevel pricing example, against trying every whole toll."""

import runpy
from itertools import product
from pathlib import Path

EXAMPLE = Path(__file__).parents[2] / "examples" / "toll_pricing.py"


def test_no_tolls_earn_more(capsys):
    example = runpy.run_path(str(EXAMPLE), run_name="__main__")
    costs, roads = example["COSTS"], example["TOLL_ROADS"]

    def routes(start, end):
        onward = [road for road in costs if road[0] == start]
        return [[]] if start == end else [[r, *rest] for r in onward for rest in routes(r[1], end)]

    choices = [(count, routes(*trip)) for trip, count in example["DRIVERS"].items()]

    def revenue(amounts):
        toll, total = dict(zip(roads, amounts, strict=True)), 0
        for count, options in choices:
            paid = [sum(toll.get(road, 0) for road in route) for route in options]
            spent = [sum(map(costs.get, route)) for route in options]
            total += count * max(zip(paid, spent, strict=True), key=lambda p: (-sum(p), p[0]))[0]
        return total

    best = max(map(revenue, product(range(17), repeat=3)))
    assert capsys.readouterr().out.startswith(f"optimal: revenue {best}\n")
    assert revenue(round(t, 6) for t in example["result"][example["toll"]].values()) == best
