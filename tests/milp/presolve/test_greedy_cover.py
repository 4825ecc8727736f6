"""The first solution."""

from itertools import combinations

import numpy as np
import pytest
from scipy import sparse

from linkwatch.core.deadline import Deadline
from linkwatch.milp.cover import Cover
from linkwatch.milp.presolve.greedy_cover import greedy_solution


@pytest.mark.parametrize(("price", "cost"), [(5, 5), (7, 6)])
def test_a_dear_column_that_meets_every_row_is_taken_if_it_is_cheaper(price, cost):
    """Each corner of K4 meets three edges for 2, which is the better rate. It takes three."""
    rows = [[c in (*edge, 4) for c in range(5)] for edge in combinations(range(4), 2)]
    cover = Cover.plain(sparse.csr_array(rows), np.ones(6, int), np.array([2, 2, 2, 2, price]))
    nothing = np.zeros(5, dtype=bool)
    assert cover.cost(greedy_solution(cover, nothing, nothing, Deadline())) == cost
