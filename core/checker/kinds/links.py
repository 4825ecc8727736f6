"""The checker's orders for a single failed link, in each of the three models."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from linkwatch.core.arrays import (
    Ints,
    Mask,
    Sparse,
    entry_rows,
    first_places,
    row_lengths,
    spans,
    to_sparse,
    weighted_spans,
)
from linkwatch.core.checker.arithmetic import ModularStep, arcs_of, laplacian_step, weight_residues
from linkwatch.core.checker.hops import distant_arrivals, first_arrivals, hops_to
from linkwatch.core.failures.links import LinkFailures
from linkwatch.core.threads import in_threads

from .base import Derivation, only_at

# What the models of a single failed link share: the choice among three ways to their orders.
#
# They are found `near` the failures by sparse products, `far` from them by searching the whole
# network, or as `seen_from` a few nodes. Each gives a row for each failure, with 0 for no jump.

_BLOCK = 2**22  # entries handled at once
_SMALL = 400  # nodes: screening such a network costs more than it saves
_SCREENING_LIMITS = (1, 3, 5, 7, 10, 20, 40)  # each about doubles the work of the last
_LONGEST_NEAR = 64  # orders: each costs a pass over all earlier ones


class LinkDerivation(Derivation):
    """Derives the signatures of single links. A subclass gives one model's orders."""

    SAMPLE = 128  # sensors whose every order is used in screening
    LOCAL_SHARE = 1 / 10  # sparse products win while a failure is seen by less of the network
    EARLY_ENDS: tuple[int, ...] = ()  # a signature with no jump at such an order has none beyond

    def __init__(self, failures: LinkFailures, limit: int) -> None:
        self.network, self.limit = failures.network, limit
        self.stand_ins = np.arange(len(failures))
        tails, heads, _ = arcs_of(self.network)
        cells, shape = (np.ones(len(tails), dtype=bool), (tails, heads)), (self.network.size,) * 2
        self.adjacency = sparse.csr_array(cells, shape=shape)
        self.unit = sparse.eye_array(self.network.size, dtype=np.int64, format="csr")

    @abstractmethod
    def near(self, tails: Ints, heads: Ints, limit: int) -> Sparse:
        """The orders of these links up to a small limit."""

    @abstractmethod
    def far(self, tails: Ints, heads: Ints) -> Iterator[Ints]:
        """All the orders of these links, in dense blocks."""

    @abstractmethod
    def seen_from(self, nodes: Ints, tails: Ints, heads: Ints) -> tuple[Ints, Mask]:
        """The orders at a few nodes, and which rows are whole. In the others, orders beyond some
        horizon are left at 0. That horizon must be the same for all links."""

    def signatures(self, failures: Ints, sites: Mask) -> Sparse:
        if not (len(failures) and sites.any() and self.limit):
            return sparse.csr_array((len(failures), self.network.size), dtype=np.int32)
        if self._is_local(failures, self.limit):
            return self._up_to(failures, sites, self.limit)
        pending = np.arange(len(failures))  # the rows that are not yet known in full
        done, blocks = [], []
        if np.count_nonzero(sites) < len(failures):
            found, is_whole = self._from_nodes(failures, np.flatnonzero(sites))
            done, blocks, pending = [pending[is_whole]], [found[is_whole]], pending[~is_whole]
        for limit in self.EARLY_ENDS:
            if limit < self.limit and len(pending) and self._is_local(failures[pending], limit):
                near = self._up_to(failures[pending], np.ones_like(sites), limit)
                ends = ~np.isin(np.arange(len(pending)), entry_rows(near)[near.data == limit])
                done, blocks = [*done, pending[ends]], [*blocks, only_at(near[ends], sites)]
                pending = pending[~ends]

        def search(part: slice) -> Sparse:
            found = self.far(*self._ends(failures[pending[part]]))
            return self._stacked(to_sparse(block * sites) for block in found)

        blocks += in_threads(search, spans(len(pending), max(_BLOCK // self.network.size, 32)))
        return self._stacked(blocks)[np.argsort(np.concatenate([*done, pending]))]

    def screen(self, failures: Ints, sites: Mask, in_doubt: Callable[[Sparse], Mask]) -> Ints:
        """By the low orders at all the sites, and by every order at a sample of them."""
        if self.network.size <= _SMALL or not self.limit:
            return failures
        distant, every = None, np.flatnonzero(sites)
        for limit in sorted({min(limit, self.limit) for limit in _SCREENING_LIMITS}):
            if not len(failures) or (limit > 3 and len(every) < self.SAMPLE):
                break  # whole signatures are cheap
            if limit > 3 and distant is None and not self._is_local(failures, self.limit):
                distant = self._from_nodes(failures, every[:: len(every) // self.SAMPLE + 1])[0]
                doubtful = in_doubt(distant)
                failures, distant = failures[doubtful], distant[doubtful]
            if not len(failures) or not self._is_local(failures, limit):
                break
            readings = self._up_to(failures, sites, limit)
            doubtful = in_doubt(readings if distant is None else readings.maximum(distant))
            failures, distant = failures[doubtful], None if distant is None else distant[doubtful]
        return failures

    def hops_from(self, nodes: Ints, limit: int) -> Sparse:
        """1 + the distance from each of `nodes` to every node, up to a small limit."""
        return first_arrivals([self.unit[nodes].astype(bool)], [ModularStep(self.adjacency)], limit)

    def _ends(self, failures: Ints) -> tuple[Ints, Ints]:
        return self.network.tails[failures], self.network.heads[failures]

    def _sizes(self, failures: Ints, limit: int) -> Ints:
        """Roughly how many entries `near` handles for each failure."""
        tails, heads = self._ends(failures)
        walks = np.ones(self.network.size, dtype=np.int64)
        for _ in range(limit - 1):
            walks = np.minimum(1 + self.adjacency @ walks, self.network.size)
        if limit > 3:  # walks soon outnumber nodes, so measure some true neighbourhoods too
            balls = self.hops_from(tails[:: len(tails) // 16 + 1], limit)
            walks = np.minimum(walks, row_lengths(balls).max(initial=0))
        sizes: Ints = walks[heads] + walks[tails]
        return sizes

    def _is_local(self, failures: Ints, limit: int) -> bool:
        """Whether sparse products would beat a search of the whole network from each failure."""
        most = (self.network.size * self.LOCAL_SHARE + 20) * len(failures)
        return limit <= _LONGEST_NEAR and bool(self._sizes(failures, limit).sum() <= most)

    def _up_to(self, failures: Ints, sites: Mask, limit: int) -> Sparse:
        parts = weighted_spans(self._sizes(failures, limit), 2 * _BLOCK)
        blocks = (self.near(*self._ends(failures[part]), limit) for part in parts)
        return self._stacked(only_at(block, sites) for block in blocks)

    def _from_nodes(self, failures: Ints, nodes: Ints) -> tuple[Sparse, Mask]:
        blocks = [sparse.csr_array((len(failures), 0), dtype=np.int32)]
        is_whole = np.ones(len(failures), dtype=bool)
        for part in spans(len(nodes), 256):
            orders, settled = self.seen_from(nodes[part], *self._ends(failures))
            blocks.append(to_sparse(orders))
            is_whole &= settled
        seen = sparse.hstack(blocks, format="csr")
        shape = len(failures), self.network.size
        return sparse.csr_array((seen.data, nodes[seen.indices], seen.indptr), shape), is_whole

    def _stacked(self, blocks: Iterable[Sparse]) -> Sparse:
        empty = sparse.csr_array((0, self.network.size), dtype=np.uint8)
        return sparse.vstack([empty, *blocks], format="csr", dtype=np.min_scalar_type(self.limit))


# One link j -> i fails: node p jumps at order d(i, p) + 1.


class OneWay(LinkDerivation):
    """The orders of the `one-way` model."""

    def __init__(self, failures: LinkFailures, limit: int) -> None:
        super().__init__(failures, limit)
        self.stand_ins = first_places(self.network.heads)

    def near(self, tails: Ints, heads: Ints, limit: int) -> Sparse:
        sources, which = np.unique(heads, return_inverse=True)
        return self.hops_from(sources, limit)[which]

    def far(self, tails: Ints, heads: Ints) -> Iterator[Ints]:
        sources, which = np.unique(heads, return_inverse=True)
        yield self.within_limit(self.all_hops_from(sources)[which])

    def seen_from(self, nodes: Ints, tails: Ints, heads: Ints) -> tuple[Ints, Mask]:
        orders = self.within_limit(hops_to(self.adjacency, nodes, self.limit)[heads])
        return orders, np.ones(len(heads), dtype=bool)

    def all_hops_from(self, nodes: Ints) -> Ints:
        return np.ascontiguousarray(hops_to(self._reverse, nodes, self.limit).T)

    def within_limit(self, orders: Ints) -> Ints:
        orders *= orders <= self.limit
        return orders

    @cached_property
    def _reverse(self) -> Sparse:
        return self.adjacency.T.tocsr()


# The paper's relation: the `one-way` order, but only where the tail is one hop farther away.


class Paper(OneWay):
    """The orders of the `paper` model."""

    # A jump of order k + 1 lies next to one of order k, and most that end at all end by these.
    EARLY_ENDS = (3, 6)

    def __init__(self, failures: LinkFailures, limit: int) -> None:
        super().__init__(failures, limit)
        self.stand_ins = np.arange(len(failures))

    def near(self, tails: Ints, heads: Ints, limit: int) -> Sparse:
        ends, which = np.unique(np.r_[heads, tails], return_inverse=True)
        hops = self.hops_from(ends, limit)
        orders, from_tail = hops[which[: len(heads)]], hops[which[len(heads) :]]
        tail_is_as_near = from_tail.astype(bool) > (from_tail > orders)
        return orders - orders.multiply(tail_is_as_near)

    def far(self, tails: Ints, heads: Ints) -> Iterator[Ints]:
        ends, which = np.unique(np.r_[heads, tails], return_inverse=True)
        yield self._from_hops(self.all_hops_from(ends), which[len(heads) :], which[: len(heads)])

    def seen_from(self, nodes: Ints, tails: Ints, heads: Ints) -> tuple[Ints, Mask]:
        orders = self._from_hops(hops_to(self.adjacency, nodes, self.limit), tails, heads)
        return orders, np.ones(len(heads), dtype=bool)

    def _from_hops(self, hops: Ints, tails: Ints, heads: Ints) -> Ints:
        orders = self.within_limit(hops[heads])
        orders *= hops[tails] == orders + 1
        return orders


# Both directions of a link fail: the first k at which L^(k-1) (e_i - e_j) is not 0.

_TIE_STEPS = 6  # how long `seen_from` follows a tie beyond the farthest node; most end by then


class TwoWay(LinkDerivation):
    """The orders of the `two-way` model."""

    # Its search of the whole network is the slowest, so it is put off for longer.
    SAMPLE, LOCAL_SHARE = 33, 1 / 4

    def near(self, tails: Ints, heads: Ints, limit: int) -> Sparse:
        start = self.unit[heads] - self.unit[tails]
        return first_arrivals([start] * len(self._steps), self._steps, limit)

    def far(self, tails: Ints, heads: Ints) -> Iterator[Ints]:
        for few in spans(len(heads), 32):
            start = (self.unit[heads[few]] - self.unit[tails[few]]).toarray().T.copy()
            waves, reachable = [start] * len(self._steps), self._component_sizes[heads[few]]
            yield distant_arrivals(waves, self._steps, self.limit, reachable).T

    def seen_from(self, nodes: Ints, tails: Ints, heads: Ints) -> tuple[Ints, Mask]:
        # Ends at different distances cannot cancel. `hops` is 0 only beyond the limit.
        hops = hops_to(self.adjacency, nodes, self.limit)
        nearer = np.minimum(hops[tails], hops[heads]).astype(np.int32)
        orders = np.where((hops[tails] != hops[heads]) & (nearer <= self.limit), nearer, 0)
        rows, columns = np.nonzero((hops[tails] == hops[heads]) & (nearer > 0))
        horizon = min(int(hops.max(initial=0)) + _TIE_STEPS, self.limit)
        # L is symmetric, so entry p of L^k (e_i - e_j) is entry i less entry j of L^k e_p.
        waves = [self.unit[nodes].toarray().T.copy()] * len(self._steps)
        for order in range(2, horizon + 1):
            if not len(rows):
                break
            steps = zip(waves, self._steps, strict=True)
            waves = [step @ wave % prime for wave, (step, prime) in steps]
            apart = np.logical_or.reduce(
                [wave[tails[rows], columns] != wave[heads[rows], columns] for wave in waves]
            )
            orders[rows[apart], columns[apart]] = order
            rows, columns = rows[~apart], columns[~apart]
        is_whole = np.ones(len(heads), dtype=bool)
        is_whole[rows] = horizon == self.limit
        return orders, is_whole

    @cached_property
    def _steps(self) -> list[ModularStep]:
        residues = weight_residues(self.network)
        return [laplacian_step(self.network, weights, prime) for weights, prime in residues]

    @cached_property
    def _component_sizes(self) -> Ints:
        labels = csgraph.connected_components(self.adjacency)[1]
        sizes: Ints = np.bincount(labels)[labels]
        return sizes
