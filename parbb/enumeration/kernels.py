"""The label tree's kernels, with the kinds of argument that a search gives them."""

import numpy as np

from parbb.enumeration.exact.implications import narrow_nodes
from parbb.enumeration.exact.simple_leaves import leaf_data, leaf_work, solve_leaves
from parbb.enumeration.exact.tree import exact_tree, settle_nodes
from parbb.enumeration.floating.tree import floating_tree, search_nodes
from parbb.enumeration.nodes import Pairing
from parbb.polyhedra.exact.arithmetic import in_compiled_code
from parbb.polyhedra.exact.decimals import lines_of
from parbb.polyhedra.exact.questions import RESTORE, answer
from parbb.polyhedra.polyhedron import Polytope


def call_all(with_ties: bool, everything: bool) -> None:
    """Give every kernel nothing to do. Those that take longest to build come first."""
    pairing = Pairing((Polytope(np.ones((1, 1), object), [0], [1]),), 2, False, lambda leaves: [])
    stack, data = pairing.stack(1), leaf_data(pairing)
    search_nodes(floating_tree(pairing), stack, stack, 0)
    tree = exact_tree(pairing, np.int64)
    if with_ties:
        in_compiled_code(settle_nodes)(tree, stack, stack, True, 0)
    if everything:
        ask = in_compiled_code(answer)
        ask(RESTORE, tree.p, tree.whole_p, tree.marks[0], tree.slacks, tree.ray_memory)
        in_compiled_code(narrow_nodes)(tree.implied, stack.marks[:0], np.ones(0, bool))
    solve_leaves(data, leaf_work(pairing, data, 1), stack)
    if with_ties:
        lines_of(np.zeros((1, 1), np.int64), 0)
