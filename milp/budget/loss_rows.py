"""Each objective's loss as the soft rows of `formulation.py`.

Detection, `pairs` and `impact` are all maximum coverage: a row loses its weight unless it holds a
sensor. Any part of the rows gives a bound, so a search starts from those that are likely to matter,
and adds the ones that its answers leave unmet. `covered` under isolation or redundancy differs only
in that a failure has several rows, and loses its importance if any is unmet.
"""

from abc import ABC, abstractmethod
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import (
    Floats,
    Ints,
    Mask,
    Sparse,
    entry_rows,
    first_places,
    keep_entries,
    row_lengths,
    totals_by,
)
from linkwatch.core.prices import products, summable
from linkwatch.core.relation.alike import NO_FAILURE, SizedPairs
from linkwatch.core.relation.hashes import reading_hashes
from linkwatch.greedy.losses import ConfusedPairs, CoverageLoss, Loss
from linkwatch.milp.formulation import Rows, SoftRows
from linkwatch.milp.separation import GoalRows, SomeRows, require_room

from .bounds import lagrangian_bound

_AT_ONCE = 2 * 10**6  # entries: the most that are added in one go
_QUICK_MODEL = 150_000  # entries, for which a linear bound takes a few seconds
_LISTED = 6 * 10**6  # entries of all pairs' rows, up to which they are listed
_ALL_ROWS = 2500  # so few are taken whether or not they are likely to matter
_NEARLY_UNMET = 2  # a row with fewer sensors in the linear relaxation is one move from unmet
_CHEAP = 2 * 10**6  # entries of all the rows, for a search that has stalled


class LossRows(ABC):
    """Builds the soft rows of one objective's loss.

    `guide` is the same loss for the heuristics, if they have one.
    """

    def __init__(self, goal: GoalRows, guide: Loss | None) -> None:
        self.goal, self.guide = goal, guide

    @abstractmethod
    def loss(self, sensors: Mask) -> int: ...

    @abstractmethod
    def score(self, loss: int) -> Fraction: ...

    @abstractmethod
    def soft_rows(self, rows: Rows) -> SoftRows: ...

    @abstractmethod
    def all_rows(self) -> Rows: ...

    @abstractmethod
    def first_rows(self, sensors: Mask) -> tuple[SomeRows, int]:
        """Rows that serve for any placement as good as this one, and a bound on the loss."""

    @abstractmethod
    def violated(self, known: Rows, sensors: Mask, slacks: Mask) -> Rows:
        """Rows that the sensors leave unmet; none only if the known ones give their true loss."""

    def cheap_rows(self, effort: int) -> SomeRows | None:
        """As for `GoalRows`."""
        return None

    def simplified(self) -> "LossRows":
        """The same loss, in the form that is quickest to solve."""
        return self


class FailureRows(LossRows):
    """The goal's own rows. A representative has one slack for all of them, and loses its
    importance."""

    def loss(self, sensors: Mask) -> int:
        if self.guide is not None:
            return self.guide.of(sensors)
        return int(self.goal.importance[~self.goal.covered(sensors)].sum())

    def score(self, loss: int) -> Fraction:
        return (int(self.goal.importance.sum()) - loss) * self.goal.problem.importance.unit

    def soft_rows(self, rows: Rows) -> SoftRows:
        slack = np.searchsorted(self.goal.representatives, rows.owner)
        return SoftRows(rows.sites, rows.need, slack, self.goal.importance)

    def all_rows(self) -> Rows:
        return self.goal.all_rows()

    def first_rows(self, sensors: Mask) -> tuple[SomeRows, int]:
        """If the rows are many, each failure gets its shortest few."""
        if (rows := self.goal.minimal_rows()) is None:
            return self.goal.first_rows(), 0
        lengths = row_lengths(rows.sites)
        order = np.lexsort((lengths, rows.owner))
        place = np.empty_like(order)
        place[order] = np.arange(len(order)) - np.searchsorted(rows.owner[order], rows.owner[order])
        few = max(int((np.cumsum(np.bincount(place, lengths)) <= _QUICK_MODEL).sum()), 1)
        return SomeRows(rows[place < few], bool((place < few).all())), 0

    def violated(self, known: Rows, sensors: Mask, slacks: Mask) -> Rows:
        return self.goal.violated(sensors, ~slacks[: len(self.goal.representatives)])

    def cheap_rows(self, effort: int) -> SomeRows | None:
        return self.goal.cheap_rows(effort)


