"""The tables and the report that are handed over."""

import csv
import json
from pathlib import Path

import networkx as nx
import pytest

import linkwatch as lw
from helpers.all_options import Case, sensors_of
from linkwatch.handover import plan as plan_module

HARM = "Scenario,Sensor,Impact\nleak a,a,10\nleak a,b,60\nleak b,b,20\nleak b,c,5\nleak c,c,40\n"
IMPACTS = "harm.csv --format impacts --undetected 100"
QUESTION = "germany50 --model two-way --goal isolate --order 3"


def rows(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8-sig").splitlines()))


@pytest.mark.parametrize("first", range(0, 200, 100))
@pytest.mark.slow
def test_each_line_follows_the_definitions(first):
    for case in map(Case, range(first, first + 100)):
        if (placement := lw.place(problem := case.problem())).status == "infeasible":
            continue
        plan, sensors = lw.hand_over(problem, placement), sensors_of(placement)
        for line in plan.sensors_frame().to_dict("records"):
            sensor = (line["sensor"], line["type"]) if case.types else line["sensor"]
            report = lw.check(problem, sensors - {sensor})
            assert line["score_without"] == pytest.approx(
                report.score if case.is_scored else report.covered
            ), case
            assert line["cost"] == pytest.approx(float(case.cost([sensor]))), case
        for line in plan.failures_frame().to_dict("records"):
            e, watchers = line["failure"], case.detection_rows[line["failure"]] & sensors
            assert set(line["seen_by"]) == case.nodes(watchers), case
            assert (line["outcome"] == "undetected") == (not watchers), case
            assert line["importance"] == pytest.approx(float(case.weights[e]))
            alike = {
                x
                for pair, row in case.pair_rows.items()
                if e in pair and not row & sensors
                for x in pair
            }
            assert not watchers or set(line["confused_with"]) == alike - {e}, case
            if placement.mean_impact is not None:
                assert line["impact"] == pytest.approx(float(case.impacts(sensors)[e])), case


def test_names_stay_text_in_a_spreadsheet_and_in_the_page(tmp_path):
    graph = nx.path_graph(["=1+1", "<script>x</script>", "Łódź"])
    plan = lw.hand_over(graph, lw.place(graph, "isolate", 1, model="one-way"))
    plan.save_sensors(tmp_path / "s.csv")
    plan.save_failures(tmp_path / "f.csv")
    plan.save_report(tmp_path / "r.html", command="linkwatch place '<i>.csv'")
    assert [row["sensor"] for row in rows(tmp_path / "s.csv")] == [
        "'=1+1",
        "<script>x</script>",
        "Łódź",
    ]
    assert not any(
        cell.startswith("=") for row in rows(tmp_path / "f.csv") for cell in row.values()
    )
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<script>" not in page and "<i>" not in page and "&lt;script&gt;" in page
    assert "http" not in page.replace(page[page.index("base64,") : page.index("<figcaption>")], "")
    assert "This plan is optimal" in page and lw.__version__ in page


def test_geojson_has_places_on_earth(cli):
    assert cli(f"place {QUESTION} --sensors-out s.geojson --failures-out f.geojson").code == 0
    graph = lw.read_network("germany50")
    for feature in json.loads(Path("s.geojson").read_text())["features"]:
        assert (
            feature["geometry"]["coordinates"]
            == graph.nodes[feature["properties"]["sensor"]]["pos"]
        )
    links = json.loads(Path("f.geojson").read_text())["features"]
    assert [feature["geometry"]["type"] for feature in links] == ["LineString"] * 88


def test_other_coordinates_are_never_taken_for_places(cli, write):
    def network(x):
        nodes = [{"id": name, "x": x * k, "y": 1} for k, name in enumerate("abc")]
        write(json.dumps({"nodes": nodes, "edges": [{"source": "a", "target": "b"}]}), "map.json")

    write(HARM, "harm.csv")
    network(1)
    for arguments, cause in {
        "ieee14": "no coordinates",
        "grid:3": "those of a drawing",
        IMPACTS: "--map NETWORK",
        f"{IMPACTS} --map map.json": "--lonlat",
    }.items():
        result = cli(f"place {arguments} --sensors-out s.geojson")
        assert (result.code, result.out, Path("s.geojson").exists()) == (
            2,
            "",
            False,
        ) and cause in result.err
    assert cli(f"place {IMPACTS} --map map.json --lonlat --failures-out f.geojson").code == 0
    first = json.loads(Path("f.geojson").read_text())["features"][1]
    assert (first["geometry"]["coordinates"], first["properties"]["failure"]) == ([1, 1], "leak b")
    network(1000)
    assert "is at (1000, 1)" in cli("place map.json --lonlat --sensors-out s.geojson").err


def test_a_bad_path_is_refused_first_and_a_late_fault_costs_nothing(cli, write, monkeypatch):
    write(HARM, "harm.csv")
    for flags in (
        "--report no/r.html",
        "--sensors-out s.txt",
        "--failures-out harm.csv",
        "--sensors-out a.csv --failures-out a.csv",
    ):
        result = cli(f"place {IMPACTS} {flags}")
        assert (result.code, result.out) == (2, "")
    write_text = plan_module.write_text
    monkeypatch.setattr(
        plan_module,
        "write_text",
        lambda path, text: write_text(path.replace("s.csv", "gone/s.csv"), text),
    )
    result = cli(f"place {IMPACTS} --sensors-out s.csv --failures-out f.csv")
    assert result.code == 2 and "proved optimal" in result.out and len(rows("f.csv")) == 3


def test_check_scores_a_budgets_plan_and_writes_its_tables(cli, write):
    write(HARM, "harm.csv")
    write(cli(f"place {IMPACTS} --objective worst --budget 1 --json").out, "plan.json")
    result = cli("check harm.csv --placement plan.json --sensors-out s.csv --failures-out f.csv")
    assert (
        result.out.startswith("Scored: 1 sensor")
        and "Most of the impact: leak a (100;" in result.out
    )
    assert [row["impact"] for row in rows("f.csv")] == ["100", "5", "40"]
    assert rows("s.csv") == [{"sensor": "c", "cost": "1", "score_without": "100"}]


@pytest.mark.parametrize(
    "flags",
    [
        "ieee14 --model one-way --failures all --simultaneous 2 --budget 2 --objective worst",
        "ieee14 --goal isolate --objective pairs --budget 2 --method greedy",
        "star:4 --goal isolate --strict",
        "ieee14 cycle:5 --redundancy 1 --require 1 --forbid 2",
        f"{IMPACTS} --objective impact --budget 1",
    ],
)
def test_every_kind_of_plan_has_a_report(flags, cli, write):
    write(HARM, "harm.csv")
    assert cli(f"place {flags} --report plan.html").code in (0, 3)
    page = Path("plan.html").read_text(encoding="utf-8")
    assert (
        f"linkwatch place {flags} --report plan.html" in page
        and "None" not in page.partition("base64")[0]
    )
