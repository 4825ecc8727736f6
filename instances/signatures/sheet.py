"""A file's table or a pandas frame, in one form, so that every rule is written once."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import numpy as np

from linkwatch.core.arrays import Ints, Mask
from linkwatch.core.failures.legend import printed
from linkwatch.core.memory import require_memory
from linkwatch.core.names import from_spreadsheet
from linkwatch.core.wording import option
from linkwatch.instances.source import Source
from linkwatch.instances.tables.numerals import is_number
from linkwatch.instances.tables.rows import Row, Table, TableOptions, column_key
from linkwatch.instances.tables.table import read_table

from .hints import Hints, is_long_header, role_of

_BYTES_PER_VALUE = 400  # for its text, its number and its symbol


@dataclass(frozen=True, eq=False)
class Sheet:
    """The cell in row r and column c reads texts[codes[r, c]]. Code 0 is the blank."""

    source: Source
    header: list[Any]
    codes: Ints
    texts: list[str]
    lines: Ints | None = None  # of the rows, in a file
    objects: list[Any] | None = None  # a frame's own values, an array for each column
    delimiter: str = ","
    short_row: Row | None = None  # the first that ends early, without even empty cells
    counts: Mask | None = None  # the rows that --only keeps, if it was given

    @property
    def keys(self) -> list[str]:
        return [column_key(str(name)) for name in self.header]

    def line(self, row: int) -> int | None:
        return None if self.lines is None else int(self.lines[row])

    def distinct(self, column: int) -> list[str]:
        return [self.texts[code] for code in np.unique(self.codes[:, column]).tolist()]

    def names(self, column: int) -> list[Any]:
        """A column's cells as names. A frame's keep their types, and a missing one is ""."""
        codes = self.codes[:, column].tolist()
        if self.objects is not None:
            own = zip(codes, self.objects[column].tolist(), strict=True)
            return [value if code else "" for code, value in own]
        names = {code: from_spreadsheet(self.texts[code]) for code in set(codes)}
        return [names[code] for code in codes]

    def find(self, name: str) -> list[int]:
        """The columns with just this heading or else, failing that, with much the same."""
        exact = [c for c, heading in enumerate(self.header) if str(heading) == name]
        return exact or [c for c, key in enumerate(self.keys) if key and key == column_key(name)]

    def without_columns(self, dropped: Iterable[int]) -> "Sheet":
        kept = np.delete(np.arange(len(self.header)), list(dropped)).tolist()
        if len(kept) == len(self.header):
            return self
        header, objects = [self.header[c] for c in kept], self.objects
        objects = objects and [objects[c] for c in kept]
        return replace(self, header=header, codes=self.codes[:, kept], objects=objects)

    def with_rows(self, kept: Mask) -> "Sheet":
        lines = None if self.lines is None else self.lines[kept]
        objects = self.objects and [column[kept] for column in self.objects]
        return replace(self, codes=self.codes[kept], lines=lines, objects=objects, counts=None)


def file_sheet(source: Source, options: TableOptions, hints: Hints) -> Sheet:
    """Without a header, the headings are None."""
    table = _read(source, options, hints)
    if len(table.all_rows) < (1 if hints.header is False else 2):
        raise source.error(
            f"a table needs a header, and rows under it; or say {option('header', False)}"
        )
    # What an edge list takes for a dictionary of attributes is here a set of names.
    top, *rows = (
        Row(r.line, [*r.cells, r.dictionary]) if r.dictionary else r for r in table.all_rows
    )
    header: list[Any] = top.cells
    if hints.header is False:
        rows = [top, *rows]
        header = [None] * max(row.width for row in rows)
    elif hints.header is None and table.header is None and _could_be_data(header, hints):
        raise source.error(
            f"is the first row a header? Say {option('header', True)}, or "
            f"{option('header', False)} if it is data"
        )
    elif table.header is None and all(len(row.cells) == len(header) + 1 for row in rows):
        header = ["", *header]  # R gives the names of the rows no heading
    width = Row(0, header).width if hints.header is not False else len(header)
    code = defaultdict[str, int](count(1).__next__, {"": 0})
    require_memory(4 * len(rows) * width, "the table", "give it as a long table")
    codes = np.zeros((len(rows), width), dtype=np.int32)
    for row, cells in zip(rows, codes, strict=True):
        if len(row.cells) > width and row.width > width:
            raise source.error(f"{row.width} cells under a header of {width}", row.line)
        cells[: len(row.cells)] = list(map(code.__getitem__, row.cells[:width]))
    short = next((row for row in rows if len(row.cells) < width), None)
    lines, names = np.array([row.line for row in rows]), list(map(from_spreadsheet, header[:width]))
    return Sheet(source, names, codes, list(code), lines, None, table.delimiter, short)


def _read(source: Source, options: TableOptions, hints: Hints) -> Table:
    """A row that looks like a header is one only if no earlier row is as wide."""

    def is_header(cells: Sequence[str]) -> bool:
        if hints.columns is not None and not all(map(str.isdecimal, hints.columns)):
            return set(hints.columns) <= set(cells)
        is_named = is_long_header(cells) or role_of(cells[0]) is not None
        return len(cells) > 1 and bool(cells[1]) and is_named

    options = replace(options, header=False if hints.header is False else None)
    table = read_table(trial := source.without_remarks(), is_header, options)
    if table.header is not None and table.header.line > 1:
        plain = read_table(other := source.without_remarks(), lambda cells: False, options)
        if plain.rows[0].line < table.header.line and plain.rows[0].width == table.header.width > 2:
            table, trial = plain, other
    source.remarks.extend(trial.remarks)
    return table


def _could_be_data(top: list[str], hints: Hints) -> bool:
    if hints.columns is not None:
        return all(map(str.isdecimal, hints.columns))
    return all(map(is_number, top))


def frame_sheet(frame: Any, source: Source) -> Sheet:
    """As it would be if it were saved with its index."""
    if frame.index.nlevels > 1 and None not in frame.index.names:
        frame = frame.reset_index()
    corner = frame.index.name
    if corner is None and (across := role_of(frame.columns.name)):
        corner = "failure" if across == "sites" else "sensor"
    header = ["" if corner is None else corner, *frame.columns.tolist()]
    columns = [frame.index.to_flat_index().to_series(), *(c for _, c in frame.items())]
    code = defaultdict[str, int](count(1).__next__, {"": 0})
    require_memory(4 * len(frame) * len(header), "the table", "give it as a sparse array")
    codes = np.zeros((len(frame), len(header)), dtype=np.int32, order="F")
    objects = []
    for column, cells in zip(columns, codes.T, strict=True):
        is_given = ~column.isna().to_numpy()
        is_plain = column.dtype.kind in "biuf"
        values = column[is_given].to_numpy(dtype=None if is_plain else object)
        cells[is_given] = coded(values, code)
        objects.append(column.to_numpy(dtype=None if is_plain and is_given.all() else object))
    return Sheet(source, header, codes, list(code), objects=objects)


def require_room_for_values(count: int) -> None:
    require_memory(_BYTES_PER_VALUE * count, "reading so many values", "round them first")


def coded(values: Any, code: defaultdict[str, int]) -> Ints:
    """The code of what each value of a flat array prints as."""
    if values.dtype.kind not in "biuf":
        return np.fromiter(map(code.__getitem__, map(printed, values)), np.int32, len(values))
    distinct = np.unique(values)
    require_room_for_values(len(distinct))
    codes = np.fromiter(map(code.__getitem__, map(str, distinct)), np.int32, len(distinct))
    return np.asarray(codes[np.searchsorted(distinct, values)])
