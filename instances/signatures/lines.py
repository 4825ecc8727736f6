"""Which rows or columns of a wide table are unlike the others, going by shape alone."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from linkwatch.core.arrays import Floats, Ints, Mask, Sparse, entry_rows, keep_entries, row_lengths
from linkwatch.core.failures.legend import Value

from .cells import Cells

LABEL = "a label"
_MARGIN = re.compile(
    r"((grand|sub) ?)?(totals?|totale|totaal|sum|summe|somme|suma|gesamt):?|all|any|alle|mean"
    r"|average|count|remarks?|notes?|comments?",
    re.IGNORECASE,
)
_EDGE = 3  # the first and the last lines, in which totals stand
_ROUNDING = 0.01  # of a printed total of real values


def are_serial(names: Sequence[Any]) -> Mask:
    """Whether each name is one of a series, such as T1 and T2, or a, b and c. A label's is not."""
    patterns = [re.sub(r"\d+|\b[A-Za-z]$", "#", str(name)) for name in names]
    counts = Counter(patterns)
    return np.array(["#" in pattern and counts[pattern] > 1 for pattern in patterns])


@dataclass(frozen=True, eq=False)
class Lines:
    """The sites, or the failures, with a row of `entries` for each. The arrays go by code."""

    names: Sequence[Any]
    entries: Sparse
    numbers: Floats  # text counts 1
    words: Ints  # how many the text has, and 0 for a number
    is_seen: Mask
    are_real: bool

    @classmethod
    def of_sites(
        cls, cells: Cells, values: dict[int, Value], seen: set[int], are_real: bool
    ) -> "Lines":
        """Equal values get one code. A real value stays even if it is unseen, for the totals."""
        size, code_of, kept = len(cells.texts), dict[Value, int](), dict[int, int]()
        numbers, words = np.ones(size), np.zeros(size, dtype=np.int64)
        for code, value in values.items():
            if isinstance(value, Decimal):
                numbers[code] = float(value)
            else:
                words[code] = len(value.split())
            if code in seen or (are_real and isinstance(value, Decimal)):
                kept[code] = code_of.setdefault(value, code)
        is_seen = np.isin(np.arange(size), list(seen))
        return cls(cells.sites, cells.mapped(kept), numbers, words, is_seen, are_real)

    def crosswise(self, names: Sequence[Any]) -> "Lines":
        return replace(self, names=names, entries=self.entries.T.tocsr())

    def suspects(self) -> Iterator[tuple[int, str]]:
        """Each with what it seems to be."""
        if _MARGIN.fullmatch(str(self.names[-1])):
            yield len(self.names) - 1, "a total or a remark at the table's edge"
        for line in np.flatnonzero(self._are_labels()).tolist():
            yield line, LABEL
        for line in np.flatnonzero(~self._is_serial).tolist():
            if self._is_total(line):
                yield line, "a total of the others"
            elif self._is_on_another_scale(line) if self.are_real else self._has_own_numbers(line):
                yield line, "a rate, a cost or an index"

    def _are_labels(self) -> Mask:
        """Text that stands in no other line fills most of it, or is prose, while some other line
        has no such text. A line that is alone is a label if it is full, and varies."""
        data, (count, width) = self.entries.data, self.entries.shape
        if count == 1:
            is_varied = not self.are_real and len(np.unique(data)) > 1
            return ~self._is_serial & (is_varied and len(data) == width > 2)
        if not (is_text := self.words > 0).any():
            return np.zeros(count, dtype=bool)
        own = keep_entries(self.entries, (is_text & (self._holders == 1))[data])
        owned, lines = row_lengths(own), entry_rows(own)
        distinct = np.bincount(lines[np.unique(own.data, return_index=True)[1]], minlength=count)
        has_prose = np.bincount(lines[self.words[own.data] > 1], minlength=count) > 0
        is_filled = (2 * owned > width) & (owned > 1)
        is_label = np.where(self._is_serial, is_filled & (distinct == width), is_filled | has_prose)
        return np.asarray(is_label & ((owned == 0) & (row_lengths(self.entries) > 0)).any())

    def _has_own_numbers(self, line: int) -> bool:
        """It is all but full of numbers that the usual lines lack, while those share theirs.

        An index has a 0, and a cost may have a few.
        """
        own, width = self._codes(line), self.entries.shape[1]
        if len(own) < max(0.9 * width - 1, 2):
            return False
        holders = self._usual_holders.copy()
        holders[own] -= self._is_usual[line]
        usual = np.flatnonzero(holders)
        foreign = own[holders[own] == 0]
        if len(usual) == 1 and self.numbers[usual[0]] == 1:  # the others only say yes or no
            return len(foreign) > 0 if len(own) == width else len(np.unique(foreign)) > 1
        is_shared = len(usual) and (self._holders[usual] > 1).mean() > 1 / 2
        least = 2 if len(own) == width else 3  # distinct ones: fewer come by chance
        return bool(is_shared and 2 * len(foreign) > len(own) and len(np.unique(foreign)) >= least)

    def _is_on_another_scale(self, line: int) -> bool:
        """For real values: it is far larger than the usual lines, or whole where they are not. Or
        it stands at the edge of a series, and is seen throughout though few of those are."""
        count, width = self.entries.shape
        if len(own := abs(self.numbers[self._codes(line)])) < max(width - 1, 3) or count < 2:
            return False
        if count > 2 * _EDGE and _EDGE <= line < count - _EDGE:
            return False
        others = self.entries[
            self._is_serial if self._is_serial.any() else np.arange(count) != line
        ]
        usual, seen = abs(self.numbers[others.data]), np.count_nonzero(self.is_seen[others.data])
        is_larger = bool(len(usual)) and own.min() > 3 * usual.max()
        is_whole = not (own % 1).any() and len(np.unique(own)) > 1 and (usual % 1).any()
        is_full = np.count_nonzero(self.is_seen[self._codes(line)]) == width
        stands_out = is_full and self._is_serial.any() and 2 * seen < np.prod(others.shape)
        return bool(is_larger or is_whole or stands_out)

    def _is_total(self, line: int) -> bool:
        """It is the sum or the count of the lines before it, or of those after it. For real values
        it may be their mean, their largest or their smallest."""
        count, own = len(self.names), self._dense(slice(line, line + 1))[0]
        sides = [slice(0, line)] * (line >= count - _EDGE) + [slice(line + 1, count)] * (
            line < _EDGE
        )
        for side in sides if np.count_nonzero(own) > 1 else ():
            others = self._dense(side)
            filled = np.count_nonzero(others, axis=0)
            # A line of ones is the sum of any lines that do not overlap, so that tells less.
            is_telling = np.count_nonzero(filled > 1) > 1 or (
                len(others) >= 3 and side.stop == count - 1
            )
            if len(others) < 2 or not is_telling or (others == own).all(axis=1).any():
                continue
            totals = [others.sum(axis=0), filled]
            totals += [f(others, axis=0) for f in (np.mean, np.max, np.min)] * self.are_real
            slack = _ROUNDING * abs(own).max() * self.are_real
            if any((abs(own - total) <= slack).all() for total in totals):
                return True
        return False

    def _codes(self, line: int) -> Ints:
        return np.asarray(self.entries.data[slice(*self.entries.indptr[line : line + 2])])

    def _dense(self, lines: slice) -> Floats:
        """Their numbers. The first columns are enough to tell a total by."""
        block = self.entries[lines, : 2**22 // len(self.names) + 100]
        return np.where((codes := block.toarray()) > 0, self.numbers[codes], 0)

    @cached_property
    def _is_serial(self) -> Mask:
        return are_serial(self.names)

    @cached_property
    def _is_usual(self) -> Mask:
        """The lines to compare with: those of a series, or with unseen cells; or else all."""
        is_usual = self._is_serial | (row_lengths(self.entries) < self.entries.shape[1])
        return np.asarray(is_usual if is_usual.any() else ~is_usual)

    @cached_property
    def _holders(self) -> Ints:
        return self._count_holders(range(len(self.names)))

    @cached_property
    def _usual_holders(self) -> Ints:
        return self._count_holders(np.flatnonzero(self._is_usual).tolist())

    def _count_holders(self, lines: Iterable[int]) -> Ints:
        """For each code, in how many of these lines it stands."""
        holders = np.zeros(len(self.numbers), dtype=np.int64)
        for line in lines:
            holders[self._codes(line)] += 1  # once, however often it repeats
        return holders
