"""Shrink a cover to its kernel by rules that keep the optimum, and split it into parts."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from linkwatch.core.arrays import Ints, Mask, row_lengths, split_by
from linkwatch.core.deadline import Deadline
from linkwatch.core.memory import no_collection
from linkwatch.milp.cover import PLAIN, Cover

from .folding import LONGEST, Fold, Folder, unfold
from .subsets import repeats, subset_pairs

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
