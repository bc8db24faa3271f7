"""Equilibria for people to read."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import islice, zip_longest
from typing import Any, TextIO

from parbb.formats.equilibria.listing import Listing, fixed_point
from parbb.formats.equilibria.payoffs import write_payoffs
from parbb.formats.equilibria.summary import HIGHLIGHTS, Summary
from parbb.formats.writing import counted, line_width, say, write_table
from parbb.games.game import Game
from parbb.games.results.equilibrium import Equilibrium, Mix
from parbb.numbers import Exact, short_ratio, short_text

MOST_LISTED = 1000
_MOST_SUBSETS = 100
_MIX_WIDTH = 30
_CRITERIA = {"welfare": "total payoff", "row": "payoff for {0}", "column": "payoff for {1}"}


def write_as_table(
    stream: TextIO, listing: Listing, *, everything: bool, summary: Summary | None = None
) -> None:
    """A heading, the equilibria or a few of very many, and then what they amount to."""
    equilibria, numbers = listing.equilibria, Numbers(listing.decimals)
    write_heading(stream, listing.game)
    is_cut = len(equilibria) > MOST_LISTED and not everything
    if summary:
        _write_summary(stream, listing, numbers, summary)
    else:
        # Columns are aligned a page at a time, so that millions of rows can stream.
        numbered = enumerate(equilibria[:HIGHLIGHTS] if is_cut else equilibria)
        while page := list(islice(numbered, MOST_LISTED)):
            _write_rows(stream, listing, numbers, page)
    if listing.subsets:
        _write_subsets(stream, listing.subsets, None if everything else _MOST_SUBSETS)
    stream.write("\n")
    for sentence in _about_best(listing) if listing.is_best else _about_all(listing):
        say(stream, sentence)
    if is_cut:
        say(stream, "To list them all, add --all, or --output FILE (.csv, .json or .parquet).")
    write_footer(stream, listing.result, numbers)


class Numbers:
    """Numbers as people can take them in. It remembers whether any was rounded unasked."""

    def __init__(self, decimals: int | None) -> None:
        self._decimals = decimals
        self.has_rounded = False

    def text(self, value: Exact) -> str:
        return self._ratio(value.numerator, value.denominator)

    def parts(self, mix: Mix, names: Sequence[str]) -> list[str]:
        """Each strategy that is played, with its probability and any comma after it."""
        support, weights, total = mix.support, mix.weights, sum(mix.weights)
        if len(support) == 1:
            return [names[support[0]]]
        parts = []
        for i in support:
            common = math.gcd(weights[i], total)
            parts.append(f"{names[i]}: {self._ratio(weights[i] // common, total // common)},")
        return [*parts[:-1], parts[-1][:-1]]

    def _ratio(self, numerator: int, denominator: int) -> str:
        if self._decimals is not None:
            return fixed_point(Fraction(numerator, denominator), self._decimals)
        text = short_ratio(numerator, denominator)
        self.has_rounded |= text.startswith("~")
        return text


def write_heading(stream: TextIO, game: Game) -> None:
    heading = "{}x{} game, {} against {}".format(*game.shape, *game.players)
    say(stream, f"{' '.join(game.title.split())}: {heading}" if game.title else heading)
    write_payoffs(stream, game)


def write_footer(stream: TextIO, result: Any, numbers: Numbers) -> None:
    if numbers.has_rounded:
        say(stream, "A number after ~ is rounded. --format json or csv gives it exactly.")
    say(stream, f"{counted(result.nodes, 'node')}. This run took {result.seconds:,.2f} s.")


def _write_rows(
    stream: TextIO, listing: Listing, numbers: Numbers, numbered: Sequence[tuple[int, Equilibrium]]
) -> None:
    """A long mix takes several lines, so that a terminal need not break any."""
    game, (positions, equilibria) = listing.game, zip(*numbered, strict=True)
    leading = {"#": [str(at + 1) for at in positions]}
    if listing.component_count < len(listing.equilibria):
        leading["Component"] = list(map(str, listing.component_of(positions).tolist()))
    if any(each.index for each in equilibria):
        leading["Index"] = [f"{each.index:+}" if each.index else "" for each in equilibria]
    parts = [
        [numbers.parts(each.row, game.row_names) for each in equilibria],
        [numbers.parts(each.column, game.column_names) for each in equilibria],
        [[f"{numbers.text(a)},", numbers.text(b)] for a, b in (e.payoffs for e in equilibria)],
    ]
    header = [*leading, *game.players, "Payoffs"]
    for width in range(_MIX_WIDTH, -1, -6):
        columns = [[[text] for text in texts] for texts in leading.values()]
        columns += [[_packed(cell, width) for cell in column] for column in parts]
        widths = (max(len(line) for cell in column for line in cell) for column in columns)
        if sum(map(max, widths, map(len, header))) + 2 * len(header) - 2 <= line_width(stream):
            break
    rows = (line for row in zip(*columns, strict=True) for line in zip_longest(*row, fillvalue=""))
    stream.write("\n")
    write_table(stream, header, rows, align=">" * len(leading))


def _packed(parts: list[str], width: int) -> list[str]:
    lines = parts[:1]
    for part in parts[1:]:
        if len(lines[-1]) + len(part) <= width:
            lines[-1] += " " + part
        else:
            lines.append(part)
    return lines


def _write_summary(stream: TextIO, listing: Listing, numbers: Numbers, summary: Summary) -> None:
    stream.write("\n")
    by_size = ((size, f"{count:,}") for size, count in sorted(summary.sizes.items()))
    write_table(stream, ["Strategies in the larger mix", "Equilibria"], by_size, align=">>")
    stream.write("\n")
    for player, (low, high) in zip(listing.game.players, summary.payoff_ranges, strict=True):
        say(stream, f"{player} earns from {numbers.text(low)} to {numbers.text(high)}.")
    say(stream, f"These {HIGHLIGHTS} have the highest total payoff:")
    _write_rows(stream, listing, numbers, [(at, listing.equilibria[at]) for at in summary.best])


def _write_subsets(stream: TextIO, subsets: list[list[int]], most: int | None) -> None:
    stream.write("\n")
    say(stream, f"{counted(len(subsets), 'maximal Nash subset')}, by their extreme equilibria:")
    for number, subset in enumerate(subsets[:most], 1):
        members = ", ".join(f"#{position + 1}" for position in subset[:most])
        more = f" and {len(subset) - most:,} more" if most and len(subset) > most else ""
        say(stream, f"{number}: {members}{more}", first=2, indent=5)
    if most and len(subsets) > most:
        say(stream, f"and {len(subsets) - most:,} more, which --all lists", first=2)


def _about_all(listing: Listing) -> Iterable[str]:
    result = listing.result
    found = counted(len(result), "extreme equilibrium", "extreme equilibria")
    if result.wanted == "one" and result:
        yield "This is one equilibrium, and neither strategy in it is weakly dominated."
        return
    if result.wanted == "perfect":
        yield "Only perfect equilibria are listed: neither strategy is weakly dominated."
    if not result.complete:
        yield (
            f"Partial result ({result.status.replace('_', ' ')}): {found} so far. "
            "There may be others, and they may join components."
        )
    elif result.has_continuum or result.wanted == "perfect":
        yield f"{found} in {counted(listing.component_count, 'component')}."
    elif len(result) == 1:
        yield "1 equilibrium, and there is no other."
    else:
        yield f"{len(result):,} equilibria, each isolated, and there are no others."
    if result.has_continuum:
        yield (
            "The equilibria form a continuum: within each maximal Nash subset, any mixture of the "
            "extreme ones is an equilibrium too."
            + ("" if listing.subsets else " --sets describes those sets.")
        )
    if result.index_sum is not None:
        yield f"The indices sum to {result.index_sum:+}, as they must."


def _about_best(listing: Listing) -> Iterable[str]:
    result = listing.result
    criterion = _CRITERIA[result.criterion].format(*listing.game.players)
    if result.complete:
        yield f"Its {criterion} is {short_text(result.objective)}, and no equilibrium's is higher."
        return
    found = "no equilibrium has been found yet"
    if result.equilibrium is not None:
        found = f"the highest {criterion} so far is {short_text(result.objective)}"
    bound = "" if result.bound is None else f" None exceeds {short_text(result.bound)}."
    yield f"Partial result ({result.status.replace('_', ' ')}): {found}.{bound}"
