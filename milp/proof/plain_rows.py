"""Redundancy in terms of plain rows, which need one sensor, as a certificate's rules require.

A row that needs k sensors, less any k - 1 of its sites, is a plain row, and together these say just
what it does. A short row gives all of them at once. A long one gives those that a search violates.
"""

import math
from itertools import combinations

import numpy as np
from scipy import sparse

from ...core.arrays import Mask, Sparse, keep_entries, row_lengths
from ..formulation import Rows

_MOST_AT_ONCE = 300  # plain rows from one row: up to here they cost less than asking for them


class PlainRows:
    """`less` is as in a certificate: for each plain row, its row's place and the sites left out."""

    def __init__(self, rows: Rows, paid: Mask) -> None:
        """The `paid` sites hold a sensor at no further cost."""
        self.less: list[list[int]] = []
        self._given = keep_entries(rows.sites, paid[rows.sites.indices])
        self.open = keep_entries(rows.sites, ~paid[rows.sites.indices])
        self._need = rows.need - row_lengths(self._given)
        sizes = zip(row_lengths(self.open).tolist(), self._need.tolist(), strict=True)
        counts = np.array([min(math.comb(size, need - 1), 2**40) for size, need in sizes])
        self._is_plain, self._long = rows.need == 1, np.flatnonzero(counts > _MOST_AT_ONCE)

    @property
    def are_all_at_once(self) -> bool:
        return not len(self._long)

    def at_once(self) -> Sparse:
        short = np.setdiff1d(np.flatnonzero(~self._is_plain), self._long).tolist()
        rows = [
            self._shortened(r, left_out)
            for r in short
            for left_out in combinations(self._sites(self.open, r), self._need[r] - 1)
        ]
        columns = np.array([site for row in rows for site in row], dtype=np.int32)
        entries = np.ones(len(columns), dtype=bool), columns, np.cumsum([0, *map(len, rows)])
        more = sparse.csr_array(entries, shape=(len(rows), self.open.shape[1]))
        return sparse.vstack([self.open[self._is_plain], more], format="csr")

    def violated(self, chosen: Mask) -> list[list[int]]:
        """Plain rows of the long ones that hold no chosen site."""
        unmet = self.open[self._long] @ chosen.astype(np.int64) < self._need[self._long]
        return [
            self._shortened(r, tuple(site for site in self._sites(self.open, r) if chosen[site]))
            for r in self._long[unmet].tolist()
        ]

    def _shortened(self, r: int, left_out: tuple[int, ...]) -> list[int]:
        self.less.append([r, *self._sites(self._given, r), *left_out])
        return [site for site in self._sites(self.open, r) if site not in left_out]

    @staticmethod
    def _sites(matrix: Sparse, r: int) -> list[int]:
        return list(matrix.indices[matrix.indptr[r] : matrix.indptr[r + 1]].tolist())
