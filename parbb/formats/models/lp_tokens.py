"""The words of an LP file, and the pieces of grammar that all its sections share."""

import re
from bisect import bisect_right
from math import inf

from parbb.errors import InputError
from parbb.formats.models.conventions import INFINITIES, widened
from parbb.formats.models.lp_signed_words import check_signed_words
from parbb.formats.text import Source
from parbb.models.reformulate.formulation import Formulation
from parbb.models.reformulate.linear import Linear, Product, add_up, product_of
from parbb.numbers import NumberError, parse_float, plain_signs, quoted

OBJECTIVE_SECTIONS = ("minimize", "maximize")
RELATIONS = {"<": "<=", "<=": "<=", "=<": "<=", ">": ">=", ">=": ">=", "=>": ">="}
RELATIONS |= {"=": "=", "==": "=", "\u2264": "<=", "\u2265": ">="}

_SECTIONS = {
    "unsupported": r"gen(?:eral)? ?cons(?:traints?|trs?)?|pwl(?:obj)?|scenario|cones?"
    r"|(?:min|max)[a-z]* multi-objectives?",
    "minimize": r"min(?:imi[sz]e|imum)?",
    "maximize": r"max(?:imi[sz]e|imum)?",
    "rows": r"subject ?to|such that|s\.t\.?|st\.?|lazy constraints|user cuts",
    "bounds": r"bounds?",
    "integers": r"gen(?:erals?)?|int(?:egers?)?",
    "binaries": r"bin(?:ary|aries)?",
    "semicontinuous": r"semi-? ?continuous|semis?",
    "sets": r"sos",
    "end": r"end",
}
_HEADING = re.compile(
    r"\s*(?:"
    + "|".join(f"(?P<{name}>{words})" for name, words in _SECTIONS.items())
    .replace(" ?", r"\s*")
    .replace(" ", r"\s+")
    + r")(?=\s|:|$)",
    re.IGNORECASE,
)
_BREAKS = r"\s+\-<>=:*^\[\]\u2264\u2265"
_TOKEN = re.compile(
    r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|<->|->|[<>=]=|=[<>]|::"
    rf"|[^{_BREAKS}.,;/](?:[^{_BREAKS}]+|\[[^\[\]\s]*\])*|\S"
)
_NOT_A_NAME = frozenset("0123456789.,;/+-<>=:*^[]\u2264\u2265")
_NUMERIC = frozenset("0123456789.")
_SIGNS = {"+": 1.0, "-": -1.0}
_LOOKAHEAD = 6


