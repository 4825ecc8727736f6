"""Files of failures and of their importance."""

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


def test_a_study_takes_a_file_of_failures_and_its_worst_case_reproduces(cli, write):
    write(DUCTS, "ducts.csv")
    command = "compare cycle:6 --model one-way --order 2 --failures ducts.csv --simultaneous 2 --out study"
    assert cli(command).code == cli(command).code == 0
    assert {record["failures"] for record in lw.load_study("study")} == {3}
    assert (
        cli(
            "place study/worst/cycle.json --model one-way --failures study/worst/_failures.csv --json"
        ).json["failures"]
        == 2
    )


@pytest.mark.parametrize(
    ("flag", "text", "message"),
    [
        ("failures", "north,1,2\n", "expected the header"),
        ("failures", "trench,tail,head\nnorth,1,2\n", "does 'trench' name the failures"),
        ("failures", DUCTS + ",5,6\n", "line 5: 'failure' is empty"),
        ("failures", DUCTS + "east,1,3\n", "east: the network has no link 1->3"),
        ("importance", "tail,head,importance\n1,2,0\n", "line 2.*positive"),
        ("importance", "failure,importance\n1->2,2\n1->2,3\n", "line 3.*two importances"),
    ],
)
def test_a_bad_file_names_the_cause(flag, text, message, write):
    with pytest.raises(lw.InputError, match=message):
        lw.place(lw.read_network("cycle:6"), model="one-way", **{flag: write(text)})
