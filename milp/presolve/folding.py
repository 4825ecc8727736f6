"""Reductions that rewrite rows, for covers in which every row needs one column.

Call a short row *exclusive* if some optimum takes exactly one of its columns. That holds when,
for any two of its columns, one can be traded for a column outside the row at no loss. An
exclusive row costs the same whichever column meets it, so its columns can be eliminated: what
remains is the demand that, for at least one of them, the neighbouring rows that it misses are met
by other columns. Multiplied out, that demand is again a set of rows. This generalises the folding
of degree-two vertices in vertex cover, and shortens every path of a road or a feeder.
"""

import math
from dataclasses import dataclass
from itertools import combinations, pairwise, takewhile
from typing import Any

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import Mask, Sparse
from linkwatch.core.deadline import Deadline
from linkwatch.milp.cover import Cover

Row = frozenset[int]
LONGEST = 4  # longer rows are rarely exclusive, and dear to test
_LARGEST_PRODUCT = 100
_EXTRA_ROWS = 3  # a fold may add this many more rows than it removes


@dataclass(frozen=True)
class Fold:
    """What is needed to undo one folding.

    For each column of an eliminated row, the rows that others must meet if it is the one.
    """

    choices: dict[int, list[Row]]


def unfold(folds: list[Fold], chosen: Mask) -> Mask:
    """Add one column for each fold, last fold first, to a choice that meets the folded rows."""
    taken = set(np.flatnonzero(chosen).tolist())
    for fold in reversed(folds):
        for column, rows in fold.choices.items():
            if not any(taken.isdisjoint(row) for row in rows):
                taken.add(column)
                break
    chosen = chosen.copy()
    chosen[list(taken)] = True
    return chosen


def _least(rows: set[Row]) -> list[Row]:
    """The rows that hold no other one."""
    kept: list[Row] = []
    for row in sorted(rows, key=len):
        if not any(map(row.issuperset, kept)):
            kept.append(row)
    return kept


class Folder:
    """Folds rows and drops dominated rows and columns, revisiting only what has changed."""

    def __init__(self, cover: Cover, journal: list[Any] | None = None) -> None:
        """The journal gets each dropped column, and each folded row with the rows it leaves."""
        self._journal = journal
        self.folds: list[Fold] = []
        self.offset = 0  # what the folds cost
        self._costs: list[int] = cover.costs.tolist()
        self._rows_of: list[set[Row]] = [set() for _ in range(cover.width)]
        self._dirty: set[int] = set()
        columns = cover.rows.indices.tolist()
        for start, stop in pairwise(cover.rows.indptr.tolist()):
            self._insert(frozenset(columns[start:stop]))

    def run(self, deadline: Deadline, seconds: float = math.inf) -> Sparse:
        """Fold to a fixed point, or for so many seconds, and return the rows that are left."""
        enough = Deadline(seconds)
        while self._dirty and enough.remaining > 0:
            columns, self._dirty = sorted(self._dirty), set()
            tried: set[Row] = set()
            for column in takewhile(lambda _: enough.remaining > 0, columns):
                deadline.check()
                self._visit(column, tried)
        rows = sorted(sorted(row) for row in set().union(*self._rows_of))
        indices = np.array([column for row in rows for column in row], dtype=np.int32)
        indptr = np.cumsum([0, *map(len, rows)])
        shape = (len(rows), len(self._costs))
        return sparse.csr_array((np.ones(len(indices), dtype=bool), indices, indptr), shape=shape)

    def _visit(self, column: int, tried: set[Row]) -> None:
        rows = list(self._rows_of[column])
        if rows and self._has_substitute(column, frozenset([column])):
            for row in rows:
                self._remove(row)
            for row in rows:
                self._add(row - {column})
            if self._journal is not None:
                self._journal.append(column)
            return
        for row in rows:
            if len(row) <= LONGEST and row not in tried:
                tried.add(row)
                if self._is_exclusive(row) and self._fold(row):
                    return

    def _has_substitute(self, column: int, barred: Row, beside: int = -1) -> bool:
        """Whether one column outside `barred`, and no dearer, meets every row of `column` that
        `beside` does not."""
        common = None
        for row in self._rows_of[column]:
            if beside not in row:
                common = row - barred if common is None else common & row
                if not common:
                    return False
        return common is None or min(map(self._costs.__getitem__, common)) <= self._costs[column]

    def _is_exclusive(self, row: Row) -> bool:
        return all(
            self._costs[a] == self._costs[b]
            and (self._has_substitute(a, row, beside=b) or self._has_substitute(b, row, beside=a))
            for a, b in combinations(row, 2)
        )

    def _fold(self, row: Row) -> bool:
        around: set[Row] = set().union(*(self._rows_of[column] for column in row))
        rests = [(other, other - row) for other in around]
        choices = {
            c: _least({rest for other, rest in rests if c not in other}) for c in sorted(row)
        }
        product: list[Row] = [frozenset()]
        for demands in choices.values():
            if len(product) * len(demands) > _LARGEST_PRODUCT:
                return False
            product = _least({a | b for a in product for b in demands})
        if len(product) > 2 * len(around) + _EXTRA_ROWS:
            return False
        product = [new for new in product if not self._is_implied(new)]
        if len(product) > len(around) + _EXTRA_ROWS:
            return False
        for old in around:
            self._remove(old)
        for new in product:
            self._add(new)
        self.folds.append(Fold(choices))
        if self._journal is not None:
            self._journal.append([sorted(nodes) for nodes in (row, *product)])
        self.offset += self._costs[min(row)]
        return True

    def _is_implied(self, row: Row) -> bool:
        return any(any(map(row.issuperset, self._rows_of[column])) for column in row)

    def _add(self, row: Row) -> None:
        for superset in set.intersection(*(self._rows_of[column] for column in row)):
            self._remove(superset)
        self._insert(row)

    def _insert(self, row: Row) -> None:
        for column in row:
            self._rows_of[column].add(row)
        self._dirty |= row

    def _remove(self, row: Row) -> None:
        for column in row:
            self._rows_of[column].discard(row)
        self._dirty |= row
