"""From arguments to a problem."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import linkwatch as lw


@pytest.mark.parametrize("convert", [np.array, sparse.csr_array, sparse.coo_matrix])
def test_adjacency_matrices_run_row_to_column(convert):
    matrix = convert(np.array([[5, 0, 1], [0, 0, 2], [0, 0, 0]]))
    assert lw.place(matrix).sensors == (2,)
    assert list(lw.read_network(matrix).edges) == [(0, 2), (1, 2)]
    signed = convert(np.array([[5, 0, -1], [0, 0, 2], [0, 0, 0]]))
    with pytest.raises(lw.InputError, match=r"negative entry -1 .* use read_system"):
        lw.place(signed)
    assert list(lw.read_network(signed, format="adjacency").edges) == [(0, 2), (1, 2)]


def test_costs_from_an_attribute():
    graph = nx.cycle_graph(4, nx.DiGraph)
    nx.set_node_attributes(graph, {0: 5, 1: 0.1, 3: 0.2}, "price")
    placement = lw.place(graph, costs="price")
    assert (placement.sensors, placement.cost) == ((1, 3), 0.3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": 0}, "order must be"),
        ({"order": 2.5}, "order must be"),
        ({"order": True}, "order must be"),
        ({"goal": "find"}, "goal must be"),
        ({"model": "real"}, "model must be"),
        ({"method": "luck"}, "method must be"),
        ({"require": [9]}, "unknown node 9"),
        ({"require": "01"}, "list of nodes"),
        ({"require": [1], "forbid": [1]}, "both required and forbidden"),
        ({"require": [0, 1], "budget": 1}, "over the budget"),
        ({"costs": {0: -1}}, "negative"),
        ({"costs": {0: float("nan")}}, "finite"),
        ({"costs": {0: float("inf")}}, "finite"),
        ({"costs": {7: 1}}, "unknown node"),
        ({"costs": "price"}, "no node has"),
        ({"costs": [1, 2, 3]}, "must map"),
        ({"weight": "w"}, "no weight"),
        ({"redundancy": -1}, "redundancy must be"),
        ({"budget": -1}, "negative"),
        ({"time_limit": 0}, "positive"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(lw.InputError, match=message):
        lw.place(nx.cycle_graph(3), **options)


@pytest.mark.parametrize("graph", ["ieee14", [(1, 2)], np.ones((2, 3)), np.full((2, 2), np.nan)])
def test_things_that_are_not_networks(graph):
    with pytest.raises(lw.InputError):
        lw.place(graph)
