"""The values of a complementarity problem's variables, in each piece or at one local solution."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.ticker import MaxNLocator

from parbb import halting
from parbb.numbers import short_text
from parbb.plots.games import COLOURS, label_of
from parbb.plots.runs import power_of_ten, scaled

_MOST_DRAWN = 500
_MOST_NAMED, _MOST_WRITTEN, _MOST_DOTTED = 40, 36, 200
_SECONDS_FOR_RANGES = 2.0


class ValuePanels:
    """A dot for each variable at one point of each piece, on a bar for its range there."""

    def __init__(self, result: Any) -> None:
        self._ranges: dict[int, Any] = {}
        self._notes: list[str] = []
        self._points: list[Sequence[Any]]
        if hasattr(result, "lcp"):
            self.title, self._names = result.summary(), result.lcp.names
            self._read(result.pieces)
        else:
            self.title = "One local solution" if result.complete else "No solution: the best point"
            self._names, self._points = list(result.values), [list(result.values.values())]
        ends = (end for ranges in self._ranges.values() for pair in ranges for end in pair)
        numbers = [x for point in (*self._points, ends) for x in point if x and abs(x) < math.inf]
        self._power = power_of_ten(numbers)
        self._values = self._floats(self._points).reshape(-1, len(self._names))
        self._unit = f"Value / 1e{self._power}" if self._power else "Value"

    def panels(self) -> list[Callable[[Axes], None]]:
        """Pieces that are too many for a colour each get a row each, too."""
        is_few = len(self._points) <= len(COLOURS)
        return [self._draw_dots] if is_few else [self._draw_dots, self._draw_rows]

    def _read(self, pieces: list[Any]) -> None:
        self._step = max(1, math.ceil(len(pieces) / _MOST_DRAWN))
        drawn, found = pieces[:: self._step], dict[int, Any]()
        self._points = [piece.point for piece in drawn]
        wide = [(at, piece) for at, piece in enumerate(drawn) if piece.dimension]
        is_done = halting.within(
            _SECONDS_FOR_RANGES, lambda: found.update((at, piece.ranges) for at, piece in wide)
        )
        self._ranges = dict(found)
        if self._step > 1:
            self._notes.append(f"one piece in {self._step:,}")
        if wide:
            self._notes.append("bars are ranges" + ", and some are left out" * (not is_done))

    def _floats(self, rows: Any) -> np.ndarray:
        return np.array([[scaled(x, self._power) for x in row] for row in rows])

    def _draw_dots(self, axes: Axes) -> None:
        count, order = self._values.shape
        is_few, is_long = count <= len(COLOURS), order > _MOST_DOTTED
        ends = {at: self._floats(ranges).T for at, ranges in self._ranges.items()}
        bottom, top = _limits(np.concatenate([self._values, *ends.values()]))
        size = 6 if order * count <= 2 * _MOST_NAMED else 3
        for at, values in enumerate(self._values):
            places = np.arange(1, order + 1) + 0.7 * ((at + 0.5) / count - 0.5) * (not is_long)
            colour = COLOURS[at if is_few else 0]
            style: Any = {"color": colour, "ms": size, "mew": 0, "rasterized": not is_few}
            line = "-" if is_long and not ends else "o"
            axes.plot(places, values, line, lw=0.8, label=f"Piece {at + 1}", zorder=3, **style)
            if at in ends:
                low, high = (
                    np.nan_to_num(ends[at][0], nan=bottom),
                    np.nan_to_num(ends[at][1], nan=top),
                )
                pale = 0.65 + 0.35 * np.array(to_rgb(colour))  # many clear bars would hide dots
                axes.vlines(places, low, high, tuple(pale), lw=size * 0.6)
                for own, edge, arrow in zip(ends[at], (bottom, top), "v^", strict=True):
                    endless = places[np.isnan(own)]
                    axes.plot(endless, [edge] * len(endless), arrow, clip_on=False, **style)
            if order * count <= _MOST_WRITTEN:
                for place, value, x in zip(places, values, self._points[at], strict=True):
                    text = f"{x:.4g}" if isinstance(x, float) else short_text(x)
                    offset: Any = {"xytext": (0, 5), "textcoords": "offset points"}
                    axes.annotate(text, (place, value), ha="center", size=8, **offset)
        axes.set(ylabel=self._unit, ylim=(bottom, top))
        axes.set_title("Values" + f" ({'; '.join(self._notes)})" * bool(self._notes), pad=10)
        axes.grid(axis="y", color="0.92")
        self._name_variables(axes)
        if is_few and count > 1:
            borders = np.arange(1.5, order if order <= _MOST_NAMED else 0)
            axes.vlines(borders, bottom, top, "0.85", lw=0.8)
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1))

    def _draw_rows(self, axes: Axes) -> None:
        count, order = self._values.shape
        edges = (0.5, order + 0.5, count * self._step + 0.5, 0.5)
        image = axes.imshow(self._values, aspect="auto", interpolation="nearest", extent=edges)
        axes.figure.colorbar(image, label=self._unit)
        axes.set(title="One point of each piece", ylabel="Piece")
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
        self._name_variables(axes)

    def _name_variables(self, axes: Axes) -> None:
        order = len(self._names)
        axes.set_xlim(0.5, order + 0.5)
        if order > _MOST_NAMED:
            axes.set_xlabel("Variable")
            return
        names = [label_of(name, 16) for name in self._names]
        is_crowded = order * (1 + max(map(len, names))) > 50
        size = 9 if order <= _MOST_NAMED // 2 else 6
        axes.set_xticks(range(1, order + 1), names, rotation=90 * is_crowded, size=size)


def _limits(values: np.ndarray) -> tuple[float, float]:
    """Of the axis, with zero inside, and room for a range that has no end."""
    finite = values[np.isfinite(values)]
    low, high = finite.min(initial=0), finite.max(initial=0)
    margin = 0.1 * (high - low) or 1
    return low - margin, high + margin
