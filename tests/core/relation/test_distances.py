"""Distances at the limits of their storage."""

import tracemalloc

import networkx as nx
import pytest

from helpers.relations import assert_all_agree
from linkwatch._problem import posed
from linkwatch.core.deadline import Deadline
from linkwatch.core.relation.build import build_relation
from linkwatch.core.relation.sparse import SparseRelation


@pytest.mark.parametrize("n", [126, 128, 252, 254, 255, 256, 257, 300])
@pytest.mark.parametrize("model", ["paper", "one-way"])
def test_distances_around_the_limits_of_a_byte(n, model):
    assert_all_agree(nx.cycle_graph(n, nx.DiGraph), model, None)


def test_hubs_and_several_blocks_of_targets():
    assert_all_agree(nx.barabasi_albert_graph(600, 1, seed=1), "paper", None)


def test_a_fixed_order_takes_memory_in_proportion_to_the_network():
    def peak(side):
        problem = posed(nx.grid_2d_graph(side, side), order=3)
        tracemalloc.start()
        assert isinstance(build_relation(problem, Deadline()), SparseRelation)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(120) < 12 * peak(40)
