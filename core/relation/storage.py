"""The relation R: the order of the first jump at each node when each link fails.

Solvers never hold R as a dense matrix. They ask for a few failures at a time, from sparse
storage when the order is small and from the distance table when it is not.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import (
    Ints,
    Mask,
    Sparse,
    gather,
    keep_entries,
    row_lengths,
    spans,
    to_sparse,
    weighted_spans,
)
from ..deadline import Deadline
from ..problem import Problem
from . import two_way
from .distances import closeness, distance_table

_SPARSE_LEVELS = 32  # each level of a sparse search costs a pass over all earlier ones


class Relation(ABC):
    """R, failure by failure, with zeros at the forbidden nodes. Every loop polls the deadline."""

    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        self.network = problem.network
        self.allowed = problem.allowed
        self.deadline = deadline
        self.all_failures = np.arange(problem.network.failure_count)

    @abstractmethod
    def seen_by(self, node: int) -> tuple[Ints, Ints]:
        """The failures that a node sees, and at which orders."""

    @abstractmethod
    def entries(self, failures: Ints) -> Iterator[tuple[Ints, Ints, Ints]]:
        """The non-zeros in batches of (place in `failures`, node, order), whole rows at a time."""

    @abstractmethod
    def _blocks(self, nodes: Mask, failures: Ints, others: Ints | None) -> Iterator[Any]:
        """Blocks of `rows`, sparse or dense, with the nodes outside `nodes` zeroed or left out."""

    @abstractmethod
    def _count(self, block: Any) -> Ints:
        """The number of non-zeros in each row of a block."""

    @abstractmethod
    def _hash(self, block: Any) -> Ints:
        """A 64-bit hash of each row of a block."""

    def rows(self, failures: Ints, others: Ints | None = None) -> Sparse:
        """The orders of each failure or, with `others`, where it differs from its partner."""
        blocks = [to_sparse(block) for block in self._blocks(self.allowed, failures, others)]
        if not blocks:
            return sparse.csr_array((0, self.network.size), dtype=np.int8)
        return sparse.vstack(blocks, format="csr")

    def count(self, nodes: Mask, failures: Ints, others: Ints | None = None) -> Ints:
        """How many of `nodes` lie in each of the rows that `rows` would return."""
        counts = [self._count(block) for block in self._blocks(nodes, failures, others)]
        return np.concatenate([np.zeros(0, dtype=np.int64), *counts])

    def classes(self, nodes: Mask, failures: Ints, within: Ints | int = 0) -> Ints:
        """For each failure, the place in `failures` of the first with its signature at `nodes`
        and its label in `within`.

        Signatures are compared by hash. A collision could only hide a row from the solver, which
        keeps its bound valid, and the checker would then reject the placement.
        """
        hashes = [self._hash(block) for block in self._blocks(nodes, failures, None)]
        keys = np.concatenate([np.zeros(0, dtype=np.int64), *hashes]) + within
        _, first, which = np.unique(keys, return_index=True, return_inverse=True)
        return first[which]

    @cached_property
    def lengths(self) -> Ints:
        """How many allowed nodes see each failure."""
        return self.count(self.allowed, self.all_failures)

    @cached_property
    def group(self) -> Ints:
        """For each failure, the first member of its ambiguous group."""
        return self.classes(self.allowed, self.all_failures)


class SparseRelation(Relation):
    """Memory in proportion to the number of (node, failure) pairs with a jump."""

    def __init__(self, problem: Problem, deadline: Deadline, matrix: Sparse) -> None:
        super().__init__(problem, deadline)
        self._matrix = keep_entries(matrix, problem.allowed[matrix.indices] & (matrix.data != 0))
        self._matrix.sort_indices()
        self._sizes = row_lengths(self._matrix)

    @cached_property
    def _by_node(self) -> Sparse:
        return self._matrix.T.tocsr()

    def seen_by(self, node: int) -> tuple[Ints, Ints]:
        self.deadline.check()
        part = slice(*self._by_node.indptr[node : node + 2])
        return self._by_node.indices[part], self._by_node.data[part]

    def entries(self, failures: Ints) -> Iterator[tuple[Ints, Ints, Ints]]:
        for part in weighted_spans(self._sizes[failures], 2**21):
            self.deadline.check()
            rows, places = gather(self._matrix, failures[part])
            yield rows + part.start, self._matrix.indices[places], self._matrix.data[places]

    def _blocks(self, nodes: Mask, failures: Ints, others: Ints | None) -> Iterator[Sparse]:
        matrix = self._matrix
        if nodes is not self.allowed:
            matrix = keep_entries(matrix, nodes[matrix.indices])
        sizes = row_lengths(matrix) + 1
        for part in weighted_spans(
            sizes[failures] + (0 if others is None else sizes[others]), 2**21
        ):
            self.deadline.check()
            block = matrix[failures[part]]
            yield block if others is None else block != matrix[others[part]]

    def _count(self, block: Sparse) -> Ints:
        return row_lengths(block)

    def _hash(self, block: Sparse) -> Ints:
        totals = np.zeros(block.nnz + 1, dtype=np.int64)
        np.cumsum(reading_hashes(block.indices, block.data), out=totals[1:])
        return np.asarray(np.diff(totals[block.indptr]))


class TableRelation(Relation):
    """Orders worked out on demand from a table of node-to-node distances."""

    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        super().__init__(problem, deadline)
        table = distance_table(self.network.adjacency, problem.reach, deadline)
        blind = np.iinfo(table.dtype).max
        if self.network.model == "two-way":  # distances do not settle ties: keep the orders
            table, blind = two_way.dense_orders(self.network, table, problem.reach, deadline), 0
        table[:, ~problem.allowed] = blind
        self._table = table

    def _orders(self, table: Any, failures: Ints) -> Any:
        self.deadline.check()
        if self.network.model == "two-way":
            return table[failures]
        orders = table[self.network.heads[failures]]
        if self.network.model == "paper":
            # d(j,p) is at most d(i,p) + 1, so it equals that exactly when it exceeds d(i,p).
            seen = table[self.network.tails[failures]] > orders
            orders += 1
            orders *= seen.view(np.uint8)
        else:
            orders += 1  # "too far" is the type's largest value, which wraps to 0
        return orders

    def seen_by(self, node: int) -> tuple[Ints, Ints]:
        orders = self._orders(np.ascontiguousarray(self._table[:, node]), self.all_failures)
        failures = np.flatnonzero(orders != 0)
        return failures, orders[failures]

    def entries(self, failures: Ints) -> Iterator[tuple[Ints, Ints, Ints]]:
        for part in spans(len(failures), 2**20 // max(self.network.size, 1)):
            block = self._orders(self._table, failures[part])
            places = np.flatnonzero(block != 0)
            rows, nodes = np.divmod(places, block.shape[1])
            yield rows + part.start, nodes, block.ravel()[places]

    def _blocks(self, nodes: Mask, failures: Ints, others: Ints | None) -> Iterator[Any]:
        table, keep = self._table, None
        if nodes is not self.allowed:
            # Picking columns out costs several times what masking them does, for each entry.
            if np.count_nonzero(nodes) * (len(table) * 8 + len(failures)) < len(nodes) * len(
                failures
            ):
                table = table.compress(nodes, axis=1)
            else:
                keep = nodes.view(np.uint8)
        for part in spans(len(failures), 2**18 // max(table.shape[1], 1)):
            block = self._orders(table, failures[part])
            if others is not None:
                block = (block != self._orders(table, others[part])).view(np.uint8)
            if keep is not None:
                block *= keep
            yield block

    def _count(self, block: Any) -> Ints:
        counts: Ints = np.bitwise_count(np.packbits(block != 0, axis=1)).sum(axis=1, dtype=np.int64)
        return counts

    def _hash(self, block: Any) -> Ints:
        return np.array([hash(row.tobytes()) for row in block], dtype=np.int64)


def build_relation(problem: Problem, deadline: Deadline) -> Relation:
    """Sparse for an order limit that keeps jumps local, and the table otherwise."""
    network, reach = problem.network, problem.reach
    local = problem.order is not None and (reach <= _SPARSE_LEVELS or reach**2 < network.size)
    near = closeness(network.adjacency, reach, deadline) if local and reach else None
    if near is None:
        return TableRelation(problem, deadline)
    if network.model == "two-way":
        return SparseRelation(problem, deadline, two_way.sparse_orders(network, reach, deadline))
    matrix = near[network.heads]
    if network.model == "paper":
        deadline.check()
        matrix = matrix.multiply(matrix > near[network.tails]).tocsr()
    matrix.data = reach - matrix.data + 1
    return SparseRelation(problem, deadline, matrix)


def reading_hashes(nodes: Ints | int, orders: Ints) -> Ints:
    """64 well-mixed bits for each (node, order), by SplitMix64. Their sum hashes a signature."""
    bits = (np.asarray(nodes, dtype=np.int64) << 32 | orders).view(np.uint64)
    bits = bits + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    hashes: Ints = (bits ^ bits >> np.uint64(31)).view(np.int64)
    return hashes
