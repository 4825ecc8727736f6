"""The in-degree Laplacian: in floats for the dynamics, and in whole numbers for exact zeros."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from .arrays import Sparse
from .network import Network
from .values import as_typed


def laplacian(network: Network, weights: Any) -> Sparse:
    """L of x' = -Lx with the given weight on each link: row i holds what node i listens to."""
    listens = network.links(weights).T
    degrees = sparse.diags_array(listens.sum(axis=1), dtype=listens.dtype, shape=listens.shape)
    return sparse.csr_array(degrees - listens)


def modular_laplacians(
    network: Network, large_prime: int, small_primes: Sequence[int]
) -> list[tuple[Sparse, int]]:
    """Pairs (L, prime) such that L times a vector of residues never overflows 64 bits.

    The weights are scaled to whole numbers, which moves no zero of any power of L. One prime
    below 2**40 serves while they stay small; otherwise several below 2**20 share the work.
    """
    values, which = np.unique(network.weights, return_inverse=True)
    exact = [as_typed(value) for value in values.tolist()]
    scale = math.lcm(*(value.denominator for value in exact))
    weights = [int(value * scale) for value in exact]
    degree = int(np.diff(network.adjacency.indptr).max(initial=0))
    small = 2 * degree * max(weights, default=0) < 2**23
    return [
        (laplacian(network, np.array([w % prime for w in weights], dtype=np.int64)[which]), prime)
        for prime in ([large_prime] if small else small_primes)
    ]
