"""The heuristics' placements help a search, and never change its optimum."""

import networkx as nx
import pytest

import linkwatch as lw
from helpers.optima import assert_optimal
from helpers.oracle import random_plan
from linkwatch.milp import row_generation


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
