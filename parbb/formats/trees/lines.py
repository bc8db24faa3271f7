"""A tree's equilibria for programs."""

from collections.abc import Iterator
from typing import Any, TextIO

from parbb.formats.equilibria.listing import fixed_point
from parbb.formats.writing import write_csv, write_json
from parbb.games.extensive.results import OneTreeEquilibrium, TreeEquilibrium
from parbb.games.extensive.tree import GameTree
from parbb.numbers import number_text


def write_as_json(stream: TextIO, result: Any, decimals: int | None) -> None:
    """One object. Its numbers are always exact."""
    tree: GameTree = result.tree
    members: dict[str, Any] = {key: getattr(result, key) for key in ("status", "nodes", "seconds")}
    members |= {"title": tree.title, "players": tree.players}
    members["information_sets"] = (
        [{"name": at.name, "actions": at.actions} for at in own] for own in tree.information_sets
    )
    if isinstance(result, OneTreeEquilibrium):
        members["equilibria"] = ({"behaviour": e.behaviour, "payoffs": e.payoffs} for e in result)
    write_json(stream, members)


def write_as_csv(stream: TextIO, result: Any, decimals: int | None) -> None:
    """A row for each action."""
    write_csv(stream, [["player", "information set", "action", "probability"]])
    for each in result:
        write_csv(stream, _actions(each, decimals))


def write_as_gambit(stream: TextIO, result: Any, decimals: int | None) -> None:
    """A behaviour profile, as gambit-lcp prints it."""
    for each in result:
        stream.write(",".join(["NE", *(row[-1] for row in _actions(each, decimals))]) + "\n")


def _actions(equilibrium: TreeEquilibrium, decimals: int | None) -> Iterator[list[str]]:
    tree = equilibrium.tree
    for player, sets, mixes in zip(
        tree.players, tree.information_sets, equilibrium.behaviour, strict=True
    ):
        for at, mix in zip(sets, mixes, strict=True):
            for action, share in zip(at.actions, mix, strict=True):
                text = number_text(share) if decimals is None else fixed_point(share, decimals)
                yield [player, at.name, action, text]


WRITERS = {"json": write_as_json, "csv": write_as_csv, "gambit": write_as_gambit}
