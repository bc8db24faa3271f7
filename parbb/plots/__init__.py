"""Pictures of results. They need matplotlib, which the `plot` extra installs."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from parbb.plots.saving import picture_format, require_matplotlib, save

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(
    result: Any,
    path: str | os.PathLike[str] | None = None,
    *,
    panels: str | Sequence[str] | None = None,
) -> "Figure":
    """Draw the result of any search, and save it if `path` names a .png, .svg or .pdf.

    Args:
        panels: Any of "payoffs" and "strategies" for a game, "values" for an LCP, "progress"
            (bound and incumbent, or solutions, over time) and "workers". By default, those that
            have much to show.
    """
    require_matplotlib()
    if path is not None:
        picture_format(Path(path))
    from parbb.plots.figure import draw

    figure = draw(result, [panels] if isinstance(panels, str) else panels)
    if path is not None:
        save(figure, Path(path))
    return figure
