"""The relation of real readings, where a site tells two cases apart by a margin.

Each reading becomes an interval of whole numbers, and two cases differ at a site if their intervals
do not meet. A symbol is the interval of one number. Being alike is not transitive here, so cases
fall into no classes, and the pairs that are left alike are listed instead
(`listed_pairs.py`).
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from linkwatch.core.arrays import Ints, Mask, Sparse, first_places, spans, to_sparse
from linkwatch.core.deadline import Deadline
from linkwatch.core.failures.reals import EXACT, Reals, Scale
from linkwatch.core.memory import require_memory
from linkwatch.core.problem import ProblemData

from .alike import Alike
from .base import Shortcuts
from .listed_pairs import ListedPairs
from .sparse import SparseRelation

_BYTES_PER_READING = 60  # the peak of a solve and its check, as measured
_BLOCK = 2**18  # readings compared at once
_PLAY = 1e-14  # of a sum of floats: dozens of times its error


class MarginRelation(SparseRelation):
    """As a SparseRelation it says what each site detects. Its ambiguous groups are of failures
    whose readings are the same, and not merely alike."""

    def __init__(
        self, problem: ProblemData, deadline: Deadline, seen: Sparse, reals: Reals
    ) -> None:
        super().__init__(problem, deadline, seen, Shortcuts())
        count = math.prod(reals.codes.shape)
        what = f"a margin over {count:,} readings"
        require_memory(_BYTES_PER_READING * count, what, "use fewer failures or sites")
        self.reals = reals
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
    """Cases by sites: the reading's rank, and the highest rank within the margin."""
    shape = 2, reals.codes.shape[1] + 1, len(allowed)
    lows, highs = np.zeros(shape, dtype=np.min_scalar_type(len(reals.values)))
    for scale in reals.scales():
        deadline.check()
        lows[:, scale.sites] = scale.ranks.T
        highs[:, scale.sites] = (_first_beyond(reals, scale) - 1).astype(lows.dtype)[scale.ranks.T]
    lows[:, ~allowed] = highs[:, ~allowed] = 0
    return lows, highs


def _first_beyond(reals: Reals, scale: Scale) -> Ints:
    """For each distinct reading, the rank of the first that lies a whole margin above it. Floats
    narrow that down, nearly always to one, and decimals do the rest."""
    readings, margin = reals.floats[scale.codes], float(scale.margin)
    with np.errstate(invalid="ignore", over="ignore"):  # a number may be too large for a float
        targets, play = readings + margin, _PLAY * (abs(readings) + margin) + 1e-300
        first = np.searchsorted(readings, targets - play)
        is_finite = np.isfinite(targets + play)
        unsure = np.flatnonzero(~is_finite | (np.r_[readings, np.inf][first] <= targets + play))
        stops = np.searchsorted(readings, targets[unsure] + play[unsure], side="right")
    first[~is_finite], stops[~is_finite[unsure]] = 0, len(readings)
    codes, value = scale.codes, reals.values.__getitem__
    for k, stop in zip(unsure.tolist(), stops.tolist(), strict=True):
        first[k] = bisect_left(
            codes, EXACT.add(value(codes[k]), scale.margin), first[k], stop, key=value
        )
    return first
