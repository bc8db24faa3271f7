"""A small game tree, from left to right, with an equilibrium drawn on it."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from parbb.formats.writing import counted, printable
from parbb.games.extensive.nodes import CHANCE, ENDING, Nodes
from parbb.games.extensive.results import TreeEquilibrium
from parbb.numbers import nearest_float, short_text

MOST_ENDINGS = 64
_MOST_PANELS = 4
_COLOURS = ("C0", "C1", "0.35")
_UNUSED = "0.78"
_LONGEST_NAME = 18


def draw_tree(figure: Figure, result: Any) -> None:
    """A panel for the one equilibrium, or for one of each of the first few components."""
    tree, nodes = result.tree, result.tree.nodes
    endings = nodes.set_of.count(ENDING)
    if endings > MOST_ENDINGS:
        _draw_payoffs(figure, result)
        return
    if hasattr(result, "components"):
        shown = [result[positions[0]].equilibrium for positions in result.components[:_MOST_PANELS]]
        titles = [f"One of component {number}, with payoffs" for number in range(1, len(shown) + 1)]
        about = counted(len(result.components), "component") + " of equilibria"
    else:
        shown, titles, about = list(result), ["Expected payoffs"], "a subgame perfect equilibrium"
    places = _places(nodes)
    columns = max(1, min(2, len(shown)))
    rows = max(1, -(-len(shown) // columns))
    width = max(5.5, min(1.6 * max(x for x, _ in places) + 1.6, 18))
    figure.set_size_inches(width * columns, (0.36 * endings + 0.9) * rows + 0.9)
    for position, (equilibrium, title) in enumerate(zip(shown, titles, strict=False), 1):
        axes = figure.add_subplot(rows, columns, position)
        _draw(axes, equilibrium, places)
        axes.set_title("{} {}, {}".format(title, *map(short_text, equilibrium.payoffs)))
    keys = {_short(name): {"color": c} for name, c in zip(tree.players, _COLOURS, strict=False)}
    styles: list[tuple[str, Any]] = [*keys.items()]
    styles += [("off the path", {"color": "0.35", "ls": "--"})]
    styles += [("information set", {"color": "0.35", "ls": ":", "lw": 1})]
    handles = [Line2D([], [], **({"lw": 2} | style)) for _, style in styles]
    figure.legend(handles, [name for name, _ in styles], loc="outside lower center", ncols=4)
    about = about if result.answered else f"partial result, {about if shown else 'none found'}"
    figure.suptitle(f"{_short(tree.title, 40) or 'Game tree'}: {about}")


def _draw_payoffs(figure: Figure, result: Any) -> None:
    """For a tree too large to draw. A set's payoffs fill a rectangle, which may be a point."""
    axes = figure.add_subplot()
    has_sets = hasattr(result, "components")
    for number, positions in enumerate(result.components if has_sets else [range(len(result))]):
        for each in map(result.__getitem__, positions):
            ranges = (
                each.payoff_ranges if has_sets else zip(each.payoffs, each.payoffs, strict=True)
            )
            (a, b), (c, d) = (map(nearest_float, ends) for ends in ranges)
            corners = [a, b, b, a, a], [c, c, d, d, c]
            axes.fill(*corners, color=f"C{number % 10}", alpha=0.2)
            axes.plot(*corners, "o-", color=f"C{number % 10}", ms=4)
    first, second = (f"{_short(name)}'s payoff" for name in result.tree.players)
    about = counted(len(result), "set") + ", by component" if has_sets else "one equilibrium"
    about = about if result.answered else f"partial result, {about if result else 'none found'}"
    axes.set(xlabel=first, ylabel=second)
    figure.suptitle(f"{_short(result.tree.title, 40) or 'Game tree'}: {about}")


def _places(nodes: Nodes) -> list[tuple[int, float]]:
    """Each ending has a line of its own, and any other node stands midway between its children."""
    depths, heights, line = [0] * len(nodes), [0.0] * len(nodes), 0
    for node, number in enumerate(nodes.set_of):
        line += number == ENDING
        heights[node] = -line
        for child in nodes.children(node):
            depths[child] = depths[node] + 1
    for node in reversed(range(len(nodes))):
        if children := list(nodes.children(node)):
            heights[node] = (heights[children[0]] + heights[children[-1]]) / 2
    return list(zip(depths, heights, strict=True))


def _draw(axes: Axes, equilibrium: TreeEquilibrium, places: list[tuple[int, float]]) -> None:
    nodes = equilibrium.tree.nodes
    reached = {node for node, *_ in equilibrium.reached()}
    members = defaultdict(list)
    totals = [paid or (0, 0) for paid in nodes.payoffs]
    for node, number in enumerate(nodes.set_of):
        x, y = places[node]
        if number == ENDING:
            style: Any = {"weight": "bold"} if node in reached else {"color": "0.4"}
            text = "{}, {}".format(*map(short_text, totals[node]))
            axes.text(x + 0.05, y, text, va="center", size=9, **style)
            continue
        player, _, actions, chances = nodes.sets[number]
        shares = chances if player == CHANCE else equilibrium.by_set[number]
        members[number].append(places[node])
        axes.plot(x, y, "s" if player == CHANCE else "o", color=_COLOURS[player], zorder=4)
        for child, action, share in zip(nodes.children(node), actions, shares, strict=True):
            totals[child] = totals[child][0] + totals[node][0], totals[child][1] + totals[node][1]
            to_x, to_y = places[child]
            axes.plot(
                [x, to_x],
                [y, to_y],
                color=_COLOURS[player] if share else _UNUSED,
                lw=1 + 2 * float(share),
                ls="--" if share and node not in reached else "-",
            )
            axes.text(
                0.4 * x + 0.6 * to_x,
                0.4 * y + 0.6 * to_y,
                _short(action) + (f" {short_text(share)}" if 0 < share < 1 else ""),
                color="black" if share else "0.5",
                size=8,
                ha="center",
                va="center",
                bbox={"fc": "white", "ec": "none", "pad": 1},
            )
    for rank, (number, own) in enumerate(members.items()):
        if (player := nodes.sets[number].player) != CHANCE:
            bend = f"arc3,rad={0.12 if rank % 2 else 0.22}"
            for ends in pairwise(own):
                line: Any = {"color": _COLOURS[player], "ls": ":", "arrowstyle": "-"}
                axes.add_patch(FancyArrowPatch(*ends, connectionstyle=bend, **line))
    axes.set_xlim(-0.1, max(x for x, _ in places) + 0.6)
    axes.set_ylim(min(y for _, y in places) - 0.5, -0.5)
    axes.set_axis_off()


def _short(text: str, most: int = _LONGEST_NAME) -> str:
    text = printable(" ".join(text.split()))
    return text if len(text) <= most else text[: most - 3] + "..."
