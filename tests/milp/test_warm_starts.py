"""The heuristics' placements help a search, and never change its optimum."""

import networkx as nx
import numpy as np
import pytest

import linkwatch as lw
from helpers.optima import assert_optimal
from helpers.oracle import random_plan
from linkwatch.core.deadline import OutOfTime
from linkwatch.milp import row_generation
from linkwatch.milp.objectives import LeastCost


def test_a_grid_with_countless_wrong_pairs_gets_the_heuristics_answer():
    grid = nx.grid_2d_graph(22, 22)
    placement = lw.place(grid, "isolate", model="two-way", time_limit=30)
    assert (placement.cost, placement.status) == (2, "optimal")


@pytest.mark.parametrize("solver", ["auto", "maxsat"])
def test_warm_starts_leave_the_optimum_alone(monkeypatch, solver):
    monkeypatch.setattr(row_generation, "_WARM_START_AFTER", 0)
    for seed in range(20):
        graph, options = random_plan(7000 + seed, seed % 2, seed % 5 == 0, seed % 3 == 0, seed % 3)
        assert_optimal(graph, options, solver)


def test_a_dense_table_gets_greedys_placement_and_a_counted_bound_before_any_engine(monkeypatch):
    def stop(*_):
        raise OutOfTime

    chance = np.random.default_rng(0)
    table = lw.read_signatures(
        chance.integers(1, 4, (900, 4000)) * (chance.random((900, 4000)) < 0.3)
    )
    monkeypatch.setattr(LeastCost, "prepare", stop)
    placement = lw.place(table, "isolate")
    assert placement.cost <= lw.place(table, "isolate", method="pairs").cost
    assert (placement.stopped, placement.lower_bound) == ("time limit", 6)  # 4^5 <= 4,000 < 4^6
