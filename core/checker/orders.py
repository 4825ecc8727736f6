"""Jump orders, derived from the definitions apart from the solvers' relation."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Ints, Sparse, spans, weighted_spans
from ..laplacian import modular_laplacians
from ..network import Network

_PRIMES = (1_099_511_627_609, (1_048_549, 1_048_517, 1_048_507))  # not the solvers' primes
_BLOCK = 2**21


class Orders:
    """Failures-by-nodes blocks of orders: `near` up to a small limit, `far` up to any."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._unit = sparse.eye_array(network.size, dtype=np.int64, format="csr")

    def sizes(self, failures: Ints, limit: int) -> Ints:
        """A bound on the entries that `near` handles for each failure: its number of walks."""
        network = self._network
        walks = np.ones(network.size, dtype=np.int64)
        for _ in range(limit - 1):
            walks = np.minimum(1 + network.adjacency @ walks, network.size)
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
            hops = _first_arrivals(start, [(self._network.adjacency, 0)], limit)
            orders = hops[which[: len(heads)]]
            if self._network.model == "paper":  # drop the nodes that the tail reaches as soon
                from_tail = hops[which[len(heads) :]]
                orders = orders - orders.multiply(from_tail.astype(bool) > (from_tail > orders))
            yield orders

    def far(self, failures: Ints, limit: int) -> Iterator[Ints]:
        network = self._network
        for part in spans(len(failures), _BLOCK // (8 * network.size) + 4):
            tails, heads = network.tails[failures[part]], network.heads[failures[part]]
            if network.model == "two-way":
                yield self._waves(tails, heads, limit)
                continue
            ends = np.r_[heads, tails] if network.model == "paper" else heads
            sources, which = np.unique(ends, return_inverse=True)
            hops = np.array([self._hops(source) for source in sources.tolist()])
            orders = hops[which[: len(heads)]] + 1
            if network.model == "paper":
                orders *= hops[which[len(heads) :]] == orders
            yield orders * (orders <= limit)

    @cached_property
    def _laplacians(self) -> list[tuple[Sparse, int]]:
        return modular_laplacians(self._network, *_PRIMES)

    @cached_property
    def _graph(self) -> Sparse:
        graph = self._network.adjacency.astype(float)
        graph.indices, graph.indptr = graph.indices.astype(np.int32), graph.indptr.astype(np.int32)
        return graph

    @cached_property
    def _part_sizes(self) -> Ints:
        labels = csgraph.connected_components(self._graph)[1]
        sizes: Ints = np.bincount(labels)[labels]
        return sizes

    def _hops(self, source: int) -> Ints:
        """d(source, p) for every p, or -1 where there is no path."""
        visited, parents = csgraph.breadth_first_order(self._graph, source)
        # The search lists nodes level by level, so a level ends with the children of the last.
        children = np.bincount(parents[visited[1:]], minlength=len(parents))[visited].cumsum()
        ends = [1]
        while ends[-1] < len(visited):
            ends.append(1 + children.item(ends[-1] - 1))
        hops = np.full(len(parents), -1, dtype=np.int32)
        hops[visited] = np.repeat(np.arange(len(ends)), np.diff(ends, prepend=0))
        return hops

    def _waves(self, tails: Ints, heads: Ints, limit: int) -> Ints:
        start = (self._unit[heads] - self._unit[tails]).toarray().T.copy()
        orders = (start != 0).astype(np.int32)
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
