"""A tree's equilibria for people to read."""

import io
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import TYPE_CHECKING, Any

from parbb import halting
from parbb.formats.trees.page import Page
from parbb.formats.writing import counted
from parbb.games.extensive.nodes import way_in_words
from parbb.games.extensive.results import TreeEquilibrium, mix_in_words, range_in_words
from parbb.games.extensive.tree import GameTree

if TYPE_CHECKING:
    from parbb.games.extensive.sets.results import TreeNashSubset, TreeNashSubsets

_MOST_COMPONENTS, _MOST_SETS = 4, 8
"""That are spelled out, unless everything is wanted."""
_MOST_ALIKE = 5
"""A longer run of information sets off the path, with the same choice, is cut short."""


def as_table(result: Any, decimals: int | None, everything: bool, brief: bool = False) -> str:
    """Components and ranges take LPs. A `brief` table needs none."""
    tree: GameTree = result.tree
    stream = io.StringIO()
    page = Page(stream, decimals, everything)
    heading = "tree of {}, {} against {}".format(counted(len(tree.nodes), "node"), *tree.players)
    page.say(f"{' '.join(tree.title.split())}: {heading}" if tree.title else f"A {heading}")
    if not result:
        _write_none(page, getattr(result, "one", None))
    elif isinstance(result[0], TreeEquilibrium):
        _write_one(page, result[0])
        page.say("This equilibrium is subgame perfect. There may be others, which --sets lists.")
    elif brief:
        _write_brief(page, result)
    else:
        _write_sets(page, result)
    if page.has_rounded:
        page.say("A number after ~ is rounded. --format json gives it exactly.")
    if page.has_cut:
        page.say("To see all of it, add --all, or --output FILE.")
    page.say(f"This run took {result.seconds:,.2f} s.")
    return stream.getvalue()


def _write_none(page: Page, one: TreeEquilibrium | None) -> None:
    if one is None:
        page.say()
        page.say("Stopped early: no equilibrium has been found yet.")
    else:
        _write_one(page, one)
        page.say("Stopped early, before the first set. This is one subgame perfect equilibrium.")


def _write_one(page: Page, equilibrium: TreeEquilibrium) -> None:
    sets = equilibrium.tree.nodes.sets
    _write_moves(
        page,
        equilibrium,
        lambda k: mix_in_words(sets[k].actions, equilibrium.by_set[k], page.number),
    )
    rows = (_outcome(page, end, page.number(end.probability)) for end in equilibrium.endings())
    page.table(("Outcome", "Probability", "Payoffs"), rows)
    page.say()
    page.say(_expectations(equilibrium.tree, list(map(page.number, equilibrium.payoffs))))


def _write_sets(page: Page, result: "TreeNashSubsets") -> None:
    components = result.components
    shown = components if page.most is None else _first_few(components)
    if sum(map(len, shown)) < len(result):
        page.has_cut = True
        _write_overview(page, result, components)
    for number, (component, positions) in enumerate(zip(components, shown, strict=False), 1):
        page.say()
        heading = f"Component {number}" + f", of {len(component):,} sets" * (len(component) > 1)
        page.say(f"{heading}. {_expectations(result.tree, _payoffs(page, result, component))}")
        rows = (
            _outcome(page, end, range_in_words(end.probability_range, page.number))
            for end in result.outcomes(component, page.most and page.most + 1)
        )
        page.table(("Outcome", "Probability", "Payoffs"), rows)
        for position in positions:
            if len(component) > 1:
                page.say()
                payoffs = _payoffs(page, result, [position])
                page.say(f"Set {position + 1}. {_expectations(result.tree, payoffs)}")
            each = result[position]
            _write_moves(page, each.equilibrium, partial(_choice_in_words, page, each))
    _write_verdict(page, result, f", in {counted(len(components), 'component')}")
    if any(max(result[position].dimensions) > 1 for positions in shown for position in positions):
        page.say("Each range is exact, but a player's ranges may not go together in every way.")


