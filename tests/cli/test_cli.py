import io
import subprocess
import sys
from pathlib import Path

import pytest


def test_the_main_job(cli):
    result = cli("place ieee118 --goal isolate")
    assert result.code == 0 and result.out.startswith("42 sensors, proved optimal")
    assert "18 groups" in result.out and "and 15 more" in result.out
    assert result.err.count("\n") == 1 and "118 nodes, 179 undirected links" in result.err
    data = cli("place ieee118 --goal isolate --json").json
    expected = {
        "schema": 1, "status": "optimal", "goal": "isolate", "model": "paper", "order": None, "method": "exact",
        "nodes": 118, "failures": 358, "cost": 42, "lower_bound": 42, "complete": False, "undetected": [],
    }  # fmt: skip
    assert expected.items() <= data.items() and "covered" not in data and data["seconds"] > 0
    assert len(data["sensors"]) == 42 and len(data["ambiguous"]) == 18


def test_help_loads_no_numerical_library():
    script = (
        "import sys\nfrom linkwatch.cli.app import run\n"
        "assert run(['--help']) == run(['place', '--help']) == run([]) == 0\n"
        "print({'numpy', 'scipy', 'networkx', 'pulp', 'matplotlib'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout.endswith("set()\n")


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("place missing.csv", "no such file"),
        ("place ieee11", "did you mean ieee11"),
        ("place .", "folder"),
        ("place cycle:5 --order 0", "order must be"),
        ("place cycle:5 --order two", "--order"),
        ("place cycle:5 --goal find", "goal must be"),
        ("place cycle:5 --time-limit nan", "time limit"),
        ("place cycle:5 --costs missing.csv", "missing.csv: cannot read"),
        ("place cycle:5 --model two-way", "--undirected"),
        ("place cycle:5 --plot nowhere/a.png", "does not exist"),
        ("place cycle:5 --plot a.bmp", ".png"),
        ("place cycle:5 --colour", "--colour"),
        ("place", "NETWORK"),
        ("check cycle:5 --sensors 1,9", "unknown node '9'"),
        ("check cycle:5", "--sensors"),
        ("export cycle:5 --out model.txt", ".lp"),
        ("simulate cycle:5 --until 1 --step 0", "positive"),
        ("diagnose cycle:5", "TRACE"),
        ("diagnose cycle:5 --jumps 1", "NODE:ORDER"),
        ("compare --out study --families blob", "family must be"),
    ],
)
def test_bad_input_gets_one_line_and_exit_code_2(command, cause, cli):
    result = cli(command)
    errors = [line for line in result.err.splitlines() if "self-loops dropped" not in line]
    assert (result.code, result.out, len(errors)) == (2, "", 1)
    assert errors[0].startswith("error: ") and cause in errors[0]
    assert not list(Path().iterdir())


def test_exit_codes_of_check_and_strict(cli):
    assert cli("check cycle:5 --sensors 1,3 --goal isolate").code == 0
    wanting = cli("check cycle:5 --sensors 1 --json")
    assert (wanting.code, wanting.json["undetected"]) == (1, [[1, 2]])
    assert [cli("check star:4 --sensors 4 --goal isolate" + s).code for s in ("", " --strict")] == [
        0,
        1,
    ]
    strict = cli("place star:4 --goal isolate --strict --json")
    assert (strict.code, strict.json["status"], strict.json["sensors"]) == (3, "infeasible", [])


def test_planning_options_and_a_saved_placement(cli, write):
    write("node;cost\n2;0,5\n3;7\n", "costs.csv")
    result = cli(
        "place cycle:5 --order 4 --goal isolate --costs costs.csv --require 3 --forbid 1 --redundancy 1 --json"
    )
    assert result.json["cost"] == 8.5 and {2, 3} < set(result.json["sensors"])
    write(result.out.encode("utf-16"), "saved.json")  # as PowerShell redirects it
    for flag in ("--placement", "--sensors"):
        report = cli(f"check cycle:5 {flag} saved.json --explain --json")
        assert (report.code, report.json["redundancy"], len(report.json["roles"])) == (0, 1, 3)
    assert cli("check cycle:5 --placement saved.json --order 1").code == 1
    assert cli("place cycle:5 --budget 1 --json").json["covered"] == 4


def test_standard_input_and_names_that_look_like_markup(cli, monkeypatch):
    text = 'source,target\nx,"[bold]a, b"\n'
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    result = cli("place - --explain --require", '"[bold]a, b"')
    assert "Sensors: [bold]a, b" in result.out and "x->[bold]a, b" in result.out


def test_matrix(cli):
    assert cli("matrix cycle:3").out == "node,1->2,2->3,3->1\n1,0,2,1\n2,1,0,2\n3,2,1,0\n"
    assert cli("matrix cycle:3 --model one-way --json").json["matrix"][0] == [3, 2, 1]


def test_simulate_then_diagnose(cli, write):
    write("node,value\n1,1\n2,2\n3,3\n4,4\n5,5\n", "x0.csv")
    run = cli(
        "simulate cycle:5 --fail 1 2 --at 5 --until 10 --step 0.02 --x0 x0.csv --sensors 2,3 --out t.csv"
    )
    assert run.code == 0 and Path("t.csv").read_text().startswith("time,2,3\n0.0,2.0,3.0\n")
    for extra in ("", " --x0 x0.csv"):
        verdict = cli("diagnose cycle:5 t.csv --json" + extra).json
        assert (verdict["failure"], verdict["candidates"][0], round(verdict["time"], 2)) == (
            True,
            [1, 2],
            5,
        )
    assert cli("diagnose cycle:5 --jumps 2:1,3:2").out.startswith("The link 1->2 failed.")


def test_instances_and_tradeoff(cli):
    assert {"ieee300", "germany50", "hypercube:N"} < set(cli("instances").out.split())
    assert [p["cost"] for p in cli("tradeoff cycle:6 --json").json["placements"]] == [6, 3, 2, 2]
    assert "Order 3 is the least" in cli("tradeoff path:4 --forbid 2,3").out
