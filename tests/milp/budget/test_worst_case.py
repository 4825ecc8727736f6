"""The objective `worst`. Its optima are tested with all the other options."""

import numpy as np
import pytest

import linkwatch as lw
from helpers.all_options import Case, sensors_of
from linkwatch.core.deadline import OutOfTime
from linkwatch.milp.budget.within_budget import WithinBudget

CASES = [case for case in map(Case, range(500)) if case.options.get("objective") == "worst"]


@pytest.mark.slow
def test_the_model_and_the_alternatives_agree_with_brute_force():
    for case in CASES:
        if (best := case.optimum()) is None:
            continue
        assert lw.pulp_model(case.problem()).solve().score == pytest.approx(float(best.score)), case
        found = lw.alternatives(case.problem(), limit=3000)
        assert set(map(frozenset, found.placements)) == best.placements, case


def test_it_is_not_optimal_until_the_mean_is_proved(monkeypatch):
    def out_of_time(self):
        raise OutOfTime

    monkeypatch.setattr(WithinBudget, "searches", out_of_time)
    for case in (case for case in CASES if case.optimum() is not None):
        plan = lw.place(case.problem())
        assert (plan.status, plan.score) == ("feasible", plan.score_bound), case
        assert case.worst(sensors_of(plan)) == case.optimum().score


@pytest.mark.slow
def test_the_bound_is_true_at_any_time_and_a_tradeoff_falls():
    chance = np.random.default_rng(0)
    sites, events = chance.random((40, 1, 2)), chance.random((120, 2))
    table = lw.read_impacts(
        (1000 * np.linalg.norm(sites - events, axis=2)).round(), undetected=2000
    )
    seen = []
    plan = lw.place(table, objective="worst", budget=5, callback=seen.append)
    steps = [step for step in seen if step.measure == "worst"]
    assert steps and all(step.bound <= plan.score <= step.best for step in steps)
    mean = lw.place(table, objective="impact", budget=5)
    assert plan.score < mean.worst_impact and plan.mean_impact > mean.score
    scores = [p.score for p in lw.tradeoff(table, over="budget", objective="worst").placements]
    assert scores == sorted(scores, reverse=True) and scores[4] == plan.score


@pytest.mark.slow
def test_a_heuristic_says_when_it_ignores_the_objective(tmp_path):
    problem = lw.Problem(lw.read_network("ieee30"), objective="impact", budget=3)
    paper, aimed = (lw.place(problem, method=name) for name in ("greedy", "greedy-objective"))
    assert "greedy-objective" in paper.notes[0] and not aimed.notes and aimed.score < paper.score
    assert aimed.sensors == lw.place(problem, method="pairs").sensors
    settings = {"budgets": [3], "objectives": ["worst"], "orders": [None], "tie_breaks": 2}
    records = lw.run_study(tmp_path / "study", ["ieee30"], methods=["greedy-objective"], **settings)
    assert records[0]["score"] == lw.place(problem, objective="worst").score <= records[1]["score"]
