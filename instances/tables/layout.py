"""Step two of reading a table: find its header, and set aside the rows that are no data."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from linkwatch.core.failures.legend import MISSING
from linkwatch.core.names import counted
from linkwatch.core.output import PathLike
from linkwatch.core.values import one_of
from linkwatch.instances.source import Source, read_source, split_choices

from .cells import IsName, loose_cells, text_rows
from .numerals import is_amount, is_number
from .table import TOP, IsHeader, Lines, Row, Table, TableOptions, counts_rows
from .workbooks import sheet_rows

INDEX_HEADINGS = ("", "index", "unnamed0", "level0")  # as `column_key` gives them
_SAMPLE = 1000  # rows
_CHOICES = ("sheet", "delimiter", "decimal", "encoding", "header", "skip", "use")


def open_file(
    argument: PathLike, options: TableOptions, roles: Sequence[str] = ()
) -> tuple[Source, TableOptions]:
    """A file's content, and the options with what follows its path, as in `costs.xlsx::sheet=A`.

    Each of the `roles` can be given a column in the same way.
    """
    path, choices = split_choices(argument)
    for keyword, _, value in (choice.partition("=") for choice in choices):
        changed: dict[str, Any] = {keyword: value}
        if keyword not in (*_CHOICES, *roles) or not value:
            known = ", ".join(dict.fromkeys([*roles, *_CHOICES]))
            cause = f"after :: comes KEYWORD=VALUE, with one of {known}; not {keyword!r}"
            raise Source(path, "").error(cause)
        if keyword in roles:
            changed = {"columns": {**options.columns, keyword: value}}
        elif keyword in ("skip", "use"):
            changed = {keyword: (*getattr(options, keyword), value)}
        elif keyword == "header":
            changed = {keyword: one_of("header", value, ("yes", "no")) == "yes"}
        options = replace(options, **changed)
    return read_source(path, options.encoding, takes_choices=True), options


def read_table(
    source: Source,
    is_header: IsHeader,
    options: TableOptions,
    is_name: IsName | None = None,
    usual_sheet: str = "",
) -> Table:
    """The row near the top that `is_header` likes best is the header, and any above are titles."""
    comments: Lines = []
    if source.data:
        rows, delimiter = sheet_rows(source, is_header, options.sheet, usual_sheet), "\t"
        options = replace(options, decimal=None)  # a workbook holds numbers, not their spelling
    else:
        rows, delimiter, comments = text_rows(source, is_header, options.delimiter, is_name)
    rows = _without_skipped_lines(source, rows, options.skip)
    header, start = None, next((i for i, row in enumerate(rows[:TOP]) if row.width > 1), 0)
    scores = [is_header(row.cells) for row in rows[:TOP]]
    found = scores.index(max(scores)) if any(scores) else None
    if rows and options.header is not False and (found is not None or options.header):
        start = start if found is None else found
        header = rows[start]
    titles, rows = rows[:start], rows[start + (header is not None) :]
    if header is not None:
        rows = [row for row in rows if row.cells != header.cells]  # joined files repeat it
    elif options.header is None:
        header = _commented_header(comments, rows, delimiter, is_header)
    _check_titles(source, titles, rows)
    if header is not None and _has_row_names(source, header, rows):
        header = Row(header.line, ["", *header.cells])
    elif header is None and rows and _has_row_names(source, rows[0], rows[1:]):
        rows[0] = Row(rows[0].line, ["", *rows[0].cells])
    for row in rows:
        if header is not None and row.width > len(header.cells):
            raise source.error(
                f"{row.width} cells under a header of {len(header.cells)}; put quotes round "
                "a value that contains the delimiter",
                row.line,
            )
    asides = sorted([*comments, *((title.line, " ".join(title.cells)) for title in titles)])
    return Table(source, options, delimiter, asides, header, rows)


def skipped_line(name: str) -> int | None:
    """The number in "line 2"."""
    return int(found[1]) if (found := re.fullmatch(r"line (\d{1,9})", name)) else None


def _without_skipped_lines(source: Source, rows: list[Row], skip: Sequence[str]) -> list[Row]:
    """A row or column that is itself called "line 2" is skipped by that name, and later."""
    lines = {skipped_line(name) for name in skip if skipped_line(name) is not None}
    lines = {line for line in lines if not any(f"line {line}" in row.cells for row in rows)}
    if not lines:
        return rows
    for line in lines - {row.line for row in rows}:
        raise source.error(f"there is no row on line {line} to skip")
    return [row for row in rows if row.line not in lines]


def check_second_header(table: Table, marks: Collection[str] = (), can_skip: bool = True) -> None:
    """Refuse a first row that has words over each column of numbers, and shares no name with the
    rows below. The `marks` are words that may stand for a number."""
    first, *rest = table.rows[:_SAMPLE]
    over_numbers = []
    for column, cell in enumerate(first.cells):
        below = {row.get(column) for row in rest} - {""}
        if cell and cell in below:
            return
        if cell and below and all(map(is_amount, below)):
            over_numbers.append(cell)
    words = [cell for cell in over_numbers if cell not in marks and cell.casefold() not in MISSING]
    words = [cell for cell in words if cell.strip("-") or not first.cells[0]]
    if words and not any(map(is_amount, over_numbers)):
        skip = table.source.option("skip", f"line {first.line}")
        advice = f"leave it out with {skip}" if can_skip else "delete it"
        cause = f"{words[0]!r} is no number. If this is a row of units or a second header, {advice}"
        raise table.source.error(cause, first.line)


def is_default_header(cells: Sequence[str]) -> bool:
    """The names that pandas, R and spreadsheets give to unnamed columns: 0,1 or V1,V2."""
    patterns = [("", 0), *((prefix, 1) for prefix in ("V", "X", "Var", "Column", "Column "))]
    return len(cells) > 1 and any(
        all(cell == f"{prefix}{number}" for number, cell in enumerate(cells, first))
        for prefix, first in patterns
    )


def _check_titles(source: Source, titles: list[Row], rows: list[Row]) -> None:
    if not titles:
        return
    known = {cell for row in rows for cell in row.cells}
    for title in titles:
        words = [word for word in re.split(r"[\s,;|]+", " ".join(title.cells)) if word]
        if all(word in known or is_number(word) for word in words):
            cause = "data or a title? Mend the row or, if it is a title or a count, start it with #"
            raise source.error(cause, title.line)
    source.remarks.append(f"{counted(len(titles), 'title line')} skipped")


def _has_row_names(source: Source, top: Row, rows: list[Row]) -> bool:
    """R's write.table numbers the rows, and gives that column no cell in the header."""
    if not rows or any(len(row.cells) != len(top.cells) + 1 for row in rows):
        return False
    if any(map(is_number, top.cells)) or not all(row.cells[0].isdecimal() for row in rows):
        return False
    if f'\n"{rows[0].cells[0]}"' in source.text:  # it quotes them, and the header
        return True
    has_quotes = f'"{top.cells[-1]}"\n' in source.text
    return counts_rows(rows) and (has_quotes or not any(map(is_number, rows[0].cells[1:3])))


def _commented_header(
    comments: Lines, rows: list[Row], delimiter: str, is_header: IsHeader
) -> Row | None:
    """NumPy and SNAP write the header as the last comment above the data."""
    above = [comment for comment in comments if rows and comment[0] < rows[0].line]
    if above:
        cells = loose_cells(above[-1][1].lstrip("#%/ \t"), delimiter)
        if is_header(cells) and len(cells) == len(rows[0].cells):
            return Row(above[-1][0], cells)
    return None
