"""AMPL's .nl format, text or binary.

David M. Gay describes it in "Writing .nl Files".
"""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from math import inf
from typing import Any

from parbb.errors import InputError
from parbb.formats.models.nl.expressions import Affine, Graphs, Operation, operations_behind
from parbb.formats.models.nl.stream import (
    HEADER_LINES,
    BinaryStream,
    Stream,
    TextStream,
    whole_number,
)
from parbb.formats.text import Source, read_source
from parbb.numbers import parse_number, quoted

_BINARY_HEADER = re.compile(rb"b(?:[^\n]*\n){%d}" % HEADER_LINES)
_LEAST_FIELDS = (3, 2, 2, 2, 2, 2, 2, 2, 3)
_BIG_ENDIAN = 2
_VARIABLE_SUFFIX, _REAL_SUFFIX = 0, 4
_INFINITIES = {"inf": inf, "+inf": inf, "-inf": -inf, "infinity": inf, "-infinity": -inf}
_PYOMO_MARK = " \t# vars, constraints, objectives, ranges, eqns"
"""Only Pyomo puts a space before this tab."""


@dataclass(slots=True)
class NlRow(Affine):
    """`lower <= terms + constant <= upper`, unless the row has a partner."""

    lower: Any = -inf
    upper: Any = inf
    partner: int | None = None
    """The column that the row is complementary to. `lower` and `upper` are then those of its
    bounds that take part in the pair: any other is an ordinary constraint."""


@dataclass(slots=True)
class NlObjective(Affine):
    maximize: bool = False


@dataclass
class NlFile:
    """What an .nl file holds. An absent bound is an infinite float."""

    options: list[str]
    """The words of the first line, which a .sol file repeats."""
    lower: list[Any]
    upper: list[Any]
    integers: set[int]
    rows: list[NlRow]
    objectives: list[NlObjective]
    suffixes: dict[str, dict[int, Any]] = field(default_factory=dict)
    """Those on variables: by name, then by column."""
    start: dict[int, Any] = field(default_factory=dict)
    """The initial values that the model gives, by column."""
    operations: list[Operation] = field(default_factory=list)
    """The nonlinear ones. In any function's terms, their columns follow the variables'."""

    @property
    def has_objective(self) -> bool:
        """A constant, which some writers add to every model, is none."""
        return any(objective.terms for objective in self.objectives)

    @property
    def is_nonlinear_system(self) -> bool:
        return not self.has_objective and self.nonlinear_term(self.rows) is not None

    def nonlinear_term(self, functions: Iterable[Affine]) -> Operation | None:
        """The first on which one of these rows or objectives depends."""
        behind = operations_behind(functions, self.operations, len(self.lower))
        return self.operations[behind[0] - len(self.lower)] if behind else None


def parse_nl(
    source: Source, number: Callable[[str], Any] = parse_number, encoding: str | None = None
) -> NlFile:
    """Read the file, with exact numbers unless `number` makes others from their text."""
    binary = _BINARY_HEADER.match(source.data)
    text = binary[0].decode("latin-1") if binary else source.text(encoding)
    parse = _allowing_infinity(number)
    stream: Stream = (head := TextStream(text, parse))
    try:
        options, counts = _header(head, "b" if binary else "g", len(source.data))
        if binary:
            order = ">" if counts[4][2] == _BIG_ENDIAN else "<"
            stream = BinaryStream(source.data, binary.end(), order, parse)
        return _Segments(stream, options, counts, by_pyomo=_PYOMO_MARK in text[:500]).read()
    except InputError as error:
        raise source.error(str(error), place=stream.place) from None
    except OverflowError:
        raise source.error("a number is too large", place=stream.place) from None


def column_names(source: Source, count: int, encoding: str | None = None) -> list[str]:
    """The names in the .col file beside `source`, or else x1, x2, ..."""
    stem = re.sub(r"(?i)\.nl(\.gz)?$", "", source.name)
    for path in filter(os.path.isfile, (f"{stem}.col", f"{stem}.COL")):
        listing = read_source(path)
        names = list(filter(None, map(str.strip, listing.text(encoding).split("\n"))))
        if len(names) != count or len(set(names)) != count:
            raise listing.error(
                f"it has {len(set(names))} different names for the {count} variables of "
                f"{source.name}. Write it again, or remove it"
            )
        return names
    return [f"x{column + 1}" for column in range(count)]


