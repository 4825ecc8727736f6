"""Jump orders, derived from the definitions apart from the solvers' relation.

Every block has a row for each failure and a column for each node, and 0 where nothing jumps.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Ints, Mask, Sparse, row_lengths, spans, weighted_spans
from ..laplacian import modular_laplacians
from ..network import Network
from .hops import first_arrivals, hops_to

_PRIMES = (1_099_511_627_609, (1_048_549, 1_048_517, 1_048_507))  # not the solvers' primes
_BLOCK = 2**21
_TIE_STEPS = 6  # how long `seen_from` follows a tie beyond the farthest node


class Orders:
    """Three ways to the same orders: `near` the failures, `far` from them, or `seen_from` nodes."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._unit = sparse.eye_array(network.size, dtype=np.int64, format="csr")

    def sizes(self, failures: Ints, limit: int) -> Ints:
        """Roughly how many entries `near` handles for each failure."""
        network = self._network
        walks = np.ones(network.size, dtype=np.int64)
        for _ in range(limit - 1):
            walks = np.minimum(1 + network.adjacency @ walks, network.size)
        if limit > 3:  # walks soon outnumber nodes, so measure some true neighbourhoods too
            sample = network.tails[failures[:: len(failures) // 16 + 1]]
            balls = first_arrivals(self._unit[sample].astype(bool), self._links, limit)
            walks = np.minimum(walks, row_lengths(balls).max(initial=0))
        sizes: Ints = walks[network.heads[failures]] + walks[network.tails[failures]]
        return sizes

    def near(self, failures: Ints, limit: int) -> Iterator[Sparse]:
        """The orders up to a small limit, by sparse products."""
        for part in weighted_spans(self.sizes(failures, limit), 4 * _BLOCK):
            tails, heads = self._network.tails[failures[part]], self._network.heads[failures[part]]
            if self._network.model == "two-way":
                yield first_arrivals(self._unit[heads] - self._unit[tails], self._laplacians, limit)
                continue
            ends, which = np.unique(np.r_[heads, tails], return_inverse=True)
            hops = first_arrivals(self._unit[ends].astype(bool), self._links, limit)
            orders = hops[which[: len(heads)]]
            if self._network.model == "paper":  # drop the nodes that the tail reaches as soon
                from_tail = hops[which[len(heads) :]]
                orders = orders - orders.multiply(from_tail.astype(bool) > (from_tail > orders))
            yield orders

    def far(self, failures: Ints, limit: int) -> Iterator[Ints]:
        """The orders up to any limit, by a search of the whole network from each failure."""
        network = self._network
        for part in spans(len(failures), max(2 * _BLOCK // max(network.size, 1), 32)):
            tails, heads = network.tails[failures[part]], network.heads[failures[part]]
            if network.model == "two-way":
                for few in spans(len(heads), 32):
                    yield self._waves(tails[few], heads[few], limit)
                continue
            ends = np.r_[heads, tails] if network.model == "paper" else heads
            sources, which = np.unique(ends, return_inverse=True)
            hops = np.ascontiguousarray(hops_to(self._reverse, sources, limit).T)
            yield self._from_hops(hops, which[len(heads) :], which[: len(heads)], limit)

    def seen_from(self, nodes: Ints, failures: Ints, limit: int) -> tuple[Ints, Mask]:
        """The orders at a few nodes, by a search backwards from them, and which rows are whole.

        Under `two-way` the orders are exact up to a horizon that is the same for all failures. A
        row with a tie that outlasts the horizon has 0 there, and is not whole.
        """
        network = self._network
        tails, heads = network.tails[failures], network.heads[failures]
        hops = hops_to(network.adjacency, nodes, limit)
        whole = np.ones(len(failures), dtype=bool)
        if network.model != "two-way":
            return self._from_hops(hops, tails, heads, limit), whole
        # Ends at different distances cannot cancel. `hops` is 0 only beyond the limit.
        nearer = np.minimum(hops[tails], hops[heads]).astype(np.int32)
        orders = np.where((hops[tails] != hops[heads]) & (nearer <= limit), nearer, 0)
        rows, columns = np.nonzero((hops[tails] == hops[heads]) & (nearer > 0))
        horizon = min(int(hops.max(initial=0)) + _TIE_STEPS, limit)
        # L is symmetric, so entry p of L^k (e_i - e_j) is entry i less entry j of L^k e_p.
        waves = [self._unit[nodes].toarray().T.copy()] * len(self._laplacians)
        for order in range(2, horizon + 1):
            if not len(rows):
                break
            waves = [
                step @ wave % prime
                for wave, (step, prime) in zip(waves, self._laplacians, strict=True)
            ]
            apart = np.logical_or.reduce(
                [wave[tails[rows], columns] != wave[heads[rows], columns] for wave in waves]
            )
            orders[rows[apart], columns[apart]] = order
            rows, columns = rows[~apart], columns[~apart]
        whole[rows] = horizon == limit
        return orders, whole

    def _from_hops(self, hops: Ints, tails: Ints, heads: Ints, limit: int) -> Ints:
        orders = hops[heads]
        orders *= orders <= limit
        if self._network.model == "paper":
            orders *= hops[tails] == orders + 1
        return orders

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
        """The `two-way` definition itself: the first k at which L^(k-1) (e_i - e_j) is not 0."""
        start = (self._unit[heads] - self._unit[tails]).toarray().T.copy()  # nodes by failures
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
