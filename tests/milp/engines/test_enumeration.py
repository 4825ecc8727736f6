"""Exhaustive search."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from helpers.engines import brute_force, find_engine, random_cover
from linkwatch.milp.model.cover import Cover


def test_enumeration_against_highs():
    for seed in range(40):
        chance = np.random.default_rng(seed)
        matrix = (chance.random((60, 18)) < 0.3) | np.eye(18, dtype=bool)[
            chance.integers(18, size=60)
        ]
        job = Cover.plain(sparse.csr_array(matrix), np.ones(60, int), np.full(18, 3)).to_job(54)
        heard, reference = [], []
        find_engine("enumeration")(job, heard.append)
        find_engine("highs")(job, reference.append)
        assert matrix[:, heard[-1].chosen].any(axis=1).all()
        assert 3 * len(heard[-1].chosen) == heard[-2].bound == 3 * len(reference[-1].chosen)


@pytest.mark.parametrize("least_cost", [False, True])
def test_enumeration_under_a_capacity(least_cost):
    for seed in range(1, 60, 2):
        cover, heard = random_cover(seed), []
        if least_cost:
            cover = replace(cover, costs=cover.sizes, sizes=cover.costs * cover.slack)
        optimum = brute_force(cover)
        find_engine("enumeration")(cover.to_job(optimum), heard.append)
        chosen = np.isin(np.arange(10), heard[-1].chosen)
        assert cover.accepts(chosen) and cover.cost(chosen) == optimum, seed
