"""GameTracer's format, which GAMUT and QuantEcon write."""

import math
import re

from parbb.formats.games.gambit import Tokens
from parbb.games.convert import Payoffs, check_size, paired
from parbb.games.game import Game

_HEADER = re.compile(r"\s*+([2-9]) *\n\s*+((?:[0-9]{1,8}[ \t]*+){2,9})\n")


def is_gam(text: str) -> bool:
    """Whether the counts at the top fit the rest. No lrsnash text has that many numbers."""
    header = _HEADER.match(text)
    if not header:
        return False
    players, counts = int(header[1]), [int(count) for count in header[2].split()]
    payoffs = len(text[header.end() :].split())
    return len(counts) == players and payoffs == players * math.prod(counts)


def read_gam(tokens: Tokens) -> Game:
    """The game. All of the first player's payoffs come first, and the row changes fastest."""
    place = tokens.place()
    if tokens.next.isdigit() and tokens.next != "2":
        raise tokens.error(f"parbb solves games of two players, and this one has {tokens.next[:9]}")
    tokens.whole("the number of players")
    m, n = tokens.whole("a number of strategies"), tokens.whole("a number of strategies")
    check_size(m, n, place)
    values = tokens.all_payoffs(m, n)
    tokens.end(m, n)
    A, B = (tuple(tuple(values[k + i : k + m * n : m]) for i in range(m)) for k in (0, m * n))
    return paired(Payoffs("A", A), Payoffs("B", B))
