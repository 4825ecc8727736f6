"""Choose a table's layout, and read the wide one: a grid of sites and failures."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from linkwatch.core.arrays import Ints, spans
from linkwatch.core.failures.legend import NO, YES
from linkwatch.core.names import listing
from linkwatch.core.wording import option
from linkwatch.instances.source import Source
from linkwatch.instances.tables.cells import loose_cells
from linkwatch.instances.tables.layout import (
    INDEX_HEADINGS,
    check_second_header,
    is_default_header,
    read_table,
    skipped_line,
)
from linkwatch.instances.tables.numerals import is_number
from linkwatch.instances.tables.roles import roles_text
from linkwatch.instances.tables.table import (
    CodedRows,
    Row,
    Table,
    TableOptions,
    column_key,
    frame_table,
    texts,
)

from .hints import Hints, is_long_header, role_of
from .long_layout import holds_lists, long_cells, may_hold_lists
from .site_cells import Cells, sparse_codes

_ZEROS = ("0", "0.0")  # as nearly all are written; other spellings only take longer
_HASH, _HASHED = "#", re.compile(r"#[^\s#]")  # as `use` and `skip` call such rows; how they start


def file_cells(source: Source, options: TableOptions, hints: Hints, zero_counts: bool) -> Cells:
    table, short_row = _file_table(source, options, hints)
    by_name = [name for name in hints.skip if name != _HASH]
    lines = {*table.grid.texts, *table.headings}
    by_name = [name for name in by_name if skipped_line(name) is None or name in lines]
    return _table_cells(table, replace(hints, skip=by_name), zero_counts, short_row)


def frame_cells(frame: Any, source: Source, hints: Hints, zero_counts: bool) -> Cells:
    if frame.index.nlevels > 1:  # its levels are columns, or else its entries are names
        is_named = None not in frame.index.names
        frame = frame.reset_index() if is_named else frame.set_axis(frame.index.to_flat_index())
    if frame.index.name is None and (across := role_of(frame.columns.name)):
        frame = frame.rename_axis("failure" if across == "sites" else "sensor")
    return _table_cells(frame_table(frame, source), hints, zero_counts, None)


def _file_table(source: Source, options: TableOptions, hints: Hints) -> tuple[Table, Row | None]:
    """The table in codes, and its first row that ends early, without even empty cells."""
    table = _read(source, options, hints)
    _ask_about_hashes(table, hints)
    if len(table.all_rows) < (1 if hints.header is False else 2):
        raise source.error(
            f"a table needs a header, and rows under it; or say {option('header', False)}"
        )
    # What an edge list takes for a dictionary of attributes is here a set of names.
    rows = [Row(r.line, [*r.cells, r.dictionary]) if r.dictionary else r for r in table.all_rows]
    header = None if hints.header is False else rows.pop(0)
    if header is not None and table.header is None:
        if hints.header is None and _could_be_data(header.cells, hints):
            raise source.error(
                f"is the first row a header? Say {option('header', True)}, or "
                f"{option('header', False)} if it is data"
            )
        if all(len(row.cells) == len(header.cells) + 1 for row in rows):
            header = Row(header.line, ["", *header.cells])  # R gives the rows' names no heading
    width = header.width if header else max(row.width for row in rows)
    for row in (row for row in rows if len(row.cells) > width and row.width > width):
        raise source.error(f"{row.width} cells under a header of {width}", row.line)
    header = header and Row(header.line, header.cells[:width])
    short_row = next((row for row in rows if len(row.cells) < width), None)
    return replace(table, source=source, header=header, rows=CodedRows.of(rows, width)), short_row


def _read(source: Source, options: TableOptions, hints: Hints) -> Table:
    """A row that looks like a wide table's header is one only if no earlier row is as wide."""

    def is_header(cells: Sequence[str]) -> bool:
        if hints.columns is not None and not all(map(str.isdecimal, hints.columns)):
            return set(hints.columns) <= set(cells)
        is_named = is_long_header(cells) or role_of(cells[0]) is not None
        return len(cells) > 1 and bool(cells[1]) and is_named

    options = replace(options, header=False if hints.header is False else None, skip=hints.skip)
    read = partial(read_table, is_name=_HASHED.match if _HASH in hints.use else None)
    table = read(source.without_remarks(), is_header, options)
    if table.header and table.header.line > 1 and not is_long_header(table.header.cells):
        plain = read(source.without_remarks(), lambda cells: False, options)
        if plain.rows[0].line < table.header.line and plain.rows[0].width == table.header.width > 2:
            table = plain
    source.remarks.extend(table.source.remarks)
    return table


