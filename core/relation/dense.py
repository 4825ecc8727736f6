"""The relation read from a dense table, for when most sites see most failures."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from linkwatch.core.arrays import Ints, Mask, joined, spans
from linkwatch.core.deadline import Deadline
from linkwatch.core.problem import ProblemData
from linkwatch.core.threads import in_threads

from .base import Relation, Shortcuts
from .hashes import reading_hashes

_BLOCK = 2**17  # entries: a few such blocks fit the processor's cache
_WIDE = 2000  # entries: a row this long is worth a call of its own


class DenseRelation(Relation):
    """The table has a column for each site, and by default a row of readings for each failure."""

    def __init__(
        self,
        problem: ProblemData,
        deadline: Deadline,
        table: Ints,
        shortcuts: Shortcuts,
        blind: int = 0,
    ) -> None:
        """`blind` is the entry of a site that sees nothing."""
        super().__init__(problem, deadline, shortcuts)
        table[:, ~problem.allowed] = blind
        self._table = table

    def _orders(self, table: Any, failures: Any) -> Any:
        """The readings at the table's columns, for one failure or an array of them."""
        return table[failures]

    def table(self) -> Ints:
        """All the readings, with a row for each failure."""
        return np.asarray(self._orders(self._table, self.all_failures))

    def seen_by(self, site: int) -> tuple[Ints, Ints]:
        self.deadline.check()
        orders = self._orders(np.ascontiguousarray(self._table[:, site]), self.all_failures)
        failures = np.flatnonzero(orders != 0)
        return failures, orders[failures]

    def entries(self, failures: Ints) -> Iterator[tuple[Ints, Ints, Ints]]:
        for part in spans(len(failures), 2**20 // max(self.site_count, 1)):
            self.deadline.check()
            block = self._orders(self._table, failures[part])
            places = np.flatnonzero(block != 0)
            rows, sites = np.divmod(places, block.shape[1])
            yield rows + part.start, sites, block.ravel()[places]

    def count(self, sites: Mask, failures: Ints, others: Ints | None = None) -> Ints:
        return joined(map(_non_zeros, self._blocks(sites, failures, others)))

    def hashes(self, sites: Mask, failures: Ints) -> Ints:
        columns = np.flatnonzero(sites)
        factors = reading_hashes(columns, np.ones_like(columns))
        blocks = self._sliced(_columns(self._table, columns), failures)
        return joined(np.einsum("fp,p->f", block, factors) for block in blocks)

    def quick_hashes(self, sites: Mask, failures: Ints) -> Ints:
        """Eight bytes at a time."""
        words = np.arange(self._table.shape[1] * self._table.itemsize // 8 + 1)
        factors = reading_hashes(words, np.ones_like(words)) | 1

        def hashed(block: Any) -> Any:
            size = block.shape[1] * block.itemsize
            padded = np.zeros((len(block), size // 8 + 1), dtype=np.int64)
            padded.view(np.uint8)[:, :size] = block.view(np.uint8)
            padded ^= padded >> 29  # a product would lose most of a change in the top byte
            return np.einsum("fw,w->f", padded, factors[: padded.shape[1]])

        return joined(map(hashed, self._blocks(sites, failures, None)))

    def _blocks(self, sites: Mask, failures: Ints, others: Ints | None) -> Iterator[Any]:
        table, keep = self._table, None
        if sites is not self.allowed:
            # Picking columns out costs several times what masking them does, for each entry.
            picking = np.count_nonzero(sites) * (len(table) * 2 + len(failures))
            if picking < len(sites) * len(failures):
                table = _columns(table, np.flatnonzero(sites))
            else:
                keep = sites.view(np.uint8)
        blocks = self._sliced(table, failures)
        if others is not None:
            pairs = zip(blocks, self._sliced(table, others), strict=True)
            blocks = ((block != other).view(np.uint8) for block, other in pairs)
        return blocks if keep is None else (block * keep for block in blocks)

    def _sliced(self, table: Any, failures: Ints) -> Iterator[Any]:
        for part in spans(len(failures), _BLOCK // max(table.shape[1], 1)):
            self.deadline.check()
            yield self._orders(table, failures[part])


def _columns(table: Any, columns: Ints) -> Any:
    picked = np.empty((len(table), len(columns)), dtype=table.dtype)

    def pick(rows: slice) -> None:
        table[rows].take(columns, axis=1, out=picked[rows], mode="clip")  # the fastest mode

    in_threads(pick, spans(len(table), 2**23 // max(len(columns), 1)))
    return picked


def _non_zeros(block: Any) -> Ints:
    if block.shape[1] < _WIDE:
        return np.asarray(np.count_nonzero(block, axis=1))
    return np.array([np.count_nonzero(row) for row in block])
