"""The cells of a table, by site and failure, before they are given a meaning."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import Ints, Sparse, entry_rows, spans, to_sparse
from linkwatch.core.errors import InputError
from linkwatch.core.failures.legend import Value, value_of
from linkwatch.core.memory import require_memory
from linkwatch.core.names import Failure, Node, from_spreadsheet, node_text
from linkwatch.core.wording import option
from linkwatch.instances.source import Source
from linkwatch.instances.tables.numerals import is_number, is_numeral, read_numerals, ungrouped
from linkwatch.instances.tables.table import (
    SPREADSHEET_ERROR,
    coded,
    new_code,
    require_room_for_values,
)

_BYTES_PER_CELL = 40  # the peak of reading, as measured
T = TypeVar("T")
_BLOCK = 2**22  # cells handled at once
_WHOLE = re.compile(r"[-+]?\d+", re.ASCII)


@dataclass(frozen=True, eq=False)
class Cells:
    """Site p reads texts[entries[p, f]] when failure f happens. Code 0 is the blank."""

    source: Source
    sites: Sequence[Node]
    failures: Sequence[Failure]
    entries: Sparse
    texts: Sequence[str]
    layout: str = "bare"  # an array; or "wide", "long", or "relation" if linkwatch itself made it
    text_lines: Ints | None = None  # in a file, the first line that holds each text
    delimiter: str = ","
    baseline: tuple[Decimal, ...] = ()  # for each site, what was taken from its readings

    def __post_init__(self) -> None:
        for kind, names in (("site", self.sites), ("failure", self.failures)):
            _check_names(self.source, kind, names)

    def transposed(self) -> "Cells":
        flipped = self.entries.T.tocsr()
        return replace(self, sites=self.failures, failures=self.sites, entries=flipped)

    def without(self, names: Collection[str]) -> "Cells":
        """Less the sites and the failures that have these names."""
        if not names:
            return self
        for name in sorted(set(names) - {str(name) for name in (*self.sites, *self.failures)}):
            raise self.source.error(
                f"no row or column is called {name!r}, as {option('skip')} says"
            )
        down, across = (
            [i for i, name in enumerate(axis) if str(name) not in names]
            for axis in (self.sites, self.failures)
        )
        sites, failures = [self.sites[p] for p in down], [self.failures[f] for f in across]
        return replace(self, sites=sites, failures=failures, entries=self.entries[down][:, across])

    def values(self, decimal: str | None, are_numbers: bool = True) -> dict[int, Value]:
        """Of the codes in use: an exact number, or else text."""
        used = np.flatnonzero(np.bincount(self.entries.data)).tolist()
        if isinstance(self.texts, Numbers):
            require_room_for_values(len(used))
            return {code: value_of(self.texts[code]) for code in used}
        values: dict[int, Value] = {code: from_spreadsheet(self.texts[code]) for code in used}
        whole = {code for code in used if _WHOLE.fullmatch(self.texts[code])}
        spelled = {code: self.texts[code] for code in used if code not in whole}
        if are_numbers:  # and so are no lists or codes
            spelled = {code: ungrouped(text) for code, text in spelled.items()}
        is_real = is_numeral if are_numbers else is_number
        real = [code for code, text in spelled.items() if is_real(text)]
        lined = [(self.line_of(code), spelled[code]) for code in real]
        numerals = read_numerals(
            self.source, lined, self.delimiter, decimal if self.source.text else "."
        )
        values |= {code: Decimal(self.texts[code]) for code in whole}
        values |= {
            code: Decimal(n if float(n) else 0) for code, n in zip(real, numerals, strict=True)
        }
        return values

    def with_failures(self, names: Sequence[Failure]) -> "Cells":
        """With further ones, which no site sees."""
        parts = self.entries.data, self.entries.indices, self.entries.indptr
        entries = sparse.csr_array(parts, (len(self.sites), len(self.failures) + len(names)))
        return replace(self, failures=[*self.failures, *names], entries=entries)

    def line_of(self, code: int) -> Any:
        return None if self.text_lines is None else int(self.text_lines[code])

    def mapped(self, new_codes: dict[int, int]) -> Sparse:
        """The entries under other codes, of which 0 drops a cell."""
        table = np.zeros(len(self.texts), dtype=np.int32)
        table[list(new_codes)] = list(new_codes.values())
        parts = table[self.entries.data], self.entries.indices.copy(), self.entries.indptr.copy()
        (matrix := sparse.csr_array(parts, self.entries.shape)).eliminate_zeros()
        return matrix

    def error(self, code: int, cause: str) -> InputError:
        """About the first cell that has this code."""
        place = int(np.argmax(self.entries.data == code))
        site, failure = entry_rows(self.entries)[place], self.entries.indices[place]
        names = (
            f"site {node_text(self.sites[site])} and failure {node_text(self.failures[failure])}"
        )
        cause = f"the cell of {names} holds {self.texts[code]!r}, {cause}"
        return self.source.error(cause, self.line_of(code))


class Numbers(Sequence[T]):
    """The distinct numbers of an array, rising after a first entry for the blank. Each is turned
    into text or a decimal only when it is asked for, since there may be millions."""

    def __init__(self, rising: Any, convert: Callable[[str], T], blank: T) -> None:
        self.rising, self._convert, self._blank = rising, convert, blank

    def __len__(self) -> int:
        return len(self.rising) + 1

    def __getitem__(self, code: Any) -> Any:
        return self._convert(str(self.rising[code - 1])) if code else self._blank


def _check_names(source: Source, kind: str, names: Sequence[Any]) -> None:
    if not len(names):
        raise source.error(f"the table has no {kind}")
    seen: set[str] = set()
    for text in map(str, () if isinstance(names, range) else names):
        if not text or SPREADSHEET_ERROR.fullmatch(text):
            raise source.error(f"a {kind} has {text or 'nothing'} for a name")
        if text in seen:
            raise source.error(f"two {kind}s are called {text!r}")
        seen.add(text)


def sparse_codes(grid: Any, is_kept: Any, code_of: Any = None) -> Sparse:
    """A dense grid as a sparse one, block by block. `is_kept` marks the cells of a block to keep,
    and `code_of` turns them into codes, unless they are."""
    parts = list(spans(len(grid), _BLOCK // max(grid.shape[1], 1)))
    _require_room(sum(int(np.count_nonzero(is_kept(grid[part]))) for part in parts))
    blocks = [sparse.csr_array((0, grid.shape[1]), dtype=np.int32)]
    for block in (grid[part] for part in parts):
        kept = is_kept(block)
        codes = np.zeros(block.shape, dtype=np.int32)
        codes[kept] = block[kept] if code_of is None else code_of(block[kept])
        blocks.append(sparse.csr_array(codes))
    return sparse.vstack(blocks, format="csr")


def _require_room(cells: int) -> None:
    what = f"a table of {cells:,} readings"
    require_memory(_BYTES_PER_CELL * cells, what, "use fewer failures or sites")


def array_cells(array: Any, source: Source, zero_counts: bool, first: int = 0) -> Cells:
    """Of sites by failures, which are numbered from `first`."""
    code = new_code()
    if not sparse.issparse(array):
        array = array if isinstance(array, np.ndarray) else np.array(array, dtype=object)
        if np.ma.is_masked(array):
            array = np.where(array.mask, "", array.data.astype(str))
        array = np.asarray(array)
    if array.ndim != 2:
        raise source.error(f"a table has two dimensions, but this has the shape {array.shape}")
    sites, failures = (range(first, first + size) for size in array.shape)
    if array.dtype.kind == "f" and not sparse.issparse(array):
        is_given = (array == array) & ((array != 0) | zero_counts)
        _require_room(int(np.count_nonzero(is_given)))
        distinct, which = np.unique(array[is_given], return_inverse=True)
        (entries := to_sparse(is_given)).data = (which + 1).astype(np.int32)
        return Cells(source, sites, failures, entries, Numbers(distinct, str, ""))
    if sparse.issparse(array):
        _require_room(array.nnz)
        (entries := sparse.csr_array(array, copy=True)).sum_duplicates()
        entries.data = coded(entries.data, code)
    else:

        def is_kept(block: Any) -> Any:
            if block.dtype.kind not in "biuf":
                return np.ones(block.shape, dtype=bool)
            return (block == block) & ((block != 0) | zero_counts)

        entries = sparse_codes(array, is_kept, lambda values: coded(values, code))
    return Cells(source, sites, failures, entries, list(code))
