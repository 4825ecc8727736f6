"""Find the rows of a sparse 0/1 matrix that lie inside others, without comparing every pair."""

from collections.abc import Iterator

import numpy as np

from ...core.arrays import Ints, Mask, Sparse, gather, row_lengths, weighted_spans
from ...core.deadline import Deadline

_WAVE = 2**19  # candidate pairs handled at once


def subset_pairs(matrix: Sparse, alive: Mask, deadline: Deadline) -> Iterator[tuple[Ints, Ints]]:
    """Yield waves of (small, large): distinct rows with small inside large. No row may be empty.

    Short rows come first. The caller may clear `alive` between waves, and those rows then take no
    further part, which is what keeps this fast when a few short rows lie inside all the rest.
    """
    if not matrix.shape[0]:
        return
    matrix.sort_indices()
    lengths = row_lengths(matrix)
    waiting = np.argsort(lengths, kind="stable")
    # A 128-bit sketch of each row rules most candidates out with two machine words.
    spread = matrix.indices.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    sketches = [
        np.bitwise_or.reduceat(
            np.uint64(1) << (spread >> shift & np.uint64(63)), matrix.indptr[:-1]
        )
        for shift in (np.uint64(58), np.uint64(46))
    ]
    while len(waiting := waiting[alive[waiting]]):
        # A superset must hold the row's rarest column, so only that column's rows are candidates.
        living = np.flatnonzero(alive)
        holders = (matrix if len(living) == len(alive) else matrix[living]).T.tocsr()
        rarity = row_lengths(holders) << 32 | np.arange(matrix.shape[1])
        rarest = np.minimum.reduceat(rarity[matrix.indices], matrix.indptr[:-1])[waiting]
        for part in weighted_spans(rarest >> 32, _WAVE):
            deadline.check()
            active = alive[waiting[part]]
            owner, places = gather(holders, rarest[part][active] & 0xFFFFFFFF)
            small, large = waiting[part][active][owner], living[holders.indices[places]]
            for sketch in sketches:
                keep = np.flatnonzero(sketch[small] & ~sketch[large] == 0)
                small, large = small[keep], large[keep]
            keep = np.flatnonzero((small != large) & (lengths[small] <= lengths[large]))
            small, large = small[keep], large[keep]
            for batch in weighted_spans(lengths[small] + lengths[large], 4 * _WAVE):
                deadline.check()
                both = alive[small[batch]] & alive[large[batch]]
                inner, outer = small[batch][both], large[batch][both]
                strays = matrix[inner] > matrix[outer]
                inside = row_lengths(strays) == 0
                yield inner[inside], outer[inside]
            if np.count_nonzero(alive) * 2 < len(living):
                break  # worth indexing the survivors afresh
        waiting = waiting[part.stop :]
