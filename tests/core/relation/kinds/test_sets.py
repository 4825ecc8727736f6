"""Failures of several links, against exact powers of the healthy and the failed Laplacian."""

import networkx as nx
import numpy as np
import pytest

import linkwatch as lw
from helpers import oracle
from linkwatch._problem import posed
from linkwatch.core.checker.derive import derive


@pytest.mark.parametrize("model", ["one-way", "two-way"])
def test_the_solver_and_the_checker_have_the_orders_of_the_definition(model):
    for seed in range(60):
        graph = oracle.random_graph(seed, 8, directed=model == "one-way" and seed % 5 < 2)
        graph = oracle.with_weights(graph, seed, [(1,), (1, 2), (0.1, 0.3, 1e-9, 1e9)][seed % 3])
        order, what = (
            [None, 2, 3, None, 7, 4, None][seed % 7],
            oracle.random_failures(seed, graph, model),
        )
        truth = oracle.set_columns(graph, model, order, "w", *what.values())
        expected = [[column.get(node, 0) for node in graph] for column in truth.values()]
        relation = lw.relation_matrix(graph, order, model=model, weight="w", **what)
        assert (list(relation.failures), np.asarray(relation).T.tolist()) == (
            list(truth),
            expected,
        ), seed
        problem = posed(graph, order=order, model=model, weight="w", **what)
        assert (
            derive(problem).signatures(np.arange(len(truth)), problem.allowed).toarray().tolist()
            == expected
        ), seed


def test_both_directions_of_a_link_cancel_under_one_way():
    both = {"cable": [(0, 1), (1, 0)]}
    assert np.asarray(
        lw.relation_matrix(nx.cycle_graph(3), model="one-way", failures=both)
    ).tolist() == [[1], [1], [0]]