class LpTokens:
    """A cursor over the file's tokens. Past the end, every token is empty."""

    def __init__(self, source: Source, text: str, model: Formulation) -> None:
        self.source, self.model = source, model
        self.at = 0
        self._tokens: list[str] = []
        self._lines: dict[int, int] = {}
        """The line's number, for each token that begins one."""
        self._indented: set[int] = set()
        self._headings: dict[int, tuple[str, int]] = {}
        """Where a section's keyword begins a line: the section, and the position after it."""
        bodies = []
        for number, line in enumerate(plain_signs(text).split("\n"), 1):
            line = line.partition("\\")[0]
            if words := _TOKEN.findall(line):
                self._add_line(number, line, words)
                heading = _HEADING.match(line)
                is_heading = heading and (
                    not line[0].isspace() or not line[heading.end() :].strip()
                )
                bodies.append((number, line[heading.end() :] if heading and is_heading else line))
        check_signed_words(source, bodies, _TOKEN.findall, is_name)
        self._lines[len(self._tokens)] = 0
        self._tokens += [""] * _LOOKAHEAD

    def _add_line(self, number: int, line: str, words: list[str]) -> None:
        start = len(self._tokens)
        self._lines[start] = number
        if line[0].isspace():
            self._indented.add(start)
        if heading := _HEADING.match(line):
            self._headings[start] = (
                heading.lastgroup or "",
                start + len(_TOKEN.findall(heading[0])),
            )
        self._tokens += words

    def peek(self, ahead: int = 0) -> str:
        return self._tokens[self.at + ahead]

    def take(self, token: str) -> bool:
        """Pass over this token if it comes next."""
        found = self._tokens[self.at] == token
        self.at += found
        return found

    def begins_line(self, ahead: int = 0) -> bool:
        return self.at + ahead in self._lines

    def looks_like_heading(self, ahead: int = 0) -> bool:
        """Whether an unindented word stands alone on its line."""
        alone = self.begins_line(ahead) and self.begins_line(ahead + 1)
        return alone and self.at + ahead not in self._indented

    def section(self, current: str) -> str | None:
        """The section that begins here. A keyword may also be the name of a variable or a row."""
        if self.at not in self._headings:
            return None if self.peek() else "missing end"
        section, after = self._headings[self.at]
        following = self._tokens[after]
        is_variable = after == self.at + 1 and self.peek() in self.model.columns
        if after in self._lines and following not in (":", *RELATIONS):
            return None if is_variable and self.at in self._indented else section
        if following == ":":
            # "Subject To:" ends its line, and no row can have a name of two words.
            return section if after > self.at + 1 else None
        if following in _SIGNS and current and after == self.at + 1:
            # "st -x + y <= 1" opens the rows, where " gen - load >= 0" is one of them.
            opens_rows = section == "rows" and current in OBJECTIVE_SECTIONS
            return section if opens_rows and self.at not in self._indented else None
        return None if is_variable or following in RELATIONS else section

    def pass_heading(self) -> str:
        """Move beyond a section's keyword, and return it as written."""
        start, self.at = self.at, self._headings[self.at][1]
        words = " ".join(self._tokens[start : self.at]).replace(" - ", "-")
        self.take(":")
        return words

    def pass_label(self) -> bool:
        """Move beyond "name:", if that comes next."""
        ahead = 1
        # Some writers begin a row's name with a digit.
        if self.peek()[:1] in _NUMERIC and is_name(self.peek(1)) and not self.begins_line(1):
            ahead = 2
        labelled = self.peek(ahead) == ":"
        self.at += labelled * (ahead + 1)
        return labelled

    def at_number(self) -> bool:
        token = self.peek(self.peek() in _SIGNS)
        return token[:1] in _NUMERIC or token.lower() in INFINITIES

    def number(self, role: str) -> float:
        """A signed number. A vast one is infinite."""
        sign = self._sign()
        if self.peek().lower() in INFINITIES:
            self.at += 1
            return sign * inf
        if self.peek()[:1] not in _NUMERIC:
            raise self.unexpected(f"a number for {role}")
        return sign * widened(self._float())

    def column(self) -> int:
        """The variable that comes next. Its first mention creates it."""
        name = self._tokens[self.at]
        column = self.model.columns.get(name)
        if column is None:
            if not is_name(name) or name.lower() in ("nan", *INFINITIES):
                raise self.unexpected("the name of a variable")
            column = self.model.add_column(name)
        self.at += 1
        return column

    def linear(self, section: str) -> Linear:
        """Terms and constants, as far as signs join them. Products go to the model's objective."""
        tokens, terms, constant = self._tokens, [], 0.0
        while True:
            factor = self._sign()
            numeric = tokens[self.at][:1] in _NUMERIC
            if numeric:
                factor *= self._float()
                self.at += tokens[self.at] == "*"
            if tokens[self.at] == "[" and section in OBJECTIVE_SECTIONS and not numeric:
                self._bracket(factor)
            elif numeric and not self._continues_term(section):
                constant += factor
            else:
                terms.append((self.column(), factor))
            if tokens[self.at] not in _SIGNS:
                return Linear(add_up(terms), constant)

    def _bracket(self, sign: float) -> None:
        """An objective's `[ 2 x ^ 2 + 4 x * y ] / 2`."""
        terms: list[tuple[Product, float]] = []
        self.at += 1
        while not self.take("]"):
            if terms and self.peek() not in _SIGNS:
                raise self.unexpected("+, - or ]")
            factor = sign * self._sign() / 2
            if self.peek()[:1] in _NUMERIC:
                factor *= self._float()
                self.take("*")
            first = second = self.column()
            if self.take("*"):
                second = self.column()
            elif not (self.take("^") and self.peek()[:1] in _NUMERIC and self._float() == 2):
                self.at -= 1
                raise self.error("each term in [ ] must be a square, x ^ 2, or a product, x * y")
            terms.append((product_of(first, second), factor))
        if not (self.take("/") and self.peek()[:1] in _NUMERIC and self._float() == 2):
            self.at -= 1
            raise self.error(
                "an objective's [ ] must be followed by / 2, since solvers differ on whether to "
                "halve it otherwise. Double its coefficients and add / 2"
            )
        self.model.products = add_up([*self.model.products.items(), *terms])

    def relation(self) -> str:
        if self.peek() not in RELATIONS:
            raise self.unexpected("+, -, <=, >= or =")
        self.at += 1
        return RELATIONS[self._tokens[self.at - 1]]

    def unexpected(self, wanted: str) -> InputError:
        token = self.peek()
        if token in ("[", "*", "^"):
            return self.error(
                "quadratic terms are supported only in the objective, as [ 2 x ^ 2 + 4 x * y ] / 2"
            )
        if token == "<->":
            return self.error("'<->' is not supported. Write an indicator for each direction")
        if token == ",":
            return self.error("a comma is out of place. Write decimals with a point")
        for ahead in (-1, 0) if self.at else (0,):
            if is_name(self.peek(ahead)) and self.looks_like_heading(ahead):
                self.at += ahead
                return self.error(f"{quoted(self.peek())} is not a known section")
        return self.error(f"expected {wanted}, but found {quoted(token) if token else 'the end'}")

    def error(self, cause: str) -> InputError:
        starts = list(self._lines)[:-1]
        line = self._lines[starts[bisect_right(starts, self.at) - 1]] if starts else None
        return self.source.error(cause, line=line)

    def _continues_term(self, section: str) -> bool:
        """Whether the number just read is a coefficient."""
        if self._tokens[self.at - 1] == "*":
            return True
        if not is_name(self._tokens[self.at]):
            return False
        return self.at not in self._headings or not self.section(section)

    def _sign(self) -> float:
        sign = 1.0
        while (token := self._tokens[self.at]) in _SIGNS:
            sign *= _SIGNS[token]
            self.at += 1
        return sign

    def _float(self) -> float:
        try:
            value = parse_float(self._tokens[self.at])
        except NumberError as error:
            raise self.error(str(error)) from None
        self.at += 1
        return value


def is_name(token: str) -> bool:
    return bool(token) and token[0] not in _NOT_A_NAME
