import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import psutil
import pytest

import linkwatch as lw
from linkwatch.compare import store
from linkwatch.compare.gaps import Duel, Gaps, by_method, interval
from linkwatch.compare.latex import latex
from linkwatch.compare.summary import long_tables, remarks, short_tables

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


def test_intervals_cover_the_mean_stay_in_range_and_need_enough_networks():
    samples = np.random.default_rng(0).exponential(0.1, (200, 15))
    spans = [interval([(str(i), gap) for i, gap in enumerate(sample)]) for sample in samples]
    assert sum(low <= 0.1 <= high for low, high in spans) > 175 and min(spans)[0] > 0
    values = [(str(i), float(i == 0)) for i in range(8)]
    assert interval(values)[0] == 0 and interval(values[1:]) is None
    assert interval(values * 5) == pytest.approx(interval(values))  # repeats are no new evidence


def test_invalid_answers_are_counted_and_lose_their_duels(tmp_path):
    heuristics = {"flaky": lambda graph, **_: [1, 3] if len(graph) < 6 else []}
    networks = [f"cycle:{n}" for n in (4, 5, 6, 7)]
    runs = by_method(
        lw.run_study(tmp_path, networks, heuristics=heuristics, methods=["greedy"], **ONE)
    )
    gaps, duel = Gaps.of(runs["flaky"]), Duel.of(runs["flaky"], runs["greedy"])
    assert (gaps.mean, gaps.invalid, duel.wins, duel.ties, duel.losses) == (0, 2, 0, 2, 2)
    assert (
        "| flaky | 2/4 | 2 | 0 | 0.0 |  | 0.0 | 0.0 | 50 |" in (tmp_path / "summary.md").read_text()
    )


def test_an_unproved_optimum_gives_a_range(tmp_path):
    records = lw.run_study(
        tmp_path, ["ba:400,seed=2"], goals="isolate", orders=3, methods=["pairs"], time_limit=1.5
    )
    pairs = records[1]
    assert pairs["gap"] is None and 0 <= pairs["gap_low"] < pairs["gap_high"]
    assert Gaps.of([pairs]).span == (pairs["gap_low"], pairs["gap_high"])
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
    latex = (tmp_path / "summary.tex").read_text().replace(r"\allowbreak{}", "")
    assert r"\$\textbackslash{}bad\{\&\_\%" in latex


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
@pytest.mark.parametrize("layout", ["onecolumn", "twocolumn"])
def test_the_tables_compile_and_fit(layout, study, tmp_path):
    names = {"greedy": "W" * 70, "pairs": r"Zoë's 東京 $\bad{&_%"}
    records = [r | {"method": names.get(r["method"], r["method"])} for r in study[1]] * 120
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass[{layout}]{{article}}\usepackage{{booktabs}}\begin{{document}}"
        + f"\n{latex(short_tables(records))}{latex(long_tables(records), True)}"
        + r"\end{document}"
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "paper"],
        cwd=tmp_path,
        capture_output=True,
        stdin=subprocess.DEVNULL,
    )
    assert (
        done.returncode == 0 and b"Overfull" not in done.stdout and b"too large" not in done.stdout
    )


def test_several_jobs_give_the_same_costs(study, tmp_path):
    assert costs(lw.run_study(tmp_path, jobs=2, **SMALL)) == costs(study[1])


def test_a_heuristic_that_crashes_or_hangs_costs_one_row(tmp_path):
    def moody(graph, **_):
        if len(graph) == 4:
            os._exit(7)
        while len(graph) == 5:
            pass
        return iter(graph)

    networks = [f"cycle:{n}" for n in (3, 4, 5, 6)]
    records = lw.run_study(
        tmp_path, networks, heuristics={"moody": moody}, methods=[], time_limit=1, **ONE
    )
    assert [r["status"] for r in records[::2]] == ["optimal"] * 4
    assert [r["note"] for r in records[1::2]] == [
        None,
        "its process died with code 7",
        "the time limit passed",
        None,
    ]


