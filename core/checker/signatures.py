"""Signatures, whole or in part, by whichever search is cheapest.

A matrix of signatures has a row for each failure and a column for each node. It holds the orders
at the chosen nodes and nothing else, in sorted order, so equal signatures are equal in memory.
"""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from ..arrays import Ints, Mask, Sparse, entry_rows, keep_entries, spans, to_sparse
from ..problem import Problem
from ..threads import in_threads
from .orders import Orders

_SHORT_LIMITS = (3, 6)  # most `paper` signatures that end at all end before these orders


class Signatures:
    def __init__(self, problem: Problem) -> None:
        self.network, self.reach = problem.network, problem.reach
        self._orders = Orders(problem.network)

    def whole(self, failures: Ints, nodes: Mask) -> Sparse:
        """Every order up to the problem's limit."""
        if not (len(failures) and nodes.any() and self.reach):
            return sparse.csr_array((len(failures), self.network.size), dtype=np.int32)
        if self.is_local(failures, self.reach):
            return self.up_to(failures, nodes, self.reach)
        pending = np.arange(len(failures))  # the rows that are not yet known in full
        done, blocks = [], []
        if np.count_nonzero(nodes) < len(failures):
            signatures, is_whole = self._from_nodes(failures, np.flatnonzero(nodes))
            done, blocks, pending = [pending[is_whole]], [signatures[is_whole]], pending[~is_whole]
        # Under `paper` a jump of order k + 1 lies next to one of order k. So a failure with no
        # jump at some order has none beyond it, and only the others need the long search.
        for limit in _SHORT_LIMITS if self.network.model == "paper" else ():
            if limit < self.reach and len(pending) and self.is_local(failures[pending], limit):
                near = self._stacked(self._orders.near(failures[pending], limit))
                ends = ~np.isin(np.arange(len(pending)), entry_rows(near)[near.data == limit])
                done, blocks = [*done, pending[ends]], [*blocks, only_at(near[ends], nodes)]
                pending = pending[~ends]

        def search(part: slice) -> Sparse:
            found = self._orders.far(failures[pending[part]], self.reach)
            return self._stacked(to_sparse(far * nodes) for far in found)

        blocks += in_threads(search, spans(len(pending), max(2**22 // self.network.size, 32)))
        return self._stacked(blocks)[np.argsort(np.concatenate([*done, pending]))]

    def up_to(self, failures: Ints, nodes: Mask, limit: int) -> Sparse:
        """Only the orders up to a small limit."""
        return self._stacked(only_at(block, nodes) for block in self._orders.near(failures, limit))

    def at_some(self, failures: Ints, nodes: Mask, count: int) -> Sparse:
        """Only the orders at about `count` of the nodes, evenly spread."""
        every = np.flatnonzero(nodes)
        return self._from_nodes(failures, every[:: len(every) // count + 1])[0]

    def is_local(self, failures: Ints, limit: int) -> bool:
        """Whether sparse products would beat a search of the whole network from each failure."""
        share = 4 if self.network.model == "two-way" else 10  # its long search is the slowest
        most = self.network.size / share + 20
        return limit <= 64 and bool(
            self._orders.sizes(failures, limit).sum() <= most * len(failures)
        )

    def _from_nodes(self, failures: Ints, nodes: Ints) -> tuple[Sparse, Mask]:
        blocks = [sparse.csr_array((len(failures), 0), dtype=np.int32)]
        is_whole = np.ones(len(failures), dtype=bool)
        for part in spans(len(nodes), 256):
            orders, settled = self._orders.seen_from(nodes[part], failures, self.reach)
            blocks.append(to_sparse(orders))
            is_whole &= settled
        seen = sparse.hstack(blocks, format="csr")
        shape = len(failures), self.network.size
        return sparse.csr_array((seen.data, nodes[seen.indices], seen.indptr), shape), is_whole

    def _stacked(self, blocks: Iterable[Sparse]) -> Sparse:
        empty = sparse.csr_array((0, self.network.size), dtype=np.uint8)
        kind = np.min_scalar_type(self.reach)
        return sparse.vstack([empty, *blocks], format="csr", dtype=kind)


def only_at(block: Sparse, nodes: Mask) -> Sparse:
    if not (keep := nodes[block.indices] & (block.data != 0)).all():
        block = keep_entries(block, keep)
    block.sort_indices()
    return block
