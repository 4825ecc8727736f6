"""Reductions keep the optimum."""

import numpy as np
from scipy import sparse

from helpers.optima import solve_directly
from linkwatch.core.deadline import Deadline
from linkwatch.milp.bounds import quick_bound
from linkwatch.milp.cover import Cover
from linkwatch.milp.presolve.reductions import reduce


def test_reductions_keep_the_optimum_and_their_solutions_lift():
    folds = 0
    for seed in range(200):
        chance = np.random.default_rng(seed)
        n = int(chance.integers(6, 30))
        starts = chance.integers(n, size=int(n * chance.uniform(1, 2.5)))
        matrix = np.zeros((len(starts), n), dtype=bool)
        for row, start in zip(matrix, starts, strict=True):  # local rows, as a network's are
            row[(start + chance.choice(5, chance.integers(2, 5), replace=False)) % n] = True
        costs = chance.integers(1, 3, n) if seed % 3 == 1 else np.ones(n, dtype=int)
        need = (
            chance.integers(1, 3, len(starts)) if seed % 7 == 0 else np.ones(len(starts), dtype=int)
        )
        cover = Cover.plain(sparse.csr_array(matrix), need, costs)
        kernel, optimum = reduce(cover, Deadline()), cover.cost(solve_directly(cover))
        chosen = solve_directly(kernel.cover)
        assert cover.accepts(kernel.lift(chosen)), seed
        assert (
            cover.cost(kernel.lift(chosen)) == kernel.offset + kernel.cover.cost(chosen) == optimum
        )
        assert cover.accepts(kernel.lift(chosen | True))
        assert 0 < quick_bound(cover) <= optimum
        folds += len(kernel.folds)
    assert folds > 100
