"""Rows: sets of sites that must hold sensors, each named by the failures that ask for it."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...core.arrays import Ints, Mask, Sparse


@dataclass(frozen=True, eq=False)
class Rows:
    """Row r must hold need[r] sensors for the failure owner[r] to be covered.

    It holds the sites that tell owner[r] from the failure other[r]. Where that is NO_FAILURE,
    those are the sites that see owner[r]: its detection row.
    """

    sites: Sparse  # rows by sites
    need: Ints
    owner: Ints
    other: Ints

    def __len__(self) -> int:
        return len(self.need)

    def __getitem__(self, keep: Mask | slice) -> "Rows":
        return Rows(self.sites[keep], self.need[keep], self.owner[keep], self.other[keep])

    def __add__(self, more: "Rows") -> "Rows":
        return Rows(
            sparse.vstack([self.sites, more.sites], format="csr"),
            np.r_[self.need, more.need],
            np.r_[self.owner, more.owner],
            np.r_[self.other, more.other],
        )