def _allowing_infinity(number: Callable[[str], Any]) -> Callable[[str], Any]:
    return lambda text: _INFINITIES.get(text.lower()) or number(text)


def _header(stream: TextStream, letter: str, size: int) -> tuple[list[str], list[list[int]]]:
    first = stream.header_line()
    if not first.startswith(letter):
        raise InputError("this is not an .nl file, which begins with g or b")
    counts: list[list[int]] = []
    for least in _LEAST_FIELDS:
        line = [whole_number(word) for word in stream.header_line().split()]
        if len(line) < least or min(line) < 0:
            raise InputError(f"this line of the header needs {least} or more counts")
        if not counts and sum(line[:3]) > size:
            raise InputError("the header counts more variables and rows than the file can hold")
        counts.append(line + [0] * 6)
    options = first[1:].split()
    for word in options[:1]:
        whole_number(word)
    return options, counts


def _integer_columns(counts: list[list[int]]) -> set[int]:
    """Each class of variables has its place, with its integers last."""
    width, (in_rows, in_objectives, in_both) = counts[0][0], counts[3][:3]
    binary, general, *nonlinear = counts[5][:5]
    ends = (in_both, in_rows, max(in_rows, in_objectives), width)
    spans = [
        range(end - count, end)
        for end, count in zip(ends, (*nonlinear, binary + general), strict=True)
    ]
    if any(span.start < 0 or span.stop > width for span in spans):
        raise InputError("the header's counts of variables contradict each other")
    return {column for span in spans for column in span}


