"""Shrink a cover to its kernel by rules that keep the optimum, and split it into parts."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from linkwatch.core.arrays import (
    Ints,
    Mask,
    Sparse,
    entry_rows,
    first_places,
    gather,
    row_lengths,
    split_by,
    weighted_spans,
)
from linkwatch.core.deadline import Deadline
from linkwatch.core.memory import no_collection
from linkwatch.core.relation.hashes import reading_hashes
from linkwatch.milp.cover import PLAIN, Cover

from .folding import LONGEST, Fold, Folder, unfold

_HANDLED = PLAIN | {"capacity", "caps"}
_FOLDING_SECONDS = 1e-5  # for each entry: with less time than this, folding is not worth starting
_MANY = 1000  # rows: among so many, the equal ones are dropped first, since they pair up in droves


@dataclass(frozen=True, eq=False)
class Kernel:
    """What is left of a cover. A solution of it lifts to one that costs `offset` more."""

    cover: Cover
    columns: Ints
    offset: int
    taken: Mask
    folds: list[Fold]

    def outside(self) -> Mask:
        """The columns that a lifted solution may hold besides the kernel's own."""
        outside = self.taken.copy()
        outside[[column for fold in self.folds for column in fold.choices]] = True
        return outside

    def lift(self, chosen: Mask) -> Mask:
        solution = self.taken.copy()
        solution[self.columns[chosen]] = True
        return unfold(self.folds, solution)


def reduce(
    cover: Cover, deadline: Deadline, folding_seconds: float = math.inf, fixed: Mask | None = None
) -> Kernel:
    """Sweep the whole cover while that shrinks it quickly, then fold what is left row by row.

    `fixed` marks, among the first columns, those that every solution must take.
    """
    original, columns = cover, np.arange(cover.width)
    taken = np.zeros(cover.width, dtype=bool)
    if fixed is not None:
        taken[: len(fixed)] = fixed
        cover = cover.given(taken)
    if not cover.uses_only(_HANDLED):
        return Kernel(cover, columns, original.cost(taken), taken, [])
    before = math.inf
    while True:
        is_free = (cover.costs + cover.sizes == 0) & ~cover.capped
        while (sure := (cover.forced() | is_free) & ~taken[columns]).any():
            taken[columns[sure]] = True
            cover = cover.given(sure)
        cover = cover.with_rows(undominated_rows(cover, deadline))
        if cover.rows.nnz >= 0.9 * before:
            break
        before = cover.rows.nnz
        keep = undominated_columns(cover, deadline)
        cover, columns = cover.with_columns(keep), columns[keep]
    offset, folds = original.cost(taken), []
    single = cover.uses_only({"slack"})
    affordable = cover.rows.nnz * _FOLDING_SECONDS < folding_seconds
    if single and affordable and (row_lengths(cover.rows) <= LONGEST).any():
        rows = cover.rows
        shape = (rows.shape[0], original.width)
        rows = sparse.csr_array((rows.data, columns[rows.indices], rows.indptr), shape=shape)
        with no_collection():
            folder = Folder(Cover.plain(rows, cover.need, original.costs))
            rows, columns = folder.run(deadline, folding_seconds), np.arange(original.width)
        cover = Cover.plain(rows, np.ones(rows.shape[0], dtype=np.int64), original.costs)
        offset, folds = offset + folder.offset, folder.folds
    used = np.unique(cover.rows.indices)
    return Kernel(cover.with_columns(used), columns[used], offset, taken, folds)


def undominated_rows(cover: Cover, deadline: Deadline) -> Mask:
    """A row inside another, with no smaller need, implies it. Of two equal rows the first stays."""
    need, lengths = cover.need, row_lengths(cover.rows)
    alive = ~repeats(cover.rows, need) if len(need) > _MANY else np.ones(len(need), dtype=bool)
    for small, large in subset_pairs(cover.rows, alive, deadline):
        equal = (lengths[small] == lengths[large]) & (need[small] == need[large])
        alive[large[(need[small] >= need[large]) & (~equal | (small < large))]] = False
    return alive


def undominated_columns(cover: Cover, deadline: Deadline) -> Ints:
    """A column can be swapped for one that is no dearer and lies in all of its rows.

    That fails where a row needs two, since both might be wanted, so those columns all stay.
    It also fails if the other is in a cap that the column is not in.
    """
    by_column = cover.rows.T.tocsr()
    used = np.flatnonzero(row_lengths(by_column))
    by_column = by_column[used]
    costs, sizes, lengths = cover.costs[used], cover.sizes[used], row_lengths(by_column)
    caps = None if cover.caps is None else cover.caps.T.tocsr()[used]
    swappable = ~(by_column @ (cover.need > 1))
    alive = np.ones(len(used), dtype=bool)
    for small, large in subset_pairs(by_column, alive, deadline):
        no_dearer = (costs[large] <= costs[small]) & (sizes[large] <= sizes[small])
        if caps is not None and len(small):
            no_dearer &= row_lengths(caps[large] > caps[small]) == 0
        equal = (lengths[small] == lengths[large]) & (costs[small] == costs[large])
        equal &= sizes[small] == sizes[large]
        alive[small[swappable[small] & no_dearer & (~equal | (large < small))]] = False
    return used[alive]


def components(cover: Cover) -> list[tuple[Ints, Ints]]:
    """The (rows, columns) of each independent part, smallest first. A capacity or cap joins all."""
    height = len(cover.need)
    if not height:
        return []
    if not cover.is_plain:
        return [(np.arange(height), np.arange(cover.width))]
    graph = sparse.block_array([[None, cover.rows], [cover.rows.T, None]])
    labels = csgraph.connected_components(graph, directed=False)[1]
    parts = zip(split_by(labels[:height]), split_by(labels[height:]), strict=True)
    return sorted(parts, key=lambda part: len(part[1]))


# Find the rows of a sparse 0/1 matrix that lie inside others, without comparing every pair.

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
