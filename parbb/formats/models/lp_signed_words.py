"""Words such as wind-north: one name to Gurobi, and a difference to CPLEX."""

import logging
import re
from collections import Counter
from collections.abc import Callable

from parbb.formats.text import Source
from parbb.numbers import quoted

_log = logging.getLogger(__name__)
_AFTER_A_WORD = re.compile(r"[^\s<>=:+\-\[\u2264\u2265][+-]")
_LABEL = re.compile(r"(?<![^\s:])[^\s:]+\s*:(?!\s*[0-9.]+(?:\s|$))(?!:)")
_WORD = re.compile(r"[^\s<>=:*^\u2264\u2265]+")
_SPACED_SIGN = re.compile(r"[^\s<>=:]\s+[+-]\s")
_NEXT_SIGN = re.compile(r"\s+[+-]\s")


def check_signed_words(
    source: Source,
    lines: list[tuple[int, str]],
    split: Callable[[str], list[str]],
    is_name: Callable[[str], bool],
) -> None:
    """Refuse a word with a sign inside, unless the rest of the file shows it to be arithmetic.

    `lines` are numbered, and free of comments and headings. `split` gives a text's tokens.
    """
    if not any(_AFTER_A_WORD.search(text) for _, text in lines):
        return
    alone: set[str] = set()
    words: dict[str, tuple[int, list[str]]] = {}
    uses: Counter[str] = Counter()
    spaced = compact = False
    for number, labelled in lines:
        text = _LABEL.sub(" ", labelled) if ":" in labelled else labelled
        spaced = spaced or bool(_SPACED_SIGN.search(text))
        for match in _WORD.finditer(text):
            word = match[0].lstrip("+-[")
            if not _NEXT_SIGN.match(text, match.end()):
                word = word.rstrip("+-")
            tokens = split(word)
            names = [token for token in tokens if is_name(token)]
            signed = "-" in tokens or "+" in tokens
            has_coefficient = bool(names) and not is_name(tokens[0])
            compact = compact or "+" in tokens or (signed and has_coefficient)
            if signed and names and not has_coefficient:
                words.setdefault(word, (number, names))
                uses[word] += 1
            else:
                alone.update(names)
    if compact and not spaced:
        return
    spellings = Counter(name for _, names in words.values() for name in set(names))
    doubts = []
    for word, (number, names) in words.items():
        unseen = [name for name in names if name not in alone]
        recurs = uses[word] > 1 and any(spellings[name] == 1 for name in unseen)
        if len(unseen) == len(names) or (recurs and spaced):
            raise source.error(
                f"{quoted(word)} is one name to Gurobi and arithmetic to CPLEX, and "
                f"{quoted(unseen[0])} never stands alone. For a name, write _ in place of the "
                "sign, or save the model as .mps. For arithmetic, put spaces around the sign",
                line=number,
            )
        doubts += [(number, word)] * bool(unseen and spaced)
    for number, word in doubts[:1]:
        message = "%s, line %d: %s is read as arithmetic. If it is one name, write _ for the sign."
        _log.warning(message, source.name, number, quoted(word))
