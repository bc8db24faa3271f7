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
from parbb.plots.pieces import ValuePanels
from parbb.plots.saving import render

PANELS = ("payoffs", "strategies", "values", "progress", "workers")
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
    is_search = hasattr(search, "history") and hasattr(search, "nodes")
    is_local = isinstance(getattr(result, "values", None), dict) and hasattr(result, "residual")
    if not (is_search or is_local):
        raise InputError(f"plot takes the result of a search, not a {type(result).__name__}.")
    if hasattr(result, "tree") and names is None:
        with rc_context(_STYLE):
            figure = Picture(layout="constrained")
            trees.draw_tree(figure, result)
        return figure
    game = games.GamePanels(Scene(result)) if hasattr(result, "game") else None
    values = ValuePanels(result) if is_local or hasattr(result, "lcp") else None
    offered: dict[str, list[Callable[[Axes], None]]] = {
        "payoffs": [game.draw_payoffs] if game else [],
        "strategies": [partial(game.draw_mixes, p) for p in game.scene.mixes] if game else [],
        "values": values.panels() if values else [],
        "progress": [partial(runs.draw_progress, search.history)] if is_search else [],
        "workers": [partial(runs.draw_workers, search.history)] if is_search else [],
    }
    if names is None:
        is_brief = (game or values) and search.seconds < _SECONDS_WORTH_DRAWING
        names = [name for name in PANELS[: -2 if is_brief else None] if offered[name]]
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
        figure.suptitle(values.title if values else _title(result, game), wrap=True)
    return figure


def _title(result: Any, game: games.GamePanels | None) -> str:
    about = game.title if game else counted(getattr(result, "search", result).nodes, "node")
    if not result.complete:
        stop = f"partial: {result.status.replace('_', ' ')}"
        about += f" ({'there may be others' if getattr(result, 'answered', False) else stop})"
    elif game is None:
        about += f" ({result.status})"
    return about
