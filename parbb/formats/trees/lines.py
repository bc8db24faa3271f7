"""A tree's equilibria for programs."""

from collections.abc import Iterator
from typing import Any, TextIO

from parbb.formats.equilibria.listing import fixed_point
from parbb.formats.writing import write_csv, write_json
from parbb.games.extensive.results import OneTreeEquilibrium, TreeEquilibrium
from parbb.games.extensive.tree import GameTree
from parbb.numbers import number_text


def write_as_json(stream: TextIO, result: Any, components: list[list[int]] | None) -> None:
    """One object. `components` is None if there was no time for them."""
    tree: GameTree = result.tree
    members: dict[str, Any] = {key: getattr(result, key) for key in ("status", "nodes", "seconds")}
    members |= {"title": tree.title, "players": tree.players}
    members["information_sets"] = (
        [{"name": at.name, "actions": at.actions} for at in own] for own in tree.information_sets
    )
    if isinstance(result, OneTreeEquilibrium):
        members["equilibria"] = map(_described, result)
    else:
        members["sets"] = map(_described_set, result)
        members["components"] = components
        if result.one is not None:
            members["one"] = _described(result.one)
    write_json(stream, members)


def _described(equilibrium: TreeEquilibrium) -> dict[str, Any]:
    return {"behaviour": equilibrium.behaviour, "payoffs": equilibrium.payoffs}


def _described_set(each: Any) -> dict[str, Any]:
    inner, sets = each.equilibrium, list(enumerate(each.tree.nodes.sets))
    on_path = [[k in inner.sets_on_path for k, at in sets if at.player == p] for p in (0, 1)]
    return _described(inner) | {
        "dimensions": each.dimensions,
        "payoff_ranges": each.payoff_ranges,
        "on_path": on_path,
        "outcomes": [ending._asdict() for ending in inner.endings()],
    }


def write_as_csv(stream: TextIO, result: Any, decimals: int | None) -> None:
    """A row for each action. A set is given by one equilibrium inside it."""
    is_one = isinstance(result, OneTreeEquilibrium)
    write_csv(stream, [["set", "player", "information set", "action", "probability"][is_one:]])
    for position, each in enumerate(result):
        write_csv(stream, ([position, *row][is_one:] for row in _actions(each, decimals)))


def write_as_gambit(stream: TextIO, result: Any, decimals: int | None) -> None:
    """A behaviour profile, as gambit-lcp prints it."""
    for each in result:
        stream.write(",".join(["NE", *(row[-1] for row in _actions(each, decimals))]) + "\n")


def _actions(equilibrium: Any, decimals: int | None) -> Iterator[list[str]]:
    tree = equilibrium.tree
    for player, sets, mixes in zip(
        tree.players, tree.information_sets, equilibrium.behaviour, strict=True
    ):
        for at, mix in zip(sets, mixes, strict=True):
            for action, share in zip(at.actions, mix, strict=True):
                text = number_text(share) if decimals is None else fixed_point(share, decimals)
                yield [player, at.name, action, text]
