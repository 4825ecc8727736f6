"""Every objective, with costs, importance and limits, against brute force."""

import random
import re
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from itertools import combinations

import highspy
import networkx as nx
import numpy as np
import pytest

import linkwatch as lw
from helpers.budgets import AIMS, Case, random_case
from linkwatch.milp import stages
from linkwatch.milp.budget import loss_rows, tree
from linkwatch.milp.budget.searches import SideSearches
from linkwatch.milp.budget.within_budget import WithinBudget


def assert_best(case, placement):
    if (best := case.optimum()) is None:
        assert (placement.status, placement.sensors) == ("infeasible", ())
        return
    assert placement.status == "optimal" and placement.sensors in best.placements
    if case.is_scored:
        assert placement.score == placement.score_bound == float(best.score)


@pytest.mark.parametrize("aim", AIMS)
@pytest.mark.parametrize("solver", ["auto", "cbc"])
def test_the_best_placement(aim, solver):
    for seed in range(24 if solver == "auto" else 12):
        case = random_case(seed, aim)
        assert_best(case, lw.place(case.problem(), solver=solver))


@pytest.mark.slow
@pytest.mark.parametrize("aim", AIMS[:4])
def test_rows_on_demand_reach_the_same_optimum(aim, monkeypatch):
    for name in "_ALL_ROWS", "_NEARLY_UNMET", "_LISTED", "_QUICK_MODEL":
        monkeypatch.setattr(loss_rows, name, 0)
    monkeypatch.setattr(loss_rows, "_AT_ONCE", 8)
    monkeypatch.setattr(tree, "tree_size", lambda *_: None)
    for seed in range(100, 110):
        case = random_case(seed, aim)
        assert_best(case, lw.place(case.problem()))


def test_a_tree_that_ends_during_the_search_for_a_full_cover_leaves_a_true_bound(monkeypatch):
    start_tree, try_all = SideSearches.__enter__, WithinBudget._try_to_lose_nothing
    seen = []

    def with_a_late_tree(self, best, side):
        yield from try_all(self, best, start_tree(side))
        seen.append((side.has_proved, best.value, best.bound.value))

    monkeypatch.setattr(SideSearches, "__enter__", lambda side: side)
    monkeypatch.setattr(WithinBudget, "_try_to_lose_nothing", with_a_late_tree)
    placement = lw.place(nx.cycle_graph(6), "isolate", objective="pairs", model="two-way", budget=4)
    assert seen == [(True, 0, 0)]
    assert (placement.status, placement.score, placement.score_bound) == ("optimal", 0, 0)


@pytest.mark.parametrize("aim", AIMS[:2])
def test_coverage_is_also_solved_without_a_table_of_the_readings(aim, monkeypatch):
    monkeypatch.setattr(stages, "_TABLED", -1)
    for seed in range(110, 134):
        case = random_case(seed, aim)
        assert_best(case, lw.place(case.problem()))


@pytest.mark.parametrize("aim", AIMS)
def test_alternatives_are_all_the_optima(aim):
    for seed in range(30, 36):
        case = random_case(seed, aim, sites=5)
        found, best = lw.alternatives(case.problem(), limit=40), case.optimum()
        assert found.exhausted and set(found.placements) == (best.placements if best else set())


@pytest.mark.parametrize("aim", AIMS)
def test_the_exported_model_has_the_same_optimum(aim, tmp_path):
    for seed in range(12):
        case = random_case(seed, aim, huge=False)
        if (best := case.optimum()) is None:
            continue
        lw.export_model(case.problem(), tmp_path / "model.mps")
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.readModel(str(tmp_path / "model.mps"))
        highs.run()
        expected = best.score if case.is_scored else best.cost
        if case.is_scored and case.objective == "covered":
            expected = case.score(case.allowed) - best.score
        assert highs.getInfo().objective_function_value == pytest.approx(float(expected), abs=1e-6)


@pytest.mark.parametrize("aim", AIMS[:4])
def test_the_checker_scores_any_sensors(aim):
    for seed in range(30):
        case = random_case(seed, aim)
        sensors = [p for p in case.allowed if random.Random(seed + p).random() < 0.5]
        report = lw.check(case.problem(), sensors)
        signatures = [tuple(column) for column in case.table[sensors].T]
        pairs = list(combinations([*signatures, (0,) * len(sensors)], 2))
        assert report.score == float(case.score(sensors))
        assert bool(report.broken_limits) != case.keeps_limits(sensors)
        assert report.detected == sum(map(any, signatures))
        named = {"pairs": "Confused pairs", "impact": "Mean impact"}.get(case.objective)
        said = re.findall(r"^(Confused pairs|Mean impact): (.*)", report.summary(), re.MULTILINE)
        assert [(name, float(text.replace(",", ""))) for name, text in said] == (
            [(named, pytest.approx(report.score, rel=1e-6))] if named else []
        )
        if case.objective != "impact":  # whose symbols are only seen and unseen
            assert f"; {report.pairs_told_apart:.1%} of pairs told apart" in report.summary()
            assert report.pairs_told_apart == sum(a != b for a, b in pairs) / len(pairs)
            assert report.largest_group == max(Counter(signatures).values())


@pytest.mark.parametrize("model", ["paper", "one-way", "two-way"])
@pytest.mark.parametrize("aim", [("isolate", "pairs"), ("detect", "impact")])
def test_networks_in_every_model(model, aim):
    for seed in range(4):
        graph = nx.gnm_random_graph(7, 10, seed, directed=model != "two-way")
        order = [2, 3, None, 3][seed]
        orders = np.asarray(lw.relation_matrix(graph, order, model=model))
        default = [int(orders.max()) + 1] * orders.shape[1]
        case = Case(orders, *aim, budget=2, forbid=[seed], impacts=range(9), undetected=default)
        options = {"objective": aim[1], "budget": 2, "forbid": [seed], "model": model}
        assert_best(case, lw.place(graph, aim[0], order, **options))


def test_an_agent_multiplies_the_impacts_and_the_undetected_one_can_be_given():
    path, double = nx.path_graph(3, nx.DiGraph), ([[0, 1], [0, 0]], [[0], [1]], [[1, 0]])
    options = {"objective": "impact", "budget": 1, "model": "one-way"}
    assert lw.place(path, **options).score == 1.5
    assert lw.place(path, agent=double, **options).score == 3
    late = lw.place(path, order=1, undetected={(0, 1): Decimal("9.5"), (1, 2): 3}, **options)
    assert (late.sensors, late.score) == ((1,), 2)
    again = lw.Placement.from_json(late.to_json())
    assert again == late and lw.check(path, again).score == 2


@pytest.mark.parametrize("aim", [("isolate", "pairs"), ("detect", "covered"), ("detect", "impact")])
def test_greedy_keeps_its_guarantee(aim):
    for seed in range(25):
        case = random_case(seed, aim)
        case.costs, case.limits, case.require, case.budget = {}, [], [], 1 + seed % 3
        start, best = case.score([]), case.optimum().score
        greedy = lw.place(case.problem(), method="pairs")
        assert greedy.cost <= case.budget
        assert abs(case.score(greedy.sensors) - start) >= Fraction(632, 1000) * abs(best - start)


def test_the_papers_routine_stops_when_the_money_is_spent():
    graph = lw.read_network("ieee30")
    placement = lw.place(graph, order=2, budget=3, method="greedy")
    assert set(placement.sensors) == set(lw.routine_1(graph, 2)[:3])
    assert placement.status == "feasible"
