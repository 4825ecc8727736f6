"""Networks that a program already holds."""

import igraph
import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import linkwatch as lw
from helpers.writers import assert_same, edges, laplacian, sample


@pytest.mark.parametrize(
    ("convert", "names"),
    [
        (laplacian, False),
        (lambda g: sparse.csr_array(-laplacian(g)), False),
        (lambda g: nx.to_numpy_array(g, nonedge=np.nan), False),
        (lambda g: np.array([(a, b, w) for a, b, w in g.edges(data="weight")]), False),
        (edges, True),
        (lambda g: nx.to_pandas_adjacency(g).iloc[:, ::-1], True),
        (lambda g: igraph.Graph.from_networkx(g, vertex_attr_hashable="name"), True),
    ],
)
def test_objects_in_the_library(convert, names):
    graph = sample(5, names=names)
    assert_same(lw.read_network(convert(graph), weight="weight"), graph, True)
    assert lw.place(convert(graph), weight="weight").cost == lw.place(graph).cost
