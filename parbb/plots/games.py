"""The panels of a game: its equilibria in payoff space, and each player's mixes."""

import math
from functools import partial
from itertools import chain

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Polygon
from matplotlib.ticker import FuncFormatter, MaxNLocator

from parbb.formats.writing import printable
from parbb.plots.game_scene import Scene

COLOURS = ("C0", "C1", "C2", "C3", "C4", "C5", "C6", "C8", "C9")
_MOST_NUMBERED = 20
_MOST_OUTCOMES = 400
_MOST_THICK_SHAPES = 150
_CORNERS = {
    2: np.array([[0, 0.4], [1, 0.4]]),
    3: np.array([[0.5, math.sqrt(3) / 2], [0, 0], [1, 0]]),
}


class GamePanels:
    """Draws a scene, with a colour for each of the largest components."""

    def __init__(self, scene: Scene) -> None:
        self.scene, self._game = scene, scene.game
        sizes = np.bincount(scene.component_of, minlength=1)
        ranked = (np.argsort(-sizes[1:], kind="stable") + 1).tolist()
        if len(ranked) > len(COLOURS):
            spread = {int(scene.component_of[shape.member]) for shape in scene.shapes}
            ranked = [k for k in ranked if sizes[k] > 1 or k in spread][: len(COLOURS)]
        self._coloured = dict(zip(sorted(ranked), COLOURS, strict=False))
        name = label_of(self._game.title, 45) or "{}x{} game".format(*self._game.shape)
        self.title = f"{name}: {scene.found}"

    def draw_payoffs(self, axes: Axes) -> None:
        """The equilibria over the payoffs of the pure outcomes."""
        game, scene = self._game, self.scene
        if math.prod(game.shape) <= _MOST_OUTCOMES:
            cells = zip(chain(*game.A), chain(*game.B), strict=True)
            outcomes = np.array([(scene.scaled(a, 0), scene.scaled(b, 1)) for a, b in cells])
            axes.add_patch(Polygon(_hull(outcomes), facecolor="0.95", edgecolor="0.85", zorder=0))
            axes.plot(*outcomes.T, "x", color="0.6", ms=4, mew=0.8, label="Pure outcomes")
        for shape in scene.shapes:
            self._shade(axes, shape.payoffs, shape.member)
            axes.update_datalim(shape.payoffs)
        self._scatter(axes, scene.payoffs, explained=True)
        labels = [
            f"Payoff to {label_of(player)}" + (f" (in units of 1e{power})" if power else "")
            for player, power in zip(game.players, scene.exponents, strict=True)
        ]
        axes.set(title="Payoffs", xlabel=labels[0], ylabel=labels[1])
        axes.margins(0.1)
        axes.locator_params(axis="x", nbins=4)
        axes.ticklabel_format(scilimits=(-4, 8), useOffset=False)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=3)

    def draw_mixes(self, player: int, axes: Axes) -> None:
        """On a simplex if that fits the page, or else in rows."""
        names = (self._game.row_names, self._game.column_names)[player]
        (self._draw_simplex if len(names) in _CORNERS else self._draw_rows)(player, names, axes)
        axes.set_title(f"Strategies of {label_of(self._game.players[player])}")

    def _draw_simplex(self, player: int, names: tuple[str, ...], axes: Axes) -> None:
        corners = _CORNERS[len(names)]
        axes.add_patch(Polygon(corners, facecolor="0.97", edgecolor="0.5", zorder=0))
        for name, corner in zip(names, corners, strict=True):
            rise = 22 if corner[0] == 0.5 else -20
            axes.annotate(
                label_of(name), corner, (0, rise), textcoords="offset points", ha="center"
            )
        for shape in self.scene.shapes:
            self._shade(axes, shape.mixes[player] @ corners, shape.member)
        self._scatter(axes, self.scene.mixes[player] @ corners, explained=False)
        axes.set(xlim=(-0.2, 1.2), ylim=(-0.15, 1.08), aspect="equal", anchor="N")
        axes.set_axis_off()

    def _draw_rows(self, player: int, names: tuple[str, ...], axes: Axes) -> None:
        """Every strategy that is played is shaded, and the likelier ones more."""
        mixes = self.scene.mixes[player]
        cells = np.empty((*mixes.shape, 4))
        cells[..., :3] = np.array([to_rgb(self._colour(at)) for at in range(len(mixes))])[:, None]
        cells[..., 3] = (mixes > 0) * (0.25 + 0.75 * mixes / mixes.max(axis=1, keepdims=True))
        extent = (-0.5, len(names) - 0.5, len(mixes) + 0.5, 0.5)
        axes.imshow(cells, aspect="auto", extent=extent, interpolation="nearest")
        axes.hlines(np.arange(1, len(mixes)) + 0.5, *extent[:2], color="white", linewidth=2)
        labels = [label_of(name, 12) for name in names]
        axes.xaxis.set_major_locator(MaxNLocator(12, integer=True))
        axes.xaxis.set_major_formatter(
            FuncFormatter(lambda at, _: labels[int(at)] if 0 <= at < len(labels) else "")
        )
        axes.tick_params(axis="x", labelrotation=90 * (max(map(len, labels)) > 3))
        axes.yaxis.set_major_locator(MaxNLocator(15, integer=True, min_n_ticks=1))
        shade = "likelier, at one point of the set" if self.scene.has_sets else "likelier"
        axes.set_xlabel(f"Shaded: played. Darker: {shade}", size=8)
        axes.set_ylabel("Set" if self.scene.has_sets else "Equilibrium")

    def _colour(self, at: int) -> str:
        return self._coloured.get(int(self.scene.component_of[at]), "0.4")

    def _shade(self, axes: Axes, points: np.ndarray, member: int) -> None:
        colour, outline = self._colour(member), _hull(points)
        if len(outline) > 1:
            width = 3 if self.scene.count <= _MOST_THICK_SHAPES else 0.7
            shape = Polygon(outline, facecolor=(colour, 0.2), edgecolor=(colour, 0.7))
            shape.set(linewidth=width, joinstyle="round")
            axes.add_artist(shape)

    def _scatter(self, axes: Axes, points: np.ndarray, *, explained: bool) -> None:
        scene, distinct = self.scene, len(np.unique(points[:100_000], axis=0))
        size = 45 if distinct <= 100 else 14 if distinct <= 2000 else 4
        dots = partial(axes.scatter, s=size, linewidths=0, zorder=3, rasterized=scene.count > 2000)
        rest = ~np.isin(scene.component_of, list(self._coloured))
        if self._coloured and rest.any():
            dots(*points[rest].T, color="0.4", label="Other components")
        elif rest.any():
            # Too many components to tell apart, and all are points: colour shows their mixing.
            drawn = dots(*points.T, c=scene.supports, cmap="viridis")
            if explained:
                ticks = MaxNLocator(integer=True)
                axes.figure.colorbar(drawn, label="Strategies in the larger mix", ticks=ticks)
        for number, colour in self._coloured.items():
            dots(*points[scene.component_of == number].T, color=colour, label=f"Component {number}")
        if 1 < scene.count <= _MOST_NUMBERED:
            _number(axes, points)


def _number(axes: Axes, points: np.ndarray) -> None:
    """Give each point its number in the table. Those that coincide share a label."""
    span = np.ptp(points, axis=0)
    span[span == 0] = 1
    groups: list[list[int]] = []
    for at, point in enumerate(points):
        near = (each for each in groups if (abs(points[each[0]] - point) < 0.04 * span).all())
        if group := next(near, None):
            group.append(at)
        else:
            groups.append([at])
    for members in groups:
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


def label_of(text: str, longest: int = 24) -> str:
    text = printable(" ".join(text.split()))
    return text if len(text) <= longest else text[: longest - 3] + "..."
