"""Answers that must not mislead: saved questions, `strict`, and what a sensor is there for."""

import networkx as nx
import pytest

import linkwatch as lw
from linkwatch.core.deadline import OutOfTime

READINGS = "site,leak A,leak B,leak C\npump,100,101,50\ntower,0,60,70\nschool,0,0,30\n"
IMPACTS = "Scenario,Sensor,Impact\nA,near,1\nA,far,90\nB,far,5\n"


@pytest.mark.parametrize(
    ("content", "flags"),
    [
        (READINGS, "--format signatures --margin 20 --goal isolate --require pump"),
        (READINGS, "--format signatures --margin margins.csv --goal isolate --require pump"),
        (READINGS, "--format signatures --thresholds 55,90 --goal isolate --require pump"),
        (READINGS, "--format signatures --unseen 100 --require pump"),
        (IMPACTS, "--format impacts --within 50 --require far"),
        (IMPACTS, "--format impacts --undetected 100 --objective impact --require near"),
        (IMPACTS, "--format impacts --undetected unseen.csv --objective impact --require near"),
    ],
)
def test_a_saved_plan_is_checked_against_its_whole_question(cli, write, content, flags):
    write(content, "table.csv")
    write("site,margin\npump,20.000000000000000000001\ntower,5\nschool,5\n", "margins.csv")
    write("failure,impact\nA,100\nB,70.5\n", "unseen.csv")
    plan = cli(f"place table.csv --budget 1 --json {flags}")
    write(plan.out, "plan.json")
    report = cli("check table.csv --placement plan.json --json").json
    assert report["covered"] == plan.json["covered"] < plan.json["failures"]
    assert report["score"] == plan.json["score"]


def test_the_library_says_what_a_table_lacks_and_a_flag_overrides(cli, write):
    path, impacts = write(READINGS, "table.csv"), write(IMPACTS, "impacts.csv")
    plan = lw.place(lw.read_signatures(path, margin=20), "isolate", budget=1, require=["pump"])
    with pytest.raises(lw.InputError, match="read with margin=20, and this one was not"):
        lw.check(lw.read_signatures(path), plan)
    assert lw.check(lw.read_signatures(path, margin=1), plan).covered == 3
    table = lw.read_impacts(impacts, undetected=100)
    plan = lw.place(table, objective="impact", budget=1, require=["near"])
    assert lw.check(lw.read_impacts(impacts), plan).score == 50.5
    write(plan.to_json(), "plan.json")
    assert cli("check impacts.csv --placement plan.json --undetected 9 --json").json["score"] == 5


def test_strict_never_passes_an_incomplete_plan_nor_guesses_that_there_is_none(cli, monkeypatch):
    command = "place ieee30 --model two-way --goal isolate --order 3 --budget 2 --strict"
    unproved = cli(f"{command} --method greedy")
    assert unproved.code == 2 and "cannot tell" in unproved.err and "5 of 41" in unproved.err
    assert cli(f"{command} --json").json["status"] == "infeasible"

    def stop(*_):
        raise OutOfTime

    monkeypatch.setattr("linkwatch.core.deadline.Deadline.check", stop)
    stopped = cli(f"{command} --time-limit 60")
    assert stopped.code == 2 and "stopped by time limit" in stopped.err


def test_a_sensor_is_judged_by_the_objective_that_was_asked_for(cli, write):
    table = lw.read_impacts(write(IMPACTS, "table.csv"), undetected=100)
    near, far = lw.explain(table, lw.place(table, objective="impact", budget=2))
    assert (near.is_spare, near.score_without, far.score_without) == (False, 47.5, 50.5)
    assert "spare" not in near.summary() and lw.explain(table, ["near", "far"])[0].is_spare
    flags = "--format impacts --undetected 100 --objective impact --budget 2 --explain"
    assert "spare" not in cli(f"place table.csv {flags}").out


def test_a_sensor_that_a_limit_needs_is_no_spare():
    ring = nx.cycle_graph(4, nx.DiGraph)
    roles = lw.explain(ring, [0, 1, 2, 3], limits=[([1, 3], 2, None)])
    assert [role.is_spare for role in roles] == [True, False, True, False]
