"""Find the failures that sensors see too rarely, or can hardly tell from another."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from hashlib import blake2b
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Ints, Mask, Sparse, entry_rows, keep_entries, row_lengths, spans
from ..problem import Problem
from .orders import Orders


@dataclass(frozen=True, eq=False)
class Survey:
    """The failures in doubt. Every other one is seen by `depth` sensors and, for isolation,
    differs from all others at `depth` sensors. Arrays follow `failures`, and hold places in it."""

    failures: Ints
    signatures: Sparse
    watchers: Ints  # how many allowed nodes see the failure
    twin: Ints  # the first failure with the same signature
    group: Ints  # the first failure with the same orders at every allowed node
    close: Ints  # pairs of first twins that differ at fewer than `depth` sensors


class Surveyor:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._orders = Orders(problem.network)

    def survey(self, sensors: Mask, depth: int, among: Ints | None = None) -> Survey:
        """Survey every failure, or only those `among` a sorted list."""
        problem = self._problem
        live = np.arange(problem.network.failure_count) if among is None else among
        # What a low order already settles stays settled, so only the rest need a longer search.
        for limit in sorted({min(limit, problem.reach) for limit in (1, 3, 6)}):
            if len(live) and self._is_local(live, limit):
                blocks = (_at(block, sensors) for block in self._orders.near(live, limit))
                live = live[self._doubts(self._stack(blocks), depth)[0]]
        signatures, watchers, digests = [], [], []
        for block in self._columns(live):
            signatures.append(_at(block, sensors))
            watchers += row_lengths(block).tolist()
            if problem.goal == "isolate":
                digests += [blake2b(row, digest_size=16).digest() for row in _row_bytes(block)]
        matrix = self._stack(signatures)
        _, twin, close = self._doubts(matrix, depth)
        group = _first_equal(digests) if problem.goal == "isolate" else twin
        return Survey(live, matrix, np.array(watchers, dtype=np.int64), twin, group, close)

    def separators(self, first: Ints, second: Ints) -> Ints:
        """How many allowed nodes tell each failure in `first` from its partner in `second`."""
        counts = [np.zeros(0, dtype=np.int64)]
        for part in spans(len(first), 2**22 // max(self._problem.network.size, 1) + 1000):
            failures, which = np.unique(np.r_[first[part], second[part]], return_inverse=True)
            columns = self._stack(self._columns(failures))
            left, right = np.split(which, 2)
            counts.append(row_lengths(columns[left] != columns[right]))
        return np.concatenate(counts)

    def _is_local(self, failures: Ints, limit: int) -> bool:
        """Whether sparse products would beat one search of the whole network for each failure."""
        if limit > 64:
            return False
        cost = self._orders.sizes(failures, limit).mean() * limit
        return bool(cost < self._problem.network.size + 500)

    def _columns(self, failures: Ints) -> Iterator[Sparse]:
        """The orders at every allowed node, block by block."""
        if not len(failures):
            return
        limit = self._problem.reach
        search = self._orders.near if self._is_local(failures, limit) else self._orders.far
        for block in search(failures, limit):
            yield _at(block, self._problem.allowed)

    def _stack(self, blocks: Iterable[Sparse]) -> Sparse:
        empty = sparse.csr_array((0, self._problem.network.size), dtype=np.int32)
        return sparse.vstack([empty, *blocks], format="csr")

    def _doubts(self, signatures: Sparse, depth: int) -> tuple[Mask, Ints, Ints]:
        doubt = row_lengths(signatures) < depth
        twin: Ints = np.arange(len(doubt))
        close: Ints = np.zeros((0, 2), dtype=np.int64)
        if self._problem.goal == "isolate":
            twin = _first_equal(_row_bytes(signatures))
            if depth > 1:
                firsts = np.unique(twin)
                close = firsts[_close_pairs(signatures[firsts], depth)]
            doubt |= (np.bincount(twin, minlength=len(twin))[twin] > 1) | np.isin(twin, close)
        return doubt, twin, close


def _at(block: Any, nodes: Mask) -> Sparse:
    """A block's non-zeros at `nodes`, in a canonical sparse form."""
    if sparse.issparse(block):
        block = keep_entries(block, nodes[block.indices] & (block.data != 0))
        block.sort_indices()
        return block
    seen = (block != 0) & nodes
    indptr = np.r_[0, np.count_nonzero(seen, axis=1).cumsum()].astype(np.int32)
    columns = np.broadcast_to(np.arange(len(nodes), dtype=np.int32), block.shape)
    return sparse.csr_array((block[seen], columns[seen], indptr), shape=block.shape)


def _row_bytes(matrix: Sparse) -> Iterator[bytes]:
    packed = np.stack([matrix.indices, matrix.data], axis=1).astype(np.int32).tobytes()
    ends = (8 * matrix.indptr.astype(np.int64)).tolist()
    return (packed[start:stop] for start, stop in pairwise(ends))


def _first_equal(keys: Iterable[bytes]) -> Ints:
    first: dict[bytes, int] = {}
    return np.array([first.setdefault(key, i) for i, key in enumerate(keys)], dtype=np.int64)


def _close_pairs(signatures: Sparse, depth: int) -> Ints:
    """Pairs of rows that share a reading and differ at fewer than `depth` sensors.

    Sort each row's readings by (order, sensor). The first reading that such a pair shares is
    among the first `depth` of both, because every earlier one is a difference.
    """
    rows = entry_rows(signatures)
    readings = signatures.data.astype(np.int64) * signatures.shape[1] + signatures.indices
    readings = readings[np.lexsort((readings, rows))]
    early = np.arange(len(rows)) - signatures.indptr[rows] < depth
    names, columns = np.unique(readings[early], return_inverse=True)
    shape = (signatures.shape[0], len(names))
    holds = sparse.csr_array((np.ones(len(columns), dtype=bool), (rows[early], columns)), shape)
    lengths = row_lengths(signatures)
    found = [np.zeros((0, 2), dtype=np.int64)]
    for rows_part in spans(shape[0], 2048):
        first, second = (holds[rows_part] @ holds.T).nonzero()
        pairs = np.c_[first + rows_part.start, second]
        pairs = pairs[(pairs[:, 0] < second) & (abs(lengths[pairs[:, 0]] - lengths[second]) < depth)]
        for part in spans(len(pairs), 2**22 // int(lengths.max(initial=1) + 1)):
            differences = signatures[pairs[part, 0]] != signatures[pairs[part, 1]]
            found.append(pairs[part][row_lengths(differences) < depth])
    return np.concatenate(found)
