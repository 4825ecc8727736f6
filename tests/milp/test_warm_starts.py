"""The heuristics' placements help a search, and never change its optimum."""

import networkx as nx
import numpy as np
import pytest

import linkwatch as lw
from helpers.optima import assert_optimal
from helpers.oracle import random_plan
from linkwatch.core.deadline import OutOfTime
from linkwatch.milp import rounds
from linkwatch.milp.search import CoverSearch


def test_a_grid_with_countless_wrong_pairs_gets_the_heuristics_answer():
    grid = nx.grid_2d_graph(22, 22)
    placement = lw.place(grid, "isolate", model="two-way", time_limit=30)
    assert (placement.cost, placement.status) == (2, "optimal")


@pytest.mark.parametrize("solver", ["auto", "maxsat"])
def test_warm_starts_leave_the_optimum_alone(monkeypatch, solver):
    monkeypatch.setattr(rounds, "_WARM_START_AFTER", 0)
    for seed in range(20):
        graph, options = random_plan(7000 + seed, seed % 2, seed % 5 == 0, seed % 3 == 0, seed % 3)
        assert_optimal(graph, options, solver)


@pytest.fixture
def table(monkeypatch):
    """A dense one, for which time runs out before any engine starts."""

    def stop(*_):
        raise OutOfTime

    monkeypatch.setattr(CoverSearch, "prepare", stop)
    chance, shape = np.random.default_rng(0), (900, 4000)
    return lw.read_signatures(chance.integers(1, 4, shape) * (chance.random(shape) < 0.3))


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [{"redundancy": 1}, {"limits": [(range(50), 3, 5), (range(50, 700), None, 4)]}],
    ids=["redundancy", "limits"],
)
def test_a_dense_table_never_gets_every_site(table, options):
    placement = lw.place(table, "isolate", **options)
    assert 6 <= placement.lower_bound <= placement.cost <= 30


@pytest.mark.slow
def test_a_dense_table_gets_greedys_placement_and_a_counted_bound_before_any_engine(table):
    placement = lw.place(table, "isolate")
    assert placement.cost <= lw.place(table, "isolate", method="pairs").cost
    assert (placement.stopped, placement.lower_bound) == ("time limit", 6)  # 4^5 <= 4,000 < 4^6
