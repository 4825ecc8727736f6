"""The rows of a harm: for each event, the sites that keep it at each level or below."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ...core.arrays import (
    Ints,
    Mask,
    entry_rows,
    keep_entries,
)
from ...core.memory import require_memory
from ...core.prices import products, summable
from ...greedy.harm import Harm
from ..separation import Rows, RowSource
from .lagrange import relax
from .loss_rows import ENTRY_BYTES, LossRows, Opening, Waivers, merged, shortest

_ALL_ROWS = 2500  # so few are taken whether or not they are likely to matter
_NEARLY_UNMET = 2  # a row with fewer sensors in the linear relaxation is one move from unmet
_CHEAP = 2 * 10**6  # entries of all the rows, for a search that has stalled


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
        taken = shortest(np.flatnonzero(is_likely), levels.lengths[is_likely])
        return Opening(levels.rows(taken), len(taken) == len(is_likely), relaxed.bound)

    def everything(self) -> Rows:
        require_memory(ENTRY_BYTES * int(self._levels.lengths.sum()), "the whole model")
        return self._levels.rows(np.arange(len(self._levels.lengths)))

    def missing(self, pool: Rows, sensors: Mask, waived: Mask) -> Rows:
        levels = self._levels
        unmet = np.setdiff1d(np.flatnonzero(levels.totals(sensors) == 0), pool.other)
        return levels.rows(shortest(unmet, levels.lengths[unmet]))

    def waivers(self, pool: Rows) -> Waivers:
        """What only the sites that were left out could save is the loss of an empty row."""
        sites = sparse.vstack([pool.sites, sparse.csr_array((1, pool.sites.shape[1]), dtype=bool)])
        losses = [
            *self._levels.losses[pool.other].tolist(),
            self._narrowed.floor - self.harm.floor,
        ]
        return merged(sites.tocsr(), summable(np.array(losses, dtype=object)))

    def cheap_rows(self, effort: int) -> tuple[Rows, bool] | None:
        is_cheap = self._levels.lengths.sum() <= min(effort, 8) * _CHEAP
        return (self.everything(), True) if is_cheap else None
