"""A game's equilibria, in payoff space and on each player's simplex.

Inside a maximal Nash subset each payoff depends on the other player's mix alone. So the subset
is a rectangle in payoff space, and the hull of its mixes on either simplex.
"""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import chain, product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator

from parbb.formats.equilibria.listing import Listing
from parbb.formats.writing import counted, printable
from parbb.games.results.equilibrium import Mix
from parbb.numbers import Exact

_COLOURS = ("C0", "C1", "C2", "C3", "C4", "C5", "C6", "C8", "C9")
_MOST_NUMBERED = 20
_MOST_OUTCOMES = 400
_MOST_FOR_SUBSETS = 150
"""The number of subsets can grow exponentially with that of the equilibria."""
_CORNERS = {
    2: np.array([[0, 0.4], [1, 0.4]]),
    3: np.array([[0.5, math.sqrt(3) / 2], [0, 0], [1, 0]]),
}


class Scene:
    """The equilibria as points, with a colour for each of the largest components."""

    def __init__(self, result: Any) -> None:
        listing = Listing(result)
        self._game = game = listing.game
        self._count = len(listing.equilibria)
        self.small_players = [player for player in (0, 1) if game.shape[player] in _CORNERS]
        self._exponents = [_exponent(matrix) for matrix in (game.A, game.B)]
        self._read_points(listing)
        components = list(map(list, listing.components()))
        ranked = sorted(range(len(components)), key=lambda k: -len(components[k]))
        if len(components) > len(_COLOURS):
            ranked = [k for k in ranked[: len(_COLOURS)] if len(components[k]) > 1]
        self._coloured = {k + 1: _COLOURS[rank] for rank, k in enumerate(sorted(ranked))}
        self._component_of = listing.component_of(range(self._count))
        self._convex_sets = self._find_convex_sets(listing)
        found = counted(self._count, "extreme equilibrium", "extreme equilibria")
        found += f" in {counted(len(components), 'component')}"
        name = _label(game.title, 45) or "{}x{} game".format(*game.shape)
        self.title = f"{name}: {'the best equilibrium' if listing.is_best else found}"

    def draw_payoffs(self, axes: Axes) -> None:
        """The equilibria over the payoffs of the pure outcomes."""
        game = self._game
        if math.prod(game.shape) <= _MOST_OUTCOMES:
            cells = zip(chain(*game.A), chain(*game.B), strict=True)
            outcomes = np.array([(self._scaled(a, 0), self._scaled(b, 1)) for a, b in cells])
            axes.add_patch(Polygon(_hull(outcomes), facecolor="0.95", edgecolor="0.85", zorder=0))
            axes.plot(*outcomes.T, "x", color="0.6", ms=4, mew=0.8, label="Pure outcomes")
        for members in self._convex_sets:
            points = self._payoffs[members]
            corners = product(*zip(points.min(axis=0), points.max(axis=0), strict=True))
            self._shade(axes, np.array(list(corners)), members)
        self._scatter(axes, self._payoffs, explained=True)
        labels = [
            f"Payoff to {_label(player)}" + (f" (in units of 1e{power})" if power else "")
            for player, power in zip(game.players, self._exponents, strict=True)
        ]
        axes.set(title="Payoffs", xlabel=labels[0], ylabel=labels[1])
        axes.margins(0.1)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=3)

    def draw_simplex(self, player: int, axes: Axes) -> None:
        """One player's mixes, between the corners that are the pure strategies."""
        names = (self._game.row_names, self._game.column_names)[player]
        corners = _CORNERS[len(names)]
        axes.add_patch(Polygon(corners, facecolor="0.97", edgecolor="0.5", zorder=0))
        for name, corner in zip(names, corners, strict=True):
            rise = 22 if corner[0] == 0.5 else -20
            axes.annotate(_label(name), corner, (0, rise), textcoords="offset points", ha="center")
        points = self._mixes[player] @ corners
        for members in self._convex_sets:
            self._shade(axes, points[members], members)
        self._scatter(axes, points, explained=False)
        axes.set_title(f"Strategies of {_label(self._game.players[player])}")
        axes.set(xlim=(-0.2, 1.2), ylim=(-0.15, 1.08), aspect="equal", anchor="N")
        axes.set_axis_off()

    def _read_points(self, listing: Listing) -> None:
        def render(mix: Mix) -> tuple[int, Exact, list[float] | None]:
            floats = mix.floats() if len(mix.weights) in _CORNERS else None
            return len(mix.support), mix.payoff, floats

        self._payoffs, self._supports = np.empty((self._count, 2)), np.empty(self._count, int)
        self._mixes = {p: np.empty((self._count, self._game.shape[p])) for p in self.small_players}
        for at, (row, column, _) in enumerate(listing.rendered(render)):
            self._payoffs[at] = self._scaled(column[1], 0), self._scaled(row[1], 1)
            self._supports[at] = max(row[0], column[0])
            for player, mixes in self._mixes.items():
                mixes[at] = (row, column)[player][2]

    def _find_convex_sets(self, listing: Listing) -> list[list[int]]:
        """The Nash subsets or, among many equilibria, the edges of them: those that share a mix."""
        if listing.component_count == self._count:
            return []
        if self._count <= _MOST_FOR_SUBSETS:
            return [subset for subset in listing.result.nash_subsets() if len(subset) > 1]
        sharing = defaultdict(list)
        for at, (x, y, _) in enumerate(listing.rendered(lambda mix: tuple(mix.floats()))):
            sharing["x", x].append(at)
            sharing["y", y].append(at)
        # Those that look alike in every panel are drawn once.
        looks = np.column_stack([self._payoffs, self._component_of, *self._mixes.values()])
        sets = {
            frozenset(map(bytes, looks[members])): members
            for members in sharing.values()
            if len(members) > 1
        }
        return [members for look, members in sets.items() if len(look) > 1]

    def _scaled(self, value: Exact, player: int) -> float:
        power = self._exponents[player]
        return float(value / Fraction(10) ** power if power else value)

    def _shade(self, axes: Axes, points: np.ndarray, members: list[int]) -> None:
        colour = self._coloured.get(int(self._component_of[members[0]]), "0.4")
        outline = _hull(points)
        if len(outline) > 1:
            style: Any = {"facecolor": (colour, 0.2), "edgecolor": (colour, 0.7)}
            width = 3 if self._count <= _MOST_FOR_SUBSETS else 0.7
            axes.add_artist(Polygon(outline, linewidth=width, joinstyle="round", **style))

    def _scatter(self, axes: Axes, points: np.ndarray, *, explained: bool) -> None:
        distinct = len(np.unique(points[:100_000], axis=0))
        size = 45 if distinct <= 100 else 14 if distinct <= 2000 else 4
        style: Any = {"s": size, "linewidths": 0, "zorder": 3, "rasterized": self._count > 2000}
        rest = ~np.isin(self._component_of, list(self._coloured))
        if self._coloured and rest.any():
            axes.scatter(*points[rest].T, color="0.4", label="Other components", **style)
        elif rest.any():
            # Too many components to tell apart, and all are points: colour shows their mixing.
            dots = axes.scatter(
                points[:, 0], points[:, 1], c=self._supports, cmap="viridis", **style
            )
            if explained:
                ticks = MaxNLocator(integer=True)
                axes.figure.colorbar(dots, label="Strategies in the larger mix", ticks=ticks)
        for number, colour in self._coloured.items():
            own = points[self._component_of == number]
            axes.scatter(*own.T, color=colour, label=f"Component {number}", **style)
        if 1 < self._count <= _MOST_NUMBERED:
            _number(axes, points)


