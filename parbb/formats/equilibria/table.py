"""Equilibria for people to read."""

import heapq
import math
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import islice, zip_longest
from typing import TextIO

from parbb.formats.equilibria.listing import Listing, fixed_point
from parbb.formats.equilibria.payoffs import write_payoffs
from parbb.formats.writing import counted, printable, write_table
from parbb.games.results.equilibrium import Equilibrium, Mix
from parbb.numbers import short_ratio, short_text

MOST_LISTED = 1000
_HIGHLIGHTS = 10
_MOST_SUBSETS = 100
_LINE = 100
_MIX_WIDTH = 30
_CRITERIA = {"welfare": "total payoff", "row": "payoff for {0}", "column": "payoff for {1}"}


def write_as_table(stream: TextIO, listing: Listing, *, everything: bool) -> None:
    """A heading, the equilibria or a summary of them, and then what they amount to."""
    game, equilibria = listing.game, listing.equilibria
    heading = "{}x{} game, {} against {}".format(*game.shape, *game.players)
    _say(stream, f"{' '.join(game.title.split())}: {heading}" if game.title else heading)
    write_payoffs(stream, game)
    table = _Table(stream, listing)
    is_summary = len(equilibria) > MOST_LISTED and not everything
    if is_summary:
        _summarise(stream, listing, table)
    else:
        # Columns are aligned a page at a time, so that millions of rows can stream.
        numbered = enumerate(equilibria)
        while page := list(islice(numbered, MOST_LISTED)):
            table.write(page)
    if listing.subsets:
        _write_subsets(stream, listing.subsets, None if everything else _MOST_SUBSETS)
    stream.write("\n")
    for sentence in _about_best(listing) if listing.is_best else _about_all(listing):
        _say(stream, sentence)
    if table.has_rounded:
        _say(stream, "A number after ~ is rounded. --format json or csv gives it exactly.")
    if is_summary:
        _say(stream, "To list them all, add --all, or --output FILE (.csv, .json or .parquet).")
    _say(
        stream,
        f"{counted(listing.result.nodes, 'node')}. This run took {listing.result.seconds:,.2f} s.",
    )


class _Table:
    """Rows of equilibria, in which a long mix takes several lines."""

    def __init__(self, stream: TextIO, listing: Listing) -> None:
        self._stream, self._listing = stream, listing
        self.has_rounded = False

    def write(self, numbered: Sequence[tuple[int, Equilibrium]]) -> None:
        listing, game = self._listing, self._listing.game
        columns: dict[str, list[list[str]]] = {"#": [[str(at + 1)] for at, _ in numbered]}
        if len(listing.components) < len(listing.equilibria):
            columns["Component"] = [[str(listing.component_of[at])] for at, _ in numbered]
        if any(each.index for _, each in numbered):
            columns["Index"] = [[f"{e.index:+}" if e.index else ""] for _, e in numbered]
        header = [*columns, *game.players, "Payoffs"]
        cells = zip(
            *columns.values(),
            (self._mix(each.row, game.row_names) for _, each in numbered),
            (self._mix(each.column, game.column_names) for _, each in numbered),
            ([", ".join(map(self.number, each.payoffs))] for _, each in numbered),
            strict=True,
        )
        rows = (line for row in cells for line in zip_longest(*row, fillvalue=""))
        self._stream.write("\n")
        write_table(self._stream, header, rows, align=">" * len(columns))

    def number(self, value: Fraction) -> str:
        return self._ratio(value.numerator, value.denominator)

    def _ratio(self, numerator: int, denominator: int) -> str:
        if self._listing.decimals is not None:
            return fixed_point(Fraction(numerator, denominator), self._listing.decimals)
        text = short_ratio(numerator, denominator)
        self.has_rounded |= text.startswith("~")
        return text

    def _mix(self, mix: Mix, names: Sequence[str]) -> list[str]:
        support = mix.support
        if len(support) == 1:
            return [names[support[0]]]
        lines: list[str] = []
        weights, total = mix.weights, sum(mix.weights)
        for i in support:
            common = math.gcd(weights[i], total)
            part = f"{names[i]}: {self._ratio(weights[i] // common, total // common)},"
            if lines and len(lines[-1]) + len(part) <= _MIX_WIDTH:
                lines[-1] += " " + part
            else:
                lines.append(part)
        return [*lines[:-1], lines[-1][:-1]]


def _summarise(stream: TextIO, listing: Listing, table: _Table) -> None:
    sizes = Counter[int]()
    lowest: list[Fraction] = []
    highest: list[Fraction] = []

    def render(mix: Mix) -> tuple[int, Fraction]:
        return len(mix.support), mix.payoff

    def totals() -> Iterator[tuple[Fraction, int]]:
        last = None
        for at, ((rows, b), (columns, a), _) in enumerate(listing.rendered(render)):
            sizes[max(rows, columns)] += 1
            if (a, b) != last:
                last, total = (a, b), a + b
                lowest[:] = map(min, lowest or last, last)
                highest[:] = map(max, highest or last, last)
            yield total, -at

    best = [-at for _, at in heapq.nlargest(_HIGHLIGHTS, totals())]
    stream.write("\n")
    by_size = ((size, f"{sizes[size]:,}") for size in sorted(sizes))
    write_table(stream, ["Strategies in the larger mix", "Equilibria"], by_size, align=">>")
    stream.write("\n")
    for player, low, high in zip(listing.game.players, lowest, highest, strict=True):
        _say(stream, f"{player} earns from {table.number(low)} to {table.number(high)}.")
    _say(stream, f"These {_HIGHLIGHTS} have the highest total payoff:")
    table.write([(at, listing.equilibria[at]) for at in best])


def _write_subsets(stream: TextIO, subsets: list[list[int]], most: int | None) -> None:
    stream.write("\n")
    _say(stream, f"{counted(len(subsets), 'maximal Nash subset')}, by their extreme equilibria:")
    for number, subset in enumerate(subsets[:most], 1):
        members = ", ".join(f"#{position + 1}" for position in subset[:most])
        more = f" and {len(subset) - most:,} more" if most and len(subset) > most else ""
        _say(stream, f"  {number}: {members}{more}", indent=5)
    if most and len(subsets) > most:
        _say(stream, f"  and {len(subsets) - most:,} more, which --all lists")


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
        yield f"{found} in {counted(len(listing.components), 'component')}."
    elif len(result) == 1:
        yield "1 equilibrium, and there is no other."
    else:
        yield f"{len(result):,} equilibria, each isolated, and there are no others."
    if result.has_continuum:
        yield (
            "The equilibria form a continuum: within each maximal Nash subset, any mixture of the "
            "extreme ones is an equilibrium too."
            + ("" if listing.subsets else " --subsets lists those sets.")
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


def _say(stream: TextIO, sentence: str, indent: int = 0) -> None:
    lines = textwrap.wrap(
        printable(sentence), _LINE, subsequent_indent=" " * indent, break_on_hyphens=False
    )
    stream.write("\n".join(lines) + "\n")
