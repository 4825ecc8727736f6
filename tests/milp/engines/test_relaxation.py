"""The linear bound."""

import numpy as np

from helpers.covers import least_cost
from helpers.engines import find_engine, random_cover


def test_the_linear_bound_is_true_and_useful():
    bounds, optima = [], []
    for seed in range(12):
        cover, heard = random_cover(seed), []
        find_engine("lp")(cover.to_job(int(cover.costs.sum())), heard.append)
        bounds.append(max(update.bound for update in heard))
        optima.append(least_cost(cover))
    assert (np.array(bounds) <= optima).all() and sum(bounds) > 0.8 * sum(optima)
