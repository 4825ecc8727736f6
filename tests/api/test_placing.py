"""Odd networks."""

import networkx as nx
import numpy as np
import pytest

import linkwatch as lw


@pytest.mark.parametrize("goal", ["detect", "isolate"])
@pytest.mark.parametrize("model", ["paper", "one-way", "two-way"])
@pytest.mark.parametrize("graph", [nx.Graph(), nx.empty_graph(3), nx.Graph([(1, 1)])])
@pytest.mark.parametrize("order", [None, 2])
def test_networks_with_nothing_to_fail(graph, goal, model, order):
    for options in ({}, {"method": "pruned"}, {"method": "pairs"}, {"budget": 1, "redundancy": 1}):
        placement = lw.place(graph, goal, order, model=model, **options)
        assert (placement.sensors, placement.status, placement.complete) == ((), "optimal", True)
    assert lw.explain(graph, placement) == ()
    assert np.asarray(lw.relation_matrix(graph, order, model=model)).shape == (len(graph), 0)


def test_parts_loops_parallel_links_and_mixed_names():
    graph = nx.MultiDiGraph()
    nx.add_cycle(graph, [(0, "a"), 1, "1", frozenset([2])])
    nx.add_cycle(graph, ["x", 2.5, ("y", (1, 2))])
    graph.add_edges_from([("x", 2.5), ("x", "x")])
    graph.add_node("alone")
    placement = lw.place(graph, "isolate", require=[(0, "a"), frozenset([2]), ("y", (1, 2))])
    assert (placement.cost, placement.failures, placement.complete) == (4, 7, True)
    assert lw.check(graph, lw.Placement.from_json(placement.to_json())).sensors == placement.sensors