class _OneSlackARow(LossRows):
    """Maximum coverage."""

    guide: Loss

    def loss(self, sensors: Mask) -> int:
        return self.guide.of(sensors)

    def score(self, loss: int) -> Fraction:
        return self.guide.score(loss)


class PairRows(_OneSlackARow):
    """For each pair of cases, the sites that tell it apart. It loses the product of their
    weights."""

    guide: ConfusedPairs

    def soft_rows(self, rows: Rows) -> SoftRows:
        return _merged(rows.sites, self.guide.of_pairs(rows.owner, rows.other))

    def all_rows(self) -> Rows:
        alike, cases = self.goal.relation.alike, len(self.goal.representatives) + 1
        require_room(self.goal.problem, cases * (cases - 1) // 2, alike.most_entries)
        return self._rows(*alike.every_pair())

    def simplified(self) -> LossRows:
        """Pairs that are few enough to list get the bounds of any maximum coverage."""
        if self.goal.relation.alike.most_entries > _LISTED:
            return self
        rows = self.soft_rows(self.all_rows())
        listed = CoverageLoss.of_missing(rows.sites, rows.losses)
        guide = replace(listed, best_score=self.guide.best_score, unit=self.guide.unit)
        return CoverageRows(self.goal, guide)

    def first_rows(self, sensors: Mask) -> tuple[SomeRows, int]:
        return SomeRows(self._shortest(self.goal.relation.alike.hardest_pairs(sensors)), False), 0

    def violated(self, known: Rows, sensors: Mask, slacks: Mask) -> Rows:
        count = len(self.guide.weights)
        for first, second, lengths in self.goal.relation.alike.left_alike(sensors):
            is_new = ~np.isin(first * count + second, known.owner * count + known.other)
            if is_new.any():
                return self._shortest(SizedPairs(first[is_new], second[is_new], lengths[is_new]))
        return known[:0]

    def _shortest(self, pairs: SizedPairs) -> Rows:
        taken = _shortest(np.arange(len(pairs.lengths)), pairs.lengths)
        return self._rows(pairs.first[taken], pairs.second[taken])

    def _rows(self, first: Ints, second: Ints) -> Rows:
        goal, alone = self.goal, second == NO_FAILURE
        rows = goal.isolation_rows(first[~alone], second[~alone])
        rows += goal.detection_rows(first[alone])
        return replace(rows, need=np.ones_like(rows.need))


class CoverageRows(_OneSlackARow):
    """The rows of a `CoverageLoss`. The first rows leave out, for good, the sites that the
    Lagrangian bound rules out."""

    guide: CoverageLoss

    def __init__(self, goal: GoalRows, guide: CoverageLoss) -> None:
        super().__init__(goal, guide)
        self._narrowed = guide

    @cached_property
    def _levels(self) -> "Levels":
        return Levels(self._narrowed)

    def soft_rows(self, rows: Rows) -> SoftRows:
        """What only the sites that were left out could save is the loss of an empty row."""
        sites = sparse.vstack([rows.sites, sparse.csr_array((1, rows.sites.shape[1]), dtype=bool)])
        left_out = self._narrowed.floor - self.guide.floor
        losses = np.array([*self._levels.losses[rows.other].tolist(), left_out], dtype=object)
        return _merged(sites.tocsr(), summable(losses))

    def all_rows(self) -> Rows:
        lengths = self._levels.lengths
        require_room(self.goal.problem, len(lengths), int(lengths.sum()))
        return self._levels.rows(np.arange(len(lengths)))

    def first_rows(self, sensors: Mask) -> tuple[SomeRows, int]:
        goal, ranks = self.goal, self.guide.ranks
        relaxed = lagrangian_bound(goal.problem, self.guide, sensors, goal.relation.deadline)
        useful = keep_entries(ranks, relaxed.useful[ranks.indices])
        self._narrowed = replace(self.guide, ranks=useful)
        levels = self._levels
        is_likely = (levels.totals(relaxed.shares) < _NEARLY_UNMET) | (levels.totals(sensors) == 0)
        if len(is_likely) <= max(_ALL_ROWS, 1.5 * is_likely.sum()):
            is_likely[:] = True
        taken = _shortest(np.flatnonzero(is_likely), levels.lengths[is_likely])
        return SomeRows(levels.rows(taken), len(taken) == len(is_likely)), relaxed.bound

    def violated(self, known: Rows, sensors: Mask, slacks: Mask) -> Rows:
        levels = self._levels
        unmet = np.setdiff1d(np.flatnonzero(levels.totals(sensors) == 0), known.other)
        return levels.rows(_shortest(unmet, levels.lengths[unmet]))

    def cheap_rows(self, effort: int) -> SomeRows | None:
        is_cheap = self._levels.lengths.sum() <= min(effort, 8) * _CHEAP
        return SomeRows(self.all_rows(), True) if is_cheap else None


class Levels:
    """For each event and each of its harms, the sites that do at least that well. Unless a sensor
    is among them, the event pays the step up to its next harm."""

    def __init__(self, loss: CoverageLoss) -> None:
        ranks, events = loss.ranks, entry_rows(loss.ranks)
        order = np.argsort(events << 32 | ranks.data, kind="stable")
        self._sites, keys = ranks.indices[order], (events << 32 | ranks.data)[order]
        self._stops = np.flatnonzero(np.diff(keys, append=-1)) + 1
        self.event, self.rank = events[self._stops - 1], ranks.data[order][self._stops - 1]
        self._starts, self._width = ranks.indptr[self.event], ranks.shape[1]
        self.lengths = self._stops - self._starts
        is_last = self._stops == ranks.indptr[self.event + 1]
        self.next_harm = above = np.where(
            is_last, loss.worst[self.event], loss.values[np.roll(self.rank, -1)]
        )
        self.losses = products(loss.weights[self.event], above - loss.values[self.rank])

    def totals(self, shares: Floats | Mask) -> Floats:
        """The sum of the shares over each level's sites."""
        running = np.r_[0, np.cumsum(shares[self._sites])]
        return np.asarray(running[self._stops] - running[self._starts])

    def rows(self, levels: Ints) -> Rows:
        """`other` is a level's number."""
        lengths = self.lengths[levels]
        starts = np.r_[0, np.cumsum(lengths)]
        places = np.arange(starts[-1]) + np.repeat(self._starts[levels] - starts[:-1], lengths)
        entries = np.ones(len(places), dtype=bool), self._sites[places], starts
        sites = sparse.csr_array(entries, shape=(len(levels), self._width))
        sites.sort_indices()
        return Rows(sites, np.ones_like(lengths), self.event[levels], levels)


def _shortest(items: Ints, lengths: Ints) -> Ints:
    """As many as may be added in one go."""
    by_length = np.argsort(lengths, kind="stable")
    count = max(int(np.searchsorted(np.cumsum(lengths[by_length]), _AT_ONCE)), 1)
    return items[np.sort(by_length[:count])]


def _merged(sites: Sparse, losses: Ints) -> SoftRows:
    """Equal rows become one, with the sum of their losses. Rows that lose nothing go."""
    sites, losses = sites[losses > 0], losses[losses > 0]
    running = np.r_[0, np.cumsum(reading_hashes(sites.indices, np.ones_like(sites.indices)))]
    first = first_places(np.diff(running[sites.indptr]))
    if len(first):  # a collision of hashes must not raise a bound
        first = np.where(row_lengths(sites != sites[first]), np.arange(len(first)), first)
    kept, which = np.unique(first, return_inverse=True)
    count = len(kept)
    totals = totals_by(which, losses, count)
    return SoftRows(sites[kept], np.ones(count, dtype=np.int64), np.arange(count), totals)