class _Segments:
    def __init__(
        self, stream: Stream, options: list[str], counts: list[list[int]], *, by_pyomo: bool
    ) -> None:
        width, height, objectives = counts[0][:3]
        self._stream, self._counts, self._by_pyomo = stream, counts, by_pyomo
        self._graphs = Graphs(stream, width)
        self._file = NlFile(
            options,
            lower=[-inf] * width,
            upper=[inf] * width,
            integers=_integer_columns(counts),
            rows=[NlRow() for _ in range(height)],
            objectives=[NlObjective() for _ in range(objectives)],
            operations=self._graphs.operations,
        )
        self._seen: set[tuple[str, int]] = set()
        self._paired_sides: dict[int, int] = {}
        """By row: 1 if its partner's lower bound is in the pair, 2 if the upper, 3 if both."""
        self._nonzeros = {"J": 0, "G": 0}

    def read(self) -> NlFile:
        readers: dict[str, Callable[[str], None]] = {
            **dict.fromkeys("CO", self._expression),
            **dict.fromkeys("JG", self._linear_part),
            **dict.fromkeys("xd", self._starting_point),
            "V": self._defined_variable,
            "S": self._suffix,
            "r": self._row_sides,
            "b": self._bounds,
            "k": self._column_lengths,
            **dict.fromkeys("FL", self._refuse),
        }
        while letter := self._stream.letter():
            if letter not in readers:
                raise InputError(f"{quoted(letter)} is not a known segment")
            readers[letter](letter)
        self._check_whole()
        self._settle_pairs()
        return self._file

    def _refuse(self, letter: str) -> None:
        if letter == "L":
            raise InputError("logical constraints are not supported")
        for _ in range(3):
            self._stream.integer()
        raise InputError(f"the imported function {quoted(self._stream.name())} is not supported")

    def _once(self, letter: str, index: int = 0) -> None:
        if (letter, index) in self._seen:
            raise InputError(f"this {letter} segment comes twice")
        self._seen.add((letter, index))

    def _owner(self, letter: str) -> Any:
        """The row or objective that a segment belongs to."""
        owners = self._file.rows if letter in "CJ" else self._file.objectives
        index = self._index(len(owners), "row" if letter in "CJ" else "objective")
        self._once(letter, index)
        return owners[index]

    def _index(self, count: int, noun: str, first: int = 0) -> int:
        index = self._stream.integer()
        if not first <= index < first + count:
            raise InputError(f"there is no {noun} {index}")
        return index - first

    def _records(self, count: int) -> Iterator[None]:
        if count < 0:
            raise InputError(f"a segment cannot have {count} entries")
        for _ in range(count):
            self._stream.record()
            yield

    def _add_terms(self, owner: Affine, count: int) -> None:
        for _ in self._records(count):
            self._graphs.add_variable(owner, self._stream.integer(), self._stream.number())

    def _expression(self, letter: str) -> None:
        owner = self._owner(letter)
        if letter == "O":
            owner.maximize = bool(self._stream.integer())
        self._graphs.add_expression(owner)

    def _linear_part(self, letter: str) -> None:
        owner, count = self._owner(letter), self._stream.integer()
        self._add_terms(owner, count)
        self._nonzeros[letter] += count

    def _defined_variable(self, letter: str) -> None:
        index, count, _ = (self._stream.integer() for _ in range(3))
        self._once(letter, index)
        meaning = Affine()
        self._add_terms(meaning, count)
        self._graphs.add_expression(meaning)
        self._graphs.defined[index] = meaning

    def _starting_point(self, letter: str) -> None:
        for _ in self._records(self._stream.integer()):
            if letter == "x":
                column = self._index(len(self._file.lower), "variable")
                self._file.start[column] = self._stream.number()
            else:
                self._stream.integer(), self._stream.number()

    def _column_lengths(self, letter: str) -> None:
        for _ in self._records(self._stream.integer()):
            self._stream.integer()

    def _suffix(self, letter: str) -> None:
        stream, file = self._stream, self._file
        kind, count, name = stream.integer(), stream.integer(), stream.name()
        size = (len(file.lower), len(file.rows), len(file.objectives), 1)[kind & 3]
        value = (
            stream.number
            if kind & _REAL_SUFFIX or isinstance(stream, TextStream)
            else stream.integer
        )
        values = {self._index(size, "item"): value() for _ in self._records(count)}
        if kind & 3 == _VARIABLE_SUFFIX:
            file.suffixes[name] = values

    def _row_sides(self, letter: str) -> None:
        self._once(letter)
        for position, row in enumerate(self._file.rows):
            kind = self._stream.letter()
            if kind == "5":
                self._paired_sides[position] = self._index(4, "kind of pair")
                if self._by_pyomo and not self._paired_sides[position]:
                    raise InputError(
                        "Pyomo has lost a bound of this box pair, so the file is not your model. "
                        "Write complements(inequality(l, y, u), v) as two ordinary pairs"
                    )
                row.partner = self._index(len(self._file.lower), "variable", first=1)
            else:
                row.lower, row.upper = self._interval(kind)

    def _bounds(self, letter: str) -> None:
        self._once(letter)
        file = self._file
        for column in range(len(file.lower)):
            file.lower[column], file.upper[column] = self._interval(self._stream.letter())

    def _interval(self, kind: str) -> tuple[Any, Any]:
        if kind not in ("0", "1", "2", "3", "4"):
            raise InputError(f"expected a kind of bound, but found {quoted(kind or 'the end')}")
        lower = self._stream.number() if kind in "024" else -inf
        upper = self._stream.number() if kind in "01" else lower if kind == "4" else inf
        if lower == inf or upper == -inf:
            raise InputError("no value can meet this infinite bound")
        return lower, upper

    def _check_whole(self) -> None:
        file = self._file
        needed = [("b", 0)] * bool(file.lower) + [("r", 0)] * bool(file.rows)
        needed += [("C", k) for k in range(len(file.rows))]
        needed += [("O", k) for k in range(len(file.objectives))]
        for letter, _ in (segment for segment in needed if segment not in self._seen):
            raise InputError(f"a segment {letter} is missing. The file may be cut short")
        for letter, announced in zip("JG", self._counts[6], strict=False):
            if self._nonzeros[letter] < announced:
                raise InputError(f"a segment {letter} is missing. The file may be cut short")
        operands = (operand for each in file.operations for operand in each.operands)
        for function in (*file.rows, *file.objectives, *operands):
            if not all(abs(a) < inf for a in (function.constant, *function.terms.values())):
                raise InputError("a coefficient is not finite")

    def _settle_pairs(self) -> None:
        file = self._file
        for position, sides in self._paired_sides.items():
            row = file.rows[position]
            assert row.partner is not None
            row.lower = file.lower[row.partner] if sides & 1 else -inf
            row.upper = file.upper[row.partner] if sides & 2 else inf
