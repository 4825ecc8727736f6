import csv
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import networkx as nx
import pandas as pd
import psutil
import pytest

import linkwatch as lw
from linkwatch.compare.summary import mean_gap, remarks

SMALL = {"families": ["cycle", "ba", "dag"], "sizes": [9, 14], "seeds": 2, "orders": [3]}
ONE = {"goals": ["isolate"], "orders": [None]}


def costs(records):
    return [
        (r["instance"], r["goal"], r["order"], r["method"], r["cost"], r["status"]) for r in records
    ]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    return folder, lw.run_study(folder, **SMALL)


def test_records_and_files(study):
    folder, records = study
    frame, stored = pd.DataFrame(records), pd.read_csv(folder / "results.csv")
    assert len(frame) == len(stored) == 10 * 2 * 4
    assert ",".join(stored.columns[:14]) == (
        "family,instance,nodes,failures,seed,model,goal,order,method,cost,lower_bound,gap,status,seconds"
    )
    assert stored.gap.tolist() == pytest.approx((frame.cost / frame.lower_bound - 1).tolist())
    assert frame.gap.min() == 0 < frame.gap.max()
    assert lw.load_study(folder) == records
    assert (folder / "report.html").read_text().count("data:image/svg") == 3
    assert r"\toprule" in (folder / "summary.tex").read_text()
    baseline = frame[(frame.family == "barabasi-albert") & (frame.method == "greedy")]
    worst = baseline.loc[baseline.gap.idxmax()]
    graph = lw.read_network(folder / "worst" / "barabasi-albert.json")
    assert lw.place(graph, worst.goal, 3, method="greedy").cost == worst.cost


def test_known_gaps_and_routine_2(tmp_path):
    records = lw.run_study(tmp_path, ["ieee118", "cycle:5"], methods=["greedy"], **ONE)
    assert [r["gap"] for r in records] == [0, 3 / 42, 0, 0]
    assert records[3]["routine_2_misses"] is True


def test_the_confidence_interval_is_students_t():
    records = [{"gap": gap, "instance": i} for i, gap in enumerate([0.1, 0.2, 0.3, None])]
    assert mean_gap(records) == pytest.approx((0.2, 4.302653 * 0.1 / 3**0.5))
    assert mean_gap(records * 5) == pytest.approx(mean_gap(records))  # repeats are no new evidence


def test_an_unproved_optimum_gives_a_range(tmp_path):
    records = lw.run_study(
        tmp_path, ["ba:400,seed=2"], goals="isolate", orders=3, methods=["pairs"], time_limit=3
    )
    pairs = records[1]
    assert pairs["gap"] is None and 0 <= pairs["gap_low"] < pairs["gap_high"]
    assert "1 with an unproved optimum" in remarks(records)[0]


def test_own_heuristics_are_checked_and_names_stay_text(tmp_path):
    name = r"=1+1 <script>alert(1)</script> $\bad{&_% |"
    heuristics = {
        name: lambda graph, **_: list(graph),
        "nothing": lambda graph, **_: [],
        "stranger": lambda graph, **_: ["?"],
        "broken": lambda graph, **_: 1 / 0,
    }
    records = lw.run_study(
        tmp_path, {name: nx.cycle_graph(6, nx.DiGraph)}, heuristics=heuristics, methods=[], **ONE
    )
    assert [(r["status"], r["gap"]) for r in records] == [
        ("optimal", 0), ("feasible", 2), ("invalid", None), ("invalid", None), ("error", None),
    ]  # fmt: skip
    assert records[1]["instance"] == records[1]["method"] == name
    rows = list(csv.reader((tmp_path / "results.csv").read_text().splitlines()))
    assert rows[2][1] == "'" + name and not any(
        cell.startswith("=") for row in rows for cell in row
    )
    assert (
        "<script>"
        not in (tmp_path / "report.html").read_text() + (tmp_path / "summary.md").read_text()
    )
    assert r"\$\textbackslash{}bad\{\&\_\%" in (tmp_path / "summary.tex").read_text()


def test_several_jobs_give_the_same_costs(study, tmp_path):
    assert costs(lw.run_study(tmp_path, jobs=2, **SMALL)) == costs(study[1])


def test_an_instance_that_kills_its_process_does_not_stop_the_rest(tmp_path):
    heuristics = {"fatal": lambda graph, **_: os._exit(1) if len(graph) == 4 else list(graph)}
    records = lw.run_study(
        tmp_path,
        [f"cycle:{n}" for n in (3, 4, 5)],
        heuristics=heuristics,
        jobs=2,
        methods=[],
        **ONE,
    )
    assert [r["status"] for r in records[1::2]] == ["feasible", "error", "feasible"]


def test_dask_gives_the_same_costs_with_a_worker_killed_midway(study, tmp_path):
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        victim = psutil.Process(cluster.workers[0].pid)
        records = lw.run_study(
            tmp_path,
            scheduler=cluster.scheduler_address,
            progress=lambda done, _: done == 3 and victim.kill(),
            **SMALL,
        )
    assert not victim.is_running()
    assert costs(records) == costs(study[1])


@pytest.mark.skipif(os.name != "posix", reason="uses signals")
def test_a_killed_study_resumes_and_loses_and_repeats_nothing(study, tmp_path, cli):
    command = "compare --families cycle,ba,dag --sizes 9,14 --seeds 2 --order 3 --out killed"
    journal = tmp_path / "killed" / "journal.jsonl"
    with subprocess.Popen(
        [sys.executable, "-m", "linkwatch", *command.split(), "--jobs=2"], stderr=subprocess.DEVNULL
    ) as run:
        while run.poll() is None and not (
            journal.exists() and journal.read_text().count("\n") >= 3
        ):
            time.sleep(0.01)
        run.send_signal(signal.SIGKILL)
    saved = lw.load_study("killed")
    with journal.open("a") as file:
        file.write('{"task": "cut sho')
    assert 12 <= len(saved) < len(study[1])
    assert cli(command).code == 0
    resumed = lw.load_study("killed")
    assert resumed[: len(saved)] == saved
    assert sorted(costs(resumed)) == sorted(costs(study[1]))
    assert len(pd.read_csv("killed/results.csv")) == len(resumed)


def test_another_study_or_other_files_are_never_overwritten(study, tmp_path, write):
    folder = study[0]
    before = {path: path.read_bytes() for path in folder.rglob("*.*")}
    with pytest.raises(lw.InputError, match=r"different study \(other seeds\)"):
        lw.run_study(folder, **SMALL | {"seeds": 3})
    assert before == {path: path.read_bytes() for path in folder.rglob("*.*")}
    network = write("1,2\n2,3\n")
    with pytest.raises(lw.InputError, match="not empty"):
        lw.run_study(tmp_path, **SMALL)
    lw.run_study(tmp_path / "own", [network], **ONE)
    write("1,2\n2,3\n3,1\n")
    with pytest.raises(lw.InputError, match="other networks"):
        lw.run_study(tmp_path / "own", [network], **ONE)


def test_a_stored_study_resumes(tmp_path):
    stored = Path(__file__).parents[1] / "stored" / "study-1"
    shutil.copytree(stored, tmp_path / "study")
    assert lw.run_study(tmp_path / "study", ["ieee14"], methods=["greedy"], **ONE) == lw.load_study(
        stored
    )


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
