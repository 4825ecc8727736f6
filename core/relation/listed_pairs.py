"""What sensors leave alike under a margin.

The pairs that are left alike are listed while they are few. Where they are many, exact figures are
summed tile by tile, and the heuristics rank the sites by a sample.
"""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import Floats, Ints, Mask, joined, totals_by
from linkwatch.core.prices import approximate, from_limbs, in_limbs, products, summable

from .alike import NO_FAILURE, Alike, ClosePairs, PairFinder, Pairs, Refinement, SizedPairs
from .close_cases import BLOCK, CloseCases, Tile

if TYPE_CHECKING:
    from .margins import MarginRelation

_LISTED = 2**20  # pairs. In a table with no more, nothing is ever sampled.
_SAMPLE = 20_000  # pairs
_FIRST_ENTRIES = 3 * 10**6  # of the first rows: so many take well under a second to reduce


class _Left(NamedTuple):
    """The pairs that some sensors leave alike: all of them, or else an even sample."""

    sensors: Mask
    pairs: Pairs
    total: int
    is_whole: bool = True


class ListedPairs(Alike):
    """Tiles name a case by its place in `_cases`, where those with like readings are together."""

    def __init__(self, relation: "MarginRelation") -> None:
        self.relation, self._size = relation, len(relation.group) + 1
        self._cases = relation.reals.in_blocks(np.r_[np.unique(relation.group), NO_FAILURE], BLOCK)
        self._intervals = relation.intervals(self._cases)
        lows, highs = (np.ascontiguousarray(ends.T) for ends in self._intervals)
        self._close = CloseCases(lows, highs, relation.allowed, relation.deadline)
        self._is_small = math.comb(len(self._cases), 2) <= _LISTED
        self._effort = _LISTED if self._is_small else _SAMPLE  # pairs to look at in one step
        self._nobody = np.zeros_like(relation.allowed)
        self._last: _Left | None = None

    # Finding pairs

    def left(self, sensors: Mask) -> _Left:
        """Sensors mostly come one after another, and then the last list only needs sifting."""
        last = self._last
        if last is not None and np.array_equal(last.sensors, sensors):
            return last
        if last is not None and last.is_whole and not (last.sensors > sensors).any():
            first, second = last.pairs
            for site in np.flatnonzero(sensors > last.sensors).tolist():
                stays = np.flatnonzero(~self.relation.differ_at(site, first, second))
                first, second = first[stays], second[stays]
            self._last = _Left(sensors.copy(), Pairs(first, second), len(first))
        else:
            self._last = self._survey(sensors)
        return self._last

    def _survey(self, sensors: Mask) -> _Left:
        """Once there are too many to list, each pair is kept with one chance, which falls."""
        chance, rate, total, held = np.random.default_rng(0), 1.0, 0, 0
        parts, most = [np.zeros((2, 0), dtype=np.int64)], _LISTED
        for tile in self._close.tiles(sensors):
            total += int(np.count_nonzero(is_close := tile.is_close))
            if rate == 1:
                cells = np.flatnonzero(is_close)
            else:
                cells = chance.integers(is_close.size, size=chance.binomial(is_close.size, rate))
                cells = cells[is_close.ravel()[cells]]
            rows, columns = np.divmod(cells, len(tile.columns))
            parts.append(np.array([tile.rows[rows], tile.columns[columns]]))
            if (held := held + len(cells)) > most:
                kept = chance.choice(held, min(_SAMPLE, held - 1), replace=False)
                parts, rate = [np.hstack(parts)[:, kept]], rate * len(kept) / held
                held, most = len(kept), 2 * _SAMPLE
        return _Left(sensors.copy(), self._named(*np.hstack(parts)), total, rate == 1)

    def _named(self, rows: Ints, columns: Ints) -> Pairs:
        a, b = self._cases[rows], self._cases[columns]
        is_turned = a % self._size > b % self._size
        return Pairs(np.where(is_turned, b, a), np.where(is_turned, a, b))

    def _listed(self, tile: Tile) -> Pairs:
        rows, columns = np.nonzero(tile.is_close)
        return self._named(tile.rows[rows], tile.columns[columns])

    def _tiles(self, sensors: Mask, depth: int, among: Mask, of_failures: bool) -> Iterator[Tile]:
        """With the pairs that hold a case `among` these and, if `of_failures`, two failures."""
        is_wanted, may_be = among[self._cases], (self._cases != NO_FAILURE) | (not of_failures)
        for tile in self._close.tiles(sensors, depth):
            counts = is_wanted[tile.rows, None] | is_wanted[tile.columns]
            counts &= may_be[tile.rows, None] & may_be[tile.columns]
            yield tile._replace(is_close=tile.is_close & counts)

    def some_close(self, sensors: Mask, depth: int, among: Mask, of_failures: bool) -> ClosePairs:
        """All close pairs while they are few, and then for each case the one with fewest hits."""
        found, held = [np.zeros((3, 0), dtype=np.int64)], 0
        fewest = np.full(len(self._cases), depth)
        for tile in self._tiles(sensors, depth, among, of_failures):
            if (held := held + int(np.count_nonzero(tile.is_close))) <= self._effort:
                rows, columns = np.argwhere(tile.is_close).T
            else:
                hits = np.where(tile.is_close, tile.hits, depth)
                down = np.flatnonzero(hits.min(axis=1) < fewest[tile.rows])
                across = np.flatnonzero(hits.min(axis=0) < fewest[tile.columns])
                rows = np.r_[down, hits[:, across].argmin(axis=0)]
                columns = np.r_[hits[down].argmin(axis=1), across]
            found.append(
                np.array([tile.rows[rows], tile.columns[columns], tile.hits[rows, columns]])
            )
            for ends in found[-1][:2]:
                np.minimum.at(fewest, ends, found[-1][2])
        triples = np.hstack(found)
        triples = triples[:, np.unique(triples[0] * self._size + triples[1], return_index=True)[1]]
        pairs = self._named(triples[0], triples[1])
        return ClosePairs(*pairs, triples[2], self._lengths(pairs))

    def _lengths(self, pairs: Pairs) -> Ints:
        """How many sites tell each apart."""
        blocks = self.relation.differences(*pairs)
        return joined(block.view(np.uint8).sum(axis=1, dtype=np.int32) for _, block in blocks)

    @cached_property
    def neighbours(self) -> tuple[SizedPairs, bool]:
        """Each case with the next ones in order, which few sites tell from it; and whether those
        are all the pairs."""
        (lows, highs), count = self._intervals, len(self._cases)
        steps, found = range(1, count if self._is_small else _LISTED // count + 2), []
        for step in steps:
            self.relation.deadline.check()
            differs = (lows[step:] > highs[:-step]) | (highs[step:] < lows[:-step])
            lengths = differs.view(np.uint8).sum(axis=1, dtype=np.int32)
            told = np.flatnonzero(lengths)
            found.append((told, told + step, lengths[told]))
        rows, columns, lengths = (joined(each[k] for each in found) for k in range(3))
        return SizedPairs(*self._named(rows, columns), lengths), self._is_small

    def shortest(self) -> tuple[Pairs, bool]:
        """The neighbours that the fewest sites tell apart, and whether they are all the pairs."""
        (first, second, lengths), are_all = self.neighbours
        places = np.argsort(lengths, kind="stable")
        places = places[np.cumsum(lengths[places]) <= _FIRST_ENTRIES]
        return Pairs(first[places], second[places]), are_all and len(places) == len(lengths)

    # Counting partners: the cases that are left alike to one

    def partner_counts(self, sensors: Mask, of_failures: bool = False) -> Ints:
        if (left := self.left(sensors)).is_whole:
            ends = np.array(left.pairs)[:, (left.pairs.second != NO_FAILURE) | (not of_failures)]
            return np.bincount(ends.ravel() % self._size, minlength=self._size)
        counts = np.zeros(self._size, dtype=np.int64)
        for tile in self._tiles(sensors, 1, counts == 0, of_failures):
            marks = tile.is_close.view(np.uint8)
            counts[self._cases[tile.rows]] += marks.sum(axis=1, dtype=np.int32)
            counts[self._cases[tile.columns]] += marks.sum(axis=0, dtype=np.int32)
        return counts

    def pairs_of(self, sensors: Mask, among: Mask, of_failures: bool = False) -> Iterator[Pairs]:
        if (left := self.left(sensors)).is_whole:
            first, second = left.pairs
            counts = (among[first] | among[second]) & ((second != NO_FAILURE) | (not of_failures))
            yield Pairs(first[counts], second[counts])
        else:
            yield from map(self._listed, self._tiles(sensors, 1, among, of_failures))

    def staying(self, batches: Iterable[Pairs]) -> Ints:
        """Cases by sites: in how many of these pairs the case would stay, with a sensor there."""
        counts = np.zeros((self._size, self.relation.site_count), dtype=np.int32)
        for pairs in batches:
            ends = np.array(pairs)
            for part, block in self.relation.differences(*pairs):
                cases, which = np.unique(ends[:, part].T.ravel(), return_inverse=True)
                entries = np.ones(len(which), np.int32), which, np.arange(0, len(which) + 1, 2)
                counts[cases] += sparse.csc_array(entries, shape=(len(cases), len(block))) @ ~block
        return counts

    def singling_gains(self, sensors: Mask) -> Ints:
        """For each site, how many more failures a sensor there would leave alike to no other."""
        is_open = self.partner_counts(sensors, of_failures=True) > 0
        if self.left(sensors).total > self._effort:  # one partner mostly settles that none would
            first, second, _ = self.neighbours[0]
            stays = (second != NO_FAILURE) & (self.relation.count(sensors, first, second) == 0)
            is_open &= (self.staying([Pairs(first[stays], second[stays])]) == 0).any(axis=1)
        after = self.staying(self.pairs_of(sensors, is_open, of_failures=True))
        return np.asarray((after[is_open] == 0).sum(axis=0))

    # For the rows of the exact method

    @cached_property
    def most_entries(self) -> int:
        lows, highs = (np.sort(ends.T, axis=1) for ends in self._intervals)
        below = map(np.searchsorted, highs, lows)
        return sum(int(counts.sum()) for counts in below)

    def every_pair(self) -> Pairs:
        batches = list(self.pairs_of(self._nobody, np.ones(self._size, dtype=bool)))
        first, second = (joined(pairs[k] for pairs in batches) for k in range(2))
        order = np.argsort(first * self._size + second % self._size)
        return Pairs(first[order], second[order])

    def pairs_with_rows(self) -> Pairs:
        """Two failures can be told apart even where neither is detected, so every pair has a
        row."""
        first, second = self.every_pair()
        return Pairs(first[second != NO_FAILURE], second[second != NO_FAILURE])

    def size_of_rows(self) -> tuple[int, int]:
        return self.left(self._nobody).total, self.most_entries

    def finder(self, fixed: Mask) -> PairFinder:
        return _ListFinder(self, fixed)

    def left_alike(self, sensors: Mask) -> Iterator[SizedPairs]:
        some = self.some_close(sensors, 1, np.ones(self._size, dtype=bool), of_failures=False)
        yield SizedPairs(some.first, some.second, some.lengths)
        if len(some.first) < self.left(sensors).total:
            for pairs in map(self._listed, self._close.tiles(sensors)):
                yield SizedPairs(*pairs, self._lengths(pairs))

    def hardest_pairs(self, sensors: Mask) -> SizedPairs:
        return self.neighbours[0]

    # For the objectives of a budget

    def by_case(self, importance: Ints, of_no_failure: list[int]) -> Ints:
        each = summable(np.array([*importance.tolist(), *of_no_failure], dtype=object))
        return totals_by(np.r_[self.relation.group, NO_FAILURE], each, len(each))

    def weight_of_pairs(self, sensors: Mask, weights: Ints) -> int:
        if (left := self.left(sensors)).is_whole:
            return int(products(weights[left.pairs.first], weights[left.pairs.second]).sum())
        if (each := weights[self._cases]).min() == each.max():
            return left.total * int(each[0]) ** 2
        limbs = in_limbs(each)
        partners = np.zeros_like(limbs)
        for tile in self._close.tiles(sensors):
            partners[tile.rows] += tile.is_close.astype(float) @ limbs[tile.columns]
        return int(products(each, from_limbs(partners)).sum())

    def pair_gains(self, sensors: Mask, weights: Ints) -> Floats:
        (first, second), each = self.left(sensors).pairs, approximate(weights)[0]
        if len(first) > self._effort:
            sample = np.random.default_rng(0).integers(len(first), size=self._effort)
            first, second = first[sample], second[sample]
        worth, totals = each[first] * each[second], np.zeros(self.relation.site_count)
        is_even = len(worth) and worth.min() == worth.max()
        for part, block in self.relation.differences(first, second):
            if is_even:
                totals += worth[0] * block.view(np.uint8).sum(axis=0, dtype=np.int32)
            else:
                totals += np.einsum("r,rp->p", worth[part], block)
        return totals

    def unresolved(self, sensors: Mask) -> Ints:
        return np.flatnonzero(self.partner_counts(sensors))

    def resolving_gains(self, sensors: Mask, weights: Ints) -> Floats:
        """Of many pairs, only those of the cases with the fewest partners are looked at."""
        before = self.partner_counts(sensors)
        cases = np.argsort(before, kind="stable")[np.count_nonzero(before == 0) :]
        cases = cases[np.cumsum(before[cases]) - before[cases] < 2 * self._effort]
        after = self.staying(self.pairs_of(sensors, np.isin(np.arange(self._size), cases)))[cases]
        worth = (1.0 + after) ** -3 - (1.0 + before[cases, None]) ** -3
        return np.asarray(approximate(weights)[0][cases] @ worth)

    # For the heuristics

    def failures_refinement(self) -> Refinement:
        return _FailuresLeftAlike(self)

    def pairs_refinement(self) -> Refinement:
        return _PairsLeftAlike(self)

    def spares(self, sensors: list[int], optional: list[int]) -> set[int]:
        """Most sensors that are needed are needed for one of the shortest pairs."""
        (pairs, are_all), differ_at = self.shortest(), self.relation.differ_at
        hits, held = np.zeros(len(pairs.first), dtype=np.int32), self._nobody.copy()
        for site in sensors:
            hits, held[site] = hits + differ_at(site, *pairs), True
        for site in optional:
            fewer, held[site] = hits - differ_at(site, *pairs), False
            if fewer.all() and (are_all or next(self._close.tiles(held), None) is None):
                hits = fewer
            else:
                held[site] = True
        return {site for site in optional if not held[site]}


class _ListFinder(PairFinder):
    def __init__(self, listed: ListedPairs, fixed: Mask) -> None:
        self._listed, self._fixed, relation = listed, fixed, listed.relation
        groups = np.unique(relation.group[relation.lengths > 0])
        self.unseen = groups[relation.count(fixed, groups) == 0]

    def first_pairs(self) -> tuple[Pairs, bool]:
        (first, second), are_all = self._listed.shortest()
        return Pairs(first[second != NO_FAILURE], second[second != NO_FAILURE]), are_all

    def close_pairs(self, sensors: Mask, depth: int, among: Ints) -> ClosePairs:
        is_among = np.isin(np.arange(len(self._listed.relation.group) + 1), among)
        return self._listed.some_close(sensors | self._fixed, depth, is_among, of_failures=True)


class _LeftAlike(Refinement):
    def __init__(self, listed: ListedPairs) -> None:
        self._listed, self._sensors = listed, np.zeros_like(listed.relation.allowed)

    def add(self, site: int) -> None:
        self._sensors[site] = True


class _FailuresLeftAlike(_LeftAlike):
    @property
    def count(self) -> int:
        return int(np.count_nonzero(self._listed.partner_counts(self._sensors, of_failures=True)))

    def gains(self) -> Ints:
        return self._listed.singling_gains(self._sensors)


class _PairsLeftAlike(_LeftAlike):
    @property
    def count(self) -> int:
        return self._listed.left(self._sensors).total

    def gains(self) -> Floats:
        ones = np.ones(len(self._listed.relation.group) + 1, dtype=np.int64)
        return self._listed.pair_gains(self._sensors, ones)
