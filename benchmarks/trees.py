"""Game trees, and one equilibrium of a large table. Times are CPU seconds on one thread.

python -m benchmarks.trees [tables] [one] [sets] [check]

`one` needs pygambit. `check` compares with the strategic form on the trees of pygambit's catalogue,
and on those under PARBB_TEST_DATA.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import parbb
from benchmarks.report import data_folder, print_machine, print_table
from benchmarks.structured import games, trees
from tests.games.extensive.nested import checked_payoffs, keyed

SEED = 11
LIMIT = 30
TABLES = ("league 200", "rivals 100", "win_lose 300", "ratings 300", "blotto 15", "bayesian 14")
FOR_ONE = (
    *("kuhn 13", "kuhn 40", "bayesian 5 6", "bayesian 10 10", "signalling 8 8 8"),
    *("ultimatum 100", "centipede 100", "perfect 9"),
)
FOR_SETS = (
    *("ultimatum 50", "centipede 30", "centipede 100", "kuhn 13", "kuhn 40", "signalling 5 5 5"),
    *("bayesian 5 4", "bayesian 4 6", "bayesian 6 6", "perfect 5", "perfect 6", "perfect 7"),
    "perfect 8",
)


def timed(function, *arguments, **options):
    started = time.process_time()
    return function(*arguments, **options), time.process_time() - started


def written(name, folder):
    family, *sizes = name.split()
    root, path = trees.tree(family, *map(int, sizes), SEED), folder / "tree.efg"
    path.write_text(trees.text(root, name))
    return root, path


def in_gambit(path, seconds):
    import pygambit

    game = pygambit.read_efg(str(path))
    resource.setrlimit(resource.RLIMIT_CPU, (LIMIT + int(time.process_time()) + 1,) * 2)
    if game.is_const_sum:
        _, seconds.value = timed(pygambit.nash.lp_solve, game, rational=True)
    else:
        _, seconds.value = timed(pygambit.nash.lcp_solve, game, rational=True)


def gambit_seconds(path):
    """None past the limit. It has no limit of its own, so it runs in a process that has."""
    context = multiprocessing.get_context("spawn")
    seconds = context.Value("d", -1.0)
    process = context.Process(target=in_gambit, args=(path, seconds))
    process.start()
    process.join()
    if process.exitcode > 0:
        raise SystemExit("pygambit failed.")
    return seconds.value if process.exitcode == 0 else None


def tables(folder):
    def row(name):
        family, size = name.split()
        A, B = games.game(family, int(size), SEED)
        result, seconds = timed(parbb.equilibria, A, B, one=True)
        return name, "{}x{}".format(*A.shape), result.nodes, seconds

    row("league 5")
    print_table(("Game", "Size", "Pivots", "Seconds"), map(row, TABLES))


def one(folder):
    def row(name):
        root, path = written(name, folder)
        tree = parbb.read_tree(path)
        (found,), ours = timed(parbb.equilibria, tree, one=True)
        assert checked_payoffs(root, keyed(tree, found.behaviour)) == found.payoffs
        if (theirs := gambit_seconds(path)) is None:
            return name, len(tree.nodes), ours, f"over {LIMIT}", f"over {LIMIT / ours:,.0f}"
        return name, len(tree.nodes), ours, theirs, theirs / ours

    parbb.equilibria(parbb.read_tree(written("kuhn 3", folder)[1]), one=True)
    print_table(("Tree", "Nodes", "parbb", "pygambit", "Ratio"), map(row, FOR_ONE))


def sets(folder):
    def row(name):
        root, path = written(name, folder)
        tree = parbb.read_tree(path)
        found, seconds = timed(parbb.equilibria, tree, sets=True, workers=1, time_limit=4 * LIMIT)
        components, joining = timed(getattr, found, "components")
        for each in found:
            assert checked_payoffs(root, keyed(tree, each.behaviour)) == each.equilibrium.payoffs
        counts = (len(found), len(components)) if found.complete else ("unfinished", "")
        return name, tree.action_count, *counts, found.nodes, seconds + joining

    row("kuhn 8")
    print_table(("Tree", "Actions", "Sets", "Components", "Nodes", "Seconds"), map(row, FOR_SETS))


def check(folder):
    import pygambit

    from tests.games.extensive.test_sets import assert_agrees_with_strategic_form

    def row(path):
        try:
            tree = parbb.read_tree(path)
        except parbb.InputError:
            return path.name, "not for two players"
        if not tree.perfect_recall:
            return path.name, "no perfect recall"
        found = parbb.equilibria(tree, sets=True)
        corners = parbb.equilibria(tree, solution_limit=20_000, time_limit=LIMIT)
        assert_agrees_with_strategic_form(found, corners if corners.complete else None)
        verdict = "as in" if corners.complete else "too many corners in"
        counts = f"{len(found)} sets in {len(found.components)} components"
        return path.name, f"{counts}, {verdict} the strategic form"

    folders = Path(pygambit.__file__).parent, data_folder()
    print_table(("Tree", "Result"), map(row, sorted(p for f in folders for p in f.rglob("*.efg"))))


if __name__ == "__main__":
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        for part in (tables, one, sets, check):
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(Path(scratch))
