"""Heuristics of the user's own."""

import csv
import os
import subprocess
import sys

import networkx as nx
import pytest

import linkwatch as lw
from helpers.studies import ONE


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.slow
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
