"""A loss as rows that may go unmet, each at a price.

Detection, `pairs` and `impact` are all maximum coverage: a row loses its weight unless it holds a
sensor. Any part of the rows gives a bound, so a search starts from those that are likely to matter,
and adds the ones that its answers leave unmet. `covered` under isolation or redundancy differs only
in that a failure has several rows, and loses its importance if any is unmet.
"""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...core.arrays import (
    Ints,
    Mask,
    Sparse,
    entry_rows,
    first_places,
    keep_entries,
    row_lengths,
    totals_by,
)  # fmt: skip
from ...core.memory import require_memory
from ...core.prices import products, summable
from ...core.relation.base import NO_FAILURE, reading_hashes
from ...core.relation.margins import MarginRelation
from ...greedy.losses import ConfusedPairs, Harm
from ...greedy.margins import AlikePairs
from ..model.pairs import pairs_within
from ..model.rows import Rows
from ..model.separation import RowSource
from .lagrange import relax

_ALL_ROWS = 2500  # so few are taken whether or not they are likely to matter
_NEARLY_UNMET = 1.4  # sensors that the linear relaxation gives a row which is likely to matter
_AT_ONCE = 2 * 10**6  # entries: the most that are added in one go
_QUICK_MODEL = 150_000  # entries, for which a linear bound takes a few seconds
_LISTED = 6 * 10**6  # entries of all pairs' rows, up to which they are listed
_ENTRY_BYTES = 60


class Waivers(NamedTuple):
    """Row r is met by its sites, or else by paying the loss with the number waiver[r]."""

    sites: Sparse
    need: Ints
    waiver: Ints
    losses: Ints


class Opening(NamedTuple):
    pool: Rows
    exhaustive: bool
    bound: int = 0


class LossRows(ABC):
    def __init__(self, source: RowSource) -> None:
        self.source = source

    @abstractmethod
    def loss(self, sensors: Mask) -> int: ...

    @abstractmethod
    def opening(self, sensors: Mask) -> Opening:
        """The rows to start from, which serve for any placement as good as this one."""

    @abstractmethod
    def everything(self) -> Rows: ...

    @abstractmethod
    def missing(self, pool: Rows, sensors: Mask, waived: Mask) -> Rows:
        """Rows that the sensors leave unmet; none only if the pool gives their true loss."""

    @abstractmethod
    def waivers(self, pool: Rows) -> Waivers: ...

    def cheap_rows(self, effort: int) -> tuple[Rows, bool] | None:
        """As for a RowSource."""
        return None

    def listed(self) -> Harm | None:
        """A loss of pairs with the pairs as events, if they are few enough."""
        return None

    def _as_harm(self) -> Harm:
        rows = self.waivers(self.everything())
        return Harm.of_missing(rows.sites, rows.losses)


class FailureRows(LossRows):
    """`covered`: each representative has a waiver, for all of its rows."""

    def loss(self, sensors: Mask) -> int:
        return int(self.source.importance[~self.source.covered(sensors)].sum())

    def opening(self, sensors: Mask) -> Opening:
        """If the rows are many, each failure gets its shortest few."""
        if (rows := self.source.minimal_rows()) is None:
            return Opening(*self.source.initial())
        lengths = row_lengths(rows.sites)
        order = np.lexsort((lengths, rows.owner))
        place = np.empty_like(order)
        place[order] = np.arange(len(order)) - np.searchsorted(rows.owner[order], rows.owner[order])
        few = max(int((np.cumsum(np.bincount(place, lengths)) <= _QUICK_MODEL).sum()), 1)
        return Opening(rows[place < few], bool((place < few).all()))

    def everything(self) -> Rows:
        return self.source.everything()

    def missing(self, pool: Rows, sensors: Mask, waived: Mask) -> Rows:
        return self.source.violated(sensors, ~waived[: len(self.source.representatives)])

    def waivers(self, pool: Rows) -> Waivers:
        waiver = np.searchsorted(self.source.representatives, pool.owner)
        return Waivers(pool.sites, pool.need, waiver, self.source.importance)

    def cheap_rows(self, effort: int) -> tuple[Rows, bool] | None:
        return self.source.cheap_rows(effort)


