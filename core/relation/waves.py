"""Decide exactly whether effects cancel, by following L^k v in modular arithmetic."""

import math
import secrets
from functools import cache
from typing import NamedTuple

import numpy as np

from linkwatch.core.arrays import Ints, Mask, Sparse
from linkwatch.core.deadline import Deadline
from linkwatch.core.matrices import laplacian
from linkwatch.core.network import Network
from linkwatch.core.values import as_typed

# The Laplacian in whole numbers modulo primes, which decides whether effects cancel exactly.
#
# A residue that is not 0 is certain. A false 0 needs a multiple of every prime in use, and they are
# drawn at random in each process, so that no network can be made to hit them.

_LARGE_BITS, _SMALL_BITS = 40, 20  # of one prime for small weights, or else of each of three


class ModularLaplacian(NamedTuple):
    """The Laplacian modulo one prime.

    `matrix` times a vector of residues never overflows 64 bits.
    """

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


# Follow *waves* L^k v through a network, to find the first k + 1 at which each node is not 0.
#
# `starts` holds the vectors v as rows, once modulo each prime of the `steps`.


def near_orders(
    starts: list[Sparse], steps: list[ModularLaplacian], reach: int, deadline: Deadline
) -> Sparse:
    """The waves-by-nodes orders up to a small `reach`."""
    dtype = np.min_scalar_type(-reach - 1)
    waves, orders = starts, (starts[0] * 0).astype(dtype)
    for order in range(1, reach + 1):
        deadline.check()
        if order > 1:
            waves = [wave @ step.matrix.T for wave, step in zip(waves, steps, strict=True)]
            for wave, step in zip(waves, steps, strict=True):
                wave.data %= step.prime
        for wave in waves:
            orders = orders + (wave.astype(bool) > orders.astype(bool)) * dtype.type(order)
    return orders.astype(dtype)


def follow_ties(
    starts: list[Sparse],
    steps: list[ModularLaplacian],
    tied: Mask,
    orders: Ints,
    reach: int,
    deadline: Deadline,
) -> None:
    """Write into the dense `orders`, where they are still `tied`, the order at which that ends."""
    active = np.flatnonzero(tied.any(axis=1))
    waves = [start[active].toarray().T.copy() for start in starts]  # nodes by active waves
    tied = np.ascontiguousarray(tied[active].T)
    # A wave confined to s nodes spans at most s dimensions. If it has not left them after
    # s steps it never will, and the ties that remain cancel at every order.
    touched = np.count_nonzero(orders[active], axis=1)
    for order in range(2, reach + 1):
        if not len(active):
            break
        deadline.check()
        waves = [step.matrix @ wave % step.prime for wave, step in zip(waves, steps, strict=True)]
        nodes, which = np.nonzero(tied & np.logical_or.reduce(waves))
        orders[active[which], nodes] = order
        tied[nodes, which] = False
        touched += np.bincount(which, minlength=len(active))
        if not (live := tied.any(axis=0) & (touched >= order)).all():
            active, touched, tied = active[live], touched[live], tied[:, live]
            waves = [wave[:, live] for wave in waves]
