"""The files of set-cover benchmarks.

PACE's hitting sets have a line `p hs ELEMENTS SETS`, then a line for each set, numbered from 1.

OR-Library's set covers are one stream of numbers: those of rows and of columns; each column's cost;
and then for each row, how many columns cover it, and which. In its files `rail`, each column's
cost, its number of rows and those rows follow the first two instead, a line for each column.
"""

import re
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from linkwatch.core.errors import InputError
from linkwatch.instances.limits import check_size
from linkwatch.instances.source import Source
from linkwatch.instances.tables.numerals import is_index

from .site_cells import Cells

_PROBLEM = re.compile(r"(?:c\b.*\n\s*+)*+p[ \t]+hs\b", re.IGNORECASE)


def recognises(source: Source) -> bool:
    return _PROBLEM.match(source.head) is not None


def read(source: Source) -> Cells:
    """Each element is a site, and each set a failure that its elements see."""
    numbered = ((n, line.split()) for n, line in enumerate(source.text.split("\n"), 1))
    (line, words), *sets = [
        (n, words) for n, words in numbered if words and words[0][0] not in "cC"
    ]
    if len(words) != 4 or not all(map(is_index, words[2:])):
        raise source.error("expected the line `p hs ELEMENTS SETS`", line)
    size, count = int(words[2]), int(words[3])
    check_size(source.name, size, count)
    if len(sets) != count:
        raise source.error(f"the `p` line promises {count} sets, but {len(sets)} follow")
    for line, words in sets:
        if not all(is_index(word) and 1 <= int(word) <= size for word in words):
            raise source.error(f"an element must be a number from 1 to {size}", line)
    return _cells(source, [list(map(int, words)) for _, words in sets], size)


def _cells(source: Source, sets: list[list[int]], size: int) -> Cells:
    """Each set is a failure, and holds the sites that see it."""
    sites = np.array([site - 1 for members in sets for site in members], dtype=np.int64)
    failures = np.repeat(np.arange(count := len(sets)), list(map(len, sets)))
    entries = sparse.csr_array((np.ones(len(sites), dtype=bool), (sites, failures)), (size, count))
    names = range(1, size + 1), range(1, count + 1)
    return Cells(source, *names, entries.astype(np.int32), ["", "1"])


def is_or_library(source: Source) -> bool:
    if not re.match(r"\s*[1-9]\d{0,8}[ \t]+[1-9]\d{0,8}[ \t]*\n[\d\s]*$", source.head):
        return False
    try:
        read_or_library(source)
    except InputError:
        return False
    return True


def read_or_library(source: Source) -> tuple[Cells, list[int]]:
    """Each column is a site, with its cost, and each row a failure."""
    readings, faults = [], []
    for layout in _by_rows, _by_columns:
        numbers = _Numbers(source)
        try:
            readings.append(layout(numbers))
        except InputError as error:
            faults.append((numbers.taken, error))
    if not readings:  # the layout that got further is the file's
        raise max(faults, key=lambda fault: fault[0])[1]
    if len(readings) > 1:
        source.remarks.append("it is read row by row, though it also fits the layout of `rail`")
    return readings[0]


class _Numbers:
    """A file's numbers, one after another. An error says where, and what was expected there."""

    def __init__(self, source: Source) -> None:
        self.source, self.taken, self.line = source, 0, 1
        lines = enumerate(source.text.split("\n"), 1)
        self._words: Iterator[tuple[int, str]] = ((n, w) for n, line in lines for w in line.split())

    def size(self) -> tuple[int, int]:
        rows, columns = self.take("the number of rows"), self.take("the number of columns")
        check_size(self.source.name, columns, rows)
        return rows, columns

    def take(self, what: str) -> int:
        self.line, word = next(self._words, (self.line, ""))
        if not word:
            raise self.source.error(f"the file ends early, before {what}", self.line)
        if not is_index(word):
            raise self.source.error(f"{what} must be a whole number, not {word!r}", self.line)
        self.taken += 1
        return int(word)

    def members(self, owner: str, kind: str, most: int) -> list[int]:
        """A count, and then so many numbers from 1 to `most`."""
        count, members = self.take(f"the number of {kind}s of {owner}"), []
        what = f"one of the {count:,} {kind}s of {owner}"
        if count > most:
            cause = f"{owner} is said to have {count:,} {kind}s, but there are only {most:,}"
            raise self.source.error(cause, self.line)
        for _ in range(count):
            if not 1 <= (member := self.take(what)) <= most:
                cause = f"{owner} names {kind} {member}, but they run from 1 to {most:,}"
                raise self.source.error(cause, self.line)
            members.append(member)
        return members

    def end(self, last: str) -> None:
        for line, word in self._words:
            raise self.source.error(f"{word!r} follows {last}, which should be the last", line)


def _by_rows(numbers: _Numbers) -> tuple[Cells, list[int]]:
    rows, columns = numbers.size()
    costs = [numbers.take(f"the cost of column {c}") for c in range(1, columns + 1)]
    sets = [numbers.members(f"row {r}", "column", columns) for r in range(1, rows + 1)]
    numbers.end(f"row {rows}")
    return _cells(numbers.source, sets, columns), costs


def _by_columns(numbers: _Numbers) -> tuple[Cells, list[int]]:
    (rows, columns), costs, sets = numbers.size(), [], []
    for c in range(1, columns + 1):
        before = numbers.line
        costs.append(numbers.take(f"the cost of column {c}"))
        line = numbers.line
        sets.append(numbers.members(f"column {c}", "row", rows))
        if not before < line == numbers.line:  # or a damaged file of rows could pass for this
            raise numbers.source.error(f"column {c} must have a line of its own", line)
    numbers.end(f"column {columns}")
    return _cells(numbers.source, sets, rows).transposed(), costs
