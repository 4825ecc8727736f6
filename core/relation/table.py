"""The relation at any order, worked out on demand from a table of node-to-node distances."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..arrays import Ints, Mask, joined, spans
from ..deadline import Deadline
from ..problem import Problem
from ..threads import in_threads
from . import two_way
from .base import Relation, reading_hashes
from .distances import distance_table

_BLOCK = 2**17  # entries: a few such blocks fit the processor's cache
_WIDE = 2000  # entries: a row this long is worth a call of its own


class TableRelation(Relation):
    """Memory in proportion to the square of the network's size."""

    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        super().__init__(problem, deadline)
        table = distance_table(self.network.adjacency, problem.reach, deadline)
        blind = np.iinfo(table.dtype).max
        if self.network.model == "two-way":  # distances do not settle ties: keep the orders
            table, blind = two_way.dense_orders(self.network, table, problem.reach, deadline), 0
        table[:, ~problem.allowed] = blind
        self._table = table

    def _orders(self, table: Any, failures: Any) -> Any:
        """The orders at the table's columns, for one failure or an array of them."""
        if self.network.model == "two-way":
            return table[failures]
        to_head = table[self.network.heads[failures]]
        orders = to_head + 1  # "too far" is the type's largest value, which wraps to 0
        if self.network.model == "paper":
            # d(j,p) is at most d(i,p) + 1, so it equals that exactly when it exceeds d(i,p).
            orders *= (table[self.network.tails[failures]] > to_head).view(np.uint8)
        return orders

    def seen_by(self, node: int) -> tuple[Ints, Ints]:
        self.deadline.check()
        orders = self._orders(np.ascontiguousarray(self._table[:, node]), self.all_failures)
        failures = np.flatnonzero(orders != 0)
        return failures, orders[failures]

    def entries(self, failures: Ints) -> Iterator[tuple[Ints, Ints, Ints]]:
        for part in spans(len(failures), 2**20 // max(self.network.size, 1)):
            self.deadline.check()
            block = self._orders(self._table, failures[part])
            places = np.flatnonzero(block != 0)
            rows, nodes = np.divmod(places, block.shape[1])
            yield rows + part.start, nodes, block.ravel()[places]

    def count(self, nodes: Mask, failures: Ints, others: Ints | None = None) -> Ints:
        if nodes is self.allowed and others is None and self.network.model == "paper":
            return self._paper_lengths(failures)
        return joined(map(_non_zeros, self._blocks(nodes, failures, others)))

    def hashes(self, nodes: Mask, failures: Ints) -> Ints:
        columns = np.flatnonzero(nodes)
        factors = reading_hashes(columns, np.ones_like(columns))
        blocks = self._sliced(_columns(self._table, columns), failures)
        return joined(np.einsum("fp,p->f", block, factors) for block in blocks)

    def quick_hashes(self, nodes: Mask, failures: Ints) -> Ints:
        """Eight bytes at a time."""
        words = np.arange(self._table.shape[1] * self._table.itemsize // 8 + 1)
        factors = reading_hashes(words, np.ones_like(words)) | 1

        def hashed(block: Any) -> Any:
            size = block.shape[1] * block.itemsize
            padded = np.zeros((len(block), size // 8 + 1), dtype=np.int64)
            padded.view(np.uint8)[:, :size] = block.view(np.uint8)
            padded ^= padded >> 29  # a product would lose most of a change in the top byte
            return np.einsum("fw,w->f", padded, factors[: padded.shape[1]])

        return joined(map(hashed, self._blocks(nodes, failures, None)))

    def _paper_lengths(self, failures: Ints) -> Ints:
        table, tails, heads = self._table, self.network.tails, self.network.heads
        lengths = []
        for part in spans(len(failures), 2**24 // max(len(table), 1)):
            self.deadline.check()
            ends = zip(tails[failures[part]].tolist(), heads[failures[part]].tolist(), strict=True)
            lengths += [np.count_nonzero(table[tail] > table[head]) for tail, head in ends]
        return np.array(lengths, dtype=np.int64)

    def _blocks(self, nodes: Mask, failures: Ints, others: Ints | None) -> Iterator[Any]:
        table, keep = self._table, None
        if nodes is not self.allowed:
            # Picking columns out costs several times what masking them does, for each entry.
            picking = np.count_nonzero(nodes) * (len(table) * 2 + len(failures))
            if picking < len(nodes) * len(failures):
                table = _columns(table, np.flatnonzero(nodes))
            else:
                keep = nodes.view(np.uint8)
        blocks = self._sliced(table, failures)
        if others is not None:
            pairs = zip(blocks, self._sliced(table, others), strict=True)
            blocks = ((block != other).view(np.uint8) for block, other in pairs)
        return blocks if keep is None else (block * keep for block in blocks)

    def _sliced(self, table: Any, failures: Ints) -> Iterator[Any]:
        for part in spans(len(failures), _BLOCK // max(table.shape[1], 1)):
            self.deadline.check()
            yield self._orders(table, failures[part])


def _columns(table: Any, columns: Ints) -> Any:
    picked = np.empty((len(table), len(columns)), dtype=table.dtype)

    def pick(rows: slice) -> None:
        table[rows].take(columns, axis=1, out=picked[rows], mode="clip")  # the fastest mode

    in_threads(pick, spans(len(table), 2**23 // max(len(columns), 1)))
    return picked


def _non_zeros(block: Any) -> Ints:
    if block.shape[1] < _WIDE:
        return np.asarray(np.count_nonzero(block, axis=1))
    return np.array([np.count_nonzero(row) for row in block])