class _Levels:
    """For each event and each of its harms, the sites that do at least that well. Unless a sensor
    is among them, the event pays the step up to its next harm."""

    def __init__(self, harm: Harm) -> None:
        ranks, events = harm.ranks, entry_rows(harm.ranks)
        order = np.argsort(events << 32 | ranks.data, kind="stable")
        self._sites, keys = ranks.indices[order], (events << 32 | ranks.data)[order]
        self._stops = np.flatnonzero(np.diff(keys, append=-1)) + 1
        self.event, self.rank = events[self._stops - 1], ranks.data[order][self._stops - 1]
        self._starts, self._width = ranks.indptr[self.event], ranks.shape[1]
        self.lengths = self._stops - self._starts
        is_last = self._stops == ranks.indptr[self.event + 1]
        above = np.where(is_last, harm.worst[self.event], harm.values[np.roll(self.rank, -1)])
        self.losses = products(harm.weights[self.event], above - harm.values[self.rank])

    def totals(self, shares: np.ndarray) -> np.ndarray:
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


class HarmRows(LossRows):
    """Maximum coverage. The opening leaves out the sites that the Lagrangian bound rules out."""

    def __init__(self, source: RowSource, harm: Harm) -> None:
        super().__init__(source)
        self.harm = self._narrowed = harm

    @cached_property
    def _levels(self) -> _Levels:
        return _Levels(self._narrowed)

    def loss(self, sensors: Mask) -> int:
        return self.harm.of(sensors)

    def opening(self, sensors: Mask) -> Opening:
        source, ranks = self.source, self.harm.ranks
        relaxed = relax(source.problem, self.harm, sensors, source.relation.deadline)
        self._narrowed = replace(
            self.harm, ranks=keep_entries(ranks, relaxed.useful[ranks.indices])
        )
        levels = self._levels
        is_likely = (levels.totals(relaxed.shares) < _NEARLY_UNMET) | (levels.totals(sensors) == 0)
        if len(is_likely) <= max(_ALL_ROWS, 1.5 * is_likely.sum()):
            is_likely[:] = True
        taken = _shortest(np.flatnonzero(is_likely), levels.lengths[is_likely])
        return Opening(levels.rows(taken), len(taken) == len(is_likely), relaxed.bound)

    def everything(self) -> Rows:
        require_memory(_ENTRY_BYTES * int(self._levels.lengths.sum()), "the whole model")
        return self._levels.rows(np.arange(len(self._levels.lengths)))

    def missing(self, pool: Rows, sensors: Mask, waived: Mask) -> Rows:
        levels = self._levels
        unmet = np.setdiff1d(np.flatnonzero(levels.totals(sensors) == 0), pool.other)
        return levels.rows(_shortest(unmet, levels.lengths[unmet]))

    def waivers(self, pool: Rows) -> Waivers:
        """What only the sites that were left out could save is the loss of an empty row."""
        sites = sparse.vstack([pool.sites, sparse.csr_array((1, pool.sites.shape[1]), dtype=bool)])
        losses = [
            *self._levels.losses[pool.other].tolist(),
            self._narrowed.floor - self.harm.floor,
        ]
        return _merged(sites.tocsr(), summable(np.array(losses, dtype=object)))

    def cheap_rows(self, effort: int) -> tuple[Rows, bool] | None:
        is_cheap = self._levels.lengths.sum() <= min(effort, 8) * _AT_ONCE
        return (self.everything(), True) if is_cheap else None


class ListedPairRows(LossRows):
    """`pairs` under a margin. A row's `other` is its place among the relation's pairs."""

    def __init__(self, source: RowSource, relation: MarginRelation, loss: AlikePairs) -> None:
        super().__init__(source)
        self._relation, self._loss, self._lengths = relation, loss, relation.pairs.lengths

    def loss(self, sensors: Mask) -> int:
        return self._loss.of(sensors)

    def opening(self, sensors: Mask) -> Opening:
        return Opening(self._rows(_shortest(np.arange(len(self._lengths)), self._lengths)), False)

    def everything(self) -> Rows:
        require_memory(_ENTRY_BYTES * int(self._lengths.sum()), "the whole model")
        return self._rows(np.arange(len(self._lengths)))

    def listed(self) -> Harm | None:
        return self._as_harm() if self._lengths.sum() <= _LISTED else None

    def missing(self, pool: Rows, sensors: Mask, waived: Mask) -> Rows:
        unmet = np.setdiff1d(self._relation.close_pairs(sensors), pool.other)
        return self._rows(_shortest(unmet, self._lengths[unmet]))

    def waivers(self, pool: Rows) -> Waivers:
        return _merged(pool.sites, self._loss.weights[pool.other])

    def _rows(self, places: Ints) -> Rows:
        first, second, _ = self._relation.pairs
        sites = self._relation.rows(first[places], second[places]).astype(bool)
        return Rows(sites, np.ones_like(places), first[places], places)


