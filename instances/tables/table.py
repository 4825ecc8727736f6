"""A table: rows of text cells under a header, whatever file or data frame they came from."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from linkwatch.core.arrays import Ints, Mask
from linkwatch.core.failures.legend import printed
from linkwatch.core.memory import require_memory
from linkwatch.core.names import from_spreadsheet
from linkwatch.core.values import elements
from linkwatch.instances.source import Source

WHITESPACE = " "
TOP = 30  # rows searched for a header
TOTAL = re.compile(
    r"((grand|sub) ?)?(totals?|totale|totaal|sum|summe|somme|suma|gesamt):?", re.IGNORECASE
)
SPREADSHEET_ERROR = re.compile(r"#(N/A\b|(DIV/0|REF|VALUE|NUM|NULL|SPILL|CALC)!|NAME\?)")
_BYTES_PER_VALUE = 400  # for its text, its number and its symbol

IsHeader = Callable[[Sequence[str]], int]  # how much a row looks like the header; 0 if not at all
Lines = list[tuple[int, str]]  # texts, each with the number of its line


@dataclass(frozen=True)
class TableOptions:
    """What a user can state where a table alone leaves it open."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict, hash=False)  # by role
    skip: Sequence[str] = ()  # rows and columns by their names, and rows as "line 2"
    use: Sequence[str] = ()  # those that are data, though they do not look it


class Row(NamedTuple):
    """The cells of one row, with the number of its line."""

    line: int
    cells: list[str]
    dictionary: str = ""  # NetworkX ends each line of an edge list with one

    def get(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def width(self) -> int:
        """The number of cells up to the last one that is filled."""
        width = len(self.cells)
        while width and not self.cells[width - 1]:
            width -= 1
        return width


@dataclass(frozen=True, eq=False)
class CodedRows(Sequence[Row]):
    """Rows in four bytes a cell, for large tables. A cell reads texts[codes[row, column]], and
    code 0 is the blank."""

    codes: Ints
    texts: list[str]
    lines: Ints
    objects: list[Any] | None = None  # a frame's own values, an array for each column

    @classmethod
    def of(cls, rows: Sequence[Row], width: int) -> "CodedRows":
        code = new_code()
        require_memory(4 * len(rows) * width, "the table", "give it as a long table")
        codes = np.zeros((len(rows), width), dtype=np.int32)
        for row, cells in zip(rows, codes, strict=True):
            cells[: len(row.cells)] = list(map(code.__getitem__, row.cells[:width]))
        return cls(codes, list(code), np.array([row.line for row in rows], dtype=np.int64))

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: Any) -> Any:
        if isinstance(row, slice):
            return [self[one] for one in range(len(self))[row]]
        return Row(int(self.lines[row]), [self.texts[code] for code in self.codes[row].tolist()])


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of text under a header.

    `header` is set if it was recognised or stated. `asides` are the titles and comments.
    """

    source: Source
    options: TableOptions
    delimiter: str
    asides: Lines
    header: Row | None
    rows: Sequence[Row]
    labels: list[Any] | None = None  # of a frame's columns, which need not be text

    @property
    def spaced(self) -> bool:
        return self.delimiter == WHITESPACE

    @property
    def all_rows(self) -> list[Row]:
        return list(self.rows) if self.header is None else [self.header, *self.rows]

    @cached_property
    def headings(self) -> list[Any]:
        """One for each column. Without a header they are None."""
        if self.header is not None:
            return self.labels or list(map(from_spreadsheet, self.header.cells))
        if isinstance(self.rows, CodedRows):
            return [None] * self.rows.codes.shape[1]
        return [None] * max((row.width for row in self.rows), default=0)

    @cached_property
    def grid(self) -> CodedRows:
        is_coded = isinstance(rows := self.rows, CodedRows)
        return rows if is_coded else CodedRows.of(rows, len(self.headings))  # type: ignore[return-value]

    def title(self, column: int) -> str:
        """A column, as a message names it."""
        heading = self.headings[column] if column < len(self.headings) else None
        return f"column {column + 1}" if heading in (None, "") else repr(str(heading))

    def name_of(self, column: int) -> str:
        """A column, as a user can name it in an option."""
        return (
            self.title(column)
            if self.headings[column] in (None, "")
            else str(self.headings[column])
        )

    def find(self, name: str) -> list[int]:
        """The columns with this heading, or else the one that "column 3" means."""
        found = columns_called(self.headings, name)
        return found or [c for c in range(len(self.headings)) if name == f"column {c + 1}"]

    def column_of(self, name: Any) -> int:
        """The one column with this heading, or with this number from 1."""
        if len(found := self.find(str(name))) == 1:
            return found[0]
        return find_column(self.source, self.headings, str(name), len(self.headings))

    def column(self, column: int) -> list[str]:
        if isinstance(self.rows, CodedRows):
            return list(map(self.rows.texts.__getitem__, self.rows.codes[:, column].tolist()))
        return [row.get(column) for row in self.rows]

    def distinct(self, column: int) -> list[str]:
        return list(dict.fromkeys(self.column(column)))

    def names(self, column: int) -> list[Any]:
        """A column's cells as names. A frame's keep their types, and a missing one is ""."""
        cells, objects = self.column(column), self.grid.objects
        if objects is not None:
            own = zip(cells, objects[column].tolist(), strict=True)
            return [value if cell else "" for cell, value in own]
        names = {cell: from_spreadsheet(cell) for cell in set(cells)}
        return [names[cell] for cell in cells]

    def rows_where(self, wanted: Mapping[str, Collection[str]]) -> tuple[Mask, list[int]]:
        """Which rows have one of the wanted values in each of these columns; and the columns."""
        is_kept, columns = np.ones(len(self.rows), dtype=bool), list(map(self.column_of, wanted))
        for column, (name, values) in zip(columns, wanted.items(), strict=True):
            cells = self.column(column)
            present = dict.fromkeys(cell for cell, kept in zip(cells, is_kept, strict=True) if kept)
            if absent := sorted(set(values) - present.keys()):
                has = ", ".join(list(present)[:12])
                raise self.source.error(f"no row has the {name} {absent[0]!r} (there are: {has})")
            is_kept &= np.array([cell in values for cell in cells], dtype=bool)
        return is_kept, columns

    def with_rows(self, kept: Mask) -> "Table":
        if not isinstance(rows := self.rows, CodedRows):
            return replace(self, rows=[rows[row] for row in np.flatnonzero(kept).tolist()])
        objects = rows.objects and [column[kept] for column in rows.objects]
        return replace(
            self, rows=CodedRows(rows.codes[kept], rows.texts, rows.lines[kept], objects)
        )

    def without_columns(self, dropped: Iterable[int]) -> "Table":
        kept = np.delete(np.arange(len(self.headings)), list(dropped)).tolist()
        if len(kept) == len(self.headings):
            return self
        grid, header = self.grid, self.header
        objects = grid.objects and [grid.objects[c] for c in kept]
        return replace(
            self,
            header=header and Row(header.line, [header.cells[c] for c in kept]),
            rows=replace(grid, codes=grid.codes[:, kept], objects=objects),
            labels=self.labels and [self.labels[c] for c in kept],
        )


def column_key(name: str) -> str:
    """A heading without its letter case, punctuation or bracketed unit."""
    return re.sub(r"[\W_]", "", re.split(r"[(\[]", name, maxsplit=1)[0].casefold())


def columns_called(headings: Sequence[Any], name: str) -> list[int]:
    """Those with just this heading or else, failing that, with much the same."""
    texts, key = {c: str(h) for c, h in enumerate(headings) if h is not None}, column_key(name)
    exact = [c for c, text in texts.items() if text == name]
    return exact or [c for c, text in texts.items() if key and column_key(text) == key]


def find_column(source: Source, headings: Sequence[Any], name: str, width: int) -> int:
    """The one that has this heading, or else this number from 1 to `width`."""
    found = columns_called(headings, name)
    if not found and re.fullmatch(r"[1-9]\d{0,5}", name) and int(name) <= width:
        return int(name) - 1
    if len(found) != 1:
        have = ", ".join(str(heading) for heading in headings[:30] if heading not in (None, ""))
        how_many = "two columns are" if found else "no column is"
        raise source.error(f"{how_many} called {name!r} (there are: {have})")
    return found[0]


def counts_rows(rows: Sequence[Row]) -> bool:
    """Whether the first column is 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(
        all(row.cells[0] == str(number) for number, row in enumerate(rows, first))
        for first in (0, 1)
    )


