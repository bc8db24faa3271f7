"""Maximal Nash subsets, in words for people and as JSON or CSV for programs."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, TextIO

from parbb.formats.equilibria.listing import fixed_point
from parbb.formats.equilibria.table import Numbers, write_footer, write_heading
from parbb.formats.games.writers import names_of
from parbb.formats.writing import RawJson, counted, say, write_csv, write_json
from parbb.games.results.equilibrium import Mix
from parbb.games.results.subset import Inequalities, NashSubset, Vector
from parbb.games.results.subsets import NashSubsets
from parbb.numbers import number_text, over_one_denominator

Components = list[list[int]] | None
"""None if there was no time to work them out."""

_MOST_SETS, _LARGEST_SETS = 60, 20
_MOST_LIMITS, _MOST_TERMS = 4, 8
_SHORT_MIX = 6
_SHORTEST_RUN = 4


def write_as_json(stream: TextIO, result: NashSubsets, components: Components) -> None:
    members: dict[str, Any] = {key: getattr(result, key) for key in ("status", "nodes", "seconds")}
    members |= names_of(result.game) | {"index_sum": result.index_sum}
    members["sets"] = map(_json_item, result)
    members["components"] = components and map(RawJson, components)
    write_json(stream, members)


def _json_item(subset: NashSubset) -> RawJson:
    x, y = ('", "'.join(mix.probability_texts()) for mix in subset._mixes)
    a, b = ('", "'.join(map(number_text, ends)) for ends in subset.payoff_ranges)
    return RawJson(
        f'{{"rows": {[*subset.rows]}, "columns": {[*subset.columns]}, "x": ["{x}"], "y": ["{y}"], '
        f'"dimensions": {[*subset.dimensions]}, "payoff_ranges": [["{a}"], ["{b}"]], '
        f'"index": {subset.index or "null"}}}'
    )


def write_as_csv(
    stream: TextIO, result: NashSubsets, components: Components, decimals: int | None
) -> None:
    """A row for each set, with a point inside it."""
    game, number_of = result.game, _component_numbers(components)
    header = ["component", *(f"{player} dimension" for player in game.players)]
    header += [f"{player} {end} payoff" for player in game.players for end in ("least", "greatest")]
    for player, names in zip(game.players, (game.row_names, game.column_names), strict=True):
        header += [f"{player}: {name}" for name in names]
    write_csv(stream, [header])
    for at, each in enumerate(result):
        values = (*sum(each.payoff_ranges, ()), *each.x, *each.y)
        texts = (number_text(v) if decimals is None else fixed_point(v, decimals) for v in values)
        stream.write(",".join(map(str, (number_of.get(at, ""), *each.dimensions, *texts))) + "\n")


def write_as_table(
    stream: TextIO,
    result: NashSubsets,
    components: Components,
    decimals: int | None,
    everything: bool,
) -> None:
    """A paragraph for each set, and then what they amount to."""
    write_heading(stream, result.game)
    words, number_of = _SetSentences(result, decimals, everything), _component_numbers(components)
    shown: Sequence[int] = range(len(result))
    if len(result) > _MOST_SETS and not everything:
        shown = sorted(sorted(shown, key=lambda at: -result._dimensions[at])[:_LARGEST_SETS])
    for at, subset in zip(shown, result._at(shown), strict=True):
        where = f", in component {number_of[at]}" if len(components or ()) > 1 else ""
        stream.write(f"\nSet {at + 1}{where}\n")
        for depth, sentence in words.about(subset):
            say(stream, sentence, first=2 * depth, indent=2 * depth + 4)
    stream.write("\n")
    found = counted(len(result), "maximal Nash subset")
    found += f" in {counted(len(components), 'component')}" if components else ""
    if result.complete:
        say(stream, f"{found}, and there is no other equilibrium.")
    else:
        say(
            stream,
            f"Partial result ({result.status.replace('_', ' ')}): {found} so far. "
            "There may be others, and they may join components.",
        )
    say(stream, "Within a set, any of one player's strategies goes with any of the other's.")
    if len(shown) < len(result):
        say(stream, f"These are the {len(shown)} with the most dimensions.")
    if len(shown) < len(result) or words.has_left_out:
        say(stream, "--sets --all leaves nothing out.")
    write_footer(stream, result, words.numbers)


def _component_numbers(components: Components) -> dict[int, int]:
    return {at: number for number, part in enumerate(components or (), 1) for at in part}


class _SetSentences:
    """Sentences about a set, each with its depth of indentation."""

    def __init__(self, result: NashSubsets, decimals: int | None, everything: bool) -> None:
        self._game, self._everything = result.game, everything
        self._names = (result.game.row_names, result.game.column_names)
        self.numbers, self.has_left_out = Numbers(decimals), False

    def about(self, subset: NashSubset) -> Iterator[tuple[int, str]]:
        for player in (0, 1):
            yield from self._strategies(subset, player)
        earnings = (
            f"{player} earns " + " to ".join(map(self.numbers.text, dict.fromkeys(ends)))
            for player, ends in zip(self._game.players, subset.payoff_ranges, strict=True)
        )
        yield 1, ", and ".join(earnings) + "."

    def _strategies(self, subset: NashSubset, player: int) -> Iterator[tuple[int, str]]:
        who, mix = self._game.players[player], subset._mixes[player]
        dimension, support = subset.dimensions[player], self._runs(player, mix.support)
        if dimension == 0:
            yield 1, f"{who} plays {self._mix(player, mix)}."
            return
        limits = subset._inequalities(player)
        if not (limits.equal or limits.at_least):
            yield 1, f"{who} mixes freely over {support}."
        elif dimension == 1:
            ends = (Mix(self._game, player, end) for end in subset._vertices(player) or ())
            between = " and ".join(f"({self._mix(player, end)})" for end in ends)
            yield 1, f"{who} plays anything between {between}."
        else:
            yield 1, f"{who} mixes over {support} ({dimension} dimensions), within these limits:"
            yield from self._limits(player, limits)
            if len(mix.support) <= _SHORT_MIX:
                yield 2, f"For example, {self._mix(player, mix)}."

    def _limits(self, player: int, limits: Inequalities) -> Iterator[tuple[int, str]]:
        other, names, shown = self._game.players[1 - player], self._names[1 - player], 0
        for rows, sign, one, many in (
            (limits.equal, "=", "is willing to play", "stays indifferent"),
            (_strictest(limits.at_least), ">=", "does not switch to", "does not switch to"),
        ):
            rest = []
            for reply, row in rows.items():
                is_wanted = self._everything or shown < _MOST_LIMITS
                terms = self._terms(player, limits.support, row) if is_wanted else []
                if terms and (self._everything or len(terms) <= _MOST_TERMS):
                    left, right = (
                        " + ".join(text for sign, text in terms if sign == side) or "0"
                        for side in (True, False)
                    )
                    yield 2, f"{left} {sign} {right}, so that {other} {one} {names[reply]}"
                    shown += 1
                else:
                    rest.append(reply)
            if rest:
                self.has_left_out = True
                which = "" if sign == "=" else " " + self._runs(1 - player, rest, "or")
                count = counted(len(rest), "more limit" if shown else "limit")
                yield 2, f"{count}, so that {other} {many}{which}"

    def _terms(self, player: int, support: Sequence[int], row: Vector) -> list[tuple[bool, str]]:
        """Whether each is positive, and its size. Strategies with one factor share a term."""
        whole = over_one_denominator([row[i] for i in support])[0]
        common, sharing = math.gcd(*whole), dict[int, list[int]]()
        for strategy, factor in zip(support, whole, strict=True):
            if factor:
                sharing.setdefault(factor // common, []).append(strategy)
        return [
            (
                factor > 0,
                f"{number_text(abs(factor))} " * (abs(factor) > 1)
                + f"P({self._runs(player, strategies, 'or')})",
            )
            for factor, strategies in sharing.items()
        ]

    def _mix(self, player: int, mix: Mix) -> str:
        return " ".join(self.numbers.parts(mix, self._names[player]))

    def _runs(self, player: int, strategies: Sequence[int], last: str = "and") -> str:
        """Names, with "a to z" for neighbours."""
        names, parts = self._names[player], []
        for _, pairs in groupby(enumerate(strategies), lambda pair: pair[1] - pair[0]):
            run = [names[strategy] for _, strategy in pairs]
            parts += run if len(run) < _SHORTEST_RUN else [f"{run[0]} to {run[-1]}"]
        return f" {last} ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def _strictest(rows: dict[int, Vector]) -> dict[int, Vector]:
    """Without the rows that are nowhere below their neighbour, which then implies them."""
    kept: list[tuple[int, Vector]] = []
    for reply, row in rows.items():
        if not (kept and all(a >= b for a, b in zip(row, kept[-1][1], strict=True))):
            while kept and all(a <= b for a, b in zip(row, kept[-1][1], strict=True)):
                kept.pop()
            kept.append((reply, row))
    return dict(kept)
