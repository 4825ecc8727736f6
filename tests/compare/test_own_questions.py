"""Studies of a researcher's own families, options and networks."""

import random
import shlex

import networkx as nx
import pandas as pd
import pytest

import linkwatch as lw
from helpers.all_options import Case
from helpers.studies import ONE
from linkwatch.planning.saving import save_problem
from linkwatch.plots.canvas import distinct_labels

FEW = {"sizes": [10], "seeds": 2, "goals": ["isolate"], "orders": [3], "methods": ["greedy"]}


def rewired(size, seed, p):
    return nx.watts_strogatz_graph(size, 4, p, seed)


@pytest.mark.slow
def test_a_family_of_ones_own_with_a_varied_parameter(tmp_path):
    settings = FEW | {"families": {"ws": rewired, "cycle": None}, "vary": {"p": [0.1, 0.6]}}
    records = lw.run_study(tmp_path, **settings)
    assert [(r["family"], r["p"], r["seed"]) for r in records[::2]] == [
        ("ws", 0.1, 0), ("ws", 0.1, 1), ("ws", 0.6, 0), ("ws", 0.6, 1), ("cycle", None, None),
    ]  # fmt: skip
    for record in records[1:8:2]:
        problem = lw.Problem(rewired(10, record["seed"], record["p"]), "isolate", 3)
        costs = [lw.place(problem, method="greedy", ties=seed).cost for seed in range(10)]
        gaps = [cost / lw.place(problem).cost - 1 for cost in costs]
        figures = [record[name] for name in ("gap_mean", "gap_best", "gap_worst")]
        assert figures == pytest.approx([sum(gaps) / 10, min(gaps), max(gaps)])
        assert record["lp_bound"] == lw.lp_bound(problem) and lw.check(problem, record["sensors"])
    assert (tmp_path / "charts" / "gap-by-p.png").exists() and records == lw.load_study(tmp_path)
    for frame in pd.DataFrame(records), pd.read_csv(tmp_path / "results.csv"):
        line = lw.plots.plot_gap_by_parameter(frame, "p").lines[0]
        assert line.get_xdata().tolist() == [0.1, 0.6]
        assert lw.plots.plot_performance_profile(frame).lines[0].get_ydata()[-1] > 90
    with pytest.raises(lw.InputError, match="other vary"):
        lw.run_study(tmp_path, **settings | {"vary": {"p": [0.1, 0.5]}})
    edited = {"ws": lambda size, seed, p: nx.watts_strogatz_graph(size, 2, p, seed), "cycle": None}
    with pytest.warns(UserWarning, match="the family 'ws' has changed, so 8 rows"):
        assert lw.run_study(tmp_path, **settings | {"families": edited})[0]["failures"] == 20


@pytest.mark.slow
def test_workers_need_neither_the_function_nor_the_files(tmp_path, write):
    costs = write("node,cost\n0,0.25\n", "costs.csv")
    settings = FEW | {"families": {"ws": rewired}, "vary": {"p": [0.3]}, "costs": costs}
    alone, together = (lw.run_study(tmp_path / str(n), jobs=n, **settings) for n in (1, 2))
    assert [r["tie_values"] for r in alone] == [r["tie_values"] for r in together]
    assert alone[1]["cost"] % 1 == 0.25


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"families": ["cycle"], "vary": {"degree": [2]}}, "no family of this study has"),
        ({"families": ["dag"], "vary": {"degree": [2.5]}}, "degree=N"),
        ({"families": ["dag"], "vary": {"seed": [2]}}, "not yet a column"),
        ({"families": {"ws": rewired}}, "missing 1 required positional argument: 'p'"),
        ({"families": {"ws": lambda n, seed: nx.gnm_random_graph(99, 300, random.SystemRandom())}}, "two different networks"),
        ({"costs": "random:9-1"}, "whole numbers in a range"),
        ({"goal": "detect"}, "a list of goals"),
        ({"redundance": 1}, "unknown study setting"),
    ],
)  # fmt: skip
def test_bad_settings_are_refused_before_any_work(settings, cause, tmp_path):
    with pytest.raises(lw.InputError, match=cause):
        lw.run_study(tmp_path / "study", **FEW | settings)
    assert not (tmp_path / "study").exists()


