"""Find the pairs of cases that few sensors tell apart by a margin, without trying every pair.

Cases with like readings form blocks. Most pairs of blocks are settled by their extreme readings
alone: some sensors part all their cases, or no site parts any. Only the rest are compared.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from linkwatch.core.arrays import Ints, Mask, spans
from linkwatch.core.deadline import Deadline
from linkwatch.core.memory import require_memory

BLOCK = 64  # cases
_SITES_AT_ONCE = 8
_TILE = 2**18  # pairs


class Tile(NamedTuple):
    """Some cases by some others."""

    rows: Ints
    columns: Ints
    is_close: Mask  # never for one pair twice, in any tiles
    hits: Ints  # how many sensors tell a close pair apart


class _Compared(NamedTuple):
    """A block against itself and the later ones. Any case that is not named here is far from it."""

    is_same: Mask  # for each of those blocks: no site tells any pair apart
    columns: Ints  # cases of the other blocks
    hits: Ints  # the block by those cases: how many sites tell the two apart, up to the depth


class CloseCases:
    """Finds the pairs of cases whose readings lie close together.

    `lows` and `highs` are sites by cases. Two cases differ where their intervals do not meet.
    """

    def __init__(self, lows: Ints, highs: Ints, allowed: Mask, deadline: Deadline) -> None:
        self._lows, self._highs, self._allowed, self._deadline = lows, highs, allowed, deadline
        self._blocks = list(spans(lows.shape[1], BLOCK))
        starts = [block.start for block in self._blocks]
        self._extremes = [
            extreme.reduceat(ends, starts, axis=1)
            for ends in (lows, highs)
            for extreme in (np.minimum, np.maximum)
        ]
        self._limits: dict[int, list[_Compared]] = {}

    def tiles(self, sensors: Mask, depth: int = 1) -> Iterator[Tile]:
        """A pair is *close* if fewer than `depth` sensors tell it apart, and more sites could."""
        found = self._compare(sensors & self._allowed, depth)
        for block, limit, own in zip(self._blocks, self._limit(depth), found, strict=True):
            rows = np.arange(block.start, block.stop)
            is_kept = ~limit.is_same[(own.columns - block.start) // BLOCK]
            yield from _tile(rows, own.columns[is_kept], own.hits[:, is_kept], limit, depth)
            same = self._cases(block, own.is_same & ~limit.is_same)
            for part in spans(len(same), _TILE // BLOCK):
                hits = np.zeros((len(rows), len(same[part])), dtype=own.hits.dtype)
                yield from _tile(rows, same[part], hits, limit, depth)

    def _limit(self, depth: int) -> list[_Compared]:
        """What all allowed sites together achieve."""
        if depth not in self._limits:
            found, size, checked = [], 0, 2**26
            for own in self._compare(self._allowed, depth):
                found.append(own)
                if (size := size + own.hits.nbytes + own.columns.nbytes) > checked:
                    done = 1 - (1 - len(found) / len(self._blocks)) ** 2  # of all pairs
                    what = "holding the pairs that no site tells apart"
                    require_memory(size / done - size, what, "use fewer failures")
                    checked *= 2
            self._limits[depth] = found
        return self._limits[depth]

    def _compare(self, sites: Mask, depth: int) -> Iterator[_Compared]:
        lows, highs = self._lows[sites], self._highs[sites]
        least_low, most_low, least_high, most_high = (each[sites] for each in self._extremes)
        kind = np.min_scalar_type(depth + _SITES_AT_ONCE)
        for k, block in enumerate(self._blocks):
            self._deadline.check()
            here, later = np.s_[:, k, None], np.s_[:, k:]
            must = (least_low[later] > most_high[here]) | (least_low[here] > most_high[later])
            may = (most_low[later] > least_high[here]) | (most_low[here] > least_high[later])
            is_same = np.asarray(~may.any(axis=0))
            is_open = ~is_same & (must.sum(axis=0) < depth)
            columns, telling = self._cases(block, is_open), np.flatnonzero(may[:, is_open].any(1))
            hits = np.zeros((block.stop - block.start, len(columns)), dtype=kind)
            for part in spans(len(telling), _SITES_AT_ONCE):
                some = telling[part, None]
                differs = lows[some[:, 0], block][:, :, None] > highs[some, columns][:, None]
                differs |= highs[some[:, 0], block][:, :, None] < lows[some, columns][:, None]
                hits = np.minimum(hits + differs.view(np.uint8).sum(axis=0, dtype=kind), depth)
                is_kept = hits.min(axis=0) < depth
                columns, hits = columns[is_kept], hits.compress(is_kept, axis=1)
                if not len(columns):
                    break
            yield _Compared(is_same, columns, hits)

    def _cases(self, first: slice, blocks: Mask) -> Ints:
        """Of some blocks, which are counted from the first."""
        cases = first.start + (np.flatnonzero(blocks)[:, None] * BLOCK + np.arange(BLOCK)).ravel()
        return np.asarray(cases[cases < self._lows.shape[1]])


def _tile(rows: Ints, columns: Ints, hits: Ints, limit: _Compared, depth: int) -> Iterator[Tile]:
    """It leaves out the pairs that have all the sensors which they can have."""
    if not len(columns):
        return
    is_close = hits < depth
    places = np.searchsorted(columns, limit.columns).clip(max=len(columns) - 1)
    is_here = columns[places] == limit.columns
    is_close[:, places[is_here]] = hits[:, places[is_here]] < limit.hits[:, is_here]
    own = int(np.searchsorted(columns, rows[-1], side="right"))
    is_close[:, :own] &= rows[:, None] < columns[:own]
    if is_close.any():
        yield Tile(rows, columns, is_close, hits)
