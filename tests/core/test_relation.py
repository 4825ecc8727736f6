"""Both stores of the relation, and the checker's own derivation, against the definitions."""

import tracemalloc
from unittest import mock

import networkx as nx
import numpy as np
import pytest

import linkwatch as lw
import oracle
from linkwatch.core import memory
from linkwatch.core.checker.derive import derive
from linkwatch.core.deadline import Deadline
from linkwatch.core.network import Network
from linkwatch.core.relation.build import build_relation
from linkwatch.core.relation.degree import reach_of
from linkwatch.core.relation.dense import DenseRelation
from linkwatch.core.relation.sparse import SparseRelation
from linkwatch.planning.posing import pose


def expected(graph, model, order, weight=None):
    found = oracle.columns(graph, model, order, weight).values()
    return [[column.get(node, 0) for node in graph] for column in found]


def assert_all_agree(graph, model, order, weight=None):
    truth = expected(graph, model, order, weight)
    problem = pose(graph, order=order, model=model, weight=weight)
    failures, limit = problem.failures, reach_of(problem)
    every, network = np.arange(len(failures)), failures.network
    assert build_relation(problem, Deadline()).rows(every).toarray().tolist() == truth
    with mock.patch(
        f"linkwatch.core.relation.kinds.{model.replace('-', '_')}.closeness", return_value=None
    ):
        dense = build_relation(problem, Deadline())
    assert isinstance(dense, DenseRelation) and dense.rows(every).toarray().tolist() == truth
    if truth:
        orders = derive(problem)
        assert np.vstack(list(orders.far(network.tails, network.heads))).tolist() == truth
        near = orders.near(network.tails, network.heads, min(limit, 20)).toarray()
        assert near.tolist() == [[k * (k <= 20) for k in row] for row in truth]


@pytest.mark.parametrize("model", ["paper", "one-way", "two-way"])
def test_random_networks(model):
    for seed in range(60):
        graph = oracle.random_graph(seed, 11, directed=model != "two-way" and seed % 3 > 0)
        assert_all_agree(graph, model, [None, 1, 2, 3, 5][seed % 5])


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


@pytest.mark.parametrize("n", [126, 128, 252, 254, 255, 256, 257, 300])
@pytest.mark.parametrize("model", ["paper", "one-way"])
def test_distances_around_the_limits_of_a_byte(n, model):
    assert_all_agree(nx.cycle_graph(n, nx.DiGraph), model, None)


def test_hubs_and_several_blocks_of_targets():
    assert_all_agree(nx.barabasi_albert_graph(600, 1, seed=1), "paper", None)


def test_a_fixed_order_takes_memory_in_proportion_to_the_network():
    def peak(side):
        problem = pose(nx.grid_2d_graph(side, side), order=3)
        tracemalloc.start()
        assert isinstance(build_relation(problem, Deadline()), SparseRelation)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(120) < 12 * peak(40)


def test_a_job_too_large_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "available_memory", lambda: 2**28)
    graph = nx.cycle_graph(30_000, nx.DiGraph)
    with pytest.raises(lw.TooLargeError, match=r"about 1\.7 GiB.*--order"):
        lw.place(graph)
    assert lw.place(graph, order=2).cost == 15_000


def test_parallel_weights_add_and_a_symmetric_digraph_is_two_way():
    multi = nx.MultiDiGraph([(1, 2, {"w": 0.1}), (1, 2, {"w": 0.2}), (2, 1, {"w": 0.3})])
    assert Network.from_graph(multi, "two-way", "w").weights.tolist() == [0.3]
    with pytest.raises(lw.InputError, match="no reverse"):
        lw.place(nx.DiGraph([(1, 2)]), model="two-way")
