"""Random trees as nested tuples, and a check of equilibria that shares no code with the solver.

The tuples are those of `benchmarks.structured.trees`. Behaviour is keyed by (player, knows).
"""

from collections import defaultdict
from fractions import Fraction

import parbb


def random_tree(random, depth, levels, *, constant_sum=False, all_seen=False, sizes=(2, 2, 3)):
    """Perfect recall holds: players know their own past, and see some of the other moves."""
    widths = {}

    def grow(left, views):
        if left == 0 or (left < depth and random.random() < 0.2):
            a = random.randrange(levels)
            return "t", a, 3 - a if constant_sum else random.randrange(levels)
        mover, is_public = random.choice(("c", 1, 1, 2, 2)), all_seen or random.random() < 0.5
        knows = f"{views[mover]}." if mover != "c" else None
        width = widths.setdefault((mover, knows), random.choice(sizes))
        seen = {
            p: is_public or p == mover or (mover == "c" and random.random() < 0.5) for p in views
        }
        children = [
            grow(left - 1, {p: views[p] + f"{mover}{k}" * seen[p] for p in views})
            for k in range(width)
        ]
        if mover != "c":
            return mover, knows, [(f"a{k}", child) for k, child in enumerate(children)]
        weights = [random.randint(k == 0, 3) for k in range(width)]
        shares = [Fraction(weight, sum(weights)) for weight in weights]
        return "c", [(f"c{k}", shares[k], child) for k, child in enumerate(children)]

    return grow(depth, {1: "", 2: ""})


def built(root):
    def convert(node):
        if node[0] == "t":
            return node[1:]
        if node[0] == "c":
            return parbb.Chance({name: (p, convert(child)) for name, p, child in node[1]})
        return parbb.Move(str(node[0]), {a: convert(child) for a, child in node[2]}, knows=node[1])

    return parbb.GameTree(convert(root), players=("1", "2"))


def nested(tree):
    """The inverse of `built`. What a player knows is the position of the information set."""
    nodes = tree.nodes

    def convert(node, a, b):
        more = nodes.payoffs[node] or (0, 0)
        a, b, number = a + more[0], b + more[1], nodes.set_of[node]
        if not (children := [convert(child, a, b) for child in nodes.children(node)]):
            return "t", a, b
        player, _, actions, chances = nodes.sets[number]
        if chances:
            return "c", list(zip(actions, chances, children, strict=True))
        return player + 1, number, list(zip(actions, children, strict=True))

    return convert(0, 0, 0)


def keyed(tree, behaviour):
    return {
        (player, at.name): list(map(Fraction, mix))
        for player, sets, mixes in zip((1, 2), tree.information_sets, behaviour, strict=True)
        for at, mix in zip(sets, mixes, strict=True)
    }


def branches(node, behaviour):
    shares = [p for _, p, _ in node[1]] if node[0] == "c" else behaviour[node[:2]]
    assert sum(shares) == 1 and min(shares) >= 0
    return zip(shares, (branch[-1] for branch in node[-1]), strict=True)


def expected(node, behaviour, player):
    if node[0] == "t":
        return node[player]
    return sum(
        p * expected(child, behaviour, player) for p, child in branches(node, behaviour) if p
    )


def most(frontier, behaviour, player):
    """The best that a player can get from weighted nodes, all reached by the same own moves."""
    total, waiting = 0, defaultdict(list)
    while frontier:
        weight, node = frontier.pop()
        if node[0] == "t":
            total += weight * node[player]
        elif node[0] == player:
            waiting[node[1]].append((weight, node[2]))
        else:
            frontier += [(weight * p, child) for p, child in branches(node, behaviour) if p]
    for alike in waiting.values():
        options = ([(w, actions[k][1]) for w, actions in alike] for k in range(len(alike[0][1])))
        total += max(most(option, behaviour, player) for option in options)
    return total


def checked_payoffs(root, behaviour):
    payoffs = tuple(expected(root, behaviour, player) for player in (1, 2))
    assert payoffs == tuple(most([(1, root)], behaviour, player) for player in (1, 2))
    return payoffs


def below(node):
    yield node
    for branch in () if node[0] == "t" else node[-1]:
        yield from below(branch[-1])


def subgames(root):
    def moves(top):
        return [node[:2] for node in below(top) if node[0] in (1, 2)]

    everywhere = moves(root)
    for node in below(root):
        inside = moves(node)
        if inside and all(inside.count(key) == everywhere.count(key) for key in set(inside)):
            yield node