def _first_few(components: list[list[int]]) -> list[list[int]]:
    few = components[:_MOST_COMPONENTS]
    is_all = sum(map(len, few)) <= _MOST_SETS
    return few if is_all else [positions[: _MOST_SETS // _MOST_COMPONENTS] for positions in few]


def _write_brief(page: Page, result: "TreeNashSubsets") -> None:
    _write_overview(page, result, None)
    page.say()
    page.say("One equilibrium of set 1:")
    _write_one(page, result[0].equilibrium)
    _write_verdict(page, result, "")


def _write_verdict(page: Page, result: "TreeNashSubsets", grouping: str) -> None:
    found = f"{counted(len(result), 'set')} of equilibria{grouping}"
    page.say()
    if result.complete:
        page.say(f"{found}. There are no others.")
    else:
        page.say(f"Stopped early: {found} so far. Others may be missing.")


def _write_overview(
    page: Page, result: "TreeNashSubsets", components: list[list[int]] | None
) -> None:
    rows = (
        (
            f"{number}",
            f"{k + 1}",
            *_payoffs(page, result, [k]),
            "{}, {}".format(*result[k].dimensions),
        )
        for number, component in enumerate(components or [range(len(result))], 1)
        for k in component
    )
    expects, skip = [f"{player} expects" for player in result.tree.players], components is None
    page.table(("Component", "Set", *expects, "Dimensions")[skip:], (row[skip:] for row in rows))


def _payoffs(page: Page, result: "TreeNashSubsets", positions: Sequence[int]) -> list[str]:
    ranges = ([end for k in positions for end in result[k].payoff_ranges[p]] for p in (0, 1))
    return [range_in_words((min(ends), max(ends)), page.number) for ends in ranges]


def _expectations(tree: GameTree, payoffs: Sequence[str]) -> str:
    return f"{tree.players[0]} expects {payoffs[0]}, and {tree.players[1]} {payoffs[1]}."


def _choice_in_words(page: Page, each: "TreeNashSubset", number: int) -> str:
    if not each.arises(number):
        return "never comes to this"
    ranges, actions = each.ranges_by_set(number), each.tree.nodes.sets[number].actions
    if number not in each.equilibrium.sets_on_path and all(ends == (0, 1) for ends in ranges):
        return "any action"
    used = [(action, ends) for action, ends in zip(actions, ranges, strict=True) if ends[1]]
    if len(used) == 1:
        return used[0][0]
    return ", ".join(f"{action}: {range_in_words(ends, page.number)}" for action, ends in used)


def _write_moves(page: Page, equilibrium: TreeEquilibrium, does: Callable[[int], str]) -> None:
    """What each player does, at the information sets that play reaches and then at the others."""
    tree, nodes = equilibrium.tree, equilibrium.tree.nodes

    def rows(on_path: bool) -> Iterator[tuple[str, str, str]]:
        halting.check()
        for player, name in enumerate(tree.players):
            own = (k for k, at in enumerate(nodes.sets) if at.player == player)
            wanted = (k for k in own if (k in equilibrium.sets_on_path) == on_path)
            for words, alike in groupby(wanted, does):
                places = [nodes.set_names[k] for k in alike]
                if page.most is not None and not on_path and len(places) > _MOST_ALIKE:
                    page.has_cut = True
                    places[1:-1] = [f"({len(places) - 2:,} more)"]
                yield from ((name, place, words) for place in places)

    page.table(("Player", "On the path of play", "Does"), rows(True))
    page.table(("Player", "Off the path", "Does"), rows(False))


def _outcome(page: Page, ending: Any, probability: str) -> tuple[str, str, str]:
    way = way_in_words(ending.actions, 8)
    name = f"{way} ({ending.name})" if ending.name and way else way or ending.name or "the only one"
    return name, probability, ", ".join(map(page.number, ending.payoffs))
