"""A slip in a user's own problem is named."""

import pytest

import parbb
from parbb import Found, Node


def problem(**members):
    usual = {"root": lambda self: 0, "expand": lambda self, state, cutoff: [Found(state, 1)]}
    return type("Mine", (parbb.Problem,), usual | members)()


def yielding(*items):
    return {"expand": lambda self, state, cutoff: items if state == 0 else [Found(len(state), 1)]}


def root_that_yields(self):
    yield 0


SLIPS = [
    ({"expand": lambda self, state: []}, r"def expand\(self, state, cutoff\)"),
    ({"root": lambda: 0}, r"Mine.root must be a method of the form def root\(self\)"),
    ({"root": (0, 1)}, r"but it is \(0, 1\)"),
    ({"prepare": lambda self, data: None}, r"def prepare\(self\)"),
    ({"root": lambda self: Node(0), **yielding()}, "no Node around it"),
    ({"root": root_that_yields, **yielding()}, "no yield"),
    ({"expand": lambda self, state, cutoff: 7}, "returned a int. Yield it"),
    (yielding(Node(1, (2, 3))), r"the bound \(2, 3\), which is no number"),
    ({"goal": "enumerate", **yielding(Node(1, [2]))}, "several parts in one tuple"),
    (yielding(Node((), 1, None)), "the weight None"),
    (yielding(Found(3, [1, 2])), r"the objective \[1, 2\]"),
    ({"goal": "min"}, "goal must be minimize"),
]


@pytest.mark.parametrize("entry", [parbb.solve, parbb.check], ids=["solve", "check"])
@pytest.mark.parametrize(("members", "message"), SLIPS)
def test_a_slip_is_named(entry, members, message):
    with pytest.raises(parbb.InputError, match=message):
        entry(problem(**members))


def test_a_bad_bound_is_named_when_its_node_leaves_the_lease():
    with pytest.raises(parbb.InputError, match="the bound 'low'"):
        parbb.solve(problem(**yielding(Node((), "low"))), lease_nodes=1)


def test_slips_in_explore_and_callbacks_are_named():
    with pytest.raises(parbb.InputError, match="explore returned None"):
        parbb.solve(problem(explore=lambda self, nodes, budget: None))
    with pytest.raises(parbb.InputError, match="on_solution must be a function of one argument"):
        parbb.solve(problem(), on_solution=lambda solution, objective: None)


def test_an_error_of_the_users_own_is_left_alone():
    with pytest.raises(TypeError, match="len"):
        parbb.solve(problem(**yielding(Node(1, 0))))


def test_returning_none_is_a_warning_only_at_the_root(caplog):
    dead_end = problem(expand=lambda self, state, cutoff: None if state else [Node(1)])
    assert parbb.solve(dead_end).status == "infeasible" and not caplog.text
    assert parbb.solve(problem(expand=lambda self, state, cutoff: None)).status == "infeasible"
    assert "expand returned None at the root" in caplog.text