def _ask_about_hashes(table: Table, hints: Hints) -> None:
    """A comment below the header that has the cells of a row may be the row of a name like #1."""
    if _HASH in hints.skip or not (rows := table.all_rows):
        return
    for line, text in table.asides:
        if line > rows[0].line and _HASHED.match(text):
            cells = loose_cells(text, table.delimiter)
            if len(cells) > 1 and len(cells) in (len(rows[0].cells), len(rows[-1].cells)):
                raise table.source.error(
                    f"is {cells[0]!r} a name, or does it start a comment? Say "
                    f"{option('use', [_HASH])} for names, or {option('skip', [_HASH])}",
                    line,
                )


def _could_be_data(top: list[str], hints: Hints) -> bool:
    if hints.columns is not None:
        return all(map(str.isdecimal, hints.columns))
    return all(map(is_number, top))


def _table_cells(table: Table, hints: Hints, zero_counts: bool, short_row: Row | None) -> Cells:
    skipped = {name: table.find(name) for name in hints.skip}
    counts, chosen_by = table.rows_where({name: texts(own) for name, own in hints.only.items()})
    dropped = [*chosen_by, *(column for own in skipped.values() for column in own)]
    table = _without_index(table.without_columns(dropped), hints)
    is_named_long = is_long_header(table.headings) and hints.rows_are is None
    has_lists = len(table.headings) == 2 and may_hold_lists(table, hints)
    is_long = hints.columns is not None or is_named_long or has_lists
    if table.source.text or table.source.data:
        _check_first_row(table, hints, is_long)
    if is_long:
        cells = long_cells(table, hints, zero_counts, counts)
    elif short_row is not None:
        cause = f"{len(short_row.cells)} cells, where other rows have more; keep empty cells"
        raise table.source.error(cause, short_row.line)
    else:
        cells = _wide_cells(table.with_rows(counts) if hints.only else table, hints, zero_counts)
    if hints.skip:
        table.source.remarks.append(f"skipped: {listing(hints.skip, repr, 8)}")
    cells = replace(cells, text_lines=_text_lines(table), delimiter=table.delimiter)
    return cells.without([name for name, columns in skipped.items() if not columns])


def _check_first_row(table: Table, hints: Hints, is_long: bool) -> None:
    """It may hold units. In a wide table, one that has a name is judged with the other labels."""
    first = table.rows[0]
    if table.header is not None and len(table.rows) > 1 and {*hints.skip}.isdisjoint(first.cells):
        if is_long or not first.cells[0].strip("-"):
            check_second_header(table, [*hints.unseen, *hints.use, *YES, *NO, "inf"])
        if not is_long and role_of(first.cells[0]) and first.width == 1:
            skip = option("skip", [f"line {first.line}"])
            if first.cells[0].isalpha() and first.cells[0] not in hints.use:
                cause = f"is this a second header? Say {skip}, or {option('use', first.cells[:1])}"
                raise table.source.error(cause, first.line)


