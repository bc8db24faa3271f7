"""Which panels a result gets, and how they are laid out."""

import io
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from parbb.errors import InputError
from parbb.formats.writing import counted
from parbb.plots import games, runs, trees
from parbb.plots.game_scene import Scene
from parbb.plots.saving import render

PANELS = ("payoffs", "strategies", "progress", "workers")
_SECONDS_WORTH_DRAWING = 1.0
_STYLE: Any = {
    "text.parse_math": False,  # a strategy may be called "$5 or $10"
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 11,
    "legend.fontsize": 8,
    "legend.frameon": False,
}


class Picture(Figure):
    """A figure that shows itself in a notebook, and that pyplot keeps no hold on."""

    def _repr_png_(self) -> bytes:
        file = io.BytesIO()
        render(self, file, "png", dpi=90)
        return file.getvalue()


def draw(result: Any, names: Sequence[str] | None) -> Figure:
    """The named panels, or the default ones."""
    search = getattr(result, "search", result)
    if not hasattr(search, "history") or not hasattr(search, "nodes"):
        raise InputError(f"plot takes the result of a search, not a {type(result).__name__}.")
    if hasattr(result, "tree") and names is None:
        with rc_context(_STYLE):
            figure = Picture(layout="constrained")
            trees.draw_tree(figure, result)
        return figure
    game = games.GamePanels(Scene(result)) if hasattr(result, "game") else None
    offered: dict[str, list[Callable[[Axes], None]]] = {
        "payoffs": [game.draw_payoffs] if game else [],
        "strategies": [partial(game.draw_mixes, p) for p in game.scene.mixes] if game else [],
        "progress": [partial(runs.draw_progress, search.history)],
        "workers": [partial(runs.draw_workers, search.history)],
    }
    if names is None:
        is_brief = game is not None and search.seconds < _SECONDS_WORTH_DRAWING
        names = [name for name in PANELS[: 2 if is_brief else 4] if offered[name]]
    for name in names or [""]:
        if not offered.get(name):
            choices = ", ".join(name for name in PANELS if offered[name])
            raise InputError(f"This result has no panel {name!r}. It has {choices}.")
    panels = [panel for name in names for panel in offered[name]]
    rows = math.ceil(len(panels) / 3)
    columns = math.ceil(len(panels) / rows)
    with rc_context(_STYLE):
        figure = Picture((max(6.4, 4.6 * columns), 4.4 * rows), layout="constrained")
        figure.get_layout_engine().set(wspace=0.08)  # type: ignore[call-arg, union-attr]
        for position, panel in enumerate(panels, 1):
            panel(figure.add_subplot(rows, columns, position))
        about = game.title if game else counted(search.nodes, "node")
        if not result.complete:
            stop = f"partial: {result.status.replace('_', ' ')}"
            about += f" ({'there may be others' if getattr(result, 'answered', False) else stop})"
        elif game is None:
            about += f" ({result.status})"
        figure.suptitle(about, wrap=True)
    return figure
