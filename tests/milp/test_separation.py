"""Rows on demand reach the optimum of the whole model."""

import networkx as nx
import pytest

import linkwatch as lw
from helpers.checks import random_case
from helpers.optima import assert_optimal
from helpers.oracle import Oracle, random_plan
from linkwatch._problem import posed
from linkwatch.core.deadline import Deadline
from linkwatch.core.relation import twins
from linkwatch.core.relation.build import build_relation
from linkwatch.milp import rounds, separation


def test_rows_on_demand_from_a_sparse_relation(monkeypatch):
    monkeypatch.setattr(separation, "_ALL_AT_ONCE", 0)
    monkeypatch.setattr(twins, "_ALL_AT_ONCE", 0)
    for seed in range(24):
        graph, options = random_plan(5000 + seed, seed % 2, 0, seed % 3 == 0, seed % 4 == 1)
        assert_optimal(graph, options | {"goal": "isolate", "order": 3}, "auto")


def test_giving_up_on_rows_on_demand(monkeypatch):
    monkeypatch.setattr(rounds, "_PATIENCE", 0)
    for seed in range(24):
        graph, options = random_plan(6000 + seed, seed % 2, seed % 5 == 0, seed % 3 == 0, seed % 4)
        assert_optimal(graph, options | {"goal": "isolate", "order": None}, "auto")


@pytest.mark.slow
def test_a_long_cycle_does_not_get_its_rows_one_by_one():
    for goal in ("detect", "isolate"):
        placement = lw.place(nx.cycle_graph(500, nx.DiGraph), goal, time_limit=30)
        assert (placement.cost, placement.status) == (2, "optimal")


def test_a_row_is_unmet_just_when_the_sensors_fall_short():
    verdicts = set()
    for seed in range(150):
        graph, sensors, options = random_case(seed, 9)
        problem = posed(lw.Problem(graph, **options))
        source = separation.GoalRows(problem, build_relation(problem, Deadline()))
        chosen = problem.sites.mask(sensors, "the sensors") | source.forced
        works = Oracle(graph, **options).meets(set(problem.sites.names(chosen)))
        assert (len(source.violated(chosen)) == 0) == works, seed
        verdicts.add((options["goal"], works))
    assert len(verdicts) == 4
