"""The text that lrsnash reads: the numbers of rows and columns, then each matrix by rows."""

import re
from itertools import islice

from parbb.formats.games.options import DECIMALS
from parbb.formats.games.readings import ODD, UNLIKELY, Trial
from parbb.formats.numerals import Numerals, decimal_mark, doubt_about
from parbb.formats.text import Source, line_of
from parbb.games.convert import Payoffs, check_size
from parbb.numbers import Exact, NumberError

_COMMENT = re.compile(r"(?:^[ \t]*\*|#|//).*", re.MULTILINE)
_SIZE = re.compile(
    r"(?P<title>(?:\s*+[^\W\d].*\n)*+)\s*+(?P<m>0*[1-9][0-9]{0,99})\s++(?P<n>[0-9]{1,100})(?!\S)"
)
_STANDS_APART = re.compile(r"[ \t]*\n[ \t]*\n")
_WORD = re.compile(r"\S+")
_LINE = re.compile(r"^[ \t]*+\S.*", re.MULTILINE)
_NAME = re.compile(r"(?<!\S)(?!nan|inf)[^\W\d]", re.IGNORECASE)
_SAMPLE_LINES = 50


class LrsnashText:
    """Text that may begin with a game's size. Any table of whole numbers does, by its looks."""

    def __init__(self, source: Source, text: str) -> None:
        self._source = source
        self._text = _COMMENT.sub("", text)
        self._size = _SIZE.match(self._text)
        self._words: list[str] = []
        if self._size and 0 < (cells := int(self._size["m"]) * int(self._size["n"])) <= len(text):
            self._words = self._text[self._size.end() :].split(maxsplit=2 * cells)

    def doubts(self, *, one_matrix: bool) -> dict[str, int]:
        """How doubtful it is that this is lrsnash's format, and that it is a table."""
        size = self._size
        if size is None:
            return {"table": 0}
        m, n = int(size["m"]), int(size["n"])
        top = self._text.rfind("\n", 0, size.start("m")) + 1
        lines = [line[0] for line in islice(_LINE.finditer(self._text, top), _SAMPLE_LINES)]
        first, *widths = (len(line.split()) for line in lines)
        is_whole = 0 < len(self._words) == 2 * m * n
        fits = is_whole or (one_matrix and 0 < len(self._words) == m * n)
        may_be_stacked = n != 2 and set(widths) == {first} and len(lines) % 2 == 0 < len(lines) - 2
        stands_apart = _STANDS_APART.match(self._text, size.end()) and not may_be_stacked
        if stands_apart and (fits or not size["title"]):
            return {"lrsnash": 0}
        if any(map(_NAME.search, lines)):
            return {"table": 0}
        if not fits:
            # If no table fits either, the miscount is the better message.
            is_size = first <= 2 and not size["title"] and (set(widths) != {2} or n == 2)
            return {"lrsnash": 0, "table": 0} if is_size else {"table": 0}
        if first == 2 and set(widths) == {n}:
            # lrsnash itself needs both matrices, so half a file may be a table.
            is_indented = lines[0].startswith("  ") and not lines[1].startswith("  ")
            is_open = (m, n) == (1, 2) or (n == 3 and is_indented)
            return {"lrsnash": 0} if is_whole else {"lrsnash": 0, "table": 0 if is_open else ODD}
        if set(widths) == {first} or (one_matrix and first > 2 and widths):
            return {"lrsnash": UNLIKELY, "table": 0}  # rows that the size does not describe
        return {"lrsnash": 0, "table": ODD if one_matrix else UNLIKELY}

    def read(self, trial: Trial) -> list[Payoffs]:
        """The matrices."""
        source, size, words = self._source, self._size, self._words
        if size is None:
            raise source.error("lrsnash's format begins with the numbers of rows and columns")
        m, n = int(size["m"]), int(size["n"])
        check_size(m, n, f"{source.name}, line {line_of(self._text, size.start('m'))}")
        words = words or self._text[size.end() :].split()
        if len(words) != 2 * m * n and not (len(words) == m * n and trial.hints.one_matrix):
            raise source.error(_miscount(m, n, len(words)), line=self._line(len(words) - 1))
        values = self._values(trial)
        rows = tuple(tuple(values[at : at + n]) for at in range(0, len(values), n))
        return [Payoffs(source.name, rows[at : at + m]) for at in range(0, len(rows), m)]

    def _values(self, trial: Trial) -> list[Exact]:
        mark = DECIMALS.get(trial.hints.answers.get("decimal", "")) or (
            decimal_mark(self._words, doubt_points=False) if "," in self._text else None
        )
        if isinstance(mark, tuple):
            line = self._line(self._words.index(mark[0]))
            question = self._source.error(doubt_about(mark[0]), line=line)
            mark = DECIMALS[trial.choose("decimal", dict.fromkeys(DECIMALS, 0), question)]
        numerals, values = Numerals(mark), list[Exact]()
        try:
            for word in self._words:
                values.append(numerals(word))
        except NumberError as error:
            raise self._source.error(str(error), line=self._line(len(values))) from None
        return values

    def _line(self, word: int) -> int:
        """The line of a word, counted from the size."""
        start = self._size.end() if self._size else 0
        found = next(islice(_WORD.finditer(self._text, start), max(word, 0), None), None)
        return line_of(self._text, found.start() if found else start)


def _miscount(m: int, n: int, found: int) -> str:
    need = f"a {m}x{n} game needs {2 * m * n:,} payoffs after its size, {m * n:,} for each player"
    if found == m * n:
        return f"{need}, but there are {found:,}. For a zero-sum game, add --zero-sum"
    if found > 2 * m * n:
        return f"{need}, but there are more. If the first line is no size, add --layout table"
    return f"{need}, but the file ends after {found:,}"
