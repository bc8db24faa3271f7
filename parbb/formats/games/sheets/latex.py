"""Tables in LaTeX, as rows of cells on the lines where they stood."""

import re
from collections.abc import Iterator

_GROUP = r"\{(?:[^{}]|\{[^{}]*+\})*+\}"
_BREAK = re.compile(
    rf"\\begin\{{game\}}(?:{_GROUP}){{2}}(?P<players>(?:\[[^\[\]]*+\])*+)"
    rf"|\\begin\{{(?:tabular[x*]\}}{_GROUP}|(?:tabular|array|tblr)\}})(?:\[\w\])?\s*+{_GROUP}"
    r"|\\(?:begin|end)\{\w+\*?\}(?:\[[\w!]*\])?|(?P<row>\\\\(?:\[[^\[\]]*+\])?|\\cr\b)|\n[ \t]*\n"
)
_RULE = re.compile(
    r"\\(?:hline|toprule|midrule|bottomrule|noindent)|\\(?:cline|cmidrule(?:\(\w*\))?|hhline|label"
    rf"|usepackage|documentclass|setlength(?:{_GROUP})?|renewcommand(?:{_GROUP})?){_GROUP}|\\caption"
)
_SPAN = re.compile(rf"\\multicolumn\{{([0-9]{{1,2}})\}}{_GROUP}")
_TALL = re.compile(
    rf"\\multirow(?:\[\w\])?(?:{_GROUP}|[0-9])(?:\*|{_GROUP})|\\rotatebox(?:\[[^\]]*\])?{_GROUP}"
)
_DIAGONAL = re.compile(rf"\\(?:diagbox|backslashbox)(?:\[[^\]]*\])?({_GROUP})({_GROUP})")
_FRACTION = re.compile(r"([0-9]?) ?\\(?:[dts]|nice)?frac *(\{[^{}]*\}|[0-9]) *(\{[^{}]*\}|[0-9])")
_TEX_HIDDEN = re.compile(
    r"\\(?:[hv]?phantom|(?:cell|row|text)?color|[hv]space)(?:\[\w*\])?\{[^{}]*\}"
)
_TEX_STYLE = re.compile(
    r"\\(?:(?:text|math)(?:bf|it|rm|sf|tt|sc)?|(?:under|over)line|uline|emph|bm|boldsymbol|f?box(?:ed)?"
    r"|mbox|circled|left|right|bfseries|bf|it|displaystyle|q?quad|ast|star|centering)(?![a-zA-Z])"
    r"|\\[()\[\]!]|\^(?=\{?(?:\*|\\ast|\\star))|(?<!\\)[${}]"
)


def latex_rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's line and cells. An environment begins and ends with an empty row."""
    text, line, start = re.sub(r"(?<!\\)%.*", "", text), 1, 0
    for found in _BREAK.finditer(text + "\n\n"):
        content = _RULE.sub("", text[start : found.start()])
        cells = [cell for part in re.split(r"(?<!\\)&|\\>", content) for cell in _latex_cells(part)]
        if any(cells):
            yield line + content.count("\n", 0, len(content) - len(content.lstrip())), cells
        line += text.count("\n", start, found.end())
        start = found.end()
        if not found["row"]:
            yield line, []
        names = re.findall(r"\[(.*?)\]", found["players"] or "")
        if len(names) > 1:
            yield line, [without_tex(f"Rows: {names[0]}; columns: {names[1]}")]


def _latex_cells(part: str) -> list[str]:
    span = _SPAN.search(part)
    part = _DIAGONAL.sub(r"\1 \\backslash \2", _TALL.sub("", _SPAN.sub("", part)))
    return [without_tex(part), *[""] * (int(span[1]) - 1 if span else 0)]


def without_tex(text: str) -> str:
    """The text that TeX would set. A command that may change a value, such as \\sqrt, stays."""
    text = _FRACTION.sub(r"\1 \2/\3", _TEX_HIDDEN.sub("", text))
    text = re.sub(r"\\[,;: ]|~", " ", _TEX_STYLE.sub("", text))
    text = re.sub(r"\\([$%&_#]|min|max)", r"\1", text).replace("--", "-")
    return " ".join(re.sub(r"\\(text)?backslash", r"\\", text).split())
