"""`linkwatch verify`."""

import json
from pathlib import Path

import pytest

import linkwatch as lw


def test_a_certificate_holds_for_its_own_network_only(cli, write):
    write("from,to,w\na,b,1\na,b,2\nb,c,3\nc,a,3\nc,d,1\n")
    cli("place network.csv --undirected --weight w --model two-way --certificate p.json")
    verdict = cli("verify network.csv p.json --undirected --json")
    assert (verdict.code, verdict.json["valid"], verdict.json["lower_bound"]) == (0, True, 1)
    verdict = cli("verify ieee14 p.json --json")
    assert (verdict.code, verdict.json["valid"]) == (1, False) and verdict.json["reason"]
    for flag in ("--budget 2", "--method greedy"):
        assert cli(f"place cycle:5 --certificate q.json {flag}").code == 2


def forge(**changes):
    content = json.loads(Path("p.json").read_text())
    content["placement"] |= changes.pop("placement", {})
    content["proof"] |= changes.pop("proof", {})
    Path("p.json").write_text(json.dumps(content | changes))


def test_a_certificates_weight_cannot_change_the_links(cli, write):
    write("source,target,bidirectional\nh,a,1\nh,b,1\nh,c,1\n")
    cli("place network.csv --model one-way --order 2 --weight 3 --certificate p.json")
    verdict = cli("verify network.csv p.json")
    assert verdict.code == 1 and "would change the network's links" in verdict.out


def test_a_claim_beyond_the_proof_is_named_and_fails_require_optimal(cli):
    cli("place cycle:6 --goal isolate --certificate p.json")
    assert cli("verify cycle:6 p.json --require-optimal").code == 0
    forge(
        proof={"rows": [], "reductions": [], "parts": []},
        lower_bound=0,
        placement={"blessed": True},
    )
    verdict = cli("verify cycle:6 p.json")
    assert "Not confirmed: the placement's own status (optimal) and lower_bound (2)" in verdict.out
    assert "blessed" in verdict.out and cli("verify cycle:6 p.json --require-optimal").code == 1
    forge(placement={"real_isolated": 999})
    assert "really isolated failures is wrong" in cli("verify cycle:6 p.json").out


def test_the_verdict_says_what_stays_undetected_and_names_the_question(cli):
    cli("place path:3 --forbid 2,3 --require 1 --certificate p.json")
    text, data = cli("verify path:3 p.json").out, cli("verify path:3 p.json --json").json
    assert "work" not in text and "detect nothing" in text and "forbidden (2, 3)" in text
    assert (data["complete"], data["forbid"], data["require"], data["costs"]) == (
        False,
        [2, 3],
        [1],
        [],
    )
    assert data["undetected"] == [[1, 2], [2, 3]]


DUCTS = "failure,tail,head\nnorth,1,2\nnorth,1,5\nriver,4,7\nriver,4,9\n"


@pytest.mark.parametrize(
    ("own", "reason"),
    [
        ("failure,tail,head\nriver,9,4\nriver,4,7\nnorth,1,5\nnorth,2,1\n", None),
        (DUCTS.replace("4,9", "4,5"), "river has other links"),
        (DUCTS + "north,2,3\n", "north has other links"),
        (DUCTS + "old,6,13\n", "without old"),
        ("failure,tail,head\nnorth,1,2\nnorth,1,5\n", "which include river"),
    ],
)
def test_a_certificate_is_held_to_the_users_failures(own, reason, cli, write):
    write(DUCTS, "its.csv"), write(own, "own.csv")
    cli("place ieee14 --model two-way --order 1 --failures its.csv --certificate p.json")
    verdict = cli("verify ieee14 p.json --failures own.csv --require-optimal")
    assert verdict.code == bool(reason) and (reason or "Valid") in verdict.out
    assert "certificate's own" not in verdict.out
    assert lw.verify(lw.read_network("ieee14"), "p.json", failures="own.csv").valid != bool(reason)


def test_without_them_the_sets_are_shown_as_the_certificates_own(cli, write):
    write(DUCTS, "its.csv")
    cli("place ieee14 --model two-way --order 1 --failures its.csv --certificate p.json")
    text = cli("verify ieee14 p.json").out
    assert "certificate's own" in text and "  river: 4--7, 4--9\n" in text
    assert cli("verify ieee14 p.json --failures links").code == 1
    cli("place ieee14 --certificate q.json")
    assert cli("verify ieee14 q.json --failures links").code == 0
    assert cli("verify ieee14 q.json --failures its.csv").code == 1
