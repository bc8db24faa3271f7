"""The items of an .nl file, which are the same in its text form and its binary form."""

import struct
from collections.abc import Callable
from typing import Any, Protocol

from parbb.errors import InputError
from parbb.numbers import quoted

HEADER_LINES = 10
_MOST_DIGITS = 12


class Stream(Protocol):
    @property
    def place(self) -> str:
        """Where the last item was, for messages."""

    def letter(self) -> str:
        """The character that begins the next record, or "" at the end of the file."""

    def record(self) -> None:
        """Begin a record that has no letter."""

    def integer(self, code: str = "i") -> int:
        """The record's next item. `code` is its type in the binary form, as `struct` names it."""

    def number(self) -> Any: ...

    def name(self) -> str: ...


def whole_number(word: str) -> int:
    digits = word.removeprefix("-")
    if not (digits.isascii() and digits.isdigit() and len(digits) <= _MOST_DIGITS):
        raise InputError(f"expected a whole number, but found {quoted(word)}")
    return int(word)


class TextStream:
    """One record a line."""

    def __init__(self, text: str, parse: Callable[[str], Any]) -> None:
        numbered = enumerate(text.split("\n"), 1)
        cut = ((number, line.partition("#")[0].strip()) for number, line in numbered)
        self._lines = (line for line in cut if line[1])
        self._parse = parse
        self._line = 1
        self._words: list[str] = []
        """What is left of the record, the last word first."""

    @property
    def place(self) -> str:
        return f"line {self._line}"

    def header_line(self) -> str:
        return self._next_line()

    def letter(self) -> str:
        line = self._next_line()
        self._words = line[1:].split()[::-1]
        return line[:1]

    def record(self) -> None:
        self._words = self._next_line().split()[::-1]

    def integer(self, code: str = "i") -> int:
        return whole_number(self.name())

    def number(self) -> Any:
        return self._parse(self.name())

    def name(self) -> str:
        if not self._words:
            raise InputError("a number is missing. The file may be cut short")
        return self._words.pop()

    def _next_line(self) -> str:
        if self._words:
            raise InputError(f"{quoted(self._words[-1])} is out of place")
        self._line, line = next(self._lines, (self._line, ""))
        return line


class BinaryStream:
    """Items back to back. AMPL writes this form unless it is told otherwise."""

    def __init__(self, data: bytes, start: int, order: str, parse: Callable[[str], Any]) -> None:
        self._data, self._at, self._order, self._parse = data, start, order, parse

    @property
    def place(self) -> str:
        return f"byte {self._at}"

    def letter(self) -> str:
        return self._unpack("c").decode("latin-1") if self._at < len(self._data) else ""

    def record(self) -> None:
        pass

    def integer(self, code: str = "i") -> int:
        return self._unpack(code)

    def number(self) -> Any:
        return self._parse(repr(self._unpack("d")))

    def name(self) -> str:
        return self._unpack(f"{max(self.integer(), 0)}s").decode("latin-1")

    def _unpack(self, code: str) -> Any:
        start = self._at
        self._at += struct.calcsize(self._order + code)
        if self._at > len(self._data):
            self._at = start
            raise InputError("the file is cut short")
        return struct.unpack_from(self._order + code, self._data, start)[0]
