"""The optimum at each order and at each budget."""

import pytest

import linkwatch as lw
from helpers import oracle
from helpers.oracle import random_plan
from helpers.switches import SWITCHES


@pytest.mark.parametrize("goal", ["detect", "isolate"])
def test_each_order_has_the_optimum_of_its_own_solve(goal):
    graph = lw.read_network("ieee14")
    result = lw.tradeoff(graph, goal=goal)
    assert [p.cost for p in result.placements] == [
        lw.place(graph, goal, p.order).cost for p in result.placements
    ]
    assert result.placements[-2].cost == result.placements[-1].cost

    def groups(order):
        return len({frozenset(c.items()) for c in oracle.columns(graph, "paper", order).values()})

    least = next(order for order in range(1, 15) if groups(order) == groups(None))
    assert result.full_order == (least if goal == "isolate" else 1)


@pytest.mark.slow
@pytest.mark.parametrize(("number", "switches"), SWITCHES[::2])
def test_what_each_budget_buys(number, switches):
    graph, options = random_plan(9700 + number, *switches)
    placements = lw.tradeoff(graph, over="budget", **options).placements
    for placement in placements[:: 1 + len(placements) // 6]:
        truth = oracle.Oracle(graph, budget=placement.budget, **options)
        assert (placement.covered, placement.cost) == truth.best_within_budget(), options
    assert placements[-1].cost == oracle.Oracle(graph, **options).optimum()