@pytest.mark.slow
def test_options_reach_every_instance_and_the_worst_is_reproduced(cli, monkeypatch):
    flags = "--goal isolate --order 3 --seeds 2 --methods greedy --tie-breaks 3"
    assert cli(f"compare ieee14 {flags} --redundancy 1 --costs random:1-9 --out out").code == 0
    records = lw.load_study("out")
    assert [r["seed"] for r in records] == [0, 0, 1, 1] and records[0]["cost"] != records[2]["cost"]
    graph = lw.read_network("ieee14")
    assert all(lw.check(graph, r["sensors"], "isolate", 3, redundancy=1) for r in records)
    monkeypatch.chdir("out")
    with open("worst/commands.txt") as file:
        again = cli(file.readlines()[-1].strip().removeprefix("linkwatch ") + " --json").json
    worst = max(records[1::2], key=lambda record: record["gap_mean"])
    assert again["methods"]["greedy"]["tie_values"] == worst["tie_values"]


@pytest.mark.slow
def test_a_saved_problem_is_posed_again_by_its_arguments(cli, tmp_path):
    cases = [case for case in map(Case, range(80)) if case.kind in ("network", "symbols")]
    for case in cases:
        arguments = save_problem(problem := case.problem(), tmp_path, f"case{case.seed}")
        again, plan = cli(f"place {shlex.join(arguments)} --json").json, lw.place(problem)
        assert again["status"] == plan.status, case
        assert (again["cost"], again.get("score")) == pytest.approx((plan.cost, plan.score)), case


@pytest.mark.slow
def test_own_networks_get_the_table_that_a_paper_prints(tmp_path):
    networks = ["ieee14", "ieee30", "erdos-renyi:14,seed=1,degree=2"]
    records = lw.run_study(tmp_path, networks, tie_breaks=0, **ONE)
    assert [records[-1][name] for name in ("size", "seed", "degree")] == [14, 1, 2]
    summary = (tmp_path / "summary.md").read_text()
    assert "| ieee14 | 14 | 40 | 6 | 7 | 7 | **6** |" in summary and "1/1" not in summary
    assert "<td><b>6</b></td>" in (tmp_path / "report.html").read_text()
    latex = (tmp_path / "summary.tex").read_text()
    assert r"\textbf{6}" in latex and r"\label{tab:networks-paper-isolate-no-limit}" in latex
    assert r"\caption{Sensors for paper isolate, no limit." in latex


@pytest.mark.slow
def test_sizes_that_were_asked_for_stay_apart(tmp_path):
    lw.run_study(tmp_path, families=["cycle", "grid"], sizes=[16, 20], methods=["pairs"], **ONE)
    summary = (tmp_path / "summary.md").read_text()
    assert "| 16 nodes |" in summary and "| 20 nodes |" in summary


@pytest.mark.parametrize("options", [{"failures": "all"}, {"budgets": [2]}, {"redundancy": 1}])
@pytest.mark.slow
def test_a_heuristic_gets_only_the_keywords_that_it_takes(options, tmp_path):
    heuristics = {
        "mine": lambda graph, goal, order, model: list(graph)[: 2 if "budgets" in options else 5]
    }
    settings = ONE | {"models": ["one-way"], "methods": [], "tie_breaks": 1} | options
    records = lw.run_study(tmp_path, ["cycle:5"], heuristics=heuristics, **settings)
    assert records[1]["status"] in ("feasible", "optimal") and records[1]["gap_mean"] is not None


def test_shortened_names_stay_distinct():
    names = [f"topohub:sndlib/nobel-{place}" for place in ("eu", "germany", "us")]
    assert distinct_labels(names, 18) == ["…nobel-eu", "…nobel-germany", "…nobel-us"]
    assert len(set(distinct_labels([f"{'a' * 20}{n}{'b' * 20}" for n in range(3)], 18))) == 3
