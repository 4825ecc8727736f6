"""Every affordable set."""

from dataclasses import replace

import numpy as np
import pytest

from helpers.engines import brute_force, find_engine, random_cover


@pytest.mark.parametrize("least_cost", [False, True])
def test_it_finds_the_optimum_under_a_capacity(least_cost):
    for seed in range(1, 60, 2):
        cover, heard = random_cover(seed), []
        if least_cost:
            cover = replace(cover, costs=cover.sizes, sizes=cover.costs * cover.slack)
        optimum = brute_force(cover)
        find_engine("budget enumeration")(cover.to_job(optimum), heard.append)
        chosen = np.isin(np.arange(10), heard[-1].chosen)
        assert cover.accepts(chosen) and cover.cost(chosen) == optimum, seed
