"""Gambit's strategic form, with a list of payoffs or a list of outcomes."""

from parbb.formats.games.gambit import Tokens
from parbb.games.convert import Names, Payoffs, check_size, described, paired
from parbb.games.game import Game
from parbb.numbers import Exact


def read_nfg(tokens: Tokens) -> Game:
    """The game. In the file the row changes fastest, and a cell begins with the row's payoff."""
    title, players = tokens.header()
    place = tokens.place()
    tokens.expect("{", "before the strategies")
    (m, row_names), (n, column_names) = _strategies(tokens), _strategies(tokens)
    tokens.expect("}", "after the two players' strategies")
    check_size(m, n, place)
    tokens.string()
    values = _outcomes(tokens, m, n) if tokens.next == "{" else tokens.all_payoffs(m, n)
    tokens.end(m, n)
    A, B = (tuple(tuple(values[2 * i + k :: 2 * m]) for i in range(m)) for k in (0, 1))
    game = paired(Payoffs("A", A, row_names, column_names), Payoffs("B", B))
    return described(game, players, title)


def _strategies(tokens: Tokens) -> tuple[int, Names | None]:
    if tokens.next != "{":
        return tokens.whole("a number of strategies"), None
    names = tokens.strings("a player's strategies")
    return len(names), tuple(names)


def _outcomes(tokens: Tokens, m: int, n: int) -> list[Exact]:
    outcomes: list[tuple[Exact, Exact]] = [(0, 0)]
    tokens.take()
    while tokens.accept("{"):
        tokens.string()
        outcomes.append(tokens.payoffs())
    tokens.expect("}", "after the outcomes")
    most = len(outcomes) - 1
    wanted = f"an outcome from 0 to {most} for each of the {m * n:,} cells"
    return [value for _ in range(m * n) for value in outcomes[tokens.whole(wanted, most)]]
