"""Find the failures that sensors see too rarely, or can hardly tell from another.

Whole signatures of a large network are too many to write down. But a part of the readings can
already show that a failure is seen often enough and differs from every other, and more readings
cannot undo that. So cheap readings clear most failures, and only those still *in doubt* get their
whole signatures.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import (
    Ints,
    Mask,
    Sparse,
    entry_rows,
    first_places,
    is_shared,
    joined,
    row_lengths,
    spans,
    weighted_spans,
)
from linkwatch.core.problem import ProblemData

from .kinds.base import Derivation, only_at


@dataclass(frozen=True, eq=False)
class Screening:
    """The failures in doubt. Every other one is seen by `depth` sensors and, for isolation,
    differs at `depth` sensors from all that have another stand-in.

    A *place* is a position in `failures`. The last four arrays have an entry for each place.
    """

    stand_in: Ints  # for every failure, the first that has the same orders by definition
    failures: Ints  # the stand-ins in doubt
    close: Ints  # pairs of places, each the first of its twins, that differ at too few sensors
    signatures: Sparse  # places by nodes
    twin: Ints  # the first place with the same signature
    group: Ints  # the first place with the same orders at every allowed node
    watchers: Ints  # how many allowed nodes see the failure, counted up to `depth`

    @property
    def places(self) -> Ints:
        """For every failure, the place of its stand-in, or -1 if that is not in doubt."""
        places = np.full(len(self.stand_in), -1)
        places[self.failures] = np.arange(len(self.failures))
        return places[self.stand_in]

    def failures_at(self, marked: Mask) -> Ints:
        """All the failures that the marked places stand for."""
        return np.flatnonzero(np.r_[marked, False][self.places])

    def merged(self, labels: Ints) -> Ints:
        """`twin` or `group` for every failure: the first failure that it equals in that way."""
        places = self.places
        return np.where(places >= 0, np.r_[self.failures[labels], 0][places], self.stand_in)


def screen_sensors(
    problem: ProblemData, source: Derivation, sensors: Mask, depth: int
) -> Screening:
    isolate = problem.goal == "isolate"

    def in_doubt(readings: Sparse) -> Mask:
        return _doubts(readings, depth, isolate)[0]

    failures = source.screen(np.flatnonzero(np.bincount(source.stand_ins)), sensors, in_doubt)
    # The same screening with a sensor on every allowed node shows what no placement could mend.
    hopeless = failures
    if len(failures) > np.count_nonzero(sensors):  # their signatures will come from the sensors
        hopeless = source.screen(failures, problem.fullest, in_doubt)
    columns, places = (
        source.signatures(hopeless, problem.fullest),
        np.searchsorted(failures, hopeless),
    )
    others = np.delete(np.arange(len(failures)), places)
    signatures = only_at(columns, sensors)
    if (sensors & ~problem.fullest).any():  # sensors of a lower type
        signatures = source.signatures(hopeless, sensors)
    if len(others):
        both = sparse.vstack(
            [signatures, source.signatures(failures[others], sensors)], format="csr"
        )
        signatures = both[np.argsort(np.r_[places, others])]
    _, twin, close = _doubts(signatures, depth, isolate)
    watchers, group = np.full(len(failures), depth), np.arange(len(failures))
    watchers[places] = np.minimum(row_lengths(columns), depth)
    if isolate:
        group[places] = places[first_equal(columns)]
    return Screening(source.stand_ins, failures, close, signatures, twin, group, watchers)


def _doubts(signatures: Sparse, depth: int, isolate: bool) -> tuple[Mask, Ints, Ints]:
    """Which rows are in doubt, with `twin` and `close` as in a Screening."""
    doubtful = row_lengths(signatures) < depth
    twin: Ints = np.arange(len(doubtful))
    close: Ints = np.zeros((0, 2), dtype=np.int64)
    if isolate:
        twin = first_equal(signatures)
        if depth > 1:
            firsts = np.unique(twin)
            close = firsts[close_pairs(signatures[firsts], depth)]
        doubtful |= is_shared(twin) | np.isin(twin, close)
    return doubtful, twin, close


# Which rows of a matrix of signatures are equal, or nearly so.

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
