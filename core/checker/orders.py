"""Jump orders, derived from the definitions apart from the solvers' relation."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Ints, Sparse, row_lengths, spans, weighted_spans
from ..laplacian import modular_laplacians
from ..network import Network

_PRIMES = (1_099_511_627_609, (1_048_549, 1_048_517, 1_048_507))  # not the solvers' primes
_BLOCK = 2**21


class Orders:
    """Failures-by-nodes blocks of orders: `near` up to a small limit, `far` up to any."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._unit = sparse.eye_array(network.size, dtype=np.int64, format="csr")
        self._deep = False

    def sizes(self, failures: Ints, limit: int) -> Ints:
        """Roughly how many entries `near` handles for each failure."""
        network = self._network
        walks = np.ones(network.size, dtype=np.int64)
        for _ in range(limit - 1):
            walks = np.minimum(1 + network.adjacency @ walks, network.size)
        if limit > 3:  # walks soon outnumber nodes, so measure some true neighbourhoods too
            sample = network.tails[failures[:: len(failures) // 16 + 1]]
            balls = _first_arrivals(self._unit[sample].astype(bool), self._links, limit)
            walks = np.minimum(walks, row_lengths(balls).max())
        sizes: Ints = walks[network.heads[failures]] + walks[network.tails[failures]]
        return sizes

    def near(self, failures: Ints, limit: int) -> Iterator[Sparse]:
        for part in weighted_spans(self.sizes(failures, limit), 4 * _BLOCK):
            tails, heads = self._network.tails[failures[part]], self._network.heads[failures[part]]
            if self._network.model == "two-way":
                start = self._unit[heads] - self._unit[tails]
                yield _first_arrivals(start, self._laplacians, limit)
                continue
            ends, which = np.unique(np.r_[heads, tails], return_inverse=True)
            start = self._unit[ends].astype(bool)
            hops = _first_arrivals(start, self._links, limit)
            orders = hops[which[: len(heads)]]
            if self._network.model == "paper":  # drop the nodes that the tail reaches as soon
                from_tail = hops[which[len(heads) :]]
                orders = orders - orders.multiply(from_tail.astype(bool) > (from_tail > orders))
            yield orders

    def far(self, failures: Ints, limit: int) -> Iterator[Ints]:
        """Search outwards from the failures' ends."""
        network = self._network
        for part in spans(len(failures), max(_BLOCK // network.size, 32)):
            tails, heads = network.tails[failures[part]], network.heads[failures[part]]
            if network.model == "two-way":
                for few in spans(len(heads), 32):
                    yield self._waves(tails[few], heads[few], limit)
                continue
            ends = np.r_[heads, tails] if network.model == "paper" else heads
            sources, which = np.unique(ends, return_inverse=True)
            hops = np.ascontiguousarray(self._hops(self._reverse, sources, limit).T)
            yield self._from_hops(hops, which[len(heads) :], which[: len(heads)], limit)

    def seen_from(self, nodes: Ints, failures: Ints, limit: int) -> Ints:
        """The orders at a few nodes, by a search backwards from them. Not for `two-way`."""
        network = self._network
        hops = self._hops(network.adjacency, nodes, limit)
        return self._from_hops(hops, network.tails[failures], network.heads[failures], limit)

    def _from_hops(self, hops: Ints, tails: Ints, heads: Ints, limit: int) -> Ints:
        orders = hops[heads]
        orders *= orders <= limit
        if self._network.model == "paper":
            orders *= hops[tails] == orders + 1
        return orders

    def _hops(self, graph: Sparse, targets: Ints, limit: int) -> Ints:
        """Nodes by targets: 1 + the distance to the target, or 0 if that exceeds `limit`."""
        if not self._deep:
            words = [_word_search(graph, targets[part], limit) for part in spans(len(targets), 64)]
            if len(found := [word for word in words if word is not None]) == len(words):
                return np.hstack(found)
            self._deep = True
        distances = csgraph.dijkstra(graph.T, indices=targets, unweighted=True, limit=limit)
        hops: Ints = np.where(np.isfinite(distances), distances + 1, 0).astype(np.int32).T
        return hops

    @cached_property
    def _laplacians(self) -> list[tuple[Sparse, int]]:
        return modular_laplacians(self._network, *_PRIMES)

    @cached_property
    def _links(self) -> list[tuple[Sparse, int]]:
        return [(self._network.adjacency, 0)]

    @cached_property
    def _reverse(self) -> Sparse:
        return self._network.adjacency.T.tocsr()

    @cached_property
    def _part_sizes(self) -> Ints:
        labels = csgraph.connected_components(self._network.adjacency)[1]
        sizes: Ints = np.bincount(labels)[labels]
        return sizes

    def _waves(self, tails: Ints, heads: Ints, limit: int) -> Ints:
        start = (self._unit[heads] - self._unit[tails]).toarray().T.copy()
        orders: Ints = (start != 0).astype(np.int32)
        waves, active = [start for _ in self._laplacians], np.arange(len(heads))
        for order in range(2, limit + 1):
            # Stop once a wave has reached its whole part, or has made as many steps as it has
            # reached nodes: its Krylov space is then complete.
            reached = np.count_nonzero(orders[:, active], axis=0)
            live = (reached < self._part_sizes[heads[active]]) & (reached >= order - 1)
            if not live.any():
                break
            active = active[live]
            for i, (step, prime) in enumerate(self._laplacians):
                waves[i] = step @ waves[i][:, live] % prime
                known = orders[:, active]
                orders[:, active] = np.where((known == 0) & (waves[i] != 0), order, known)
        return orders.T


def _word_search(graph: Sparse, targets: Ints, limit: int) -> Ints | None:
    """`_hops` for up to 64 targets, one bit each. None where the counts would overflow a byte."""
    senders = np.flatnonzero(row_lengths(graph))
    starts, heads = graph.indptr[senders].astype(np.intp), graph.indices.astype(np.intp)
    fresh = np.zeros(graph.shape[0], dtype="<u8")
    fresh[targets] = np.uint64(1) << np.arange(len(targets), dtype=np.uint64)
    unknown = ~fresh
    digits = np.zeros((8, len(fresh)), dtype="<u8")  # the binary digits of each count
    for count in range(1, limit + 2):
        if not fresh.any():
            break
        if count > 250:
            return None
        for digit in range(count.bit_length()):
            if count & 1 << digit:
                digits[digit] |= fresh
        heard = np.bitwise_or.reduceat(fresh.take(heads), starts)
        fresh = np.zeros_like(fresh)
        fresh[senders] = heard
        fresh &= unknown
        unknown ^= fresh
    hops = np.zeros(64 * len(fresh), dtype=np.uint8)
    for words in digits[::-1]:
        hops += hops + np.unpackbits(words.view(np.uint8), bitorder="little")
    return hops.reshape(-1, 64)[:, : len(targets)]


def _first_arrivals(start: Sparse, steps: list[tuple[Sparse, Any]], limit: int) -> Sparse:
    """The least k <= limit at which start @ step^(k-1) is non-zero, modulo any of the primes."""
    seen = start.astype(bool)
    lateness = seen.astype(np.int32)  # grows by one at every order from the first arrival on
    waves = [start] * len(steps)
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
