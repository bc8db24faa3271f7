"""Cells in text that only spaces divide, where a name or a pair may have spaces in it too."""

import re
from collections.abc import Iterator
from itertools import groupby

from parbb.formats.games.sheets.cells import looks_like_name, without_ornament
from parbb.formats.games.sheets.words import CHOICES, HEADINGS, PAYOFFS, PLAYERS

_PLAIN = re.compile(r"\s*+([^\W\d]\w*+(?= +-?[0-9])|)(?:[-+0-9./\s]|(?<=[0-9])[eE])*+")
_WORD = re.compile(r'(\s*+)(?:"([^"]*+)"|(\([^()]*+\)\S*+|\[[^\[\]]*+\]\S*+|\S++))')
_GAP_IN_PAIR = re.compile(
    r"(?<=[0-9%*)$€£MkK])(?: ?([,;]) ++| ([,;/\\]) ?)(?=[-+\u2212$€£(*]*\.?[0-9])"
)
_NUMBERED = re.compile(r"\b([^\W\d]++) ([0-9]++)(?=\s)(?=(?:.* |.*\n[ \t]*)\1 (?!\2\s)[0-9]+\s)")
"""A word such as "Plan" that two numbers follow close together, and so belong with."""
_GLUE = "\0"
"""Stands for a space inside a cell. No text file has it."""
_NOUNS = PLAYERS | PAYOFFS | CHOICES | HEADINGS
_LONGEST_LINE = 2**13


def aligned_cells(text: str) -> Iterator[list[str]]:
    """Each line's cells. A line of words is divided only at wide gaps, and an indent is a cell."""
    stems = {found[1] for found in _NUMBERED.finditer(text[:_LONGEST_LINE])}
    for line in text.split("\n"):
        plain = _PLAIN.fullmatch(line)
        if plain and " / " not in line and plain[1] not in stems and plain[1].lower() not in _NOUNS:
            yield line.split()
        elif line.lstrip().startswith(("# ", "## ", "//", "% ")):
            yield [line.strip()]
        else:
            line = _GAP_IN_PAIR.sub(lambda gap: (gap[1] or gap[2]) + _GLUE, line)
            yield _cells(re.sub(r"(?<!\S)\|+|\|+(?!\S)|\s#\s.*|\t", "  ", line), stems)


def _cells(line: str, stems: set[str]) -> list[str]:
    if len(line) > _LONGEST_LINE // 8 and '"' not in line and " (" not in line:
        return [word.replace(_GLUE, " ") for word in line.split()]
    matches = list(_WORD.finditer(line.rstrip()))
    words = [
        without_ornament((match[3] or match[2]).replace(_GLUE, " ").strip()) for match in matches
    ]
    is_close = [m[1] == " " and '"' not in line[max(m.start() - 1, 0) : m.end()] for m in matches]
    is_name = list(map(looks_like_name, words))
    for k in range(1, len(words)):
        if is_name[k - 1] and is_close[k] and not is_name[k]:
            is_last = k + 1 == len(words) or is_name[k + 1] or not is_close[k + 1]
            is_name[k] = words[k - 1] in stems or (is_last and words[k - 1].lower() in _NOUNS)
    if all(is_close[1:]) and _is_sentence(is_name):
        return [" ".join(words)]
    cells: list[str] = []
    for k, word in enumerate(words):
        if k and is_name[k] and is_name[k - 1] and is_close[k]:
            cells[-1] += " " + word
        else:
            cells.append(word)
    is_indented = bool(words) and len(matches[0][1]) > 1 and all(is_name)
    return [""] * is_indented + cells


def _is_sentence(is_name: list[bool]) -> bool:
    """Prose has many words, and no two numbers in a row."""
    numbers = [len(list(run)) for name, run in groupby(is_name) if not name]
    return bool(numbers) and max(numbers) == 1 and sum(is_name) > max(2, len(numbers))
