"""A whole study."""

import pandas as pd
import pytest

import linkwatch as lw
from helpers.studies import ONE


def test_a_study_writes_its_records_charts_and_worst_instances(study):
    folder, records = study
    frame, stored = pd.DataFrame(records), pd.read_csv(folder / "results.csv")
    assert len(frame) == len(stored) == 10 * 2 * 4
    assert ",".join(stored.columns[:14]) == (
        "family,instance,nodes,failures,seed,model,goal,order,method,cost,lower_bound,gap,status,seconds"
    )
    assert stored.gap.tolist() == pytest.approx((frame.cost / frame.lower_bound - 1).tolist())
    assert frame.gap.min() == 0 < frame.gap.max()
    assert lw.load_study(folder) == records
    assert (folder / "report.html").read_text().count("data:image/svg") == 4
    assert (
        sorted(path.suffix for path in (folder / "charts").iterdir()) == [".pdf"] * 4 + [".png"] * 4
    )
    assert r"\toprule" in (folder / "summary.tex").read_text()
    baseline = frame[(frame.family == "barabasi-albert") & (frame.method == "greedy")]
    worst = baseline.loc[baseline.gap.idxmax()]
    graph = lw.read_network(folder / "worst" / "barabasi-albert.json")
    assert lw.place(graph, worst.goal, 3, method="greedy").cost == worst.cost


def test_known_gaps_and_routine_2(tmp_path):
    records = lw.run_study(tmp_path, ["ieee118", "cycle:5"], methods=["greedy"], **ONE)
    assert [r["gap"] for r in records] == [0, 3 / 42, 0, 0]
    assert records[3]["routine_2_misses"] is True


def test_a_study_with_no_good_row_says_why(cli):
    result = cli("compare cycle:5 --model two-way --out out")
    assert result.code == 2 and "undirected" in result.err


@pytest.mark.slow
def test_toml_settings_and_models(cli, write):
    write(
        'families = ["grid", "cycle"]\nsizes = [9]\norders = ["none", 2]\nmodels = ["one-way", "two-way"]\n',
        "s.toml",
    )
    result = cli("compare --config s.toml --goal detect --methods greedy --out out")
    assert result.code == 0 and "mean gap" in result.out
    problems = {(r["family"], r["model"], r["order"]) for r in lw.load_study("out")}
    assert len(problems) == 6 and ("cycle", "two-way", 2) not in problems
    write("sises = [9]", "s.toml")
    assert "unknown study setting 'sises'" in cli("compare --config s.toml --out other").err
