"""Which rows of a matrix of signatures are equal, or nearly so."""

from itertools import pairwise

import numpy as np
from scipy import sparse

from ..arrays import Ints, Sparse, entry_rows, row_lengths, spans


def first_equal(signatures: Sparse) -> Ints:
    """For each row, the first row that equals it. Whole rows are compared, not hashes."""
    signatures.sort_indices()
    nodes, orders = memoryview(signatures.indices), memoryview(signatures.data)
    first: dict[bytes, int] = {}
    found = [
        first.setdefault(nodes[start:stop].tobytes() + orders[start:stop].tobytes(), row)
        for row, (start, stop) in enumerate(pairwise(signatures.indptr.tolist()))
    ]
    return np.array(found, dtype=np.int64)


def differences(signatures: Sparse, pairs: Ints) -> Ints:
    """At how many nodes the two rows of each pair differ."""
    counts: list[Ints] = [np.zeros(0, dtype=np.int64)]
    for part in spans(len(pairs), 2**22 // int(row_lengths(signatures).max(initial=1) + 1)):
        counts.append(row_lengths(signatures[pairs[part, 0]] != signatures[pairs[part, 1]]))
    return np.concatenate(counts)


def close_pairs(signatures: Sparse, depth: int) -> Ints:
    """Pairs of rows that share a reading and differ at fewer than `depth` nodes.

    Sort each row's readings by (order, node). The first reading that such a pair shares is among
    the first `depth` of both, because every earlier one is a difference.
    """
    count, size = signatures.shape
    rows = entry_rows(signatures)
    readings = signatures.data.astype(np.int64) * size + signatures.indices
    readings = readings[np.lexsort((readings, rows))]
    is_early = np.arange(len(rows)) - signatures.indptr[rows] < depth
    distinct, reading_numbers = np.unique(readings[is_early], return_inverse=True)
    entries = np.ones(len(reading_numbers), dtype=bool), (rows[is_early], reading_numbers)
    has_reading = sparse.csr_array(entries, shape=(count, len(distinct)))
    lengths = row_lengths(signatures)
    found = [np.zeros((0, 2), dtype=np.int64)]
    for part in spans(count, 2048):
        first, second = (has_reading[part] @ has_reading.T).nonzero()
        first += part.start
        could_be_close = (first < second) & (abs(lengths[first] - lengths[second]) < depth)
        pairs = np.c_[first, second][could_be_close]
        found.append(pairs[differences(signatures, pairs) < depth])
    return np.concatenate(found)
