"""What sensors leave alike under a margin, from a list of the pairs that some site tells apart."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Mask, joined, totals_by
from ..memory import require_memory
from ..prices import approximate, products, summable
from .alike import NO_FAILURE, Alike, ClosePairs, PairFinder, Pairs, Refinement, SizedPairs

if TYPE_CHECKING:
    from .margins import MarginRelation

_BYTES_PER_PAIR = 150  # the peak of a solve and its check, as measured
_FIRST_ENTRIES = 3 * 10**6  # of the first rows: so many take well under a second to reduce


class ListedPairs(Alike):
    """A *place* is that of a pair in the list. Its `length` is how many sites tell the two
    apart."""

    def __init__(self, relation: "MarginRelation") -> None:
        cases = np.r_[np.unique(relation.group), NO_FAILURE]
        count = math.comb(len(cases), 2)
        require_memory(
            _BYTES_PER_PAIR * count, f"a margin over {count:,} pairs", "use fewer failures"
        )
        (lows, highs), lengths = relation.intervals(cases), []
        for e in range(len(cases) - 1):
            relation.deadline.check()
            differs = (lows[e + 1 :] > highs[e]) | (highs[e + 1 :] < lows[e])
            lengths.append(differs.view(np.uint8).sum(axis=1, dtype=np.int32))
        (first, second), every = np.triu_indices(len(cases), 1), joined(lengths)
        self.first, self.second = cases[first[every > 0]], cases[second[every > 0]]
        self.relation, self.lengths = relation, every[every > 0]

    def at(self, places: Ints | Mask) -> Pairs:
        return Pairs(self.first[places], self.second[places])

    def close(self, sensors: Mask, depth: int = 1) -> tuple[Ints, Ints]:
        """The places of the pairs that fewer than `depth` sensors tell apart, and how many do."""
        first, second = self.first, self.second
        places, hits = np.arange(len(first)), np.zeros(len(first), dtype=np.int32)
        for site in np.flatnonzero(sensors).tolist():
            hits += self.relation.differ_at(site, first, second)
            left = np.flatnonzero(hits < depth)
            places, hits, first, second = places[left], hits[left], first[left], second[left]
        return places, hits

    def told_apart(self, places: Ints, weights: Floats | None = None) -> Floats:
        """For each site, the number or the weight of these pairs that it tells apart."""
        totals = np.zeros(self.relation.site_count)
        for part, block in self.relation.differences(*self.at(places)):
            if weights is None:
                totals += block.view(np.uint8).sum(axis=0, dtype=np.int32)
            else:
                totals += np.einsum("r,rp->p", weights[part], block)
        return totals

    def partners(self, places: Ints) -> tuple[Ints, Ints]:
        """In how many of these pairs each case is; and cases by sites, in how many it would
        stay."""
        count, ends = len(self.relation.group) + 1, np.array(self.at(places))
        before = np.bincount(ends.ravel() % count, minlength=count)
        after = np.repeat(before[:, None].astype(np.int32), self.relation.site_count, axis=1)
        for part, block in self.relation.differences(*ends):
            cases = ends[:, part].T.ravel() % count
            entries = np.ones(len(cases), dtype=np.int32), cases, np.arange(0, len(cases) + 1, 2)
            after -= sparse.csc_array(entries, shape=(count, len(block))) @ block
        return before, after

    # For the rows of the exact method

    @property
    def most_entries(self) -> int:
        return int(self.lengths.sum())

    def every_pair(self) -> Pairs:
        return Pairs(self.first, self.second)

    def pairs_with_rows(self) -> Pairs:
        """Two failures can be told apart even where neither is detected, so every pair has a
        row."""
        return self.at(self.second != NO_FAILURE)

    def size_of_rows(self) -> tuple[int, int]:
        return len(self.lengths), self.most_entries

    def finder(self, fixed: Mask) -> PairFinder:
        return _ListFinder(self, fixed)

    def left_alike(self, sensors: Mask) -> Iterator[SizedPairs]:
        places = self.close(sensors)[0]
        yield SizedPairs(*self.at(places), self.lengths[places])

    def hardest_pairs(self, sensors: Mask) -> SizedPairs:
        return SizedPairs(self.first, self.second, self.lengths)

    # For the objectives of a budget

    def by_case(self, importance: Ints, of_no_failure: list[int]) -> Ints:
        each = summable(np.array([*importance.tolist(), *of_no_failure], dtype=object))
        return totals_by(np.r_[self.relation.group, NO_FAILURE], each, len(each))

    def weight_of_pairs(self, sensors: Mask, weights: Ints) -> int:
        first, second = self.at(self.close(sensors)[0])
        return int(products(weights[first], weights[second]).sum())

    def pair_gains(self, sensors: Mask, weights: Ints) -> Floats:
        places, each = self.close(sensors)[0], approximate(weights)[0]
        return self.told_apart(places, each[self.first[places]] * each[self.second[places]])

    def unresolved(self, sensors: Mask) -> Ints:
        return np.unique(np.concatenate(self.at(self.close(sensors)[0])))

    def resolving_gains(self, sensors: Mask, weights: Ints) -> Floats:
        before, after = self.partners(self.close(sensors)[0])
        worth = (1.0 + after) ** -3 - (1.0 + before[:, None]) ** -3
        return np.asarray(approximate(weights)[0] @ worth)

    # For the heuristics

    def failures_refinement(self) -> Refinement:
        return _FailuresLeftAlike(self, np.flatnonzero(self.second != NO_FAILURE))

    def pairs_refinement(self) -> Refinement:
        return _PairsLeftAlike(self, np.arange(len(self.first)))

    def spares(self, sensors: list[int], optional: list[int]) -> set[int]:
        hits, dropped = np.zeros(len(self.first), dtype=np.int32), set()
        for site in sensors:
            hits += self.relation.differ_at(site, self.first, self.second)
        for site in optional:
            if (fewer := hits - self.relation.differ_at(site, self.first, self.second)).all():
                hits = fewer
                dropped.add(site)
        return dropped


class _ListFinder(PairFinder):
    def __init__(self, listed: ListedPairs, fixed: Mask) -> None:
        self._listed, self._fixed, relation = listed, fixed, listed.relation
        groups = np.unique(relation.group[relation.lengths > 0])
        self.unseen = groups[relation.count(fixed, groups) == 0]

    def first_pairs(self) -> tuple[Pairs, bool]:
        """Those that the fewest sites tell apart."""
        listed = self._listed
        places = np.argsort(listed.lengths, kind="stable")
        places = places[np.cumsum(listed.lengths[places]) <= _FIRST_ENTRIES]
        are_all = len(places) == len(listed.lengths)
        return listed.at(places[listed.second[places] != NO_FAILURE]), are_all

    def close_pairs(self, sensors: Mask, depth: int, among: Ints) -> ClosePairs:
        places, hits = self._listed.close(sensors | self._fixed, depth)
        pairs = self._listed.at(places)
        keep = np.isin(pairs, among).any(axis=0) & (pairs.second != NO_FAILURE)
        places = places[keep]
        return ClosePairs(*self._listed.at(places), hits[keep], self._listed.lengths[places])


class _FailuresLeftAlike(Refinement):
    def __init__(self, listed: ListedPairs, places: Ints) -> None:
        self._listed, self._places = listed, places

    @property
    def count(self) -> int:
        return int(np.count_nonzero(np.bincount(np.concatenate(self._listed.at(self._places)))))

    def gains(self) -> Ints:
        before, after = self._listed.partners(self._places)
        return np.asarray((after[before > 0] == 0).sum(axis=0))

    def add(self, site: int) -> None:
        is_told = self._listed.relation.differ_at(site, *self._listed.at(self._places))
        self._places = self._places[~is_told]


class _PairsLeftAlike(Refinement):
    def __init__(self, listed: ListedPairs, places: Ints) -> None:
        self._listed, self._places = listed, places
        self._gains: Floats | None = None

    @property
    def count(self) -> int:
        return len(self._places)

    def gains(self) -> Floats:
        if self._gains is None:
            self._gains = self._listed.told_apart(self._places)
        return self._gains

    def add(self, site: int) -> None:
        is_told = self._listed.relation.differ_at(site, *self._listed.at(self._places))
        told, self._places = self._places[is_told], self._places[~is_told]
        if self._gains is None or len(self._places) < len(told):  # it is quicker to count afresh
            self._gains = None
        else:
            self._gains = self._gains - self._listed.told_apart(told)
