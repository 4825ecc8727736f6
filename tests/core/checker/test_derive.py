"""The checker is independent: a fault planted on the solvers' side never gets past it."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import linkwatch as lw
from helpers import oracle
from linkwatch.core import matrices
from linkwatch.core.relation import degree, waves
from linkwatch.core.relation.kinds import two_way

VEHICLE = [[0, 1], [0, -2]], [0, 1], [1, 0]  # of relative degree 2
LAPLACIANS, LINKS = waves.modular_laplacians, matrices.link_matrix


def without_weights(network):
    return LAPLACIANS(replace(network, weights=np.ones(network.link_count)))


def with_a_ring(network, values):
    ring = np.roll(np.eye(network.size, dtype=values.dtype), 1, axis=1)
    return LINKS(network, values) + matrices.sparse.csr_array(ring + ring.T)


FAULTS = {
    "weights ignored": (two_way, "modular_laplacians", without_weights),
    "a tiny prime": (waves, "_primes", lambda bits, count: [2]),
    "links that are not there": (matrices, "link_matrix", with_a_ring),
    "the wrong relative degree": (degree, "relative_degree", lambda agent: 1),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_wrong_placement_is_never_returned(fault, monkeypatch):
    monkeypatch.setattr(*FAULTS[fault])
    caught = 0
    for seed in range(60):
        graph = oracle.with_weights(nx.gnm_random_graph(8, 12, seed), seed, (1, 1, 2))
        options = {"goal": "isolate", "model": "two-way", "weight": "w"}
        try:
            placement = lw.place(graph, order=6, agent=VEHICLE, method="pruned", **options)
        except lw.SolverError:
            caught += 1
        else:
            assert oracle.Oracle(graph, order=3, **options).meets(set(placement.sensors)), seed
    assert caught
