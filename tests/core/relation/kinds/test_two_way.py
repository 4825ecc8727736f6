"""Effects that cancel."""

import networkx as nx
import numpy as np
import pytest

import linkwatch as lw
from helpers import oracle
from helpers.relations import assert_all_agree


@pytest.mark.parametrize("choices", [(1, 2), (0.1, 0.2, 0.3), (1 / 3, 2 / 3, 1e-9, 1e9)])
def test_two_way_cancellation_depends_on_exact_weights(choices):
    for seed in range(25):
        graph = oracle.with_weights(oracle.random_graph(seed, 8, False, 4), seed, choices)
        assert_all_agree(graph, "two-way", [None, 4][seed % 2], "w")


def test_weights_that_cancel_only_as_decimals():
    graph = nx.Graph()
    graph.add_weighted_edges_from(
        [("i", "j", 1), ("i", "a", 0.1), ("i", "b", 0.2), ("j", "c", 0.3)]
    )
    graph.add_weighted_edges_from((middle, "p", 1) for middle in "abc")
    relation = lw.relation_matrix(graph, model="two-way", weight="weight")
    assert np.asarray(relation)[list(graph).index("p"), 0] > 3  # in floats, 0.1 + 0.2 > 0.3


@pytest.mark.parametrize(
    "graph", [nx.cycle_graph(9), nx.complete_graph(5), nx.petersen_graph(), nx.lollipop_graph(4, 6)]
)
def test_two_way_effects_that_cancel_at_every_order(graph):
    assert_all_agree(graph, "two-way", None)
    assert not np.asarray(lw.relation_matrix(graph, model="two-way")).all()
