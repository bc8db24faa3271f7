"""The words of Gambit's files, and the header that .nfg and .efg share."""

import re
from collections.abc import Callable

from parbb.errors import InputError
from parbb.formats.numerals import Numerals
from parbb.formats.text import Source, line_of
from parbb.numbers import Exact, NumberError, quoted

# Commas mean nothing. A backslash escapes a quotation mark, and nothing else.
_TOKEN = re.compile(r'"(?:[^"\\]++|\\"?+)*+"|[{}"]|[^\s{}",]++')
_CURLY_QUOTES = dict.fromkeys(map(ord, "“”„"), '"')


class Tokens:
    """A cursor over strings, braces and bare words. `next` is "" at the end."""

    def __init__(self, source: Source, text: str) -> None:
        self._source = source
        self._text = text if '"' in text else text.translate(_CURLY_QUOTES)
        self._matches = _TOKEN.finditer(self._text)
        self._numerals = Numerals()
        self._position = 0
        self.next = ""
        self.take()

    def take(self) -> str:
        """The next token."""
        taken, match = self.next, next(self._matches, None)
        self.next, self._position = (match[0], match.start()) if match else ("", self._position)
        if self.next == '"':
            raise self.error("this quotation mark is never closed")
        return taken

    def take_matches(
        self, pattern: re.Pattern[str], wants: Callable[[re.Match[str]], bool]
    ) -> None:
        """Pass over whole phrases, for as long as the next one matches and is wanted."""
        position = self._position
        while self.next and (match := pattern.match(self._text, position)) and wants(match):
            position = match.end()
        if position != self._position:
            self._matches = _TOKEN.finditer(self._text, position)
            self._position = position - 1
            self.take()

    def accept(self, token: str) -> bool:
        """Take the next token if it is this one."""
        return self.next == token and bool(self.take())

    def expect(self, token: str, purpose: str) -> None:
        """Take this token, which must be next."""
        if not self.accept(token):
            raise self.unexpected(f"'{token}' {purpose}")

    def string(self) -> str | None:
        """The next string, if one is next."""
        return self.take()[1:-1].replace('\\"', '"') if self.next.startswith('"') else None

    def strings(self, what: str) -> list[str]:
        """The strings between a pair of braces."""
        self.expect("{", f"before {what}")
        found = list(iter(self.string, None))
        self.expect("}", f"after {what}")
        return found

    def number(self, what: str) -> Exact:
        """An exact number."""
        if self.next[:1] in '{}"':
            raise self.unexpected(what)
        try:
            value = self._numerals(self.next)
        except NumberError as error:
            raise self.error(str(error)) from None
        self.take()
        return value

    def whole(self, what: str, most: int = 10**30) -> int:
        """A number from 0 to `most`."""
        digits = self.next
        if not (digits.isascii() and digits.isdigit() and len(digits) < 40 and int(digits) <= most):
            raise self.unexpected(what)
        return int(self.take())

    def payoffs(self) -> tuple[Exact, Exact]:
        """The two payoffs that end an outcome, and its closing brace."""
        pair = self.number("the first player's payoff"), self.number("the second player's payoff")
        self.expect("}", "after an outcome's two payoffs")
        return pair

    def all_payoffs(self, m: int, n: int) -> list[Exact]:
        """Both players' payoffs in an m x n game, in the file's order."""
        values = []
        for count in range(2 * m * n):
            if not self.next:
                needs = f"a {m}x{n} game needs {2 * m * n:,} payoffs"
                raise self.error(f"{needs}, but the file ends after {count:,}")
            values.append(self.number("a payoff"))
        return values

    def end(self, m: int, n: int) -> None:
        """Refuse anything that follows an m x n game."""
        if self.next:
            raise self.error(f"there are more entries than a {m}x{n} game has")

    def header(self) -> tuple[str, list[str]]:
        """The title and the two players."""
        self.take()
        self.whole("the format's version")
        if self.next.upper() not in ("R", "D"):
            raise self.unexpected("R or D")
        self.take()
        title = self.string() or ""
        place = self.place()
        players = self.strings("the players' names")
        if len(players) != 2:
            cause = f"parbb solves games of two players, and this one has {len(players)}"
            raise InputError(f"{place}: {cause}.")
        return title, players

    def place(self) -> str:
        """The file and line of the next token. It takes linear time."""
        return f"{self._source.name}, line {line_of(self._text, self._position)}"

    def error(self, cause: str) -> InputError:
        """An error to raise, at the next token."""
        return InputError(f"{self.place()}: {cause}.")

    def unexpected(self, wanted: str) -> InputError:
        """An error to raise, when something else is next."""
        found = f"{quoted(self.next)} stands" if self.next else "the file ends"
        return self.error(f"{found} where {wanted} is needed")
