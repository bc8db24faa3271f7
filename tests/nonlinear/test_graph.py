import numpy as np
import pytest

from parbb.formats.models.nl.expressions import Affine
from parbb.nonlinear.expressions.graph import ExpressionGraph
from parbb.nonlinear.expressions.operators import OPERATORS
from parbb.nonlinear.functions import differences

BINARY = "* / ^ atan2 min max less and or < <= = != >= >".split()  # noqa: SIM905


@pytest.mark.parametrize("name", OPERATORS)
@pytest.mark.parametrize("x", [[0.3, 0.7, 0.2], [0.8, 0.4, 0.6]])
def test_each_operator_agrees_with_differences(name, x):
    count = 3 if name == "if" else 2 if name in BINARY else 1
    operands = [Affine({j: 0.9}, 1 if name == "acosh" else 0.05) for j in range(count)]
    operations = [(name, operands), ("*", [Affine({3: 2}), Affine({0: 1, 3: 1})])]
    graph = ExpressionGraph(3, operations, [Affine({3: 1}), Affine({4: 1, 2: 5}, 1)])
    x = np.array(x)
    expected = differences(graph, x, graph(x), central=True)
    assert graph.jacobian(x).toarray() == pytest.approx(expected, rel=1e-6, abs=1e-8)


def test_a_branch_that_is_not_taken_may_be_undefined():
    x, zero = Affine({0: 1}), Affine()
    operations = [(">", [x, zero]), ("sqrt", [x]), ("if", [Affine({1: 1}), Affine({2: 1}), x])]
    graph = ExpressionGraph(1, operations, [Affine({3: 1})])
    assert graph(np.array([-4.0])).tolist() == [-4]
    assert graph.jacobian(np.array([-4.0])).toarray().tolist() == [[1]]


def test_the_jacobian_holds_only_its_nonzeros():
    n = 5000
    products = [("*", [Affine({j: 1}), Affine({(j + 1) % n: 1})]) for j in range(n)]
    graph = ExpressionGraph(n, products, [Affine({n + j: 1}) for j in range(n)])
    assert graph.jacobian(np.ones(n)).nnz == 2 * n
