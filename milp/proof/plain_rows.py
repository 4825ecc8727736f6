"""Redundancy in terms of plain rows, which need one sensor, as a certificate's rules require.

A row that needs k sensors, less any k - 1 of its nodes, is a plain row, and together these say just
what it does. A short row gives all of them at once. A long one gives those that a search violates.
"""

import math
from itertools import combinations

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import Mask, Sparse, entry_rows, keep_entries, row_lengths
from linkwatch.milp.formulation import Rows

_MOST_AT_ONCE = 300  # plain rows from one row: up to here they cost less than asking for them


class PlainRows:
    """`less` is as in a certificate: for each plain row, its row's place and a site of each node
    that is left out."""

    def __init__(self, rows: Rows, paid: Mask, per_node: int) -> None:
        """The `paid` sites hold a sensor at no further cost. A node has `per_node` sites."""
        self.less: list[list[int]] = []
        self._per_node, sites = per_node, rows.sites
        cells = entry_rows(sites) * sites.shape[1] + sites.indices // per_node
        is_given = np.isin(cells, cells[paid[sites.indices]])
        self._given = self._by_node(keep_entries(sites, is_given))
        self.open = keep_entries(sites, ~is_given)
        self._nodes, self._need = self._by_node(self.open), rows.need - row_lengths(self._given)
        sizes = zip(row_lengths(self._nodes).tolist(), self._need.tolist(), strict=True)
        counts = np.array(
            [min(math.comb(n, need - 1), 2**40) if need > 0 else 0 for n, need in sizes]
        )
        self._is_plain = (rows.need == 1) & (self._need == 1)
        self._short = np.flatnonzero((rows.need > 1) & (counts > 0) & (counts <= _MOST_AT_ONCE))
        self._long = np.flatnonzero(counts > _MOST_AT_ONCE)

    @property
    def are_all_at_once(self) -> bool:
        return not len(self._long)

    def at_once(self) -> Sparse:
        rows = [
            self._shortened(r, left_out)
            for r in self._short.tolist()
            for left_out in combinations(_row(self._nodes, r), self._need[r] - 1)
        ]
        columns = np.array([site for row in rows for site in row], dtype=np.int32)
        entries = np.ones(len(columns), dtype=bool), columns, np.cumsum([0, *map(len, rows)])
        more = sparse.csr_array(entries, shape=(len(rows), self.open.shape[1]))
        return sparse.vstack([self.open[self._is_plain], more], format="csr")

    def violated(self, chosen: Mask) -> list[list[int]]:
        """Plain rows of the long ones that hold no chosen site."""
        long = self.open[self._long]
        held = self._by_node(keep_entries(long, chosen[long.indices]))
        unmet = np.flatnonzero(row_lengths(held) < self._need[self._long]).tolist()
        return [self._shortened(int(self._long[k]), tuple(_row(held, k))) for k in unmet]

    def _shortened(self, r: int, left_out: tuple[int, ...]) -> list[int]:
        count = self._per_node
        self.less.append([r, *(node * count for node in (*_row(self._given, r), *left_out))])
        return [site for site in _row(self.open, r) if site // count not in left_out]

    def _by_node(self, rows: Sparse) -> Sparse:
        entries = rows.data.copy(), rows.indices // self._per_node, rows.indptr.copy()
        (nodes := sparse.csr_array(entries, shape=rows.shape)).sum_duplicates()
        return nodes


def _row(matrix: Sparse, r: int) -> list[int]:
    return list(matrix.indices[matrix.indptr[r] : matrix.indptr[r + 1]].tolist())
