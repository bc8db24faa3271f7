"""Seeded two-player game trees with perfect recall, in Gambit's .efg format.

    python -m benchmarks.structured.trees FAMILY SIZE... SEED > game.efg

A node is ("t", a, b), ("c", [(name, probability, node), ...]) or (player, what they know,
[(action, node), ...]).
"""

import random
import sys
from fractions import Fraction


def chance(outcomes):
    outcomes = list(outcomes)
    return "c", [(name, Fraction(1, len(outcomes)), node) for name, node in outcomes]


def draw(rng):
    return "t", rng.randrange(1000), rng.randrange(1000)


def bayesian(types, actions, rng):
    """Each learns their own type, and both act at once. Payoffs are random."""

    def play(s, t):
        return (
            1,
            f"type {s}",
            [
                (f"a{i}", (2, f"type {t}", [(f"b{j}", draw(rng)) for j in range(actions)]))
                for i in range(actions)
            ],
        )

    return chance((f"{s} {t}", play(s, t)) for s in range(types) for t in range(types))


def signalling(types, messages, actions, rng):
    """The sender knows the type, and the receiver sees only the message."""

    def send(s):
        return (
            1,
            f"type {s}",
            [
                (f"m{m}", (2, f"saw m{m}", [(f"r{r}", draw(rng)) for r in range(actions)]))
                for m in range(messages)
            ],
        )

    return chance((f"t{s}", send(s)) for s in range(types))


def kuhn(cards, rng):
    """Kuhn's poker. With three cards its value is -1/18."""

    def hand(a, b):
        def win(amount):
            return "t", amount, -amount

        sign = 1 if a > b else -1
        raised = 1, f"{a}, after check and bet", [("fold", win(-1)), ("call", win(2 * sign))]
        return (
            1,
            f"{a}",
            [
                ("check", (2, f"{b}, after check", [("check", win(sign)), ("bet", raised)])),
                ("bet", (2, f"{b}, after bet", [("fold", win(1)), ("call", win(2 * sign))])),
            ],
        )

    return chance((f"{a} {b}", hand(a, b)) for a in range(cards) for b in range(cards) if a != b)


def ultimatum(pie, rng):
    return (
        1,
        "offer",
        [
            (f"{k}", (2, f"offered {k}", [("accept", ("t", pie - k, k)), ("reject", ("t", 0, 0))]))
            for k in range(pie + 1)
        ],
    )


def centipede(moves, rng):
    node = "t", *((moves + 2, moves) if moves % 2 == 0 else (moves, moves + 2))
    for k in reversed(range(moves)):
        pay = (k + 2, k) if k % 2 == 0 else (k, k + 2)
        node = 1 + k % 2, f"move {k}", [("take", ("t", *pay)), ("pass", node)]
    return node


def perfect(depth, rng, path=""):
    """Perfect information: the players take turns at choosing left or right."""
    if len(path) == depth:
        return "t", rng.randrange(10**9), rng.randrange(10**9)
    return (
        1 + len(path) % 2,
        f"after {path or 'nothing'}",
        [(move, perfect(depth, rng, path + move)) for move in "LR"],
    )


def lines(node, sets):
    if node[0] == "t":
        sets["t"] += 1
        yield f't "" {sets["t"]} "" {{ {node[1]}, {node[2]} }}'
    elif node[0] == "c":
        sets["c"] += 1
        yield (
            f'c "" {sets["c"]} "" {{ '
            + " ".join(f'"{name}" {p}' for name, p, _ in node[1])
            + " } 0"
        )
    else:
        number = sets[node[0]].setdefault(node[1], len(sets[node[0]]) + 1)
        yield (
            f'p "" {node[0]} {number} "{node[1]}" {{ '
            + " ".join(f'"{name}"' for name, _ in node[2])
            + " } 0"
        )
    if node[0] != "t":
        for branch in node[-1]:
            yield from lines(branch[-1], sets)


FAMILIES = {f.__name__: f for f in (bayesian, signalling, kuhn, ultimatum, centipede, perfect)}


def tree(family, *numbers):
    return FAMILIES[family](*numbers[:-1], random.Random(str(numbers)))


def text(root, title):
    head = f'EFG 2 R "{title}" {{ "First" "Second" }}\n""\n'
    return head + "\n".join(lines(root, {"t": 0, "c": 0, 1: {}, 2: {}})) + "\n"


if __name__ == "__main__":
    print(text(tree(sys.argv[1], *map(int, sys.argv[2:])), " ".join(sys.argv[1:])), end="")
