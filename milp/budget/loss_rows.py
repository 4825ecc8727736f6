"""A loss as rows that may go unmet, each at a price.

Detection, `pairs` and `impact` are all maximum coverage: a row loses its weight unless it holds a
sensor. Any part of the rows gives a bound, so a search starts from those that are likely to matter,
and adds the ones that its answers leave unmet. `covered` under isolation or redundancy differs only
in that a failure has several rows, and loses its importance if any is unmet.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ...core.arrays import (
    Ints,
    Mask,
    Sparse,
    first_places,
    row_lengths,
    totals_by,
)
from ...core.relation.base import reading_hashes
from ...greedy.harm import Harm
from ..separation import Rows, RowSource

_AT_ONCE = 2 * 10**6  # entries: the most that are added in one go
_QUICK_MODEL = 150_000  # entries, for which a linear bound takes a few seconds
ENTRY_BYTES = 60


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


def shortest(items: Ints, lengths: Ints) -> Ints:
    """As many as may be added in one go."""
    by_length = np.argsort(lengths, kind="stable")
    count = max(int(np.searchsorted(np.cumsum(lengths[by_length]), _AT_ONCE)), 1)
    return items[np.sort(by_length[:count])]


def merged(sites: Sparse, losses: Ints) -> Waivers:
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
