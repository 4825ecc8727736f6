"""Branch and bound on Lagrangian bounds, on covers too large for brute force."""

import numpy as np
import pytest
from scipy import sparse

import linkwatch as lw
from helpers.engines import find_engine
from helpers.optima import solve_directly
from linkwatch.core.deadline import Deadline
from linkwatch.milp.cover import Cover
from linkwatch.milp.engines import lagrangian
from linkwatch.milp.portfolio.in_process import solve_in_process
from linkwatch.milp.portfolio.parts import split


def priced_cover(seed, shape=(40, 120)):
    chance = np.random.default_rng(seed)
    matrix = chance.random(shape) < 0.12
    matrix[np.arange(shape[0]), chance.integers(shape[1], size=shape[0])] = True
    need = np.minimum(matrix.sum(axis=1), chance.integers(1, 2 + seed % 2, shape[0]))
    least, most = [(1, 100), (0, 30), (50, 150), (100, 10_000)][seed // 2 % 4]
    return Cover.plain(sparse.csr_array(matrix), need, chance.integers(least, most + 1, shape[1]))


def assert_solved(cover, optimum):
    heard = []
    find_engine("lagrangian")(cover.to_job(int(cover.costs.sum())), heard.append)
    chosen = np.isin(np.arange(cover.width), heard[-1].chosen)
    assert heard[-1].optimal and cover.accepts(chosen)
    assert max(update.bound for update in heard) <= cover.cost(chosen) == optimum


@pytest.mark.parametrize("passes", [0, 50], ids=["the tree alone", "with greedy"])
@pytest.mark.slow
def test_its_optimum_is_that_of_highs(passes, monkeypatch):
    monkeypatch.setattr(lagrangian, "_GREEDY_PASSES", passes)
    for cover in map(priced_cover, range(24)):
        assert_solved(cover, cover.cost(solve_directly(cover)))


def test_prices_that_nearly_tie_at_the_top_of_its_range():
    for seed in range(8):
        small = priced_cover(seed, (25, 40))
        tiebreak, unit = small.costs % 3, lagrangian.LARGEST_COST // 41
        best = solve_directly(Cover.plain(small.rows, small.need, 100 + tiebreak))
        cover = Cover.plain(small.rows, small.need, unit + tiebreak)
        assert lagrangian.suits(cover, int(cover.costs.sum()))
        assert_solved(cover, cover.cost(best))
    assert not lagrangian.suits(cover, lagrangian.LARGEST_COST)


def test_a_dense_priced_cover_closes_in_this_process_once_the_code_is_cached():
    cover = priced_cover(0, (100, 600))
    assert_solved(cover, optimum := cover.cost(solve_directly(cover)))
    (part,) = split(cover, 0, Deadline())
    assert solve_in_process([part], Deadline()) and (part.prover, part.cost) == (
        "lagrangian",
        optimum,
    )


def test_it_joins_the_race(only_engines):
    cover = priced_cover(0, (100, 600))
    plan = lw.place(lw.read_signatures(cover.rows.T), costs=dict(enumerate(cover.costs.tolist())))
    assert (plan.status, plan.cost) == ("optimal", cover.cost(solve_directly(cover)))
