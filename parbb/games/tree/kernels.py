"""The compiled entry points of the label tree. Importing this module loads numba."""

from functools import cache

import numpy as np

from parbb.enumeration.exact_search import exact_tree
from parbb.enumeration.exact_tree import settle_nodes
from parbb.enumeration.floating_tree import steer_nodes, steered_tree
from parbb.enumeration.nodes import empty_stack
from parbb.games.game import Game
from parbb.games.polytopes import polytopes_of
from parbb.games.results.decimals import lines_of
from parbb.games.tree.simple_leaves import leaf_data, leaf_work, solve_leaves
from parbb.jit.linking import link
from parbb.polyhedra.exact.words import word_kernel

link()
settle_in_words = word_kernel(settle_nodes)


@cache
def load() -> None:
    """Compile every kernel, or fetch it from the cache, by giving it nothing to do."""
    polytopes = polytopes_of(Game(((0,),), ((0,),), ("",), ("",)))
    stack, data = empty_stack(1, polytopes.labels), leaf_data(polytopes)
    settle_in_words(exact_tree(polytopes, np.int64), stack, stack, True, 0)
    lines_of(np.zeros((1, 1), np.int64), 0)
    solve_leaves(data, leaf_work(data, 1), stack)
    steer_nodes(steered_tree(polytopes), stack, stack, 0)
