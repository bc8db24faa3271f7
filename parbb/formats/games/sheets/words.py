"""The words that people put around payoffs. They are evidence for a reading, and never a must."""

import re
from collections.abc import Sequence

PLAYERS = set(
    """player firm company country prisoner bidder agent team party candidate hunter driver alice
    bob ann anne rose colin rowena husband wife buyer seller incumbent entrant kicker keeper spieler
    joueur jugador giocatore jogador firma row col column p1 p2 u1 u2""".split()  # noqa: SIM905
)
PAYOFFS = set(
    """payoff profit utility utilities revenue gain reward earning score gets wins value auszahlung
    gewinn u1 u2""".split()  # noqa: SIM905
)
CHOICES = set(
    """price bid quantity quantities output effort level year claim offer demand location rate unit
    contribution number amount capacity finger choice move strategy strategies action preis menge
    prix precio q1 q2 vs""".split()  # noqa: SIM905
)
HEADINGS = set(
    """matrix table game exercise problem example question figure case round week chapter
    set""".split()  # noqa: SIM905
)
_STRATEGIES = set(
    """up down top bottom middle mid left right center centre low high medium small large big cheap
    dear cooperate defect confess deny silent quiet hawk dove stag hare rock paper scissors head
    tail enter exit in out stay fight yield accommodate attack defend swerve straight opera football
    ballet boxing north south east west yes no work shirk buy sell hold invest wait advertise stop
    go run pass bet fold call raise accept reject""".split()  # noqa: SIM905
)

CORNER = re.compile(
    r"[^\\]*\\.*|.*\D / \D.*|rows?/col\w*|unnamed: 0|(\w+ )?(strategy|strategies|player)"
    r"|actions?|names?|rows?|index|id|#",
    re.IGNORECASE | re.DOTALL,
)
"""What stands above the names of the rows and nowhere else."""
_WORD = re.compile(r"\b[pqu][12]\b|[^\W\d_]+")


def mentions(text: str, *vocabularies: set[str]) -> bool:
    """Whether the text has one of the words, or its plural."""
    words = _WORD.findall(text[:300].lower())
    return any(w in known or w.removesuffix("s") in known for w in words for known in vocabularies)


def is_axis(text: str) -> bool:
    """Whether the text more likely says who chooses, or what is chosen, than names a strategy."""
    is_marked = re.search(r"[^\W\d]\w* ?/ ?[^\W\d]|[↓→]", text[:300])
    return bool(is_marked) or mentions(text, PLAYERS, PAYOFFS, CHOICES, HEADINGS)


def are_distinct(names: Sequence[str]) -> bool:
    """Whether each has a name, and no name stands twice."""
    return all(names) and len(set(names)) == len(names)


def are_alike(names: Sequence[str]) -> bool:
    """Whether these are names of one kind: A1 and A2, Plan X and Plan Y, or Low and High."""
    if len(names) < 2:
        return False
    is_phrase = all(" " in name for name in names)
    return (
        all(mentions(name, _STRATEGIES) for name in names)
        or len(set(map(_shape, names))) == 1
        or (is_phrase and any(len({name.split()[k] for name in names}) == 1 for k in (0, -1)))
    )


def _shape(name: str) -> str:
    if len(name) <= 2 and name.isalpha():
        return "upper" if name.isupper() else "lower"
    return re.sub(r"[0-9][0-9.,]*", "0", name)
