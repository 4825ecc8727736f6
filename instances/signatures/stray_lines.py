"""Find a row or column of a wide table that is no site and no failure, such as one of costs.

Labels and totals are told by what they hold. A line of other numbers is told by how surprising it
would be as one of the rest: each way in which it differs adds to a score, in decimal digits.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import Floats, Ints, Mask, Sparse, entry_rows, keep_entries, row_lengths
from linkwatch.core.failures.legend import Value
from linkwatch.instances.tables.table import TOTAL, column_key

from .site_cells import Cells

LABEL = "a label"
_RATE = "a probability, a cost or an index"
_AT_AN_EDGE = re.compile(r"all|any|alle|mean|average|count|remarks?|notes?|comments?")
_ABOUT_LINES = re.compile(
    r"prob(ability)?|likelihood|importance|weights?|frequency|(unit)?(cost|price)s?"
    r"|undetected(impact)?|latitude|longitude|elevation|population"
)
_CERTAIN = 100.0  # the surprise of a line that is told by its name or by what it holds
_SURPRISING = 2.4  # which leaves under one sound table in 200 with a question
_EDGE = 3  # the first and the last lines, in which totals stand
_ROUNDING = 0.01  # the most by which a printed total of real values is off, as a share


class Suspect(NamedTuple):
    """A row or column that may be no data."""

    line: int
    likeness: str  # what it seems to be
    surprise: float


def suspects_by_name(names: Sequence[Any], is_wide: bool) -> Iterator[Suspect]:
    """A long table has no place for costs or remarks among its names, but may have totals."""
    for line, name in enumerate(names):
        key = column_key(name) if isinstance(name, str) else ""
        is_at_edge = is_wide and line in (0, len(names) - 1)
        if TOTAL.fullmatch(key) or (is_at_edge and _AT_AN_EDGE.fullmatch(key)):
            yield Suspect(line, "a total or a remark", 3 * _CERTAIN)
        elif is_wide and _ABOUT_LINES.fullmatch(key):
            yield Suspect(line, _RATE, 3 * _CERTAIN)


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

    def suspects(self) -> Iterator[Suspect]:
        for line in np.flatnonzero(self._are_labels()).tolist():
            text = (self.words[self._codes(line)] > 0).mean()  # a line that crosses it has some too
            yield Suspect(line, LABEL, 2 * _CERTAIN + text)
        for line in np.flatnonzero(~self._is_serial).tolist():
            if self._is_total(line):
                yield Suspect(line, "a total of the others", _CERTAIN)
            elif not self.are_real and self._has_own_numbers(line):
                yield Suspect(line, _RATE, _SURPRISING)
        if self.are_real and not self._is_serial.all() and min(self.entries.shape) > 1:
            surprises = self._surprises()
            for line in np.flatnonzero(surprises >= _SURPRISING).tolist():
                yield Suspect(line, _RATE, min(surprises[line], _CERTAIN - 1))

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

    def _surprises(self) -> Floats:
        """For real values: about -log10 of the chance that a sound line differs so from the rest.

        A probability or a cost is given for all, or all but one, so only such lines have a score.
        """
        count, width = self.entries.shape
        values, entries = abs(self.numbers), self.entries
        is_number = (values > 0) & (self.words == 0)

        def each(by_code: Any) -> Floats:
            """Its sum over each line's numbers."""
            terms = np.where(is_number, by_code, 0.0)[entries.data], entries.indices, entries.indptr
            return np.asarray(sparse.csr_array(terms, entries.shape) @ np.ones(width))

        def rest(own: Floats) -> Floats:
            return np.asarray(own.sum() - own)

        filled, fractional = each(1), each(values % 1 > 0)
        # It is full where the others have gaps.
        share = filled / width
        usual = (rest(share) / (count - 1) + _largest_other(share)) / 2
        fullness = np.minimum(-0.7 * width * np.log10(np.maximum(usual, 0.01)), 3) * (share == 1)
        # It is whole where the others are not, or the reverse.
        whole = (rest(filled - fractional) + 0.5) / (rest(filled) + 1)
        digits = np.where(fractional == 0, -filled * np.log10(whole), 0)
        digits += np.where(rest(fractional) == 0, -fractional * np.log10(1 - whole), 0)
        # It adds up to 1, as probabilities do.
        is_a_distribution = (abs(each(values) - 1) < 0.015) & (filled > 1)
        shares = 2.5 * (is_a_distribution & (is_a_distribution.sum() == 1))
        # Its name is not of the others' series, and it stands at an edge.
        name = 1.5 * (self._is_serial.sum() >= max(count - 2, 2))
        is_at_edge = np.minimum(np.arange(count), np.arange(count)[::-1]) < 2
        place = np.where(is_at_edge, -0.3, -np.log10(count))
        logs = np.log(np.where(is_number, values, 1))
        scale = _scale_surprise(filled, each(logs), each(logs**2))
        total = scale + fullness + np.minimum(digits, 4) + shares + name + place
        is_given_for_all = row_lengths(self.entries) >= max(width - (width > 4), 2)
        return np.where(is_given_for_all & (filled > 1) & ~self._is_serial, total, 0)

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
            totals = [(others.sum(axis=0), len(others)), (filled, 0)]  # with their rounded terms
            if self.are_real:
                least = np.where(filled, np.where(others != 0, others, np.inf).min(axis=0), 0)
                totals += [(others.mean(axis=0), 1), (totals[0][0] / np.maximum(filled, 1), 1)]
                totals += [(others.max(axis=0), 0), (others.min(axis=0), 0), (least, 0)]
            for total, terms in totals:
                miss = abs(own - total).max()
                if miss <= _ROUNDING * abs(own).max() * self.are_real and miss <= 0.51 * (
                    _last_digit(own) + terms * _last_digit(others)
                ):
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


def _last_digit(numbers: Floats) -> float:
    """The unit to which they seem to have been rounded."""
    places = (k for k in range(9) if np.allclose(numbers, numbers.round(k), rtol=1e-12, atol=0))
    return float(10.0 ** -next(places, 9))


def _largest_other(values: Floats) -> Floats:
    second, first = np.sort(values)[-2:]
    return np.asarray(np.where(values == first, second, first))


def _scale_surprise(counts: Floats, sums: Floats, squares: Floats) -> Floats:
    """Of each line's mean logarithm among those of the other lines, by Student's t.

    The arguments are each line's count of numbers, and the sums of their logarithms and of those
    squared. Few lines say little about how lines vary, so the spread within lines stands in for
    two more.
    """
    has_any = counts > 0
    means, others = sums / np.maximum(counts, 1), np.maximum(has_any.sum() - has_any, 1)
    centre = (means.sum() - means) / others
    between = np.maximum((means**2).sum() - means**2 - others * centre**2, 0)
    within = max((squares - counts * means**2).sum(), 0) / max((counts - has_any).sum(), 1)
    freedom = others + 1
    variance = (between + 2 * (within / np.maximum(counts, 1) + 0.1)) / freedom * (1 + 1 / others)
    return np.asarray(freedom / 2 * np.log10(1 + (means - centre) ** 2 / variance / freedom))
