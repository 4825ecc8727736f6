"""`linkwatch place`."""

import io
import sys


def test_ieee118_is_proved_in_text_and_in_json(cli):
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
