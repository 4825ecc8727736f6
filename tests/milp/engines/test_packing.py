"""The bound from disjoint rows and cliques."""

import numpy as np
from scipy import sparse

from helpers.covers import least_cost
from helpers.engines import find_engine
from linkwatch.milp.cover import Cover
from linkwatch.milp.engines import packing


def test_the_bound_is_met_exactly_when_brute_force_meets_it(monkeypatch):
    monkeypatch.setattr(packing, "_NEAR", 0)
    met = []
    for seed in range(80):
        chance = np.random.default_rng(seed)
        matrix = np.zeros((int(chance.integers(4, 20)), 9), dtype=bool)
        for row in matrix:
            row[chance.choice(9, chance.choice([2, 2, 2, 3, 8]), replace=False)] = True
        need = 1 + (chance.random(len(matrix)) < 0.1 * (seed % 4 == 0))
        cover, heard = (
            Cover.plain(sparse.csr_array(matrix), need, chance.integers(1, 2 + seed % 3, 9)),
            [],
        )
        find_engine("packing")(cover.to_job(int(cover.costs.sum())), heard.append)
        assert heard[-1].bound <= least_cost(cover), seed
        if heard[-1].chosen is not None:
            chosen = np.isin(np.arange(9), heard[-1].chosen)
            assert cover.accepts(chosen) and cover.cost(chosen) == heard[-1].bound, seed
        met.append(heard[-1].chosen is not None)
    assert 10 < sum(met) < 70
