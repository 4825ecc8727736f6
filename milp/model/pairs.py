"""Find the pairs of failures that could need a row, without looking at every pair.

A *reading* is a site together with the order at which it sees a failure. A pair needs a row only
if the two share a reading. Otherwise they differ at every site that sees either, so their
detection rows imply the row of the pair.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import sparse

from ...core.arrays import Ints, Mask, Sparse, is_shared, row_lengths, weighted_spans
from ...core.deadline import Deadline

Entries = Iterable[tuple[Ints, Ints, Ints]]  # batches of (failure's position, site, order)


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


def earliest_readings(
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


def minimal_sets(marks: Mask) -> Ints:
    """The lines of a table of marks that are not empty and hold no other. Of equals, one stays."""
    words = np.packbits(marks, axis=1)
    words = np.pad(words, ((0, 0), (0, -words.shape[1] % 8))).view(np.uint64)
    lengths = np.count_nonzero(marks, axis=1)
    left = np.argsort(lengths, kind="stable")[np.count_nonzero(lengths == 0) :]
    absent, minimal = ~words[left], []
    while len(left):
        minimal.append(left[0])
        lacks_some = (absent & ~absent[0]).any(axis=1)
        left, absent = left[lacks_some], absent[lacks_some]
    return np.array(minimal, dtype=np.int64)
