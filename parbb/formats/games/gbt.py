"""What Gambit's window saves: XML around the text of a .nfg or .efg file."""

import html
import re

from parbb.formats.text import Source

_START = re.compile(r"\s*+<(\?xml|gambit:document)\b")
_OPENING = re.compile(r"<([ne]fgfile)\s*>")
_ESCAPE = re.compile(r"<!\[CDATA\[|\]\]>|&(?:amp|lt|gt|quot|apos|#[0-9]{1,7}|#x[0-9a-fA-F]{1,6});")


def is_gbt(source: Source, text: str) -> bool:
    """Whether this is XML, of which Gambit's is the only kind that is read."""
    return bool(_START.match(text)) or (source.suffix == ".gbt" and "fgfile" in text)


def enclosed_game(source: Source, text: str) -> str:
    """The game's text, on the lines where it stood.

    Gambit does not escape a name such as "R&D", so an XML parser would refuse its files.
    """
    opening = _OPENING.search(text)
    if not opening:
        raise source.error("this XML holds no game saved by Gambit. Export it as .nfg or .efg")
    end = text.find(f"</{opening[1]}", opening.end())
    if end < 0:
        raise source.error(f"the file ends before </{opening[1]}>, so it was cut short")
    game = _ESCAPE.sub(
        lambda escape: html.unescape(escape[0]) if escape[0][0] == "&" else "",
        text[opening.end() : end],
    )
    return "\n" * text.count("\n", 0, opening.end()) + game
