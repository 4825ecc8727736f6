"""Of the optima, one that keeps the most sensors."""

import random

import networkx as nx
import pytest

import linkwatch as lw
from helpers import oracle
from helpers.oracle import random_plan
from helpers.switches import SWITCHES


@pytest.mark.parametrize(("number", "switches"), SWITCHES)
def test_keep_gives_an_optimum_with_the_most_of_the_sensors(number, switches):
    graph, options = random_plan(9500 + number, *switches)
    keep = set(random.Random(number).sample(list(graph), 4))
    optima = oracle.Oracle(graph, **options).optima()
    placement = lw.place(graph, keep=keep, **options)
    assert placement.status == "optimal" and set(placement.sensors) in optima
    assert len(keep & set(placement.sensors)) == max(len(keep & optimum) for optimum in optima)


def test_keeping_a_saved_placement_after_the_network_changed(cli, write):
    ring = nx.cycle_graph(8, nx.DiGraph)
    before = lw.place(ring, order=2, require=[1, 7])
    ring = nx.cycle_graph(6, nx.DiGraph)
    after = lw.place(ring, order=2, keep=before)
    assert after.sensors == (1, 3, 5) and "no longer in the network: 7" in after.notes[-1]
    write(before.to_json(), "old.json")
    assert cli("place cycle:6 --order 2 --keep old.json --json").json["sensors"] == [1, 3, 5]
    assert cli("place cycle:6 --order 2 --keep 2,4,5 --json").json["sensors"] == [2, 4, 6]
