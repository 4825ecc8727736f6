"""The relation as a sparse matrix, for when each failure is seen by few sites."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from linkwatch.core.arrays import (
    Ints,
    Mask,
    Sparse,
    gather,
    joined,
    keep_entries,
    row_lengths,
    weighted_spans,
)
from linkwatch.core.deadline import Deadline
from linkwatch.core.problem import ProblemData

from .base import Relation, Shortcuts
from .hashes import reading_hashes

_BLOCK = 2**21  # entries handled at once


class SparseRelation(Relation):
    """Memory in proportion to the number of (site, failure) pairs with a jump."""

    is_sparse = True

    def __init__(
        self,
        problem: ProblemData,
        deadline: Deadline,
        matrix: Sparse,
        shortcuts: Shortcuts,
        row_of: Ints | None = None,
    ) -> None:
        """The matrix has a row for each failure, unless several share one, as `row_of` says."""
        super().__init__(problem, deadline, shortcuts)
        self._matrix = keep_entries(matrix, problem.allowed[matrix.indices] & (matrix.data != 0))
        self._matrix.sort_indices()
        self._row_of = self.all_failures if row_of is None else row_of

    @cached_property
    def _by_site(self) -> Sparse:
        return self._matrix[self._row_of].T.tocsr()

    def seen_by(self, site: int) -> tuple[Ints, Ints]:
        self.deadline.check()
        part = slice(*self._by_site.indptr[site : site + 2])
        return self._by_site.indices[part], self._by_site.data[part]

    def entries(self, failures: Ints) -> Iterator[tuple[Ints, Ints, Ints]]:
        wanted = self._row_of[failures]
        for part in weighted_spans(self._sizes[wanted], _BLOCK):
            self.deadline.check()
            rows, places = gather(self._matrix, wanted[part])
            yield rows + part.start, self._matrix.indices[places], self._matrix.data[places]

    @cached_property
    def _sizes(self) -> Ints:
        return row_lengths(self._matrix)

    def _blocks(self, sites: Mask, failures: Ints, others: Ints | None) -> Iterator[Sparse]:
        matrix, rows = self._matrix, self._row_of[failures]
        others = None if others is None else self._row_of[others]
        if sites is not self.allowed:
            matrix = keep_entries(matrix, sites[matrix.indices])
        sizes = row_lengths(matrix) + 1
        for part in weighted_spans(sizes[rows] + (0 if others is None else sizes[others]), _BLOCK):
            self.deadline.check()
            block = matrix[rows[part]]
            yield block if others is None else block != matrix[others[part]]

    def count(self, sites: Mask, failures: Ints, others: Ints | None = None) -> Ints:
        return joined(map(row_lengths, self._blocks(sites, failures, others)))

    def hashes(self, sites: Mask, failures: Ints) -> Ints:
        return joined(map(_row_hashes, self._blocks(sites, failures, None)))


def _row_hashes(block: Sparse) -> Ints:
    totals = np.zeros(block.nnz + 1, dtype=np.int64)
    np.cumsum(reading_hashes(block.indices, block.data), out=totals[1:])
    return np.asarray(np.diff(totals[block.indptr]))
