"""A capacity as clauses."""

from itertools import product

import pytest
from pysat.solvers import Solver

from linkwatch.milp.engines.clauses import job_clauses
from linkwatch.milp.job import Job


@pytest.mark.parametrize(
    "sizes", [[1, 3, 1, 3], [0, 1, 1, 0], [2, 0, 2, 2], [5, 0, 7, 1], [1, 1, 1, 1]]
)
def test_just_the_choices_that_fit_are_models(sizes):
    for capacity in range(sum(sizes) + 1):
        job = Job([0], [], [], [1] * 4, [False] * 4, sizes, capacity, ceiling=4)
        with Solver(name="glucose3", bootstrap_with=job_clauses(job)[0]) as sat:
            for choice in product([0, 1], repeat=4):
                fits = (
                    sum(size * taken for size, taken in zip(sizes, choice, strict=True)) <= capacity
                )
                assert sat.solve([v if taken else -v for v, taken in enumerate(choice, 1)]) == fits
