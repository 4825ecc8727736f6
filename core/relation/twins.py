"""Find the pairs of failures that need a row, where readings are symbols, without trying each.

A *reading* is a site together with the order at which it sees a failure. A pair needs a row only
if the two share a reading. Otherwise they differ at every site that sees either, so their
detection rows imply the row of the pair.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import (
    Ints,
    Mask,
    Sparse,
    first_places,
    is_shared,
    row_lengths,
    weighted_spans,
)
from linkwatch.core.deadline import Deadline

from .alike import NO_PAIRS, ClosePairs, PairFinder, Pairs
from .hashes import RunningTotal

if TYPE_CHECKING:
    from .base import Relation

Entries = Iterable[tuple[Ints, Ints, Ints]]  # batches of (failure's position, site, order)

_ALL_AT_ONCE = 3 * 10**7  # the most entries worth generating without a violation to show for it
_FEW_PARTNERS = 20  # for each failure: it is quicker to test so many than to look for fewer


class TwinFinder(PairFinder):
    """*Twins* share their signature at the fixed sensors. No other failures can end up alike."""

    def __init__(self, relation: "Relation", groups: Ints, fixed: Mask) -> None:
        self._relation, self._fixed = relation, fixed
        hashes = relation.quick_hashes(fixed, groups) if fixed.any() else np.zeros_like(groups)
        classes = first_places(hashes)
        self.unseen, are_twins = groups[hashes == 0], is_shared(classes)
        self._twins, self._classes = groups[are_twins], classes[are_twins]
        self._hashes = RunningTotal(partial(relation.hashes, failures=self._twins))

    def first_pairs(self) -> tuple[Pairs, bool]:
        """All or none. Where most sites see most failures, nearly every pair shares a reading."""
        relation, twins = self._relation, self._twins
        if relation.is_sparse:
            table = reading_table(relation.entries(twins), self._classes, relation.site_count)
            if relation.lengths[twins] @ partner_counts(table) < 4 * _ALL_AT_ONCE:
                first, second = sharing_pairs(table, relation.deadline)
                if 2 * relation.lengths[twins[first]].sum() < _ALL_AT_ONCE:
                    return Pairs(twins[first], twins[second]), True
        return NO_PAIRS, False

    def close_pairs(self, sensors: Mask, depth: int, among: Ints) -> ClosePairs:
        """A depth above 1 needs a finder with no fixed sensors."""
        relation, sensors = self._relation, sensors & ~self._fixed
        if depth == 1:
            places = pairs_within(first_places(self._hashes.at(sensors) + self._classes))
        else:
            places = self._maybe_close(sensors, depth)
        pairs = self._twins[np.array(places)]
        pairs = pairs[:, np.isin(pairs, among).any(axis=0)]
        hits = relation.count(sensors, *pairs) if depth > 1 else np.zeros_like(pairs[0])
        first, second = pairs[:, hits < depth]
        lengths = relation.count(relation.allowed, first, second)
        return ClosePairs(first, second, hits[hits < depth], lengths)

    def _maybe_close(self, sensors: Mask, depth: int) -> tuple[Ints, Ints]:
        """Among these are all the pairs that share a reading, and differ at too few sensors.

        Deal the sensors into `depth` hands: such a pair reads alike in a whole hand. Few other
        pairs do where readings are dense. Where they are sparse, few share an early reading.
        """
        relation, twins, classes = self._relation, self._twins, self._classes
        places, hands = np.arange(len(twins)), np.where(sensors, np.cumsum(sensors) % depth, -1)
        alike = (first_places(relation.hashes(hands == h, twins)) for h in range(depth))
        entries = ((places, np.full_like(places, h), labels) for h, labels in enumerate(alike))
        table = reading_table(entries, classes, depth)
        if partner_counts(table).sum() > _FEW_PARTNERS * len(twins):
            early = _earliest_readings(relation.entries(twins), sensors, depth)
            other = reading_table(early, classes, len(sensors))
            table = min(table, other, key=lambda one: partner_counts(one).sum())
        return sharing_pairs(table, relation.deadline)


def reading_table(entries: Entries, classes: Ints, sites: int) -> Sparse:
    """Which failures have which readings. Failures in different classes never share one."""
    empty = np.zeros(0, dtype=np.int64)
    batches = zip((empty, empty, empty), *entries, strict=True)
    failure, site, order = (np.concatenate(parts) for parts in batches)
    codes = (classes[failure] * (order.max(initial=0) + 1) + order) * sites + site
    readings, reading_numbers = np.unique(codes, return_inverse=True)
    cells = np.ones(len(failure), dtype=bool), (failure, reading_numbers)
    return sparse.csr_array(cells, shape=(len(classes), len(readings)))


def partner_counts(table: Sparse) -> Ints:
    """For each failure, at least the number of others that it shares a reading with."""
    sharers = np.bincount(table.indices, minlength=table.shape[1])
    counts: Ints = table @ (sharers - 1)
    return counts


def sharing_pairs(table: Sparse, deadline: Deadline) -> tuple[Ints, Ints]:
    """Each pair of positions that share a reading, once."""
    by_reading = table.T.tocsr()
    firsts, seconds = [np.zeros(0, dtype=np.int64)], [np.zeros(0, dtype=np.int64)]
    for part in weighted_spans(table @ row_lengths(by_reading), 2**22):
        deadline.check()
        first, second = (table[part] @ by_reading).nonzero()
        first += part.start
        firsts.append(first[first < second])
        seconds.append(second[first < second])
    return np.concatenate(firsts), np.concatenate(seconds)


def _earliest_readings(
    entries: Entries, sensors: Mask, most: int
) -> Iterator[tuple[Ints, Ints, Ints]]:
    """Each failure's `most` earliest readings at the sensors.

    Two failures that share any reading, and differ at fewer than `most` sensors, share one of
    these: whatever precedes their first shared reading is a difference.
    """
    for failure, site, order in entries:
        kept = np.flatnonzero(sensors[site])
        kept = kept[np.argsort(failure[kept] << 32 | order[kept], kind="stable")]
        rank = np.arange(len(kept)) - np.searchsorted(failure[kept], failure[kept])
        kept = kept[rank < most]
        yield failure[kept], site[kept], order[kept]


def pairs_within(classes: Ints, steps: Iterable[int] = (1, 2, 3, 5)) -> tuple[Ints, Ints]:
    """Pairs in one class: all those of a small class, and a few for each member of a large one."""
    members = np.flatnonzero(is_shared(classes))
    members = members[np.argsort(classes[members], kind="stable")]
    pairs = [np.c_[members[:-step], members[step:]] for step in steps]
    first, second = np.concatenate(pairs).T
    same = classes[first] == classes[second]
    return first[same], second[same]
