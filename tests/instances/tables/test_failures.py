"""Files of failures and of their importance."""

import shlex
from pathlib import Path

import pytest

import linkwatch as lw

DUCTS = "failure,tail,head\nnorth,1,2\nnorth,2,3\nsouth,4,5\n"


def test_failures_keep_their_names_in_text_json_and_a_saved_placement(cli, write):
    write(DUCTS, "ducts.csv")
    write("failure;importance\nsouth;2,5\n", "weights.csv")
    command = "place cycle:6 --model one-way --order 1 --failures ducts.csv --importance weights.csv --budget 1"
    placement = cli(f"{command} --json --plot p.png")
    assert (placement.json["undetected"], placement.json["covered_importance"]) == (["north"], 2.5)
    assert "sees 1 failure: north" in cli(command).out
    write(placement.out, "saved.json")
    assert cli("check cycle:6 --placement saved.json --json").json["undetected"] == ["north"]
    assert cli(
        "matrix cycle:6 --model one-way --failures ducts.csv --simultaneous 2"
    ).out.startswith("node,north,south,north + south\n")


def test_a_list_of_links_says_that_only_those_can_fail(cli, write):
    write("from,to\n1,2\n4,5\n", "some.csv")
    write("tail,head,importance\n4,5,3\n", "weights.csv")
    placement = cli(
        "place cycle:6 --model one-way --order 1 --failures some.csv --importance weights.csv --budget 1 --json"
    ).json
    assert (placement["failures"], placement["sensors"], placement["undetected"]) == (
        2,
        [5],
        [[1, 2]],
    )


@pytest.mark.slow
def test_a_study_takes_a_file_of_failures_and_its_worst_case_reproduces(cli, write, monkeypatch):
    write(DUCTS, "ducts.csv")
    command = "compare cycle:6 --model one-way --order 2 --failures ducts.csv --simultaneous 2 --out study"
    assert cli(command).code == cli(command).code == 0
    assert {record["failures"] for record in lw.load_study("study")} == {3}
    _, *arguments = shlex.split(Path("study/worst/commands.txt").read_text().splitlines()[-1])
    monkeypatch.chdir("study")
    assert (
        cli("place", *arguments[1 : arguments.index("--tie-breaks")], "--json").json["failures"]
        == 3
    )


@pytest.mark.parametrize(
    ("flag", "text", "message"),
    [
        ("failures", "north,1,2\n", "expected the header"),
        ("failures", "trench,tail,head\nnorth,1,2\n", "does 'trench' name the failures"),
        ("failures", DUCTS + ",5,6\n", "line 5: 'failure' is empty"),
        ("failures", DUCTS + "east,1,3\n", "east: the network has no link 1->3"),
        ("importance", "tail,head,importance\n1,2,-1\n", "line 2.*not be negative"),
        ("importance", "failure,importance\n1->2,2\n1->2,3\n", "line 3.*two importances"),
    ],
)
def test_a_bad_file_names_the_cause(flag, text, message, write):
    with pytest.raises(lw.InputError, match=message):
        lw.place(lw.read_network("cycle:6"), model="one-way", **{flag: write(text)})


@pytest.mark.parametrize("both", ["100;200", "100|200", '"[100, 200]"', '"100,200"', "100 200"])
def test_a_link_can_be_in_several_risk_groups(both, write):
    path = write(f"source,target,srlg\n1,2,100\n2,3,{both}\n4,5,200\n5,6,\n")
    placement = lw.place(lw.read_network("cycle:6"), model="one-way", failures=path)
    assert dict(placement.can_fail) == {"100": ((1, 2), (2, 3)), "200": ((2, 3), (4, 5))}
    assert "in no group cannot fail: 1" in placement.notes[0]


PIPES = "[JUNCTIONS]\na\nb\nc\nd\n[PIPES]\nP1 a b 10 1 1\nP2 b c 5 1 1\nP3 c d 7 1 1\nP4 d c 8 1 1\n[END]"


def test_links_go_by_their_ids(write):
    graph, options = lw.read_network(write(PIPES)), {"model": "two-way", "order": 1}
    path = write("failure,pipe\nworks,P1;P2\nburst,P4\n", "sets.csv")
    for failures in (path, {"works": ["P1", "P2"], "burst": ["P4"]}):
        placement = lw.place(graph, failures=failures, **options)
        assert dict(placement.can_fail) == {
            "works": (("a", "b"), ("b", "c")),
            "burst": (("c", "d"),),
        }
        assert "fail with them: P4" in placement.notes[-1]
    assert len(dict(lw.place(graph, model="one-way", failures=["P1"]).can_fail)["P1"]) == 2
    with pytest.raises(lw.InputError, match="no link has the id 'P9'"):
        lw.place(graph, failures={"works": ["P9"]}, **options)


def test_the_importance_of_parallel_pipes_adds_up(write):
    graph, by_id = lw.read_network(write(PIPES)), "pipe,importance\nP1,10\nP2,5\nP3,7\nP4,8\n"
    for importance in ("length", write(by_id, "weights.csv")):
        placement = lw.place(graph, model="two-way", order=1, budget=1, importance=importance)
        assert (placement.sensors, placement.covered_importance) == (("c",), 20)


def test_an_unused_importance_and_names_that_look_alike_get_a_note(write):
    path = write("failure,tail,head,importance\nNorth duct,1,2,5\nnorth  duct,2,3,5\n")
    notes = lw.place(lw.read_network("cycle:6"), model="one-way", failures=path).notes
    assert "uses the importance" in notes[0] and "differ only in case or spaces" in notes[1]
