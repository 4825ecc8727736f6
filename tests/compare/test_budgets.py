"""Studies under budgets."""

import networkx as nx
import pytest

import linkwatch as lw

SETTINGS = {"orders": [3], "models": ["two-way"], "budgets": [2, "50%"]}


@pytest.mark.slow
def test_each_method_gets_a_gap_under_each_objective(tmp_path):
    def everywhere(graph, goal, order, model, budget, objective):
        return list(graph)[: budget + (objective == "impact")]

    graph, heuristics = lw.read_network("ieee30"), {"mine": everywhere}
    records = lw.run_study(tmp_path, {"grid": graph}, heuristics=heuristics, **SETTINGS)
    assert len(records) == 4 * 2 * 5 and records == lw.load_study(tmp_path)
    for record in records:
        problem = lw.Problem(graph, record["goal"], 3, model="two-way")
        if record["share"]:
            assert record["budget"] == (lw.place(problem).cost + 1) // 2
        problem = problem.replace(budget=record["budget"], objective=record["objective"])
        if record["method"] == "mine":
            assert (record["status"] == "invalid") == (record["objective"] == "impact")
        elif record["method"] != "exact":
            idle, score = (
                lw.check(problem, []).score,
                lw.place(problem, method=record["method"]).score,
            )
            assert record["score"] == score
            assert record["gap"] == pytest.approx(
                1 - (score - idle) / (record["score_bound"] - idle)
            )
    assert max(record["gap"] or 0 for record in records if record["method"] == "greedy") > 0.1
    assert (tmp_path / "charts" / "gap-by-budget.png").exists()
    assert "its guarantee is 63.2%" in (tmp_path / "summary.md").read_text()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"budgets": [1.5]}, "shares such as 50%"),
        ({"budgets": ["120%"]}, "shares such as 50%"),
        ({"objectives": ["pairs"]}, "goes with budget"),
        ({"budgets": [1], "objectives": ["pairs"], "goals": ["detect"]}, "needs the goal isolate"),
    ],
)
def test_bad_settings(settings, message, tmp_path):
    with pytest.raises(lw.InputError, match=message):
        lw.run_study(tmp_path, {"ring": nx.cycle_graph(4)}, **settings)
