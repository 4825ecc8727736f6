"""Branch and bound on bit masks."""

import numpy as np
import pytest
from scipy import sparse

from helpers.engines import find_engine
from helpers.optima import solve_directly
from linkwatch.milp.cover import Cover
from linkwatch.milp.engines import branch_and_bound


def assert_solved(cover, optimum):
    heard = []
    find_engine("branch and bound")(cover.to_job(int(cover.costs.sum())), heard.append)
    chosen = np.isin(np.arange(cover.width), heard[-1].chosen)
    assert heard[-1].optimal and cover.accepts(chosen)
    assert cover.cost(chosen) == max(update.bound for update in heard) == optimum


@pytest.fixture(params=[0, 1.0], ids=["deepening", "improving"])
def look(request, monkeypatch):
    monkeypatch.setattr(branch_and_bound, "_LOOK", request.param)


@pytest.mark.parametrize("threads", [1, 3])
def test_covers_of_several_words_against_highs(threads, look, monkeypatch):
    monkeypatch.setattr(branch_and_bound, "core_count", lambda: threads)
    for seed in range(12):
        chance, height = np.random.default_rng(seed), [60, 128, 200][seed % 3]
        matrix = chance.random((height, 22)) < chance.uniform(0.3, 0.7, 22)
        matrix[:, :3] |= matrix.sum(axis=1, keepdims=True) < 3
        costs = chance.integers(3, 4 + 20 * (seed % 2), 22)
        cover = Cover.plain(
            sparse.csr_array(matrix), chance.integers(1, 2 + seed % 4 // 2 * 2, height), costs
        )
        assert_solved(cover, cover.cost(solve_directly(cover)))


def test_the_largest_costs_that_it_takes_do_not_overflow(look):
    for seed in range(12):
        chance = np.random.default_rng(seed)
        matrix = chance.random((200, 16)) < 0.5
        matrix[:, 0] |= ~matrix.any(axis=1)
        rows, need = sparse.csr_array(matrix), np.ones(200, dtype=np.int64)
        small = Cover.plain(rows, need, chance.integers(3, 20, 16))
        scale = (branch_and_bound._LARGEST_COST - 1) // int(small.costs.sum())
        large = Cover.plain(rows, need, small.costs * scale)
        assert branch_and_bound.suits(large, int(large.costs.sum()))
        assert_solved(large, small.cost(solve_directly(small)) * scale)
