"""A search's progress on standard error: a live bar on a terminal, occasional lines in a log."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from parbb.formats.writing import counted
from parbb.numbers import nearest_float, rounded_text

if TYPE_CHECKING:
    from parbb.search.result import Progress

Describer = Callable[[Any], str]

# A quick run shows nothing, and so never loads rich.
_FIRST_BAR_SECONDS = 0.3
_FIRST_LINE_SECONDS = 5.0
_LONGEST_SILENCE_SECONDS = 60.0


class Chore(NamedTuple):
    """A moment of the work after a search, whose length is unknown."""

    seconds: float
    doing: str
    fraction: None = None


def describe(progress: "Progress | Chore") -> str:
    """The figures of a running search, on one line and the most telling first."""
    if isinstance(progress, Chore):
        return progress.doing
    if progress.objective is None and progress.bound is None:
        parts = [counted(progress.solutions, "solution")]
    else:
        gap = "-" if progress.gap is None else f"{nearest_float(progress.gap):.2%}"
        parts = [f"best {_figure(progress.objective)}", f"bound {_figure(progress.bound)}"]
        parts.append(f"gap {gap}")
    return ", ".join([*parts, counted(progress.nodes, "node"), f"{progress.open_nodes:,} open"])


def _figure(value: float | None) -> str:
    return "-" if value is None else rounded_text(value, 7)


def _clock_and_share(progress: "Progress") -> str:
    minutes, seconds = divmod(int(progress.seconds), 60)
    clock = f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    share = _share(progress)
    return clock if share is None else f"{clock} {share:6.1%}"


def _share(progress: Any) -> float | None:
    """None where it says nothing: the last thousandth of a tree's weight may hold most work."""
    is_stuck = getattr(progress, "open_nodes", 0) and progress.fraction >= 0.9995
    return None if is_stuck else progress.fraction


class _Lines:
    """Lines that thin out, so that a run of days leaves a log one can read."""

    def __init__(self, words: Describer) -> None:
        self._words = words
        self._due = _FIRST_LINE_SECONDS

    def show(self, progress: Any) -> None:
        if progress.seconds >= self._due:
            self._due = progress.seconds + min(progress.seconds, _LONGEST_SILENCE_SECONDS)
            with suppress(OSError):
                share = (
                    " of the tree"
                    if self._words is describe and _share(progress) is not None
                    else ""
                )
                line = f"{_clock_and_share(progress)}{share}, {self._words(progress)}"
                print(line, file=sys.stderr, flush=True)


class _Bar:
    """One line that is redrawn in place, and wiped before anything else is printed."""

    def __init__(self) -> None:
        self._live: Any = None

    def show(self, words: Describer, progress: Any) -> None:
        if progress.seconds < _FIRST_BAR_SECONDS:
            return
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        with suppress(OSError):
            self._live = self._live or self._start()
            figures = Text(f"{_clock_and_share(progress)}  {words(progress)}", no_wrap=True)
            width = min(24, self._live.console.width // 6)
            line = Table.grid(padding=(0, 1))
            share = _share(progress)
            line.add_row(ProgressBar(1.0, share or 0, width, pulse=share is None), figures)
            self._live.update(line, refresh=True)

    def clear(self) -> None:
        live, self._live = self._live, None
        if live:
            with suppress(OSError):
                live.stop()

    @staticmethod
    def _start() -> Any:
        from rich.console import Console
        from rich.live import Live

        live = Live(
            console=Console(stderr=True),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        live.start()
        # A killed run could not bring a hidden cursor back.
        live.console.show_cursor(True)
        return live


_bar = _Bar()
clear_progress = _bar.clear


@contextmanager
def showing_progress(
    *, enabled: bool, describe: Describer = describe
) -> Iterator[Callable[[Any], None] | None]:
    """The callback for a `progress` option. Its argument needs `seconds` and `fraction`."""
    on_terminal = sys.stderr and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
    try:
        yield (
            (partial(_bar.show, describe) if on_terminal else _Lines(describe).show)
            if enabled
            else None
        )
    finally:
        clear_progress()
