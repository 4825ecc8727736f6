"""The Laplacian in whole numbers modulo primes, which decides whether effects cancel exactly.

A residue that is not 0 is certain. A false 0 needs a multiple of every prime in use, and they are
drawn at random in each process, so that no network can be made to hit them.
"""

import math
import secrets
from functools import cache
from typing import NamedTuple

import numpy as np

from linkwatch.core.arrays import Ints, Sparse
from linkwatch.core.matrices import laplacian
from linkwatch.core.network import Network
from linkwatch.core.values import as_typed

_LARGE_BITS, _SMALL_BITS = 40, 20  # of one prime for small weights, or else of each of three


class ModularLaplacian(NamedTuple):
    """`matrix` times a vector of residues never overflows 64 bits."""

    matrix: Sparse
    weights: Ints  # of the links
    prime: int


def modular_laplacians(network: Network) -> list[ModularLaplacian]:
    """The weights are scaled to whole numbers, which moves no zero of any power of L."""
    values, which = np.unique(network.weights, return_inverse=True)
    exact = [as_typed(value) for value in values.tolist()]
    scale = math.lcm(*(value.denominator for value in exact))
    weights = [int(value * scale) for value in exact]
    degree = int(np.bincount(np.r_[network.tails, network.heads]).max(initial=0))
    is_small = 2 * degree * max(weights, default=0) < 2 ** (63 - _LARGE_BITS)
    laplacians = []
    for prime in _primes(_LARGE_BITS, 1) if is_small else _primes(_SMALL_BITS, 3):
        residues = np.array([weight % prime for weight in weights], dtype=np.int64)[which]
        laplacians.append(ModularLaplacian(laplacian(network, residues), residues, prime))
    return laplacians


def primes_for_sums(terms: int) -> list[int]:
    """So many products of their residues add up without overflow. Together they have 50 bits."""
    bits = (62 - terms.bit_length()) // 2
    return _primes(bits, max(-(-50 // bits), 2))


@cache
def _primes(bits: int, count: int) -> list[int]:
    """By Fermat's test to several bases."""
    found: set[int] = set()
    while len(found) < count:
        number = secrets.randbits(bits) | 1 << bits - 1
        if all(pow(base, number - 1, number) == 1 for base in (2, 3, 5, 7, 11, 13)):
            found.add(number)
    return sorted(found)
