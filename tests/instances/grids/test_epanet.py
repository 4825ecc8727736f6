"""EPANET's files, and WNTR's models."""

import pytest

import linkwatch as lw
from helpers.grids import links

pytestmark = pytest.mark.filterwarnings("ignore")  # the libraries warn of much


def test_epanet(tmp_path):
    wntr = pytest.importorskip("wntr")

    model = wntr.network.WaterNetworkModel()
    model.add_reservoir("a", coordinates=(5, 6))
    for name in "bcde":
        model.add_junction(name)
    model.add_pump("p", "a", "b", "POWER", 50)
    model.add_valve("v", "c", "d")
    for ends, status in (("bc", "OPEN"), ("de", "OPEN"), ("be", "CLOSED")):
        model.add_pipe(ends, *ends, initial_status=status)
    wntr.network.write_inpfile(model, path := str(tmp_path / "water.inp"))
    for graph in map(lw.read_network, (path, model)):
        assert links(graph) == links(model.to_graph()) - links(["be"]) and not graph.is_directed()
        assert graph.nodes["a"]["y"] == 6


TOWN = """[JUNCTIONS]
J1 10
J2 10
"J 3" 10
[RESERVOIRS]
R1 50
[PIPES]
P1 R1 J1 100 200 100 0 Open ; the main
P2 J1 J2 30 150 100
P3 J2 "J 3" 20 150 100 0 CV
"""
CHAIN = [("R1", "J1"), ("J1", "J2"), ("J2", "J 3")]


@pytest.mark.parametrize(
    "more",
    [
        "",
        "[LEAKAGE]\nP1 1 1\n",
        "[TIMES]\nDuration 1:2:3:4\n",
        "[RULES]\nIF nonsense\n",
        "[OWN]\nx\n",
    ],
)
def test_sections_that_say_nothing_of_topology_cannot_refuse_a_file(more, write):
    for text in (f"{TOWN}{more}[END]", more + TOWN):
        graph = lw.read_network(write(text))
        assert links(graph) == links(CHAIN)
    assert (graph["J1"]["J2"]["length"], graph["J1"]["J2"]["diameter"]) == (30, 150)


def test_two_links_with_one_id_are_both_kept(write):
    graph = lw.read_network(write(TOWN.replace("P3", "P2") + "[END]"))
    assert links(graph) == links(CHAIN) and "lines 9 and 10 share an id" in graph.graph["note"]


@pytest.mark.parametrize("status", ["Closed", "0"])
def test_a_pump_that_starts_later_is_kept_on_request(status, cli, write):
    write(
        f"{TOWN}[PUMPS]\nU R1 J2 POWER 1\n[STATUS]\nU {status}\n[CONTROLS]\nLINK U OPEN AT TIME 1\n"
    )
    without = cli("place network.csv --model two-way --json")
    assert without.json["failures"] == 3 and "--keep-closed" in without.err
    assert cli("place network.csv --model two-way --keep-closed --json").json["failures"] == 4


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("P4 J2 J9 1 1 1\n", "line 11: the pipe P4 ends at the unlisted node J9"),
        ("P4 J2\n", "line 11: the pipe P4 needs two nodes"),
        ("[TANKS]\nJ1 0\n", "J1 is listed twice"),
        ("[STATUS]\nP9 Closed\n", "P9, which is no link"),
        ("[END]\n[PIPES]\nP4 R1 J2 1 1 1\n", r"after \[END\]"),
    ],
)
def test_a_link_is_never_lost_without_a_word(more, message, write):
    with pytest.raises(lw.InputError, match=message):
        lw.read_network(write(TOWN + more))
