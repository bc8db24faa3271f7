"""Matrices as NumPy, MATLAB, R, Julia or Mathematica print them, or as their code spells them.

Nothing is evaluated. Code that computes with a matrix is refused.
"""

import re

from parbb.formats.games.sheets.cells import looks_like_payoff
from parbb.formats.text import Source, line_of

_COMMENT = re.compile(
    r"(?:#|(?<![0-9])%|(?<![0-9])//).*|\b(?:In|Out) ?\[[0-9]*\]:?=?|>>>?|^\.\.\.:? ", re.M
)
_FLAT = r"[^\[\]]*+"
_LITERAL = re.compile(rf"(?<![\w\])])\[(?:{_FLAT}\[(?:{_FLAT}\[{_FLAT}\])*+{_FLAT}\])*+{_FLAT}\]")
_BEFORE = re.compile(r"\s*(?:(\w+) *:?=\s*|[\w ]+:\s*)?(?:(?:\w+\.)?(?:array|[mM]atrix|mat)\(\s*)?")
_AFTER = re.compile(r"(?:,\s*dtype=[\w.]+)?\)?[ \t]*(?:;|$)", re.MULTILINE)
_SCALE = re.compile(r"^ *1\.0e([+-][0-9]{2,3}) \*\n((?:[ \t]*\n)*(?:.*\S.*\n?)+)", re.MULTILINE)
_NOT_READ = {
    r"^ *(?:Columns? [0-9]+(?: (?:through|and) [0-9]+)?:?$|\[,(?!1\])[0-9]+\])": (
        "the matrix was printed a few columns at a time. Print it wider, or save it as CSV"
    ),
    r"\b(?:matrix|rbind|cbind)\( *(?:data *= *)?c\(": (
        "this is R code, which is not run. Print the matrices, or save them with write.csv"
    ),
    r"(?i)<t[dh][ >]": "this is HTML. Copy the table from a browser, or save it as CSV",
}


def without_printing(source: Source, text: str) -> str:
    """Take R's [,1] and [1,] away, and give MATLAB's common factor to each number."""
    for pattern, cause in _NOT_READ.items():
        if found := re.search(pattern, text, re.MULTILINE):
            raise source.error(cause, line=line_of(text, found.start()))
    text = re.sub(r"(?m)^(?: *\[,[0-9]+\])+ *$|^ *\[[0-9]+,\]", "", text)
    return _SCALE.sub(lambda m: "\n" + re.sub(r"(?<=[0-9])(?!\S)", f"e{m[1]}", m[2]), text)


def bracketed_rows(source: Source, text: str) -> list[tuple[int, list[str]]]:
    """Each matrix under the words before it, or nothing if the payoffs stand in no brackets."""
    code = _COMMENT.sub(lambda comment: " " * len(comment[0]), text)
    code = code.replace("{", "[").replace("}", "]")
    literals = [found for found in _LITERAL.finditer(code) if _is_matrix(found[0])]
    rest = _LITERAL.sub(lambda found: "[]" + "\n" * found[0].count("\n"), code)
    if not literals or re.search(r"(?m)^[^=(\n]*(?<![\w.])[0-9.]+[ ,;\t|]+-?[0-9]", rest):
        return []
    rows: list[tuple[int, list[str]]] = []
    variables, end = ["ans"], 0
    for literal in literals[:3]:
        line, lead = line_of(code, literal.start()), code[end : literal.start()]
        before = _BEFORE.fullmatch(re.split(r";|\n(?=.*\S)", lead)[-1].strip()[-200:])
        if not before or not (after := _AFTER.match(code, literal.end())):
            raise source.error("code around a matrix is not run. Write the matrix out", line=line)
        words = " ".join(text[end : literal.start()].strip().splitlines()[-2:])[-300:]
        title = re.sub(r"[\w.]+\(|(?:In|Out) ?\[\d+\]|\W", " ", f"Matrix {words}").split()
        rows += [(line, row) for row in ([], [" ".join(title)], *_rows(source, literal[0], line))]
        variables, end = [*variables, before[1] or "ans"], after.end()
    name = rf"\b(?:{'|'.join(variables)})\b"
    computes = (
        rf"=[^;\n]*(?:[-+*/@] *{name}|{name} *[-+*/@'.])|= *{name}|{name}[(\[].*=|{name} *[-+*/]="
    )
    if found := re.search(computes, rest):
        line = line_of(rest, found.start())
        raise source.error("code that computes a matrix is not run. Write it out", line=line)
    return rows


def _is_matrix(literal: str) -> bool:
    """Not a list of names, and not a pair in a table's cell."""
    first = re.match(r"[\[(\s]*([^\s,;\])]*)", literal)
    has_rows = "[" in literal[1:] or re.search(r"\n|;.*[0-9][ ,;]|[0-9][ ,].*;", literal[:2000])
    return bool(has_rows and first and looks_like_payoff(first[1]))


def _rows(source: Source, literal: str, line: int) -> list[list[str]]:
    if "..." in literal:
        raise source.error("'...' stands for payoffs that are left out. Print them all", line=line)
    if re.match(r"\[\s*\[\s*\[", literal):
        cause = "this could be [A, B] or a table of payoff pairs"
        raise source.error(f"{cause}. Write A = and B =, or each pair as (3, 0)", line=line)
    inner = literal[1:-1]
    rows = re.findall(rf"\[({_FLAT})\]", inner) or re.split(r"[;\n]", inner)
    if "[" in inner and re.sub(rf"\[{_FLAT}\]|[\s,;]", "", inner):
        raise source.error("something stands between the rows of this matrix", line=line)
    cells = (re.findall(r"\([^()]*\)|[^\s,]+", row.replace("//", "/")) for row in rows)
    return list(filter(None, cells))
