"""A network's matrices, for the solvers and the dynamics. The checker builds its own."""

from typing import Any

import numpy as np
from scipy import sparse

from .arrays import Sparse
from .network import Network


def link_matrix(network: Network, values: Any) -> Sparse:
    """The tail-by-head matrix with each link's value, in both directions under `two-way`."""
    matrix = sparse.csr_array((values, (network.tails, network.heads)), shape=(network.size,) * 2)
    return matrix + matrix.T if network.is_two_way else matrix


def adjacency_matrix(network: Network) -> Sparse:
    return link_matrix(network, np.ones(network.link_count, dtype=bool))


def laplacian(network: Network, weights: Any) -> Sparse:
    """L of x' = -Lx with the given weight on each link: row i holds what node i listens to."""
    listens = link_matrix(network, weights).T
    degrees = sparse.diags_array(listens.sum(axis=1), dtype=listens.dtype, shape=listens.shape)
    return sparse.csr_array(degrees - listens)
