"""Judge sensors on real readings with a margin, by subtracting one reading from another.

Floats decide unless a difference lies within their rounding of the margin. Decimals decide those.
Pairs are judged a strip at a time, and only some are kept, so memory does not grow with all pairs.
"""

from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from linkwatch.core.arrays import Floats, Ints, Mask, spans
from linkwatch.core.failures.reals import EXACT, Reals, Scale
from linkwatch.core.prices import from_limbs, in_limbs
from linkwatch.core.problem import ProblemData

from .shortfalls import Shortfalls

MOST_LISTED = 10_000  # pairs of one kind. Beyond that, a list has one more for each failure.
_ROUNDING = 1e-14  # of the numbers in a subtraction: dozens of times a float's error
_GROUP = 64  # failures with like readings
_SITES_AT_ONCE = 8

_comparators: WeakKeyDictionary[Reals, "MarginComparator"] = WeakKeyDictionary()


class Strip(NamedTuple):
    """A group of failures by some others. No pair is in two strips."""

    rows: Ints
    columns: Ints
    is_pair: Mask  # false for a failure with itself, and for the mirror of a pair
    apart: Ints  # how many sensors tell the two apart, counted up to some most


class MarginComparator:
    """The cases are the failures and, last, no failure."""

    @classmethod
    def of(cls, reals: Reals) -> "MarginComparator":
        if reals not in _comparators:
            _comparators[reals] = cls(reals)
        return _comparators[reals]

    def __init__(self, reals: Reals) -> None:
        sites, self.healthy = reals.codes.shape
        self._failures = reals.in_blocks(np.arange(self.healthy), _GROUP)
        self._place = np.r_[np.argsort(self._failures), self.healthy]
        # For each site and place, the reading's rank, and the last rank that is within the margin.
        kind, cases = np.min_scalar_type(len(reals.values)), np.r_[self._failures, self.healthy]
        self._ranks, self._reach = np.zeros((2, sites, len(cases)), dtype=kind)
        for scale in reals.scales():
            self._ranks[scale.sites] = ranks = scale.ranks[:, cases]
            self._reach[scale.sites] = _last_within_margin(reals, scale)[ranks]
        starts = np.arange(0, self.healthy, _GROUP)
        self._lowest, self._highest = (
            [pick.reduceat(each[:, :-1], starts, axis=1) for each in (self._ranks, self._reach)]
            for pick in (np.minimum, np.maximum)
        )

    def tells_apart(self, site: int, first: Ints, second: Ints) -> Mask:
        ranks, reach = self._ranks[site], self._reach[site]
        a, b = self._place[first], self._place[second]
        return np.asarray((ranks[a] > reach[b]) | (ranks[b] > reach[a]))

    def counts(self, sites: Mask, first: Ints, second: Ints) -> Ints:
        """How many of the sites tell each pair apart."""
        counts = np.zeros(len(first), dtype=np.int64)
        for site in np.flatnonzero(sites).tolist():
            counts += self.tells_apart(site, first, second)
        return counts

    def watchers(self, sites: Mask) -> Ints:
        """How many of the sites tell each failure from no failure."""
        ranks, reach = self._ranks[sites], self._reach[sites]
        counts = ((ranks > reach[:, -1:]) | (ranks[:, -1:] > reach)).sum(axis=0)
        return np.asarray(counts[self._place[:-1]])

    def strips(self, sensors: Mask, most: int) -> Iterator[Strip]:
        """They hold every pair of failures that fewer than `most` sensors tell apart."""
        for rows in spans(self.healthy, _GROUP):
            places = np.arange(rows.start, self.healthy)
            sure = self._bounds(sensors, rows)[0]
            places = places[sure[places // _GROUP] < most]
            apart = self._strip_counts(sensors, rows, places, most)
            is_kept = apart.min(axis=0) < most
            places, apart = places[is_kept], apart.compress(is_kept, axis=1)
            is_pair = np.arange(rows.start, rows.stop)[:, None] < places
            yield Strip(self._failures[rows], self._failures[places], is_pair, apart)

    def separators(self, sites: Mask, strip: Strip, most: int) -> Ints:
        """As the strip's `apart`, for other sites."""
        start = int(self._place[strip.rows[0]])
        rows = slice(start, start + len(strip.rows))
        return self._strip_counts(sites, rows, self._place[strip.columns], most)

    def _bounds(self, sites: Mask, rows: slice) -> tuple[Ints, Mask]:
        """For each group, how many sites tell all its failures from all of these; and sites by
        groups, where one may tell some."""
        own = np.s_[:, rows.start // _GROUP, None]
        low, low_reach, high, high_reach = (x[sites] for x in (*self._lowest, *self._highest))
        sure = ((low > high_reach[own]) | (low[own] > high_reach)).sum(axis=0)
        return sure, (high > low_reach[own]) | (high[own] > low_reach)

    def _strip_counts(self, sites: Mask, rows: slice, places: Ints, most: int) -> Ints:
        (sure, may), groups = self._bounds(sites, rows), places // _GROUP
        kind = np.min_scalar_type(most + _SITES_AT_ONCE)
        counts = np.zeros((rows.stop - rows.start, len(places)), dtype=kind)
        counts += ((sure[groups] >= most) * most).astype(kind)
        unsure = np.flatnonzero(((sure < most) & may.any(axis=0))[groups])
        telling = np.flatnonzero(sites)[may[:, np.unique(groups[unsure])].any(axis=1)]
        own = counts.take(unsure, axis=1)
        for part in spans(len(telling), _SITES_AT_ONCE):
            some, others = telling[part], np.ix_(telling[part], places[unsure])
            above = self._ranks[some, rows, None] > self._reach[others][:, None]
            below = self._reach[some, rows, None] < self._ranks[others][:, None]
            own = np.minimum(own + (above | below).view(np.uint8).sum(axis=0, dtype=kind), most)
            is_settled = own.min(axis=0, initial=most) == most
            counts[:, unsure[is_settled]] = most
            unsure, own = unsure[~is_settled], own.compress(~is_settled, axis=1)
            if not len(unsure):
                break
        counts[:, unsure] = own
        return counts


def _last_within_margin(reals: Reals, scale: Scale) -> Ints:
    """For each distinct reading, the rank of the highest that is alike to it. A guess in floats is
    moved until subtraction bears it out."""
    readings, margin = reals.floats[scale.codes], float(scale.margin)

    def differ(low: Ints, high: Ints) -> Mask:
        excess: Floats = readings[high] - readings[low] - margin
        is_clear = abs(excess) > _ROUNDING * (2 * abs(readings[low]) + 2 * margin) + 1e-300
        differs, unclear = excess > 0, np.flatnonzero(~(is_clear & np.isfinite(excess)))
        codes = zip(
            scale.codes[low[unclear]].tolist(), scale.codes[high[unclear]].tolist(), strict=True
        )
        values = reals.values
        differs[unclear] = [EXACT.subtract(values[b], values[a]) >= scale.margin for a, b in codes]
        return differs

    with np.errstate(invalid="ignore", over="ignore"):  # a number may be too large for a float
        last = np.searchsorted(readings, readings + margin) - 1
        last = last.clip(np.arange(len(last)), len(last) - 1)
        for part in spans(len(last), 2**18):
            moving = rising = np.arange(part.start, part.stop)
            while len(moving := moving[differ(moving, last[moving])]):
                last[moving] -= 1
            while len(rising := rising[last[rising] < len(last) - 1]):
                last[rising := rising[~differ(rising, last[rising] + 1)]] += 1
    return last


class PairList:
    """Counts pairs, and keeps some: all at first, and then one for each failure that is in none."""

    def __init__(self, failures: int) -> None:
        self._count, self._kept = 0, [np.zeros((0, 2), dtype=np.int64)]
        self.is_named = np.zeros(failures, dtype=bool)

    def add(self, strip: Strip, marks: Mask) -> None:
        if not (count := int(np.count_nonzero(marks := marks & strip.is_pair))):
            return
        self._count += count
        if self._count <= MOST_LISTED:
            self._keep(strip, *np.nonzero(marks))
            return
        rows = np.flatnonzero(marks.any(axis=1) & ~self.is_named[strip.rows])
        self._keep(strip, rows, marks[rows].argmax(axis=1))
        columns = np.flatnonzero(marks.any(axis=0) & ~self.is_named[strip.columns])
        self._keep(strip, marks[:, columns].argmax(axis=0), columns)

    def _keep(self, strip: Strip, rows: Ints, columns: Ints) -> None:
        self._kept.append(np.c_[strip.rows[rows], strip.columns[columns]])
        self.is_named[self._kept[-1]] = True

    def pairs(self) -> list[Ints]:
        return list(np.unique(np.sort(np.vstack(self._kept), axis=1), axis=0))

    @property
    def unlisted(self) -> int:
        return self._count - len(self.pairs()) if self._count > MOST_LISTED else 0


def shortfalls(problem: ProblemData, comparator: MarginComparator, sensors: Mask) -> Shortfalls:
    """Being alike is not transitive, so they come as pairs, and not as groups."""
    depth, kinds = problem.depth, ("confused", "weak", "ambiguous", "fragile")
    seen, watchers = (
        comparator.watchers(sites).clip(max=depth).astype(np.min_scalar_type(depth))
        for sites in (sensors, problem.allowed)
    )
    lost, is_missed = (seen < watchers) | (watchers == 0), (seen == 0) & (watchers > 0)
    found = {kind: PairList(len(seen)) for kind in kinds}
    for strip in comparator.strips(sensors, depth) if problem.goal == "isolate" else ():
        rows, columns, apart = strip.rows[:, None], strip.columns, strip.apart
        separators = comparator.separators(problem.allowed, strip, depth)
        is_short = (apart < separators) & strip.is_pair
        # A failure is held to the redundancy that it can have: that of its own detection.
        lost[strip.rows] |= (is_short & (apart < watchers[rows])).any(axis=1)
        lost[columns] |= (is_short & (apart < watchers[columns])).any(axis=0)
        # A failure that is missed is listed already.
        is_plain = (seen[rows] == 0) & (seen[columns] == 0) & (is_missed[rows] | is_missed[columns])
        found["confused"].add(strip, is_short & (apart == 0) & ~is_plain)
        found["ambiguous"].add(strip, separators == 0)
        if problem.redundancy:
            found["weak"].add(strip, is_short & (apart > 0))
            found["fragile"].add(strip, (separators > 0) & (separators < depth))
    is_thin = (watchers > 0) & (watchers < depth)
    return Shortfalls(
        lost=np.flatnonzero(lost),
        thin=np.flatnonzero(is_thin | found["fragile"].is_named),
        undetected=np.flatnonzero(seen == 0),
        undetectable=np.flatnonzero(watchers == 0),
        confused=found["confused"].pairs(),
        weak=[*np.argwhere((seen > 0) & (seen < watchers)), *found["weak"].pairs()],
        ambiguous=found["ambiguous"].pairs(),
        fragile=[*np.argwhere(is_thin), *found["fragile"].pairs()],
        unlisted=tuple((kind, count) for kind in kinds if (count := found[kind].unlisted)),
    )


def partners(comparator: MarginComparator, sensors: Mask, weights: Ints) -> tuple[Ints, int]:
    """For each failure, how many others no sensor tells from it; and the sum of the products of the
    weights of those pairs."""
    counts, limbs = np.zeros(comparator.healthy, dtype=np.int64), in_limbs(weights)
    totals, is_even = np.zeros_like(limbs), weights.min() == weights.max()
    for strip in comparator.strips(sensors, 1):
        marks = ((strip.apart == 0) & strip.is_pair).view(np.uint8)
        counts[strip.rows] += marks.sum(axis=1, dtype=np.int32)
        counts[strip.columns] += marks.sum(axis=0, dtype=np.int32)
        if not is_even:
            totals[strip.rows] = marks.astype(float) @ limbs[strip.columns]
    if is_even:
        return counts, int(counts.sum()) // 2 * int(weights[0]) ** 2
    return counts, int((weights.astype(object) * from_limbs(totals)).sum())
