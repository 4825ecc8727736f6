"""The real numbers behind a table's symbols, and the margins by which its sites read them."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import Floats, Ints, Mask, Sparse, entry_rows, keep_entries

EXACT = Context(prec=MAX_PREC, Emax=MAX_EMAX, Emin=MIN_EMIN)  # its sums are never rounded
_SAMPLED = 128  # cases, by which the site with the widest spread is chosen


class Scale(NamedTuple):
    """The sites that share one margin, and their readings in rising order."""

    sites: Ints
    margin: Decimal
    codes: Ints  # of the distinct readings
    ranks: Ints  # those sites by the cases: each reading's place in `codes`


@dataclass(frozen=True, eq=False)
class Reals:
    """Site p reads values[codes[p, f]] when failure f happens. values[0] is 0, as for no failure.

    With `margins`, site p tells two cases apart if their readings differ by margins[p] or more. The
    *cases* are the failures and, last, no failure.
    """

    codes: Sparse  # sites by failures
    values: Sequence[Decimal]  # distinct, and rising after the first
    floats: Floats  # the same, roughly
    margins: tuple[Decimal, ...] | None = None

    def at(self, sites: Ints | Mask) -> Ints:
        """The codes at these sites, with a row for each case."""
        return np.pad(self.codes[sites].toarray(), ((0, 0), (0, 1))).T

    def with_margins(self, margins: tuple[Decimal, ...]) -> tuple["Reals", Sparse]:
        """And sites by failures, with 1 where the site tells the failure from no failure."""
        values, codes = self.values, self.codes
        unseen = {
            margin: (bisect_right(values, margin.copy_negate(), 1), bisect_left(values, margin, 1))
            for margin in set(margins)
        }
        first, stop = np.array([unseen[m] for m in margins], np.int32).T[:, entry_rows(codes)]
        seen = keep_entries(codes, (codes.data < first) | (codes.data >= stop))
        seen = sparse.csr_array(
            (np.ones(seen.nnz, np.int32), seen.indices, seen.indptr), seen.shape
        )
        return replace(self, margins=margins), seen

    def scales(self) -> Iterator[Scale]:
        assert self.margins is not None
        rising = np.arange(len(self.values), dtype=np.int32)
        negatives = bisect_left(self.values, 0, 1) - 1
        rising[: negatives + 1] = np.roll(rising[: negatives + 1], -1)
        rank_of = np.empty_like(rising)
        rank_of[rising] = np.arange(len(rising))
        by_margin: dict[Decimal, list[int]] = {}
        for site, margin in enumerate(self.margins):
            by_margin.setdefault(margin, []).append(site)
        for margin, members in by_margin.items():
            sites, used = np.array(members), rising
            ranks: Ints = rank_of[self.at(sites).T]
            if ranks.size < len(rising) // 2:  # most values are those of other sites
                distinct, which = np.unique(ranks, return_inverse=True)
                ranks, used = which.reshape(ranks.shape), rising[distinct]
            yield Scale(sites, margin, used, ranks)

    def in_blocks(self, cases: Ints, size: int) -> Ints:
        """These cases in an order in which each run of `size` has like readings, as the leaves of a
        k-d tree do. Any other order would give the same answers, only more slowly."""
        if len(cases) <= size:
            return cases
        readings, stack, leaves = self._in_margins, [cases], []
        while stack:
            if len(part := stack.pop()) <= size:
                leaves.append(part)
                continue
            site = np.argmax(np.ptp(readings[part[:: len(part) // _SAMPLED + 1]], axis=0))
            along, blocks = readings[part, site], -(-len(part) // size)
            below = round(int((along < (along.min() + along.max()) / 2).sum()) / size)
            cut = size * min(max(below, 1 + blocks // 16), blocks - 1 - blocks // 16)
            part = part[np.argpartition(along, cut)]
            stack += [part[cut:], part[:cut]]
        return np.concatenate(leaves)

    @cached_property
    def _in_margins(self) -> Floats:
        """Cases by sites, very roughly."""
        with np.errstate(all="ignore"):
            ratios = self.floats[self.at(np.arange(self.codes.shape[0]))]
            ratios /= np.array(self.margins, dtype=float)
        return np.nan_to_num(ratios.clip(-1e30, 1e30, out=ratios).astype(np.float32), copy=False)

    def distances(self, sites: Ints, readings: list[Decimal]) -> list[Fraction]:
        """For each case, its furthest reading from those given, in that site's margins."""
        assert self.margins is not None
        furthest = [Fraction(0)] * (self.codes.shape[1] + 1)
        for site, reading, codes in zip(sites.tolist(), readings, self.at(sites).T, strict=True):
            given, margin = Fraction(reading), Fraction(self.margins[site])
            off = {c: abs(Fraction(self.values[c]) - given) / margin for c in set(codes.tolist())}
            furthest = [max(far, off[c]) for far, c in zip(furthest, codes.tolist(), strict=True)]
        return furthest
