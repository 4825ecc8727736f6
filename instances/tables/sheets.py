"""Find a table in an Excel workbook, on any sheet and anywhere on it."""

import re
from itertools import takewhile

from linkwatch.core.names import counted
from linkwatch.core.wording import option
from linkwatch.instances.source import Source

from .rows import IsHeader, Row
from .workbooks import FAULT, is_workbook, read_sheets

_SEARCHED = 1000  # rows, for a header


def sheet_rows(source: Source, is_header: IsHeader, name: str | None) -> list[Row]:
    """From the named sheet, or the only one with the header, or the only one with a table.
    A hidden sheet is read only if it is named."""
    if not is_workbook(source):
        raise source.error("expected a table, as text or in an Excel workbook")
    book = read_sheets(source)
    sheets = {title: sheet.rows for title, sheet in book.items() if sheet.is_visible or name}
    if name is not None and name not in sheets:
        raise source.error(f"no sheet is called {name!r} (there are: {', '.join(sheets)})")
    if name is None and "bus" in sheets and ("dtypes" in sheets or {"line", "trafo"} <= {*sheets}):
        raise source.error(
            "this is a pandapower workbook, with links on several sheets; load it with "
            "pandapower.from_excel, and save it with to_json"
        )
    headers = {title: _header(rows, is_header) for title, rows in sheets.items()}
    tables = [title for title, rows in sheets.items() if any(_filled(row) > 1 for row in rows)]
    choices = [name] if name else [title for title in sheets if headers[title]] or tables
    if len(choices) != 1:
        cause = f"which of the sheets {', '.join(choices)}? Name one with {option('sheet')}"
        hidden = (
            f" but for hidden ones ({', '.join(book.keys() - sheets)}), which {option('sheet')} "
            "can name"
        )
        raise source.error(
            cause if choices else "no sheet holds a table" + hidden * (len(book) > len(sheets))
        )
    if len(book) > 1:
        source.remarks.append(f"only the sheet {choices[0]!r} was read")
    rows = _cut_out(source, sheets[choices[0]], headers[choices[0]])
    for cell in (cell for row in rows for cell in row.cells if cell.startswith(FAULT)):
        raise source.error(f"on the sheet {choices[0]!r}, {cell[1:]}")
    return rows


def _header(rows: list[Row], is_header: IsHeader) -> Row | None:
    return next((row for row in rows[:_SEARCHED] if is_header(_stripped(row.cells))), None)


def _stripped(cells: list[str]) -> list[str]:
    return cells[next((i for i, cell in enumerate(cells) if cell), 0) :]


def _filled(row: Row) -> int:
    return len(row.cells) - row.cells.count("")


def _cut_out(source: Source, rows: list[Row], header: Row | None) -> list[Row]:
    """The table without its margins, its titles, and the notes that stand apart from it."""
    total = sum(map(_filled, rows))
    first = header or next((row for row in rows if _filled(row) > 1), None)
    if first is None:
        raise source.error("the sheet holds no table")
    rows = rows[rows.index(first) :]
    notes = len(list(takewhile(lambda row: _filled(row) == 1, rows[::-1])))
    for place in range(len(rows) - notes, len(rows)):
        if rows[place].line > rows[place - 1].line + 1:
            rows = rows[:place]
            break
    used = [any(column) for column in zip(*(row.cells for row in rows), strict=True)]
    runs = [run.span() for run in re.finditer("1+", "".join("01"[cell] for cell in used))]
    sizes = [sum(any(row.cells[start:stop]) for row in rows) for start, stop in runs]
    # Beyond an empty column, only what is about as long as the table is part of it.
    kept = [
        (start, stop)
        for (start, stop), size in zip(runs, sizes, strict=True)
        if 2 * size > max(sizes) or (header and sum(map(bool, header.cells[start:stop])) > 1)
    ]
    rows = [Row(row.line, row.cells[kept[0][0] : kept[-1][1]]) for row in rows]
    if skipped := total - sum(map(_filled, rows)):
        source.remarks.append(f"{counted(skipped, 'cell')} outside the table skipped")
    return [row for row in rows if any(row.cells)]
