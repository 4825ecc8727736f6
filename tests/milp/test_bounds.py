"""Bounds from row prices."""

import numpy as np
import pytest

from helpers.covers import least_cost
from helpers.engines import random_cover
from linkwatch.milp.bounds import dual_bound


@pytest.mark.parametrize("scale", [1, 10**30])
def test_any_prices_at_all_give_a_true_bound(scale):
    bounds = []
    for seed in range(0, 40, 2):
        cover, chance = random_cover(seed), np.random.default_rng(seed)
        optimum, costs = least_cost(cover) * scale, cover.costs.astype(object) * scale
        for size in (1e-300, 0.1, 0.4, 1e40):
            prices = np.r_[np.nan, np.inf, -1, chance.random(11) * size * scale]
            bounds.append(dual_bound(cover.rows, cover.need, costs, prices) / optimum)
    assert 0.5 < max(bounds) <= 1