def texts(given: Any) -> list[str]:
    """An option's names or marks, of which there may be none, one or several."""
    is_several = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    return [] if given is None else list(map(printed, elements(given) if is_several else [given]))


def is_frame(value: Any) -> bool:
    return hasattr(value, "columns") and hasattr(value, "iloc")


def frame_table(frame: Any, source: Source) -> Table:
    """A pandas frame, as it would be if it were saved with its index. Its rows count from 1."""
    index = frame.index
    levels = [index.to_flat_index()]
    if index.nlevels > 1 and any(name is not None for name in index.names):
        levels = [index.get_level_values(level) for level in range(index.nlevels)]
    labels = ["" if level.name is None else level.name for level in levels]
    labels += frame.columns.tolist()
    columns = [*(level.to_series() for level in levels), *(column for _, column in frame.items())]
    require_memory(4 * len(frame) * len(labels), "the table", "give it as a sparse array")
    codes, code = np.zeros((len(frame), len(labels)), dtype=np.int32, order="F"), new_code()
    objects = []
    for column, cells in zip(columns, codes.T, strict=True):
        is_given, is_plain = ~column.isna().to_numpy(), column.dtype.kind in "biuf"
        cells[is_given] = coded(column[is_given].to_numpy(dtype=None if is_plain else object), code)
        objects.append(column.to_numpy(dtype=None if is_plain and is_given.all() else object))
    rows = CodedRows(codes, list(code), np.arange(1, len(frame) + 1), objects)
    header = Row(0, list(map(str, labels)))
    return Table(source, TableOptions(decimal="."), ",", [], header, rows, labels)


def new_code() -> defaultdict[str, int]:
    """Gives each new text the next number. The blank has 0."""
    return defaultdict(count(1).__next__, {"": 0})


def coded(values: Any, code: defaultdict[str, int]) -> Ints:
    """The code of what each value of a flat array prints as."""
    if values.dtype.kind not in "biuf":
        return np.fromiter(map(code.__getitem__, map(printed, values)), np.int32, len(values))
    distinct = np.unique(values)
    require_room_for_values(len(distinct))
    codes = np.fromiter(map(code.__getitem__, map(str, distinct)), np.int32, len(distinct))
    return np.asarray(codes[np.searchsorted(distinct, values)])


def require_room_for_values(count: int) -> None:
    require_memory(_BYTES_PER_VALUE * count, "reading so many values", "round them first")
