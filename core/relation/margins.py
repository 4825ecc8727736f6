"""The relation of real readings, where a site tells two cases apart by a margin.

Each reading becomes an interval of whole numbers, and two cases differ at a site if their intervals
do not meet. A symbol is the interval of one number. Being alike is not transitive here, so cases
fall into no classes, and the pairs that some site tells apart are listed instead
(`listed_pairs.py`).
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Ints, Mask, Sparse, first_places, spans, to_sparse
from ..deadline import Deadline
from ..failures.reals import Reals
from ..prices import summable
from ..problem import PosedProblem
from .alike import Alike
from .base import Shortcuts
from .listed_pairs import ListedPairs
from .sparse import SparseRelation

_BLOCK = 2**21  # readings compared at once


class MarginRelation(SparseRelation):
    """As a SparseRelation it says what each site detects. Its ambiguous groups are of failures
    whose readings are the same, and not merely alike."""

    def __init__(
        self, problem: PosedProblem, deadline: Deadline, seen: Sparse, reals: Reals
    ) -> None:
        super().__init__(problem, deadline, seen, Shortcuts())
        self._lows, self._highs = _intervals(reals, problem.allowed, deadline)

    @cached_property
    def group(self) -> Ints:
        rows = np.ascontiguousarray(self._lows[:-1])
        return (
            first_places(rows.view(f"V{rows.strides[0]}").ravel())
            if rows.size
            else 0 * self.all_failures
        )

    def intervals(self, cases: Ints) -> tuple[Ints, Ints]:
        return self._lows[cases], self._highs[cases]

    @cached_property
    def alike(self) -> Alike:
        return ListedPairs(self)

    def differ_at(self, site: int, first: Ints, second: Ints) -> Mask:
        self.deadline.check()
        lows, highs = self._lows[:, site].copy(), self._highs[:, site].copy()
        return np.asarray((lows[first] > highs[second]) | (lows[second] > highs[first]))

    def differences(self, first: Ints, second: Ints) -> Iterator[tuple[slice, Mask]]:
        """Blocks of these pairs by the sites, which mark where the two differ."""
        lows, highs = self._lows, self._highs
        for part in spans(len(first), _BLOCK // max(self.site_count, 1)):
            self.deadline.check()
            a, b = first[part], second[part]
            yield part, (lows[a] > highs[b]) | (lows[b] > highs[a])

    def _blocks(self, sites: Mask, failures: Ints, others: Ints | None) -> Iterator[Any]:
        if others is None:
            return super()._blocks(sites, failures, None)
        return (to_sparse(block & sites) for _, block in self.differences(failures, others))


def _intervals(reals: Reals, allowed: Mask, deadline: Deadline) -> tuple[Ints, Ints]:
    """Cases by sites: the reading's rank at its site, and the highest rank within the margin."""
    assert reals.margins is not None
    numbers = [Fraction(number) for number in (*reals.values, *reals.margins)]
    unit = math.lcm(*{number.denominator for number in numbers})
    whole = np.array([n.numerator * (unit // n.denominator) for n in numbers], dtype=object)
    whole = whole.astype(summable(abs(whole)).dtype)
    values, margins = whole[: len(reals.values)], whole[len(reals.values) :]
    codes = reals.at(np.arange(len(allowed)))
    lows, highs = np.zeros((2, *codes.shape), dtype=np.min_scalar_type(len(codes)))
    for site in np.flatnonzero(allowed).tolist():
        deadline.check()
        distinct, ranks = np.unique(values[codes[:, site]], return_inverse=True)
        lows[:, site] = ranks
        highs[:, site] = np.searchsorted(distinct, distinct + margins[site])[ranks] - 1
    return lows, highs
