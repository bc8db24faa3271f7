"""Games, LCPs and the exact fallback of solve_ncp read the same containers in the same way."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import sparse

import parbb
from parbb.games.convert import as_game
from parbb.lcp.definition import as_lcp

LONG = ((2**53 + 1, Fraction(1, 2)), (2**53, Fraction(1, 2)))
SHORT = ((Fraction(1, 10), 2), (0, Fraction(7, 10)))
MIXED = {"a": [2**53 + 1, 2**53], "b": [0.5, 0.5]}
SINGLES = np.array(SHORT, np.float32)
CONTAINERS = {
    "mixed frame": (pd.DataFrame(MIXED), LONG),
    "nullable frame": (pd.DataFrame(MIXED).convert_dtypes(), LONG),
    "repeated labels": (pd.DataFrame(MIXED).set_axis(["a", "a"], axis=1), LONG),
    "arrow table": (pa.table(MIXED), LONG),
    "objects": (np.array(LONG, object), LONG),
    "singles": (SINGLES, SHORT),
    "singles beside doubles": (pd.DataFrame({"a": SINGLES[:, 0], "b": [2, 0.7]}), SHORT),
    "nullable singles": (pd.DataFrame(SINGLES).astype("Float32"), SHORT),
    "series as rows": ([pd.Series(row) for row in SINGLES], SHORT),
    "matrix": (SINGLES.view(np.matrix), SHORT),
    "sparse singles": (sparse.coo_array(SINGLES), SHORT),
    "sparse matrix": (sparse.lil_matrix(np.array(SHORT, float)), SHORT),
    "text": ([["0.1", "2"], ["0", "7/10"]], SHORT),
}


@pytest.mark.parametrize("kind", CONTAINERS)
def test_no_number_changes_on_the_way_in(kind):
    given, exact = CONTAINERS[kind]
    assert exact == as_game(given, zero_sum=True).A == as_lcp(given, [0, 0]).M


def test_a_vector_may_be_a_row_of_a_mixed_frame():
    row = pd.DataFrame(MIXED)[:1]
    lcp = as_lcp(LONG, row, upper=row)
    assert lcp.q == lcp.upper == LONG[0]


def test_a_mixed_frame_gives_the_one_solution():
    result = parbb.lcp_solutions(pd.DataFrame(MIXED), [-1, -1], workers=1)
    assert [(piece.point, piece.dimension) for piece in result.pieces] == [((0, 2), 0)]


def test_the_fallback_of_solve_ncp_sees_a_mixed_frame_unrounded():
    """Rounded, the two rows add up to a negative constant."""
    M = pd.DataFrame({"a": [2**53 + 1, -(2**53)], "b": [-0.5, 0.5]})
    result = parbb.solve_ncp((M, [-1, -1]), [0, 0], maxiter=0)
    assert result.method == "tree" and result.status != "infeasible"


def test_a_masked_entry_is_no_number():
    with pytest.raises(parbb.InputError, match=r"M\[0\]\[1\]"):
        as_lcp(np.ma.masked_equal([[1, 2], [3, 4]], 2), [0, 0])
