"""Row-weighting local search."""

import numpy as np
import pytest

from helpers.covers import least_cost
from helpers.engines import find_engine, random_cover
from linkwatch.milp.engines import local_search


@pytest.mark.parametrize("seed", range(4))
def test_it_finds_solutions_before_its_machine_code_is_ready(seed, monkeypatch):
    def never_ready(function, on_compiling):
        on_compiling()
        raise TimeoutError

    monkeypatch.setattr(local_search, "compiled", never_ready)
    monkeypatch.setattr(local_search, "_INTERPRETED_SECONDS", 0.1)
    cover, heard = random_cover(seed), []
    with pytest.raises(TimeoutError):
        local_search.solve(cover.to_job(int(cover.costs.sum())), heard.append)
    best = np.isin(np.arange(cover.width), heard[-1].chosen)
    assert heard[0].compiling and cover.accepts(best) and cover.cost(best) == least_cost(cover)


def test_it_reaches_the_optimum_of_small_covers():
    for seed in range(30):
        cover, heard = random_cover(seed), []
        find_engine("local search")(cover.to_job(int(cover.costs.sum())), heard.append)
        last = np.isin(np.arange(cover.width), heard[-1].chosen)
        assert cover.accepts(last) and cover.cost(last) == least_cost(cover), seed