def _without_index(table: Table, hints: Hints) -> Table:
    """A first column with no heading only numbers the rows, if the next one names them."""
    if (
        len(table.headings) < 3
        or table.headings[0] is None
        or column_key(str(table.headings[0])) not in INDEX_HEADINGS
    ):
        return table
    if hints.columns is not None:  # a file's columns are counted as they stand
        return (
            table if table.grid.objects is None or table.headings[0] else table.without_columns([0])
        )
    if not all(map(str.isdecimal, table.distinct(0))):
        return table
    is_named = (
        role_of(table.headings[1])
        or column_key(str(table.headings[1])) in INDEX_HEADINGS
        or is_long_header(table.headings)
    )
    has_lists = len(table.headings) == 3 and holds_lists(table, 2, hints)
    if is_named or has_lists or _holds_names(table, 1):
        return _without_index(table.without_columns([0]), hints)
    return table


def _holds_names(table: Table, column: int) -> bool:
    """Text that differs in every row, and stands in no later column."""
    own = np.unique(table.grid.codes[:, column])
    is_text = not any(is_number(table.grid.texts[code]) for code in own.tolist()) and own.all()
    return bool(
        is_text
        and len(own) == len(table.rows) > 1
        and not np.isin(table.grid.codes[:, column + 1 :], own).any()
    )


def _wide_cells(table: Table, hints: Hints, zero_counts: bool) -> Cells:
    source, header = table.source, table.headings
    is_bare = header[0] is None or (table.grid.objects is None and is_default_header(header))
    first = int(not is_bare or _holds_names(table, 0))  # of the columns of data
    down: Sequence[Any] = table.names(0) if first else range(1, len(table.rows) + 1)
    across = range(1, len(header) - first + 1) if header[0] is None else header[first:]
    if first and len(set(map(str, down))) < len(down) and "" not in down:
        twice = next(name for i, name in enumerate(down) if name in down[:i])
        raise source.error(
            f"two rows are called {str(twice)!r}. If there is a row for each reading, say "
            f"{option('columns', like='FAILURE,SENSOR')} or "
            f"{option('columns', like='FAILURE,SENSOR,SIGNATURE')}"
        )
    is_kept = np.array(
        [bool(text) and (zero_counts or text not in _ZEROS) for text in table.grid.texts]
    )
    entries = sparse_codes(table.grid.codes[:, first:], is_kept.__getitem__)
    rows_are = hints.rows_are or _rows_are(table, "" if is_bare else header[0], down, across)
    if rows_are == "failures":
        down, across, entries = across, down, entries.T.tocsr()
    if first and header[0]:
        rows, columns = ("site", "failure")[:: 1 if rows_are == "sites" else -1]
        source.remarks.append(f"{roles_text(table, {rows: 0})}, and one for each {columns}")
    return Cells(source, down, across, entries, table.grid.texts, "wide")


def _rows_are(table: Table, corner: Any, down: Sequence[Any], across: Sequence[Any]) -> str:
    """By the corner. Under a blank one they are sites, unless the names speak against that."""
    if role := role_of(corner):
        return role
    named_down, named_across = (
        {role_of(re.sub(r"\d+", "", str(name))) for name in names[:20]} for names in (down, across)
    )
    if (
        column_key(str(corner)) in INDEX_HEADINGS
        and named_down != {"failures"}
        and named_across != {"sites"}
    ):
        table.source.remarks.append(
            f"the rows are read as sites ({option('rows_are', 'failures')} turns that)"
        )
        return "sites"
    cause = (
        f"are the rows sensors or failures? Say {option('rows_are', 'sites')} or "
        f"{option('rows_are', 'failures')}"
    )
    raise table.source.error(
        f"{cause}; or, for a row for each reading, {option('columns', like='FAILURE,SENSOR')}"
    )


def _text_lines(table: Table) -> Ints | None:
    """For each text of a file, the first line that holds it. The last is for a text of our own."""
    if (grid := table.grid).objects is not None:
        return None
    lines = np.full(len(grid.texts) + 1, grid.lines[-1])
    for part in spans(len(grid), 2**20 // len(table.headings)):
        of_each_cell = np.repeat(grid.lines[part], len(table.headings))
        np.minimum.at(lines, grid.codes[part].ravel(), of_each_cell)
    return lines
