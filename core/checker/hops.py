"""The checker's own searches of a network."""

import numpy as np
from scipy.sparse import csgraph

from linkwatch.core.arrays import Ints, Sparse, entry_rows, spans

from .arithmetic import ModularStep

_DEEPEST = 250  # counts that fit a byte
_COMMON_DEGREE = 4  # successors that are gathered for all nodes at once; few nodes have more


def hops_to(graph: Sparse, targets: Ints, limit: int) -> Ints:
    """Nodes by targets: 1 + the distance to the target, or 0 if that distance exceeds `limit`."""
    blocks: list[Ints] = [np.zeros((graph.shape[0], 0), dtype=np.uint8)]
    for part in spans(len(targets), 512):
        if (block := _word_search(graph, targets[part], limit)) is None:
            distances = csgraph.dijkstra(graph.T, indices=targets, unweighted=True, limit=limit)
            hops: Ints = np.where(np.isfinite(distances), distances + 1, 0).astype(np.int32).T
            return hops
        blocks.append(block)
    return np.hstack(blocks)


def _word_search(graph: Sparse, targets: Ints, limit: int) -> Ints | None:
    """`hops_to` with one bit for each target. None where a count would overflow a byte."""
    size, words = graph.shape[0], -(-len(targets) // 64)
    # `successors[k]` is every node's k-th successor, or a spare last node that never has news.
    tails, rank = entry_rows(graph), np.arange(graph.nnz) - graph.indptr[entry_rows(graph)]
    successors = np.full((_COMMON_DEGREE, size + 1), size)
    common = rank < _COMMON_DEGREE
    successors[rank[common], tails[common]] = graph.indices[common]
    hubs, hub_starts = np.unique(tails[~common], return_index=True)
    hub_successors = graph.indices[~common].astype(np.intp)

    start = np.zeros((size + 1, 64 * words), dtype=bool)
    start[targets, np.arange(len(targets))] = True
    fresh = np.packbits(start, axis=1).view(np.uint64)  # nodes by words
    unknown = ~fresh
    digits = np.zeros((8, *fresh.shape), dtype=np.uint64)  # the binary digits of each count
    for count in range(1, limit + 2):
        if not fresh.any():
            break
        if count > _DEEPEST:
            return None
        for digit in range(count.bit_length()):
            if count & 1 << digit:
                digits[digit] |= fresh
        heard = np.bitwise_or.reduce(fresh.take(successors, axis=0), axis=0)
        if len(hubs):
            heard[hubs] |= np.bitwise_or.reduceat(fresh.take(hub_successors, axis=0), hub_starts)
        fresh = heard & unknown
        unknown ^= fresh
    hops = np.zeros(start.shape, dtype=np.uint8)
    for plane in digits[::-1]:
        hops += hops + np.unpackbits(plane.view(np.uint8), axis=1)
    return hops[:size, : len(targets)]


def first_arrivals(start: list[Sparse], steps: list[ModularStep], limit: int) -> Sparse:
    """The least k <= limit at which start @ step^(k-1) is non-zero, under any of the steps."""
    waves = list(start)
    seen = sum((wave.astype(bool) for wave in waves[1:]), waves[0].astype(bool))
    lateness = seen.astype(np.int32)  # grows by one at every order from the first arrival on
    for _ in range(limit - 1):
        for i, (step, prime) in enumerate(steps):
            waves[i] = waves[i] @ step
            if prime:
                waves[i].data %= prime
                waves[i].eliminate_zeros()
            seen = seen + waves[i].astype(bool)
        lateness = lateness + seen
    lateness.data = limit + 1 - lateness.data
    return lateness


def distant_arrivals(
    start: list[Ints], steps: list[ModularStep], limit: int, reachable: Ints
) -> Ints:
    """`first_arrivals` up to any limit, with a dense column for each wave, which steps by
    step @ wave. A wave can reach no more nodes than its entry of `reachable`. `start` has
    the waves modulo each step's prime."""
    orders: Ints = np.logical_or.reduce([wave != 0 for wave in start]).astype(np.int32)
    waves, active = list(start), np.arange(orders.shape[1])
    for order in range(2, limit + 1):
        # Stop once a wave has reached all that it can, or has made as many steps as it has
        # reached nodes: its Krylov space is then complete.
        reached = np.count_nonzero(orders[:, active], axis=0)
        live = (reached < reachable[active]) & (reached >= order - 1)
        if not live.any():
            break
        active = active[live]
        for i, (step, prime) in enumerate(steps):
            waves[i] = step @ waves[i][:, live] % prime
            known = orders[:, active]
            orders[:, active] = np.where((known == 0) & (waves[i] != 0), order, known)
    return orders
