"""The real numbers behind a table's symbols, and the margins by which its sites read them."""

from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Mask, Sparse, entry_rows


@dataclass(frozen=True, eq=False)
class Reals:
    """Site p reads values[codes[p, f]] when failure f happens. values[0] is 0, as for no failure.

    With `margins`, site p tells two cases apart if their readings differ by margins[p] or more.
    """

    codes: Sparse  # sites by failures
    values: tuple[Decimal, ...]  # distinct
    margins: tuple[Decimal, ...] | None = None

    @cached_property
    def floats(self) -> Floats:
        """The values, roughly."""
        return np.array(self.values, dtype=float)

    def at(self, sites: Ints | Mask) -> Ints:
        """The codes at these sites, with a row for each failure and a last one for no failure."""
        codes = self.codes[sites].T.toarray()
        return np.vstack([codes, np.zeros((1, codes.shape[1]), dtype=codes.dtype)])

    def with_margins(self, margins: tuple[Decimal, ...]) -> tuple["Reals", Sparse]:
        """And sites by failures, with 1 where the site tells the failure from no failure."""
        sizes = [value.copy_abs() for value in self.values]
        places = {size: place for place, size in enumerate(sorted({*sizes, *margins}))}
        least = np.array([places[margin] for margin in margins], dtype=np.int64)
        codes = self.codes
        is_seen = np.array([places[s] for s in sizes])[codes.data] >= least[entry_rows(codes)]
        entries = is_seen.astype(np.int32), codes.indices.copy(), codes.indptr.copy()
        (seen := sparse.csr_array(entries, codes.shape)).eliminate_zeros()
        return replace(self, margins=margins), seen

    def distances(self, sites: Ints, readings: list[Decimal]) -> list[Fraction]:
        """For each case, its furthest reading from those given, in that site's margins."""
        assert self.margins is not None
        furthest = [Fraction(0)] * (self.codes.shape[1] + 1)
        for site, reading, codes in zip(sites.tolist(), readings, self.at(sites).T, strict=True):
            given, margin = Fraction(reading), Fraction(self.margins[site])
            off = {c: abs(Fraction(self.values[c]) - given) / margin for c in set(codes.tolist())}
            furthest = [max(far, off[c]) for far, c in zip(furthest, codes.tolist(), strict=True)]
        return furthest
