"""The one table reader, for edge lists, matrices, costs, initial states and traces."""

import re
from dataclasses import replace

from linkwatch.core.names import counted
from linkwatch.instances.source import Source

from .lines import loose_cells
from .numerals import is_number
from .rows import TOP, IsHeader, Lines, Row, Table, TableOptions, counts_rows
from .sheets import sheet_rows
from .splitting import text_rows


def read_table(source: Source, is_header: IsHeader, options: TableOptions) -> Table:
    comments: Lines = []
    if source.data:
        rows, delimiter = sheet_rows(source, is_header, options.sheet), "\t"
        options = replace(options, decimal=None)  # a workbook holds numbers, not their spelling
    else:
        rows, delimiter, comments = text_rows(source, is_header, options.delimiter)
    header, start = None, next((i for i, row in enumerate(rows[:TOP]) if row.width > 1), 0)
    found = next((i for i, row in enumerate(rows[:TOP]) if is_header(row.cells)), None)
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
