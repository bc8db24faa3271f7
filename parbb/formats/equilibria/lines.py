"""Equilibria for programs, one to a line, written as they are built."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, groupby
from operator import itemgetter
from typing import Any, TextIO

from parbb.formats.equilibria.listing import Listing
from parbb.formats.games.writers import names_of
from parbb.formats.writing import RawJson, write_csv, write_json
from parbb.games.game import Game
from parbb.games.results.equilibrium import Mix
from parbb.games.results.listed import BATCH
from parbb.version import VERSION


def write_as_json(stream: TextIO, listing: Listing) -> None:
    """One object. Its numbers are always exact."""
    result = listing.result
    members: dict[str, Any] = {key: getattr(result, key) for key in ("status", "nodes", "seconds")}
    members |= names_of(result.game)
    if listing.is_best:
        members |= {"best": result.criterion, "objective": result.objective, "bound": result.bound}
    else:
        members |= {"has_continuum": result.has_continuum, "index_sum": result.index_sum}
    members["equilibria"] = _json_items(listing)
    members["components"] = (
        RawJson(f"[{', '.join(map(str, part))}]") for part in listing.components()
    )
    if listing.subsets is not None:
        members["nash_subsets"] = (RawJson(subset) for subset in listing.subsets)
    write_json(stream, members)


def _json_items(listing: Listing) -> Iterator[RawJson]:
    def render(mix: Mix) -> tuple[str, str]:
        return '", "'.join(mix.probability_texts()), mix.payoff_text()

    for (x, b), (y, a), index in listing.rendered(render):
        yield RawJson(
            f'{{"x": ["{x}"], "y": ["{y}"], "payoffs": ["{a}", "{b}"], "index": {index or "null"}}}'
        )


def write_as_csv(stream: TextIO, listing: Listing) -> None:
    """A row for each equilibrium."""
    extra = [] if listing.subsets is None else ["nash subsets"]
    write_csv(stream, [["component", "index", *_csv_columns(listing.game), *extra]])
    belongs = defaultdict(list)
    for number, subset in enumerate(listing.subsets or (), 1):
        for position in subset:
            belongs[position].append(str(number))
    rows = listing.rendered(lambda mix: (",".join(listing.probabilities(mix)), listing.payoff(mix)))
    everywhere = range(len(listing.equilibria))
    pages = (everywhere[start : start + BATCH] for start in everywhere[::BATCH])
    components = chain.from_iterable(listing.component_of(page).tolist() for page in pages)
    for position, ((x, b), (y, a), index) in enumerate(rows):
        subsets = "," + " ".join(belongs[position]) if extra else ""
        stream.write(f"{next(components)},{index or ''},{a},{b},{x},{y}{subsets}\n")


def _csv_columns(game: Game) -> list[str]:
    first, second = game.players
    return [
        f"{first} payoff",
        f"{second} payoff",
        *(f"{first}: {name}" for name in game.row_names),
        *(f"{second}: {name}" for name in game.column_names),
    ]


def write_as_gambit(stream: TextIO, listing: Listing) -> None:
    """The lines of gambit-enummixed, and with subsets those of its -c."""
    profiles = []
    for x, y, _ in listing.rendered(lambda mix: ",".join(listing.probabilities(mix))):
        stream.write(f"NE,{x},{y}\n")
        if listing.subsets:
            profiles.append((x, y))
    for number, subset in enumerate(listing.subsets or (), 1):
        stream.writelines("convex-{},{},{}\n".format(number, *profiles[at]) for at in subset)


def write_as_lrsnash(stream: TextIO, listing: Listing) -> None:
    """The blocks of lrsnash: each y that goes with an x, then that x."""

    def render(mix: Mix) -> str:
        numbers = (*mix.probability_texts(), mix.payoff_text())
        return "".join(f"{text} " if text[0] == "-" else f" {text} " for text in numbers)

    stream.write(f"*parbb {VERSION}\n")
    for x, block in groupby(listing.rendered(render), itemgetter(0)):
        stream.writelines(f"2 {y}\n" for _, y, _ in block)
        stream.write(f"1 {x}\n\n")
    stream.write(f"*Number of equilibria found: {len(listing.equilibria)}\n")
    if not listing.result.answered:
        stream.write(f"*Stopped early ({listing.result.status}): this result is partial\n")


WRITERS = {
    "json": write_as_json,
    "csv": write_as_csv,
    "gambit": write_as_gambit,
    "lrsnash": write_as_lrsnash,
}
