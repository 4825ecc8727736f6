"""Objectives and limits, as a user meets them."""

import json

import networkx as nx
import pytest

import linkwatch as lw

TABLE = "site,f,g,h\nA,1,1,0\nB,0,1,1\nC,1,0,0\nD,0,0,1\n"
PATH = nx.path_graph(4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "pairs"}, 'needs goal="isolate"'),
        ({"objective": "impact", "goal": "isolate"}, 'needs goal="detect"'),
        ({"objective": "impact", "redundancy": 1}, "redundancy has no meaning"),
        ({"objective": "best"}, "one of covered, pairs, impact"),
        ({"objective": "impact", "certificate": "c.json"}, "certificate takes no obj"),
        ({"limits": [([0], 1, 1)], "certificate": "c.json"}, "certificate takes no lim"),
        ({"limits": [([0], 1, 1)], "method": "greedy"}, "takes no limits"),
        ({"objective": "impact", "strict": True}, "strict"),
        ({"undetected": 5}, 'goes with objective="impact"'),
        ({"objective": "impact", "undetected": -1}, "must not be negative"),
        ({"objective": "impact", "undetected": {(0, 3): 1}}, "unknown failure"),
        ({"limits": [([0, 9], 1, 1)]}, "unknown node 9 in limit 1"),
        ({"limits": [([0, 0], 1, 1)]}, "twice"),
        ({"limits": [([0, 1], 2, 1)]}, "at least 2 sensors, and at most 1"),
        ({"limits": [([0, 1], 0.5, 1)]}, "whole number"),
        ({"limits": [([0, 1], 1)]}, r"must be \(sites, least, most\)"),
        ({"limits": [([], 1, 1)]}, "no sites"),
    ],
)
def test_what_has_no_meaning_is_refused_by_name(options, message):
    with pytest.raises(lw.InputError, match=message):
        lw.place(PATH, **options)


def test_where_no_node_sees_anything_the_default_impact_is_1():
    ring = nx.cycle_graph(4, nx.DiGraph)
    agent = [[0, 1], [0, 0]], [0, 1], [1, 0]  # its first jump is of order 2
    assert lw.place(ring, order=1, agent=agent, objective="impact", budget=1).score == 1


def test_an_impact_is_never_made_up():
    with pytest.raises(lw.InputError, match="symbols are no impacts"):
        lw.place(lw.read_signatures([[1, 0], [0, 1]]), objective="impact")
    with pytest.raises(lw.InputError, match="can go unseen"):
        lw.place(lw.read_impacts([[1, None], [2, 3]]), objective="impact", budget=1)
    assert lw.place(lw.read_impacts([[1, 9], [2, 3]]), objective="impact", budget=1).score == 2.5


@pytest.mark.parametrize(
    ("limits", "sensors"),
    [
        ("sites,least,most\nA;B,,1\nD,,0\n", ["B", "C"]),
        ("most,sites,name\n0,B,x\n0,C,y\n", ["A", "D"]),
        ('sites;least;most\n"A;B";;1\nD;;0\n', ["B", "C"]),
        ("sites,least,most\nC; D,2,\nA,,0\n", ["B", "C", "D"]),
        ("sites,least,most\nA;B,,0\n", []),
    ],
)
def test_a_file_of_limits(limits, sensors, cli, write):
    write(TABLE), write(limits, "limits.csv")
    run = cli("place network.csv --format signatures --limits limits.csv --json")
    assert json.loads(run.out)["sensors"] == sensors and (run.code == 0) == bool(sensors)


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ("sites,least,cap\nA;B,1,1\n", "what is 'cap'"),
        ("A,1,1\n", "expected the header"),
        ("sites,least,most\nA;Z,1,1\n", "unknown site 'Z'"),
        ("sites,least,most\nA;B,-1,1\n", "whole number"),
        ("sites,least,most\nA,B,1,1\n", "line 2"),
    ],
)
def test_a_bad_file_of_limits(limits, message, cli, write):
    write(TABLE), write(limits, "limits.csv")
    run = cli("place network.csv --format signatures --limits limits.csv")
    assert run.code == 2 and message in run.err


def test_check_names_a_broken_limit_and_a_stored_placement_keeps_its_own(cli, write):
    write(TABLE), write("sites,least,most\nA;B,,1\n", "limits.csv")
    run = cli("check network.csv --format signatures --limits limits.csv --sensors A,B")
    assert run.code == 1 and "Limit broken: 2 sensors, not at most 1, among A, B" in run.out
    placement = lw.place(PATH, "isolate", objective="pairs", budget=1, limits=[([0], 1, None)])
    again = lw.Placement.from_json(placement.to_json())
    report = lw.check(PATH, again)
    assert again == placement and (report.objective, report.score) == ("pairs", placement.score)


def test_sensors_that_huddle_get_a_note():
    problem = lw.Problem(lw.read_network("ieee30"), "isolate", 3, model="two-way", failures="all", budget=2)  # fmt: skip
    huddled, spread = lw.place(problem), lw.place(problem, objective="pairs")
    assert huddled.detected < spread.detected and huddled.pairs_told_apart < spread.pairs_told_apart
    assert f"leave {71 - huddled.detected} unseen" in huddled.notes[0] and not spread.notes
    assert not lw.place(problem, budget=13).notes


def test_under_redundancy_both_numbers_are_given():
    table = lw.read_signatures([[1, 1, 0], [1, 0, 0], [0, 0, 1], [0, 0, 1]])
    placement = lw.place(table, redundancy=1, budget=2)
    assert (placement.covered, placement.covered_with_spares) == (2, 1)
    assert "With every spare: 1 of the 2 covered" in placement.summary()


@pytest.mark.parametrize(("goal", "objective"), [("isolate", "pairs"), ("detect", "impact")])
def test_a_tradeoff_over_the_budget(goal, objective):
    problem = lw.Problem(nx.cycle_graph(6), goal, 2, model="two-way", objective=objective, limits=[([0, 1], 2, None)])  # fmt: skip
    found = lw.tradeoff(problem, over="budget")
    first, *others = found.placements
    scores = [placement.score for placement in others]
    assert first.status == "infeasible" and scores == sorted(scores, reverse=True)
    assert scores[-1] == lw.check(problem, range(6)).score < scores[-2]
    header, rows, _ = found.table()
    assert {len(row) for row in rows} == {len(header)}
    assert len(lw.plots.plot_tradeoff(found).lines[0].get_xdata()) == len(others)
