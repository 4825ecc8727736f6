"""A signature table as its source gives it, and the reading of its cells as symbols."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse

from ...core.arrays import Ints
from ...core.errors import InputError
from ...core.failures.signatures import Signatures
from ...core.names import Failure, Node, from_spreadsheet, node_text
from ...core.values import finite
from ..source import Source
from ..tables.numerals import is_number, read_numbers
from ..tables.rows import SPREADSHEET_ERROR

Symbol = int | str

# Taken for symbols, these would have every site see every failure.
_WORDS = dict.fromkeys(("", "false", "no", "none", "null", "na", "n/a", "nan", "<na>"), 0)
_WORDS |= {"true": 1, "yes": 1}
_WHOLE = re.compile(r"[-+]?\d{1,30}")
_INFINITE = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE)


@dataclass
class Cells:
    """Cell k says what site `sites[k]` reads when failure `failures[k]` happens."""

    site_names: Sequence[Node]
    failure_names: Sequence[Failure]
    sites: Ints
    failures: Ints
    values: Sequence[Any]  # text, or a program's own values
    lines: Sequence[int] | None = None
    delimiter: str = ","


def signatures_of(
    cells: Cells, source: Source, thresholds: Sequence[float] | None, decimal: str | None
) -> Signatures:
    for kind, names in (("site", cells.site_names), ("failure", cells.failure_names)):
        _check_names(source, kind, names)
    first = {value: k for k, value in reversed(list(enumerate(cells.values)))}
    meaning = _Meanings(cells, source, first, decimal).of(_checked(thresholds))
    symbols = sorted(set(meaning.values()) - {0}, key=lambda s: (isinstance(s, str), s))
    code = {0: 0} | {symbol: number for number, symbol in enumerate(symbols, 1)}
    codes = np.array([code[meaning[value]] for value in cells.values], dtype=np.int32)
    shape = len(cells.site_names), len(cells.failure_names)
    places = cells.sites.astype(np.int64) * shape[1] + cells.failures
    _, once, which = np.unique(places, return_index=True, return_inverse=True)
    for k in np.flatnonzero(codes != codes[once][which])[:1].tolist():
        raise _error(cells, source, k, "is listed twice, with different signatures")
    once = once[codes[once] > 0]
    is_full = len(once) == shape[0] * shape[1]
    if "-" in symbols and "+" not in symbols and is_full:
        raise source.error("is '-' a symbol, or does it mean unseen? For unseen write 0 or nothing")
    matrix = sparse.csr_array((codes[once], (cells.sites[once], cells.failures[once])), shape)
    names = tuple(cells.site_names), tuple(cells.failure_names)
    size = Signatures(*names, matrix, tuple(symbols)).summary()
    note = "; ".join([f"{source.name}: {size}", *source.remarks])
    return Signatures(*names, matrix, tuple(symbols), note)


def _check_names(source: Source, kind: str, names: Sequence[Any]) -> None:
    if not len(names):
        raise source.error(f"the table has no {kind}")
    seen: set[str] = set()
    for text in map(str, names):
        if not text or SPREADSHEET_ERROR.fullmatch(text):
            raise source.error(f"a {kind} has {text or 'nothing'} for a name")
        if text in seen:
            raise source.error(f"two {kind}s are called {text!r}")
        seen.add(text)


def _checked(thresholds: Sequence[float] | None) -> list[float] | None:
    if thresholds is None:
        return None
    cuts = [finite("a threshold", cut) for cut in np.ravel(np.array(thresholds, dtype=object))]
    if not cuts or cuts != sorted(set(cuts)):
        raise InputError(f"the thresholds must be one or more numbers that rise, not {cuts}")
    return cuts


def _error(cells: Cells, source: Source, k: int, cause: str) -> InputError:
    site, failure = cells.site_names[cells.sites[k]], cells.failure_names[cells.failures[k]]
    where = f"the cell of site {node_text(site)} and failure {node_text(failure)}"
    return source.error(f"{where} {cause}", None if cells.lines is None else cells.lines[k])


@dataclass
class _Meanings:
    """What each distinct value means. `first` has the first cell that holds it."""

    cells: Cells
    source: Source
    first: dict[Any, int]
    decimal: str | None

    def of(self, thresholds: list[float] | None) -> dict[Any, Symbol]:
        meaning: dict[Any, Symbol] = {}
        numbers = self._numbers()
        for value, k in self.first.items():
            if value in numbers:
                meaning[value] = self._symbol(numbers[value], thresholds, k)
            elif (text := from_spreadsheet(str(value).strip())).casefold() in _WORDS:
                meaning[value] = _WORDS[text.casefold()]
            elif thresholds or SPREADSHEET_ERROR.match(text) or _INFINITE.fullmatch(text):
                raise _error(self.cells, self.source, k, f"holds {text!r}, which is not a number")
            else:
                meaning[value] = text
        if thresholds and thresholds[0] >= 0 > min(numbers.values(), default=0):
            self.source.remarks.append("a negative value has the level of its size, and its sign")
        return meaning

    def _numbers(self) -> dict[Any, float]:
        numbers: dict[Any, Any] = {
            v: v for v in self.first if isinstance(v, Real) and math.isfinite(v)
        }
        texts = [value for value in self.first if isinstance(value, str)]
        numbers |= {text: int(text) for text in texts if _WHOLE.fullmatch(text)}
        texts = [text for text in texts if text not in numbers and is_number(text)]
        lines = self.cells.lines
        lined = [(0 if lines is None else lines[self.first[text]], text) for text in texts]
        found = read_numbers(self.source, lined, self.cells.delimiter, self.decimal)
        return numbers | dict(zip(texts, found, strict=True))

    def _symbol(self, number: float, thresholds: list[float] | None, k: int) -> int:
        """A level counts the thresholds that lie between 0 and the number, or at the number."""
        if thresholds is None:
            if number != int(number):
                cause = f"holds the real number {number}; cut such values into levels"
                raise _error(self.cells, self.source, k, f"{cause} with --thresholds A,B,...")
            return int(number)
        if number > 0:
            return sum(0 <= cut <= number for cut in thresholds)
        below = [-cut for cut in thresholds] if thresholds[0] >= 0 else thresholds
        return -sum(number <= cut <= 0 for cut in below) if number else 0
