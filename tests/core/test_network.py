"""From a graph to arrays."""

import networkx as nx
import pytest

import linkwatch as lw
from linkwatch.core.network import Network


def test_parallel_weights_add_and_a_symmetric_digraph_is_two_way():
    multi = nx.MultiDiGraph([(1, 2, {"w": 0.1}), (1, 2, {"w": 0.2}), (2, 1, {"w": 0.3})])
    assert Network.from_graph(multi, "two-way", "w").weights.tolist() == [0.3]
    with pytest.raises(lw.InputError, match="no reverse"):
        lw.place(nx.DiGraph([(1, 2)]), model="two-way")
