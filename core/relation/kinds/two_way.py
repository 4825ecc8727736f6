"""First jumps when both directions of a link fail: the least k with L^(k-1) (e_i - e_j) != 0.

Where the two ends are equally far from a node their effects can cancel. Such a *tie* is decided by
following the *wave* L^k (e_i - e_j) in modular arithmetic.
"""

import numpy as np
from scipy import sparse

from ...arrays import Ints, Mask, Sparse, spans
from ...compiled import compiled
from ...deadline import Deadline
from ...failures.links import LinkFailures
from ...matrices import adjacency_matrix
from ...memory import require_memory
from ...network import Network
from ...problem import Problem
from ..base import Relation, Shortcuts
from ..dense import DenseRelation
from ..distances import closeness, distance_table
from ..residues import ModularLaplacian, modular_laplacians
from ..sparse import SparseRelation
from .wave_front import settle_ties

_LARGE = 1000  # nodes: the compiled search saves more time than it takes to load
_BANDS = (3, 8)  # levels of the wave's front to follow: nearly all ties end within the first


def relation(problem: Problem, failures: LinkFailures, reach: int, deadline: Deadline) -> Relation:
    network, adjacency = failures.network, adjacency_matrix(failures.network)
    shortcuts = Shortcuts(first_sites=(network.heads, network.tails))
    if closeness(adjacency, reach, deadline) is not None:
        return SparseRelation(
            problem, deadline, _sparse_orders(network, reach, deadline), shortcuts
        )
    orders = _dense_orders(network, distance_table(adjacency, reach, deadline), reach, deadline)
    return DenseRelation(problem, deadline, orders, shortcuts)


def _sparse_orders(network: Network, reach: int, deadline: Deadline) -> Sparse:
    """The failures-by-nodes orders up to a small `reach`."""
    steps = modular_laplacians(network)
    unit = sparse.eye_array(network.size, dtype=np.int64, format="csr")
    waves = [unit[network.heads] - unit[network.tails]] * len(steps)
    dtype = np.min_scalar_type(-reach - 1)
    orders = waves[0].astype(bool).astype(dtype)
    for order in range(2, reach + 1):
        deadline.check()
        waves = [wave @ step for wave, (step, _, _) in zip(waves, steps, strict=True)]
        for wave, (_, _, prime) in zip(waves, steps, strict=True):
            wave.data %= prime
            orders = orders + (wave.astype(bool) > orders.astype(bool)) * dtype.type(order)
    return orders.astype(dtype)


def _dense_orders(network: Network, distances: Ints, reach: int, deadline: Deadline) -> Ints:
    """The failures-by-nodes orders, from the distance table and the ties in it."""
    n, m = network.size, network.link_count
    require_memory(2 * n * m * distances.itemsize, f"the two-way relation of {m:,} links")
    steps = modular_laplacians(network)
    far = np.iinfo(distances.dtype).max
    orders = np.zeros((m, n), dtype=distances.dtype)
    for part in spans(m, 2**16 // max(n, 1) + 8):
        deadline.check()
        tails, heads = network.tails[part], network.heads[part]
        levels = np.minimum(distances[heads], distances[tails])
        tied = (distances[heads] == distances[tails]) & (levels != far)
        block = np.where(tied | (levels == far), 0, levels.astype(np.int32) + 1)
        if n > _LARGE and len(steps) == 1:
            _settle_soon(steps[0], tails, heads, levels, tied, block)
            tied &= block == 0
            block[block > reach] = 0
        _follow_ties(steps, tails, heads, tied, block, reach, deadline)
        if block.max(initial=0) > np.iinfo(orders.dtype).max:
            orders = orders.astype(np.min_scalar_type(reach))
        orders[part] = block
    return orders


def _settle_soon(
    step: ModularLaplacian, tails: Ints, heads: Ints, levels: Ints, tied: Mask, block: Ints
) -> None:
    """Most ties end within a few orders, and those need only the front of the wave."""
    (laplacian, _, prime), far = step, np.iinfo(levels.dtype).max
    matrix = laplacian.indptr.astype(np.uint32), laplacian.indices.astype(np.uint32), laplacian.data
    for row in np.flatnonzero(tied.any(axis=1)).tolist():
        reached = np.count_nonzero(levels[row] != far)
        by_level = np.argsort(levels[row], kind="stable")[:reached].astype(np.uint32)
        for bands in _BANDS:
            if (tied[row] & (block[row] == 0)).any():
                link = int(tails[row]), int(heads[row])
                room = np.zeros((2, len(block[row])), dtype=np.int64)
                compiled(settle_ties)(
                    *matrix, prime, *link, levels[row], by_level, bands, block[row], *room
                )


def _follow_ties(
    steps: list[ModularLaplacian],
    tails: Ints,
    heads: Ints,
    tied: Mask,
    block: Ints,
    reach: int,
    deadline: Deadline,
) -> None:
    """Write into `block` the order at which each tie ends, by following whole waves."""
    active = np.flatnonzero(tied.any(axis=1))
    start = np.zeros((block.shape[1], len(active)), dtype=np.int64)  # nodes by active failures
    start[heads[active], np.arange(len(active))] = 1
    start[tails[active], np.arange(len(active))] = -1
    waves, tied = [start] * len(steps), np.ascontiguousarray(tied[active].T)
    # A wave confined to s nodes spans at most s dimensions. If it has not left them after
    # s steps it never will, and the ties that remain cancel at every order.
    touched = np.count_nonzero(block[active], axis=1)
    for order in range(2, reach + 1):
        if not len(active):
            break
        deadline.check()
        waves = [step @ wave % prime for wave, (step, _, prime) in zip(waves, steps, strict=True)]
        nodes, which = np.nonzero(tied & np.logical_or.reduce(waves))
        block[active[which], nodes] = order
        tied[nodes, which] = False
        touched += np.bincount(which, minlength=len(active))
        if not (live := tied.any(axis=0) & (touched >= order)).all():
            active, touched, tied = active[live], touched[live], tied[:, live]
            waves = [wave[:, live] for wave in waves]