def _number(axes: Axes, points: np.ndarray) -> None:
    """Give each point its number in the table. Those that coincide share a label."""
    span = np.ptp(points, axis=0)
    span[span == 0] = 1
    numbers = defaultdict(list)
    for at, cell in enumerate(np.rint((points - points.min(axis=0)) / span * 40)):
        numbers[tuple(cell)].append(at)
    for members in numbers.values():
        text = ", ".join(str(at + 1) for at in members[:5]) + ", ..." * (len(members) > 5)
        axes.annotate(f"#{text}", points[members[0]], (5, 5), textcoords="offset points", size=8)


def _hull(points: np.ndarray) -> np.ndarray:
    """The convex hull, by Andrew's monotone chain. Unlike Qhull's, it may be a segment."""
    ordered = sorted(set(map(tuple, points.tolist())))

    def half(sequence: list[tuple[float, float]]) -> list[tuple[float, float]]:
        kept: list[tuple[float, float]] = []
        for x, y in sequence:
            while len(kept) > 1:
                (ax, ay), (bx, by) = kept[-2:]
                if (bx - ax) * (y - ay) > (by - ay) * (x - ax):
                    break
                kept.pop()
            kept.append((x, y))
        return kept[:-1]

    return np.array(half(ordered) + half(ordered[::-1]) or ordered)


def _exponent(matrix: tuple[tuple[Exact, ...], ...]) -> int:
    """The power of ten to divide by, where the payoffs are beyond comfortable doubles."""
    largest = Fraction(max(max(max(row), -min(row)) for row in matrix) or 1)
    power = math.floor(math.log10(largest.numerator) - math.log10(largest.denominator))
    return power if abs(power) > 100 else 0


def _label(text: str, longest: int = 24) -> str:
    text = printable(" ".join(text.split()))
    return text if len(text) <= longest else text[: longest - 3] + "..."