class PairRows(LossRows):
    """`pairs`, where they are too many to list. A row's `owner` and `other` are members."""

    def __init__(self, source: RowSource, pairs: ConfusedPairs) -> None:
        super().__init__(source)
        self._pairs = pairs
        self._weights = summable(np.array([*pairs.weights.tolist(), pairs.healthy], dtype=object))

    def loss(self, sensors: Mask) -> int:
        return self._pairs.of(sensors)

    def opening(self, sensors: Mask) -> Opening:
        return Opening(
            self.missing(self._rows(np.zeros((0, 2), np.int64)), sensors, sensors), False
        )

    def everything(self) -> Rows:
        require_memory(_ENTRY_BYTES * self._entries, "the whole model")
        return self._rows(np.transpose(np.triu_indices(len(self._weights), 1)))

    def listed(self) -> Harm | None:
        return self._as_harm() if self._entries <= _LISTED else None

    def missing(self, pool: Rows, sensors: Mask, waived: Mask) -> Rows:
        """Each member with a few of its class, or else with the first few that the pool lacks."""
        classes, count = np.r_[self._pairs.classes(sensors), 0], len(self._weights)
        lengths = np.r_[self.source.relation.lengths[self._pairs.members], 0]
        known, step = pool.owner * count + pool.other, 0
        found = np.c_[pairs_within(classes)]
        while not len(found := found[~np.isin(found @ [count, 1], known)]):
            if (step := step + 1) >= np.bincount(classes).max():
                break
            found = np.c_[pairs_within(classes, (step,))]
        return self._rows(_shortest(found, lengths[found].sum(axis=1)))

    def waivers(self, pool: Rows) -> Waivers:
        return _merged(pool.sites, products(self._weights[pool.owner], self._weights[pool.other]))

    @property
    def _entries(self) -> int:
        return len(self._weights) * int(self.source.relation.lengths[self._pairs.members].sum())

    def _rows(self, pairs: Ints) -> Rows:
        """The last member is "no failure"."""
        pairs = pairs[np.argsort(pairs[:, 1] == len(self._weights) - 1, kind="stable")]
        first, second = np.r_[self._pairs.members, NO_FAILURE][pairs].T
        alone, relation = second == NO_FAILURE, self.source.relation
        blocks = relation.rows(first[~alone], second[~alone]), relation.rows(first[alone])
        sites = sparse.vstack([block.astype(bool) for block in blocks], format="csr")
        return Rows(sites, np.ones(len(pairs), dtype=np.int64), pairs[:, 0], pairs[:, 1])


def _shortest(items: Ints, lengths: Ints) -> Ints:
    """As many as may be added in one go."""
    by_length = np.argsort(lengths, kind="stable")
    count = max(int(np.searchsorted(np.cumsum(lengths[by_length]), _AT_ONCE)), 1)
    return items[np.sort(by_length[:count])]


def _merged(sites: Sparse, losses: Ints) -> Waivers:
    """Equal rows become one, with the sum of their losses. Rows that lose nothing go."""
    sites, losses = sites[losses > 0], losses[losses > 0]
    running = np.r_[0, np.cumsum(reading_hashes(sites.indices, np.ones_like(sites.indices)))]
    first = first_places(np.diff(running[sites.indptr]))
    if len(first):  # a collision of hashes must not raise a bound
        first = np.where(row_lengths(sites != sites[first]), np.arange(len(first)), first)
    kept, which = np.unique(first, return_inverse=True)
    count = len(kept)
    totals = totals_by(which, losses, count)
    return Waivers(sites[kept], np.ones(count, dtype=np.int64), np.arange(count), totals)
