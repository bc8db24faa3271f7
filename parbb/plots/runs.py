"""A search over time: how it closed in, and how busy it kept its workers."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from parbb.search.result import Progress

_MOST_BARS = 50
_LARGEST_POWER = 250


def draw_progress(history: Sequence[Progress], axes: Axes) -> None:
    """Bound and incumbent or, where there are none, solutions and the closed share of the tree."""
    seconds = [moment.seconds for moment in history]
    if any(moment.objective is not None or moment.bound is not None for moment in history):
        power = power_of_ten([v for m in history for v in (m.objective, m.bound) if v])
        best = [scaled(moment.objective, power) for moment in history]
        bound = [scaled(moment.bound, power) for moment in history]
        axes.fill_between(seconds, best, bound, step="post", color="0.92", label="Gap")
        for values, name in ((best, "Incumbent"), (bound, "Bound")):
            axes.step(seconds, values, where="post", marker="o", markevery=[-1], label=name)
        axes.set(
            title="Bound and incumbent", ylabel=f"Objective / 1e{power}" if power else "Objective"
        )
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=3)
    else:
        axes.plot([0, *seconds], [0, *(moment.solutions for moment in history)], color="C0")
        axes.set(title="Progress", ylim=(0, None))
        axes.set_ylabel("Solutions", color="C0")
        axes.yaxis.set_major_locator(MaxNLocator("auto", integer=True))
        share = axes.twinx()
        share.plot([0, *seconds], [0, *(moment.fraction for moment in history)], "--", color="C1")
        share.set_ylabel("Share of the tree closed", color="C1")
        share.set_ylim(0, 1.05)
        share.spines["right"].set_visible(True)
        share.yaxis.set_major_formatter(PercentFormatter(1))
    _time_axis(axes)


def draw_workers(history: Sequence[Progress], axes: Axes) -> None:
    """The workers that had joined, and how many of them were searching."""
    edges = np.array([0, *(moment.seconds for moment in history)])
    present = np.array([moment.workers for moment in history])
    busy = present * [moment.busy for moment in history]
    # Work is counted when a lease ends, so single moments are ragged and bars average them.
    worked = np.cumsum([0, *(busy * np.diff(edges))])
    bars = np.linspace(0, max(edges[-1], 1e-9), min(_MOST_BARS, len(history)) + 1)
    averages = np.diff(np.interp(bars, edges, worked)) / np.diff(bars)
    axes.stairs(averages, bars, fill=True, color="C2", alpha=0.6, label="Searching")
    axes.stairs(present, edges, baseline=None, color="0.2", label="Present")
    offered = present @ np.diff(edges)
    axes.set_title(f"Worker use: {worked[-1] / offered:.0%}" if offered else "Worker use")
    axes.set(ylabel="Workers", ylim=(0, 1.25 * max([1, *present])))
    axes.yaxis.set_major_locator(MaxNLocator("auto", integer=True))
    axes.legend(loc="upper right", ncols=2)
    _time_axis(axes)


def power_of_ten(values: list[Any]) -> int:
    """The unit in which an axis can show these numbers. It is 1 for all but the most extreme."""
    largest = max(map(abs, values), default=1)
    top, bottom = (
        largest if isinstance(largest, int | Fraction) else float(largest)
    ).as_integer_ratio()
    power = round(math.log10(top) - math.log10(bottom))
    return power if abs(power) > _LARGEST_POWER else 0


def scaled(value: float | None, power: int) -> float:
    if value is None:
        return math.nan
    return float(Fraction(value) / Fraction(10) ** power if power else value)


def _time_axis(axes: Axes) -> None:
    axes.set(xlabel="Seconds", xlim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(5))
