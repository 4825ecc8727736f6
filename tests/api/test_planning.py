"""The questions after the first optimum, against brute force."""

import random
from itertools import product

import networkx as nx
import pytest

import linkwatch as lw
import oracle
from oracle import random_plan

SWITCHES = list(enumerate(product([0, 1], repeat=4)))


@pytest.mark.parametrize(("number", "switches"), SWITCHES)
def test_alternatives(number, switches):
    for repeat, limit in enumerate((2, 12)):
        graph, options = random_plan(9000 + 10 * number + repeat, *switches)
        optima = oracle.Oracle(graph, **options).optima()
        found = lw.alternatives(graph, limit=limit, **options)
        listed = set(map(frozenset, found.placements))
        assert listed <= set(optima) and len(listed) == len(found.placements), options
        assert (len(listed), found.exhausted) == (min(limit, len(optima)), len(optima) <= limit)
        assert set(found.essential) == frozenset.intersection(*optima), options
        assert set(found.unused) == set(graph) - frozenset.union(*optima), options
        assert (found.status, found.undecided) == ("optimal", ())


@pytest.mark.parametrize(("number", "switches"), SWITCHES)
def test_keep(number, switches):
    graph, options = random_plan(9500 + number, *switches)
    keep = set(random.Random(number).sample(list(graph), 4))
    optima = oracle.Oracle(graph, **options).optima()
    placement = lw.place(graph, keep=keep, **options)
    assert placement.status == "optimal" and set(placement.sensors) in optima
    assert len(keep & set(placement.sensors)) == max(len(keep & optimum) for optimum in optima)


@pytest.mark.parametrize(("number", "switches"), SWITCHES[::2])
def test_what_each_budget_buys(number, switches):
    graph, options = random_plan(9700 + number, *switches)
    placements = lw.tradeoff(graph, over="budget", **options).placements
    for placement in placements[:: 1 + len(placements) // 6]:
        truth = oracle.Oracle(graph, budget=placement.budget, **options)
        assert (placement.covered, placement.cost) == truth.best_within_budget(), options
    assert placements[-1].cost == oracle.Oracle(graph, **options).optimum()


def test_undecided_nodes_are_named_when_time_runs_out():
    found = lw.alternatives(lw.read_network("ieee57"), "isolate", 3, time_limit=1e-9)
    assert (found.status, found.exhausted, len(found.undecided)) == ("feasible", False, 57)


def test_keeping_a_saved_placement_after_the_network_changed(cli, write):
    ring = nx.cycle_graph(8, nx.DiGraph)
    before = lw.place(ring, order=2, require=[1, 7])
    ring = nx.cycle_graph(6, nx.DiGraph)
    after = lw.place(ring, order=2, keep=before)
    assert after.sensors == (1, 3, 5) and "no longer in the network: 7" in after.notes[-1]
    write(before.to_json(), "old.json")
    assert cli("place cycle:6 --order 2 --keep old.json --json").json["sensors"] == [1, 3, 5]
    assert cli("place cycle:6 --order 2 --keep 2,4,5 --json").json["sensors"] == [2, 4, 6]


def test_the_commands(cli):
    found = cli("alternatives cycle:6 --order 2 --json").json
    assert (found["cost"], found["exhausted"], found["essential"]) == (3, True, [])
    assert sorted(found["placements"]) == [[1, 3, 5], [2, 4, 6]]
    rows = cli("tradeoff cycle:6 --over budget --order 2 --json").json["placements"]
    assert [(row["budget"], row["covered"]) for row in rows] == [(1, 2), (2, 4), (3, 6)]
