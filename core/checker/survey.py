"""Find the failures that sensors see too rarely, or can hardly tell from another."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from hashlib import blake2b
from itertools import pairwise

import numpy as np
from scipy import sparse

from ..arrays import Ints, Mask, Sparse, entry_rows, keep_entries, row_lengths, spans, to_sparse
from ..problem import Problem
from .orders import Orders

_SMALL = 400  # nodes: screening such a network costs more than it saves
_SAMPLE = 128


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
        if problem.network.size > _SMALL:
            live = self._screen(live, sensors, depth)
        isolate = problem.goal == "isolate"
        blocks, watchers, digests = [], [], []
        for block in self._columns(live):
            blocks.append(_at(block, sensors))
            watchers += row_lengths(block).tolist()
            if isolate:
                digests += [blake2b(row, digest_size=16).digest() for row in _row_bytes(block)]
        signatures = self._stack(blocks)
        _, twin, close = self._doubts(signatures, depth)
        group = _first_equal(digests) if isolate else twin
        return Survey(live, signatures, np.array(watchers, dtype=np.int64), twin, group, close)

    def separators(self, first: Ints, second: Ints) -> Ints:
        """How many allowed nodes tell each failure in `first` from its partner in `second`."""
        counts: list[Ints] = [np.zeros(0, dtype=np.int64)]
        for part in spans(len(first), 2**22 // max(self._problem.network.size, 1) + 1000):
            failures, which = np.unique(np.r_[first[part], second[part]], return_inverse=True)
            columns = self._stack(self._columns(failures))
            left, right = np.split(which, 2)
            counts.append(row_lengths(columns[left] != columns[right]))
        return np.concatenate(counts)

    def _screen(self, live: Ints, sensors: Mask, depth: int) -> Ints:
        """Drop the failures that a part of the readings already settles: the low orders at all
        sensors, and every order at a sample of them. Few are left for a full search."""
        distant = None
        for limit in self._limits():
            if not len(live) or not self._is_local(live, limit):
                break
            known = self._stack(_at(block, sensors) for block in self._orders.near(live, limit))
            if distant is None and limit >= 3 and not self._is_local(live, self._problem.reach):
                distant = self._sampled(live, sensors)
            if distant is not None:
                known = _at(known.maximum(distant), sensors)
            doubt = self._doubts(known, depth)[0]
            live, distant = live[doubt], None if distant is None else distant[doubt]
        return live

    def _sampled(self, failures: Ints, sensors: Mask) -> Sparse:
        network = self._problem.network
        shape = (len(failures), network.size)
        sample = np.flatnonzero(sensors)
        sample = sample[:: len(sample) // _SAMPLE + 1]
        if network.model == "two-way" or not 0 < len(sample) < len(failures):
            return sparse.csr_array(shape, dtype=np.int32)
        seen = to_sparse(self._orders.seen_from(sample, failures, self._problem.reach))
        return sparse.csr_array((seen.data, sample[seen.indices], seen.indptr), shape)

    def _limits(self) -> list[int]:
        return sorted({min(limit, self._problem.reach) for limit in (1, 3, 6, 10, 20, 40)})

    def _is_local(self, failures: Ints, limit: int) -> bool:
        """Whether sparse products would beat a search of the whole network from each failure."""
        size = self._problem.network.size
        return limit <= 64 and bool(self._orders.sizes(failures, limit).mean() < size / 10 + 20)

    def _columns(self, failures: Ints) -> Iterator[Sparse]:
        """The orders at every allowed node, block by block."""
        problem, reach = self._problem, self._problem.reach
        if not len(failures):
            return
        if self._is_local(failures, reach):
            yield from (_at(block, problem.allowed) for block in self._orders.near(failures, reach))
            return
        limit = 1
        if problem.network.size > _SMALL and problem.network.model == "paper":
            limit = next((k for k in (8, 4) if k < reach and self._is_local(failures, k)), 1)
        for part in spans(len(failures), 2**24 // problem.network.size):
            # A jump of order k + 1 lies next to one of order k. So a failure with no jump at
            # `limit` has none beyond it, and only the others need the long search.
            near = self._stack(self._orders.near(failures[part], limit))
            goes_on = np.isin(np.arange(near.shape[0]), entry_rows(near)[near.data == limit])
            far = map(to_sparse, self._orders.far(failures[part][goes_on], reach))
            both = self._stack([near[~goes_on], *far])
            yield _at(both[np.argsort(np.argsort(goes_on, kind="stable"))], problem.allowed)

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


def _at(block: Sparse, nodes: Mask) -> Sparse:
    """A block's non-zeros at `nodes`, in a canonical form."""
    if not (keep := nodes[block.indices] & (block.data != 0)).all():
        block = keep_entries(block, keep)
    block.sort_indices()
    return block


def _row_bytes(matrix: Sparse) -> Iterator[bytes]:
    packed = np.empty((matrix.nnz, 2), dtype=np.int32)
    packed[:, 0], packed[:, 1] = matrix.indices, matrix.data
    data, ends = packed.tobytes(), (8 * matrix.indptr.astype(np.int64)).tolist()
    return (data[start:stop] for start, stop in pairwise(ends))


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
        pairs = pairs[
            (pairs[:, 0] < second) & (abs(lengths[pairs[:, 0]] - lengths[second]) < depth)
        ]
        for part in spans(len(pairs), 2**22 // int(lengths.max(initial=1) + 1)):
            differences = signatures[pairs[part, 0]] != signatures[pairs[part, 1]]
            found.append(pairs[part][row_lengths(differences) < depth])
    return np.concatenate(found)
