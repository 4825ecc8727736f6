"""The rows of `pairs`: for each pair of cases, the sites that tell it apart."""

import numpy as np
from scipy import sparse

from ...core.arrays import (
    Ints,
    Mask,
)
from ...core.memory import require_memory
from ...core.prices import products, summable
from ...core.relation.base import NO_FAILURE
from ...core.relation.margins import MarginRelation
from ...greedy.classes import ConfusedPairs
from ...greedy.harm import Harm
from ...greedy.margins import AlikePairs
from ..model.pairs import pairs_within
from ..separation import Rows, RowSource
from .loss_rows import ENTRY_BYTES, LossRows, Opening, Waivers, merged, shortest

_LISTED = 6 * 10**6  # entries of all pairs' rows, up to which they are listed


class PairRows(LossRows):
    """For symbols, whose pairs may be too many to list. `owner` and `other` are members."""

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
        require_memory(ENTRY_BYTES * self._entries, "the whole model")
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
        return self._rows(shortest(found, lengths[found].sum(axis=1)))

    def waivers(self, pool: Rows) -> Waivers:
        return merged(pool.sites, products(self._weights[pool.owner], self._weights[pool.other]))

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


class ListedPairRows(LossRows):
    """Under a margin. A row's `other` is its place among the relation's pairs."""

    def __init__(self, source: RowSource, relation: MarginRelation, loss: AlikePairs) -> None:
        super().__init__(source)
        self._relation, self._loss, self._lengths = relation, loss, relation.pairs.lengths

    def loss(self, sensors: Mask) -> int:
        return self._loss.of(sensors)

    def opening(self, sensors: Mask) -> Opening:
        return Opening(self._rows(shortest(np.arange(len(self._lengths)), self._lengths)), False)

    def everything(self) -> Rows:
        require_memory(ENTRY_BYTES * int(self._lengths.sum()), "the whole model")
        return self._rows(np.arange(len(self._lengths)))

    def listed(self) -> Harm | None:
        return self._as_harm() if self._lengths.sum() <= _LISTED else None

    def missing(self, pool: Rows, sensors: Mask, waived: Mask) -> Rows:
        unmet = np.setdiff1d(self._relation.close_pairs(sensors), pool.other)
        return self._rows(shortest(unmet, self._lengths[unmet]))

    def waivers(self, pool: Rows) -> Waivers:
        return merged(pool.sites, self._loss.weights[pool.other])

    def _rows(self, places: Ints) -> Rows:
        first, second, _ = self._relation.pairs
        sites = self._relation.rows(first[places], second[places]).astype(bool)
        return Rows(sites, np.ones_like(places), first[places], places)