def test_only_the_rows_of_what_has_changed_are_run_again(tmp_path, monkeypatch):
    def run(count):
        said, scope = [], {"COUNT": count}
        exec(
            "def helper(g): return list(g)[:COUNT]\ndef mine(graph, **_): return helper(graph)",
            scope,
        )
        records = lw.run_study(
            tmp_path,
            ["cycle:6"],
            heuristics={"mine": scope["mine"]},
            methods=[],
            notify=said.append,
            **ONE,
        )
        return records, said

    first, _ = run(3)
    assert run(3) == (first, [])
    edited, said = run(4)
    assert edited[0] == first[0] and edited[1]["cost"] == 4 and "'mine' has changed" in said[0]
    assert '"cost": 3' in (tmp_path / "superseded.jsonl").read_text()
    monkeypatch.setattr(store, "code_fingerprint", lambda: "another")
    assert "linkwatch, or NetworkX, has changed, so 2 rows" in run(4)[1][0]


def test_a_heuristic_on_the_command_line_and_an_edit_to_its_helper(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import helper\ndef pick(graph, **_): return helper.some(graph)"
    )
    command = "compare cycle:6 --goal detect --order none --methods greedy --heuristic mine:pick --out out"
    for body, cost in (("list(g)", 6), ("list(g)[:4]", 4)):
        (tmp_path / "helper.py").write_text(f"def some(g): return {body}")
        subprocess.run(
            [sys.executable, "-m", "linkwatch", *command.split()],
            cwd=tmp_path,
            check=True,
            capture_output=True,
        )
        assert [(r["method"], r["cost"]) for r in lw.load_study(tmp_path / "out")][-1] == (
            "pick",
            cost,
        )


def test_a_lost_workers_rows_are_tried_again(tmp_path):
    first = lw.run_study(tmp_path, ["cycle:5", "cycle:6"], methods=[], **ONE)
    lost = first[1] | {"status": "error", "cost": None, "note": "its worker failed: KilledWorker"}
    with (tmp_path / "journal.jsonl").open("a") as journal:
        journal.write(
            json.dumps({"task": '["cycle:6", "paper", "isolate", null]', "records": [lost]}) + "\n"
        )
    again = lw.run_study(tmp_path, ["cycle:5", "cycle:6"], methods=[], **ONE)
    assert again[0] == first[0] and costs(again) == costs(first)


def test_a_study_with_no_good_row_says_why(cli):
    result = cli("compare cycle:5 --model two-way --out out")
    assert result.code == 2 and "undirected" in result.err


@pytest.mark.skipif(os.name != "posix", reason="uses signals")
def test_ctrl_c_leaves_no_temporary_folder(tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    command = "compare ba:400,seed=1 ba:400,seed=2 --goal isolate --order 3 --jobs 2 --out out"
    with subprocess.Popen(
        [sys.executable, "-m", "linkwatch", *command.split()],
        cwd=tmp_path,
        env=os.environ | {"TMPDIR": str(scratch)},
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        while run.poll() is None and len(list(scratch.glob("*/linkwatch-*"))) < 2:
            time.sleep(0.05)
        os.killpg(run.pid, signal.SIGINT)
    assert run.returncode == 130 and not list(scratch.iterdir())


def test_dask_with_a_worker_killed_midway_or_without_linkwatch(study, tmp_path):
    from distributed import Client, LocalCluster

    def uninstall():
        for name in [name for name in sys.modules if name.partition(".")[0] == "linkwatch"]:
            sys.modules[name] = None

    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        victim = psutil.Process(cluster.workers[0].pid)
        records = lw.run_study(
            tmp_path / "first",
            scheduler=cluster.scheduler_address,
            progress=lambda done, _: done == 3 and victim.kill(),
            **SMALL,
        )
        client.run(uninstall)
        with pytest.raises(lw.InputError, match="cannot load linkwatch"):
            lw.run_study(tmp_path / "second", scheduler=cluster.scheduler_address, **SMALL)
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
    with pytest.warns(UserWarning, match="its rows are kept"):
        resumed = lw.run_study(tmp_path / "study", ["ieee14"], methods=["greedy"], **ONE)
    assert resumed == lw.load_study(stored)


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
