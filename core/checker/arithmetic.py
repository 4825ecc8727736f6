"""The checker's own exact arithmetic: whole numbers modulo primes.

The primes are drawn at random in each process, so the author of a network or a certificate cannot
choose weights against them. A false 0 needs a multiple of all the primes in use.
"""

import math
import random
from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from linkwatch.core.agent import Agent
from linkwatch.core.arrays import Ints, Sparse
from linkwatch.core.errors import InputError
from linkwatch.core.network import Network
from linkwatch.core.problem import ProblemData

_ALONE = 40  # bits: one prime of this length is enough, and shorter ones go in threes
_BASES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37)  # no composite below 2^78 passes for them all


class ModularStep(NamedTuple):
    """One step of a wave: multiply by `matrix`, then reduce by `prime`, unless that is 0."""

    matrix: Sparse
    prime: int = 0


def arcs_of(network: Network) -> tuple[Ints, Ints, Ints]:
    """The tails and heads of the directed links, and the link that each belongs to."""
    tails, heads, links = network.tails, network.heads, np.arange(network.link_count)
    if network.is_two_way:
        return np.r_[tails, heads], np.r_[heads, tails], np.r_[links, links]
    return tails, heads, links


def weight_residues(network: Network) -> list[tuple[Ints, int]]:
    """The links' weights as whole numbers, modulo primes so small that no step overflows."""
    values, which = np.unique(network.weights, return_inverse=True)
    weights = _whole(values.tolist())
    terms = 2 * int(np.bincount(arcs_of(network)[1]).max(initial=1))
    room = 63 - terms.bit_length()  # for a weight times a residue
    if max(weights, default=1).bit_length() + _ALONE <= room:
        primes = [_prime(_ALONE, 0)]
    else:
        primes = [_prime(room // 2, draw) for draw in range(3)]
    return [(np.array([w % p for w in weights], dtype=np.int64)[which], p) for p in primes]


def laplacian_step(network: Network, weights: Ints, prime: int) -> ModularStep:
    """The link j -> i of weight w adds w to L[i, i] and takes it from L[i, j]."""
    tails, heads, links = arcs_of(network)
    values = np.r_[weights[links], -weights[links]]
    cells = np.r_[heads, heads], np.r_[heads, tails]
    return ModularStep(sparse.csr_array((values, cells), shape=(network.size,) * 2), prime)


def order_limit(problem: ProblemData) -> int:
    """The last jump that a sensor sees, in hops: each takes as many orders as the agent's
    relative degree."""
    degree, size = agent_degree(problem.agent), problem.failures.latest
    return size if problem.order is None else min(problem.order // degree, size)


def agent_degree(agent: Agent) -> int:
    """The least k with C A^(k-1) B != 0. Which of these terms are only rounding is part of how the
    problem is understood."""
    if (degree := agent.response.degree) is None:
        raise InputError("the agent's input never reaches its output: every C A^k B is 0")
    return degree


def short_primes(terms: int) -> list[int]:
    """So many products of their residues add up without overflow. Together they have 60 bits."""
    bits = (62 - terms.bit_length()) // 2
    return [_prime(bits, draw) for draw in range(-(-60 // bits))]


def _whole(numbers: Iterable[float]) -> list[int]:
    """The decimals that the numbers print as, times one factor that makes them all whole."""
    fractions = [Fraction(repr(number)) for number in numbers]
    factor = math.lcm(*{fraction.denominator for fraction in fractions})
    return [fraction.numerator * (factor // fraction.denominator) for fraction in fractions]


@cache
def _prime(bits: int, draw: int) -> int:
    """Each `draw` gives another."""
    while True:
        candidate = random.SystemRandom().randrange(2 ** (bits - 1) + 1, 2**bits, 2)
        if _is_prime(candidate):
            return candidate


def _is_prime(number: int) -> bool:
    """Miller and Rabin's test, for an odd number greater than the bases."""
    odd, halvings = number - 1, 0
    while odd % 2 == 0:
        odd, halvings = odd // 2, halvings + 1
    return all(
        pow(base, odd, number) == 1
        or any(pow(base, odd * 2**k, number) == number - 1 for k in range(halvings))
        for base in _BASES
    )
