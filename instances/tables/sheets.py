"""Find a table in an Excel workbook, on any sheet and anywhere on it."""

import datetime
import io
import re
from itertools import takewhile
from typing import Any

from ...core.names import counted
from .. import limits
from ..archives import open_zip
from ..source import Source
from .rows import IsHeader, Row

OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_MAX_CELLS = 2 * 10**7  # in the rectangle round a sheet's cells, which the library holds whole
_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br\s*=\s*["']([A-Za-z]+)(\d+)""")
_SEARCHED = 1000  # rows, for a header


def is_workbook(source: Source) -> bool:
    is_zip = source.data.startswith(b"PK")
    return source.data.startswith(OLD_WORKBOOK) or (is_zip and b"xl/workbook.xml" in source.data)


def sheet_rows(source: Source, is_header: IsHeader, name: str | None) -> list[Row]:
    """From the named sheet, or the only one with the header, or the only one with a table."""
    if not is_workbook(source):
        raise source.error("expected a table, as text or in an Excel workbook")
    sheets = _read_sheets(source)
    if name is not None and name not in sheets:
        raise source.error(f"no sheet is called {name!r} (there are: {', '.join(sheets)})")
    if name is None and {"bus", "line", "res_bus"} <= {*sheets, "res_bus"} and "trafo" in sheets:
        raise source.error(
            "this is a pandapower workbook, with links on several sheets; save the result of "
            "pandapower.topology.create_nxgraph with NetworkX's write_graphml"
        )
    headers = {title: _header(rows, is_header) for title, rows in sheets.items()}
    tables = [title for title, rows in sheets.items() if any(_filled(row) > 1 for row in rows)]
    choices = [name] if name else [title for title in sheets if headers[title]] or tables
    if len(choices) != 1:
        cause = f"which of the sheets {', '.join(choices)}? Name one with --sheet"
        raise source.error(cause if choices else "no sheet holds a table")
    if len(sheets) > 1:
        source.remarks.append(f"only the sheet {choices[0]!r} was read")
    return _cut_out(source, sheets[choices[0]], headers[choices[0]])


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


def _read_sheets(source: Source) -> dict[str, list[Row]]:
    from python_calamine import CalamineWorkbook

    if not source.data.startswith(OLD_WORKBOOK):
        _check_extent(source)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        sheets = [book.get_sheet_by_name(name) for name in book.sheet_names]
        grids = {sheet.name: (sheet.start, sheet.to_python()) for sheet in sheets}
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the library is no Exception
        raise source.error(f"damaged workbook: {error}") from None
    return {
        name: [
            row
            for line, values in enumerate(grid, start[0] + 1)
            if any((row := Row(line, [_text(value) for value in values])).cells)
        ]
        for name, (start, grid) in grids.items()
        if start is not None
    }


def _check_extent(source: Source) -> None:
    area = 0
    for content in open_zip(source).values():
        if cells := _CELL.findall(content):
            lines = [int(line[:9]) for _, line in cells]
            columns = [_column_number(letters) for letters in {letters for letters, _ in cells}]
            area += (max(lines) - min(lines) + 1) * (max(columns) - min(columns) + 1)
    if area > max(_MAX_CELLS, limits.MAX_LINKS):
        raise source.error(f"its sheets span more than the limit of {_MAX_CELLS:,} cells")


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[:-9:-1]))


def _text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return str(value).strip()
