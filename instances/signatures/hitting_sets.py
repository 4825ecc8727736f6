"""The files of set-cover benchmarks.

PACE's hitting sets have a line `p hs ELEMENTS SETS`, then a line for each set, numbered from 1.
"""

import re

import numpy as np
from scipy import sparse

from ..limits import check_size
from ..source import Source
from ..tables.numerals import is_index
from .cells import Cells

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
    sites = np.array([int(word) - 1 for _, words in sets for word in words], dtype=np.int64)
    failures = np.repeat(np.arange(count), [len(words) for _, words in sets])
    entries = sparse.csr_array((np.ones(len(sites), dtype=bool), (sites, failures)), (size, count))
    names = range(1, size + 1), range(1, count + 1)
    return Cells(source, *names, entries.astype(np.int32), ["", "1"])


def is_or_library(source: Source) -> bool:
    """The numbers of rows and columns; then the costs, and each row's count and columns. In the
    files `rail`, each column's cost, count and rows follow instead."""
    if not re.match(r"[1-9]\d{0,8}[ \t]+[1-9]\d{0,8}[ \t]*\n[\d\s]*$", source.head):
        return False
    if not all(map(is_index, words := source.text.split())):
        return False
    rows, columns, *numbers = map(int, words)
    for place, lists, before, most in ((columns, rows, 0, columns), (0, columns, 1, rows)):
        while lists and place + before < len(numbers) and 0 < numbers[place + before] <= most:
            lists, place = lists - 1, place + before + 1 + numbers[place + before]
        if not lists and place == len(numbers):
            return True
    return False
