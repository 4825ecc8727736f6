"""Hold both stores of the relation, and the checker's derivation, to the definitions."""

from unittest import mock

import numpy as np

from helpers import oracle
from linkwatch._problem import posed
from linkwatch.core.checker.derive import derive
from linkwatch.core.deadline import Deadline
from linkwatch.core.relation.build import build_relation
from linkwatch.core.relation.degree import reach_of
from linkwatch.core.relation.dense import DenseRelation


def expected(graph, model, order, weight=None):
    found = oracle.columns(graph, model, order, weight).values()
    return [[column.get(node, 0) for node in graph] for column in found]


def assert_all_agree(graph, model, order, weight=None):
    truth = expected(graph, model, order, weight)
    problem = posed(graph, order=order, model=model, weight=weight)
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
