"""Which rows of a matrix of signatures are equal, or nearly so."""

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import (
    Ints,
    Sparse,
    entry_rows,
    first_places,
    joined,
    row_lengths,
    spans,
    weighted_spans,
)

_BLOCK = 2**22  # entries handled at once
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)  # the top bit of a product with this looks random


def first_equal(signatures: Sparse) -> Ints:
    """For each row, the first row that equals it.

    Equal rows have equal sums under any weights for the columns. The converse is likely, and is
    confirmed by comparing whole rows.
    """
    signatures.sort_indices()
    parts = list(weighted_spans(row_lengths(signatures) + 1, _BLOCK))
    while True:
        weights = np.random.default_rng().integers(2**63, size=signatures.shape[1])
        first = first_places(joined(signatures[part] @ weights for part in parts))
        repeats = np.flatnonzero(first != np.arange(len(first)))
        if not differences(signatures, np.c_[repeats, first[repeats]]).any():
            return first


def differences(signatures: Sparse, pairs: Ints) -> Ints:
    """At how many nodes the two rows of each pair differ."""
    counts: list[Ints] = [np.zeros(0, dtype=np.int64)]
    for part in spans(len(pairs), _BLOCK // int(row_lengths(signatures).max(initial=1) + 1)):
        counts.append(row_lengths(signatures[pairs[part, 0]] != signatures[pairs[part, 1]]))
    return np.concatenate(counts)


def close_pairs(signatures: Sparse, depth: int) -> Ints:
    """Pairs of rows that share a reading and differ at fewer than `depth` nodes.

    Sort each row's readings by (order, node). The first reading that such a pair shares is among
    the first `depth` of both, because every earlier one is a difference.

    Most such pairs are ruled out by a word for each row. A node's reading flips only that node's
    own bit of it, so two words differ in no more bits than their rows do in nodes.
    """
    count, size = signatures.shape
    rows = entry_rows(signatures)
    readings = signatures.data.astype(np.int64) * size + signatures.indices
    words, flips = np.zeros(count, np.uint64), readings.view(np.uint64) * _SCRAMBLE >> np.uint64(63)
    bits = np.cumsum(np.bincount(signatures.indices, minlength=size) > 0).astype(np.uint64) % 64
    np.bitwise_xor.at(words, rows, flips << bits[signatures.indices])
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
        could_be_close = (first < second) & (np.bitwise_count(words[first] ^ words[second]) < depth)
        first, second = first[could_be_close], second[could_be_close]
        pairs = np.c_[first, second][abs(lengths[first] - lengths[second]) < depth]
        found.append(pairs[differences(signatures, pairs) < depth])
    return np.concatenate(found)
