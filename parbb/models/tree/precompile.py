"""Loads or orders the kernels that a search will call, by solving a tiny program."""

from functools import cache
from math import inf

import numpy as np
from scipy import sparse

from parbb.jit.building import Order
from parbb.jit.kernel import ordering
from parbb.models.program import Program
from parbb.models.settings import MethodSettings
from parbb.models.tree.evaluation import Evaluator
from parbb.models.tree.lease import LeaseSearch
from parbb.models.tree.nodes import OpenNode
from parbb.models.tree.presolve.root import presolve
from parbb.models.tree.quadratic.terms import split_objective
from parbb.models.tree.relaxation import LpRelaxation
from parbb.models.tree.solver import Solver
from parbb.search.problem import Budget


@cache
def precompile(settings: MethodSettings, quadratic: bool = False) -> list[Order]:
    with ordering() as orders:
        _solve_tiny_program(settings, quadratic)
    return orders


def _solve_tiny_program(settings: MethodSettings, quadratic: bool) -> None:
    program = Program(
        cost=np.array([-1.0, -1.0]),
        matrix=sparse.csr_array([[2.0, 1.0], [1.0, 2.0]]),
        row_lower=np.zeros(2),
        row_upper=np.ones(2),
        lower=np.zeros(2),
        upper=np.ones(2),
        pairs=np.array([[0, 1]]),
        products=np.array([[0, 0], [0, 1]] * quadratic),
        weights=np.array([1.0, -1.0] * quadratic),
    )
    relaxation = LpRelaxation(program)
    deductions = presolve(relaxation) if settings.presolve else None
    root = OpenNode(-inf, 1.0, relaxation.root())
    terms = split_objective(relaxation, deductions, str)
    solver = Solver(relaxation, deductions, terms, settings, lambda point: True)
    # The heuristics and the second opinions call kernels that so small a search never reaches.
    Evaluator(relaxation, settings, solver.engine).evaluate(root, inf)
    budget = Budget(10, inf, inf, inf, "depth", float)
    LeaseSearch(solver, None, budget).search([root])
