"""The LP format, as CPLEX, Gurobi, SCIP, Pyomo, PuLP and JuMP write it."""

from math import inf

from parbb.errors import InputError
from parbb.formats.models.conventions import EMPTY_SET, LAZY_LEVELS, SET_WIDTHS, sides
from parbb.formats.models.follower_file import NamedRows
from parbb.formats.models.lp_tokens import OBJECTIVE_SECTIONS, RELATIONS, LpTokens, is_name
from parbb.formats.text import Source
from parbb.models.reformulate.formulation import Formulation
from parbb.models.reformulate.linear import Row
from parbb.numbers import quoted

_MIRRORED = {"<=": ">=", ">=": "<=", "=": "="}


def parse_lp(source: Source, encoding: str | None = None) -> tuple[Formulation, NamedRows]:
    """The model, and its rows as the file lists them. A row's name may be empty."""
    reader = _LpReader(source, source.text(encoding))
    reader.read()
    return reader.model, reader.rows


class _LpReader:
    def __init__(self, source: Source, text: str) -> None:
        self.model = Formulation()
        self.rows: NamedRows = []
        self._tokens = LpTokens(source, text, self.model)
        self._binaries: list[int] = []
        self._indicators: list[tuple[int, int, float, Row]] = []
        """Each one's position, column, value and row. They wait for the column's type."""

    def read(self) -> None:
        tokens = self._tokens
        read_entry = {
            "rows": self._row,
            "bounds": self._bound,
            "integers": lambda: self.model.integers.add(self._listed_column()),
            "binaries": lambda: self._binaries.append(self._listed_column()),
            "semicontinuous": lambda: self.model.semicontinuous.add(self._listed_column()),
            "sets": self._ordered_set,
        }
        section = self._objective()
        while (section := self._enter_section(section)) != "end":
            while not tokens.section(section):
                read_entry[section]()
        if tokens.peek():
            raise tokens.error(f"{quoted(tokens.peek())} comes after End, and would be ignored")
        self._finish()

    def _enter_section(self, current: str) -> str:
        tokens = self._tokens
        section = tokens.section(current)
        if section is None:
            raise tokens.unexpected("+, - or Subject To")
        if section == "missing end":
            raise tokens.error("the file has no End, so it may be cut short. If not, add that line")
        if section == "unsupported" or (current and section in OBJECTIVE_SECTIONS):
            start, words = tokens.at, tokens.pass_heading()
            tokens.at = start
            what = "the section" if section == "unsupported" else "a second objective under"
            raise tokens.error(f"{what} {quoted(words)} is not supported")
        if tokens.pass_heading().lower().startswith(("lazy", "user")):
            self._pass_lazy_level()
        return section

    def _pass_lazy_level(self) -> None:
        tokens = self._tokens
        length = 1 + (tokens.peek() == "-")
        level = "".join(map(tokens.peek, range(length)))
        if tokens.begins_line() or not level.lstrip("-").replace(".", "", 1).isdigit():
            return
        if tokens.begins_line(length) or tokens.peek(length + 1) == ":":
            tokens.at += length
        elif level in LAZY_LEVELS:
            raise tokens.error(
                f"{level} may be the level of these rows, or begin the first of them. "
                "Begin that row on a new line"
            )

    def _objective(self) -> str:
        tokens = self._tokens
        if tokens.section("") not in (*OBJECTIVE_SECTIONS, "unsupported"):
            if tokens.peek().lower() in ("min", "max") and tokens.peek(1) == ":":
                raise tokens.error("lp_solve's LP format is not supported. Save the model as .mps")
            raise tokens.error("an LP file begins with Minimize or Maximize")
        section = self._enter_section("")
        self.model.maximize = section == "maximize"
        if not tokens.section(section):
            tokens.pass_label()
        if not tokens.section(section):
            self.model.objective = tokens.linear(section)
        return section

    def _row(self) -> None:
        tokens = self._tokens
        start, name = tokens.at, tokens.peek()
        name = name if tokens.pass_label() else ""
        if tokens.peek().upper() in SET_WIDTHS and tokens.peek(1) == "::":
            tokens.at = start
            self._ordered_set()
        elif tokens.peek(1) == "=" and tokens.peek(3) == "->":
            column, _, value = tokens.column(), tokens.relation(), tokens.number("the indicator")
            tokens.at += 1
            self._indicators.append((start, column, value, self._comparison()))
            self.rows.append((name, None))
        else:
            self.rows.append((name, len(self.model.rows)))
            self.model.rows.append(self._comparison())

    def _comparison(self) -> Row:
        """`terms <= number`, or the range `number <= terms <= number`, and the like."""
        tokens = self._tokens
        start = tokens.at
        lower, upper, first = -inf, inf, None
        if tokens.at_number():
            value = tokens.number("the left side")
            if tokens.peek() in RELATIONS and not self._ends_with_number(ahead=1):
                first = tokens.relation()
                lower, upper = sides(_MIRRORED[first], value)
            else:
                tokens.at = start
        body = None if tokens.peek() in RELATIONS else tokens.linear("rows")
        if first is None or tokens.peek() in RELATIONS:
            relation = tokens.relation()
            if first is not None and (first != relation or first == "="):
                raise tokens.error("a range needs <= on both sides, or >= on both")
            right = sides(relation, tokens.number("the right side"))
            lower, upper = max(lower, right[0]), min(upper, right[1])
        if not tokens.begins_line() and tokens.peek(1) != ":":
            raise tokens.unexpected("the end of the line, since a right side is one number")
        if lower == inf or upper == -inf:
            tokens.at = start
            raise tokens.error("no value can meet this row's infinite right side")
        terms, constant = (body.terms, body.constant) if body else ({}, 0.0)
        return Row(terms, lower - constant, upper - constant)

    def _ends_with_number(self, ahead: int) -> bool:
        """Whether a number that ends its line comes next but `ahead`, as in the row "0 <= 4"."""
        tokens = self._tokens
        ahead += tokens.peek(ahead) in ("+", "-")
        return not is_name(tokens.peek(ahead)) and tokens.begins_line(ahead + 1)

    def _bound(self) -> None:
        tokens = self._tokens
        left = None
        if tokens.at_number():
            value = tokens.number("a bound")
            left = _MIRRORED[tokens.relation()], value
        column = tokens.column()
        if left:
            self._set_bound(column, *left)
        if not left and tokens.peek().lower() == "free":
            tokens.at += 1
            self.model.lower[column], self.model.upper[column] = -inf, inf
        elif not left or tokens.peek() in RELATIONS:
            self._set_bound(column, tokens.relation(), tokens.number("a bound"))

    def _set_bound(self, column: int, relation: str, value: float) -> None:
        lower, upper = sides(relation, value)
        if lower == inf or upper == -inf:
            self._tokens.at -= 1
            raise self._tokens.error("no value can meet this infinite bound")
        if relation != "<=":
            self.model.lower[column] = lower
        if relation != ">=":
            self.model.upper[column] = upper

    def _listed_column(self) -> int:
        tokens = self._tokens
        if tokens.peek() not in self.model.columns and tokens.looks_like_heading():
            raise tokens.error(f"{quoted(tokens.peek())} is neither a variable nor a known section")
        return tokens.column()

    def _ordered_set(self) -> None:
        tokens = self._tokens
        start = tokens.at
        tokens.pass_label()
        width = SET_WIDTHS.get(tokens.peek().upper())
        if width is None or tokens.peek(1) != "::":
            raise tokens.unexpected("S1:: or S2::")
        tokens.at += 2
        members = []
        while tokens.peek(1) == ":" and tokens.peek(3) != "::":
            column = tokens.column()
            tokens.at += 1
            members.append((column, tokens.number("a weight")))
        try:
            if not members:
                raise InputError(EMPTY_SET)
            self.model.add_ordered_set(members, width)
        except InputError as error:
            tokens.at = start
            raise tokens.error(str(error)) from None

    def _finish(self) -> None:
        model = self.model
        for column in self._binaries:
            model.integers.add(column)
            model.lower[column] = max(model.lower[column], 0.0)
            model.upper[column] = min(model.upper[column], 1.0)
        for position, column, value, row in self._indicators:
            try:
                model.add_indicator(column, value, row)
            except InputError as error:
                self._tokens.at = position
                raise self._tokens.error(str(error)) from None
