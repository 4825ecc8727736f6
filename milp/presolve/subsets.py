"""Find the rows of a sparse 0/1 matrix that lie inside others, without comparing every pair."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from linkwatch.core.arrays import (
    Ints,
    Mask,
    Sparse,
    entry_rows,
    first_places,
    gather,
    row_lengths,
    weighted_spans,
)
from linkwatch.core.deadline import Deadline
from linkwatch.core.relation.hashes import reading_hashes

_WAVE = 2**19  # candidate pairs handled at once
_LEAST_WAVE = 2**14  # in a small matrix, whose first few rows would spare most of a full wave
_PATIENCE = 10**7  # candidate pairs in a row that may come to nothing
_LOPSIDED = 16  # times as long as the rows that may lie inside them


def repeats(matrix: Sparse, labels: Ints) -> Mask:
    """The rows that equal an earlier one with the same label. No row may be empty."""
    hashes = np.add.reduceat(reading_hashes(0, matrix.indices), matrix.indptr[:-1])
    firsts = first_places(hashes + labels)
    is_repeat: Mask = (firsts < np.arange(len(firsts))) & (labels[firsts] == labels)
    is_repeat[is_repeat] = row_lengths(matrix[is_repeat] != matrix[firsts[is_repeat]]) == 0
    return is_repeat


def subset_pairs(matrix: Sparse, alive: Mask, deadline: Deadline) -> Iterator[tuple[Ints, Ints]]:
    """Yield waves of (small, large): distinct rows with small inside large. No row may be empty.

    Short rows come first. The caller may clear `alive` between waves, and those rows then take no
    further part, which is what keeps this fast when a few short rows lie inside all the rest. If
    it clears none for long, the search ends early: longer rows seldom lie inside others.
    """
    if not matrix.shape[0]:
        return
    matrix.sort_indices()
    lengths = row_lengths(matrix)
    waiting = np.argsort(lengths, kind="stable")
    words, is_exact = _sketches(matrix)
    count, wasted, patience = np.count_nonzero(alive), 0, _PATIENCE + 2 * matrix.nnz
    while len(waiting := waiting[alive[waiting]]):
        # A superset must hold the row's rarest column, so only that column's rows are candidates.
        living = np.flatnonzero(alive)
        holders = (matrix if len(living) == len(alive) else matrix[living]).T.tocsr()
        rarity = row_lengths(holders) << 32 | np.arange(matrix.shape[1])
        rarest = np.minimum.reduceat(rarity[matrix.indices], matrix.indptr[:-1])[waiting]
        for part in weighted_spans(rarest >> 32, min(_LEAST_WAVE + matrix.nnz // 4, _WAVE)):
            deadline.check()
            active = alive[waiting[part]]
            owner, places = gather(holders, rarest[part][active] & 0xFFFFFFFF)
            small, large = waiting[part][active][owner], living[holders.indices[places]]
            wasted += len(small)
            for word in words:
                keep = np.flatnonzero(word[small] & ~word[large] == 0)
                small, large = small[keep], large[keep]
            keep = np.flatnonzero((small != large) & (lengths[small] <= lengths[large]))
            small, large = small[keep], large[keep]
            if is_exact:
                yield small, large
            else:
                yield from _confirmed(matrix, small, large, alive, deadline)
            if np.count_nonzero(alive) < count:
                count, wasted = np.count_nonzero(alive), 0
            elif wasted > patience:
                return
            if count * 2 < len(living):
                break  # worth indexing the survivors afresh
        waiting = waiting[part.stop :]


def _sketches(matrix: Sparse) -> tuple[list[NDArray[np.uint64]], bool]:
    """Bit masks of the rows, a machine word at a time, which rule most candidates out. They are
    exact where the rows are dense enough, and otherwise hash the columns into two words."""
    (height, width), starts = matrix.shape, matrix.indptr[:-1]
    if (count := -(-width // 64)) <= max(2, matrix.nnz / height / 4):
        bits = np.zeros((height, 64 * count), dtype=bool)
        bits[entry_rows(matrix), matrix.indices] = True
        return list(np.packbits(bits, axis=1).view(np.uint64).T.copy()), True
    spread = matrix.indices.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    places = (spread >> np.uint64(shift) & np.uint64(63) for shift in (58, 46))
    return [np.bitwise_or.reduceat(np.uint64(1) << place, starts) for place in places], False


def _confirmed(
    matrix: Sparse, small: Ints, large: Ints, alive: Mask, deadline: Deadline
) -> Iterator[tuple[Ints, Ints]]:
    """The candidates that hold up, entry by entry."""
    lengths = row_lengths(matrix)
    is_lopsided = lengths[large].sum() > _LOPSIDED * lengths[small].sum()
    for batch in weighted_spans(lengths[small] + lengths[large], 4 * _WAVE):
        deadline.check()
        both = alive[small[batch]] & alive[large[batch]]
        inner, outer = small[batch][both], large[batch][both]
        if is_lopsided and len(inner):  # look up the short row's entries, and copy no long row
            pair, places = gather(matrix, inner)
            is_missing = ~matrix[outer[pair], matrix.indices[places]].astype(bool)
            inside = np.bincount(pair, is_missing, len(inner)) == 0
        else:
            inside = row_lengths(matrix[inner] > matrix[outer]) == 0
        yield inner[inside], outer[inside]
