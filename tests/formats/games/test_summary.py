from collections import Counter

import numpy as np
import pytest

import parbb
from parbb.formats.equilibria.summary import HIGHLIGHTS, summarise


@pytest.mark.parametrize("shift", [0, 10**30, 10**400], ids=["plain", "rounded alike", "vast"])
def test_a_summary_is_that_of_every_exact_payoff(shift):
    A, B = np.random.default_rng(0).integers(0, 1000, (2, 25, 25)).astype(object)
    result = parbb.equilibria(A + shift, B + shift, workers=1)
    summary, payoffs = summarise(result), [each.payoffs for each in result]
    totals = sorted(map(sum, payoffs), reverse=True)
    assert len(result) > 10 * HIGHLIGHTS
    assert [sum(payoffs[at]) for at in summary.best] == totals[:HIGHLIGHTS]
    assert summary.payoff_ranges == [[min(own), max(own)] for own in zip(*payoffs, strict=True)]
    assert summary.sizes == Counter(np.count_nonzero(each.x) for each in result)
