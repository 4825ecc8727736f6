"""First jumps when both directions of a link fail: the least k with L^(k-1) (e_i - e_j) != 0.

Where the two ends are equally far from a node their effects can cancel. Such a *tie* is decided by
following the *wave* L^k (e_i - e_j) in modular arithmetic.
"""

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import Ints, Mask, Sparse, spans
from linkwatch.core.compiled import compiled
from linkwatch.core.deadline import Deadline
from linkwatch.core.failures.links import LinkFailures
from linkwatch.core.matrices import adjacency_matrix
from linkwatch.core.memory import order_hint, require_memory
from linkwatch.core.network import Network
from linkwatch.core.problem import ProblemData
from linkwatch.core.relation.base import Relation, Shortcuts
from linkwatch.core.relation.dense import DenseRelation
from linkwatch.core.relation.distances import closeness, distance_table
from linkwatch.core.relation.sparse import SparseRelation
from linkwatch.core.relation.waves import (
    ModularLaplacian,
    follow_ties,
    modular_laplacians,
    near_orders,
)

_LARGE = 1000  # nodes: the compiled search saves more time than it takes to load
_BANDS = (3, 8)  # levels of the wave's front to follow: nearly all ties end within the first


def relation(
    problem: ProblemData, failures: LinkFailures, reach: int, deadline: Deadline
) -> Relation:
    network, adjacency = failures.network, adjacency_matrix(failures.network)
    shortcuts = Shortcuts(first_sites=(network.heads, network.tails))
    if closeness(adjacency, reach, deadline) is not None:
        steps, starts = modular_laplacians(network), _starts(network, slice(None))
        orders = near_orders([starts] * len(steps), steps, reach, deadline)
        return SparseRelation(problem, deadline, orders, shortcuts)
    orders = _dense_orders(network, distance_table(adjacency, reach, deadline), reach, deadline)
    return DenseRelation(problem, deadline, orders, shortcuts)


def _starts(network: Network, links: slice) -> Sparse:
    """e_head - e_tail, as a row for each link."""
    ends = np.c_[network.heads[links], network.tails[links]]
    entries = np.tile([1, -1], len(ends)), ends.ravel(), 2 * np.arange(len(ends) + 1)
    return sparse.csr_array(entries, shape=(len(ends), network.size))


def _dense_orders(network: Network, distances: Ints, reach: int, deadline: Deadline) -> Ints:
    """The failures-by-nodes orders, from the distance table and the ties in it."""
    n, m = network.size, network.link_count
    what = f"the two-way relation of {m:,} links"
    require_memory(2 * n * m * distances.itemsize, what, order_hint(reach < n - 1))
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
        if tied.any():
            follow_ties([_starts(network, part)] * len(steps), steps, tied, block, reach, deadline)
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


# The compiled loop that settles most `two-way` ties of a large network.


def settle_ties(
    starts: Ints, columns: Ints, values: Ints, prime: int, tail: int, head: int,
    levels: Ints, by_level: Ints, bands: int, orders: Ints, wave: Ints, later: Ints,
) -> None:  # fmt: skip
    """Find the `two-way` jumps that come within `bands` orders of the earliest possible.

    The first three arrays hold L. `levels` are the distances from the link, and `by_level` lists
    the nodes that it reaches in their order. Step k of the wave L^k (e_head - e_tail) is 0 beyond
    level k, and its last `bands` levels follow from those of the step before. `wave` and
    `later` are room for two steps, and start as zeros.
    """
    wave[head], wave[tail] = 1, -1
    deepest = 0
    for node in by_level:
        if orders[node] == 0:
            deepest = levels[node]
    low, high = 0, 0
    for step in range(1, deepest + bands):
        while high < len(by_level) and levels[by_level[high]] <= step:
            high += 1
        while low < high and levels[by_level[low]] <= step - bands:
            low += 1
        for node in by_level[low:high]:
            total = 0
            for entry in range(starts[node], starts[node + 1]):
                total += values[entry] * wave[columns[entry]]
            later[node] = total if abs(total) < prime else total % prime
            if later[node] and orders[node] == 0:
                orders[node] = step + 1
        wave, later = later, wave
