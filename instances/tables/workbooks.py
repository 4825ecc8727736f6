"""Step one of reading a workbook: find the table, on any sheet, and give its cells as text."""

import datetime
import io
import posixpath
import re
import unicodedata
from itertools import takewhile
from typing import Any, NamedTuple
from xml.etree import ElementTree

from linkwatch.core.names import counted
from linkwatch.instances import limits
from linkwatch.instances.source import Source, open_zip

from .cells import with_plain_spaces
from .table import IsHeader, Row, column_key

_SEARCHED = 1000  # rows, for a header


def sheet_rows(source: Source, is_header: IsHeader, name: str | None, usual: str = "") -> list[Row]:
    """From the sheet with this `name`; or else with the `usual` name, with the best header, or
    with the only table. A hidden sheet is read only if it is named."""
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
    scores = {title: is_header(_stripped(row.cells)) for title, row in headers.items() if row}
    choices = (
        [name] if name else [t for t in tables if usual and column_key(t) in (usual, usual + "s")]
    )
    choices = choices or [t for t in scores if scores[t] == max(scores.values())] or tables
    if len(choices) != 1:
        cause = f"which of the sheets {', '.join(choices)}? Name one with {source.option('sheet')}"
        hidden = (
            f" but for hidden ones ({', '.join(book.keys() - sheets)}), which "
            f"{source.option('sheet')} can name"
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
    scores = [is_header(_stripped(row.cells)) for row in rows[:_SEARCHED]]
    return rows[scores.index(max(scores))] if any(scores) else None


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


_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_MAX_CELLS = 2 * 10**7  # in the rectangle round a sheet's cells, which the library holds whole
_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br\s*=\s*["']([A-Za-z]+)(\d+)""")
_MAY_BE_FAULTY = re.compile(rb"""<(?:\w+:)?f[\s/>]|\bt\s*=\s*["']e["']""")
FAULT = "\0"  # begins the text of a cell that has no value, and is followed by the cause

Faults = dict[tuple[int, int], str]  # by row and column, from 0


class Worksheet(NamedTuple):
    rows: list[Row]
    is_visible: bool


def is_workbook(source: Source) -> bool:
    is_zip = source.data.startswith(b"PK")
    return source.data.startswith(_OLD_WORKBOOK) or (is_zip and b"xl/workbook.xml" in source.data)


def read_sheets(source: Source) -> dict[str, Worksheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    members = {} if source.data.startswith(_OLD_WORKBOOK) else open_zip(source)
    _check_extent(source, members)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        faults = _faults(members) if members else _old_faults(source.data)  # calamine hides them
        return {
            about.name: Worksheet(
                _rows(book.get_sheet_by_name(about.name), faults.get(about.name, {})),
                about.visible == SheetVisibleEnum.Visible,
            )
            for about in book.sheets_metadata
        }
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the library is no Exception
        raise source.error(f"damaged workbook: {error}") from None


def _rows(sheet: Any, faults: Faults) -> list[Row]:
    top, left = sheet.start or (0, 0)
    cells = {
        (row, column): text
        for row, values in enumerate(sheet.to_python(), top)
        for column, value in enumerate(values, left)
        if (text := _text(value))
    }
    for (row, column), cause in faults.items():
        cells[row, column] = f"{FAULT}the cell {_letters(column)}{row + 1} holds {cause}"
    if not cells:
        return []
    rows, columns = ({place[axis] for place in cells} for axis in (0, 1))
    left, width = min(columns), max(columns) - min(columns) + 1
    grid = {row: [""] * width for row in sorted(rows)}
    for (row, column), text in cells.items():
        grid[row][column - left] = text
    for (top, first), (bottom, last) in sheet.merged_cell_ranges or ():
        span, text = slice(max(first - left, 0), last - left + 1), cells.get((top, first), "")
        for texts in (grid[row] for row in range(top, min(bottom, max(rows)) + 1) if row in grid):
            if text and any(texts[: span.start] + texts[span.stop :]):  # or else it is a title
                texts[span] = [text] * len(texts[span])
    return [Row(row + 1, texts) for row, texts in grid.items()]


def _faults(members: dict[str, bytes]) -> dict[str, Faults]:
    """By sheet: the errors, and the formulas that were saved without their values."""
    links = ElementTree.fromstring(members["xl/_rels/workbook.xml.rels"])
    paths = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    found = {}
    for sheet in ElementTree.fromstring(members["xl/workbook.xml"]).iterfind(".//{*}sheet"):
        path = next(paths[value] for key, value in sheet.items() if key.endswith("}id"))
        if _MAY_BE_FAULTY.search(content := members[posixpath.normpath(path)[1:]]):
            found[sheet.get("name", "")] = _sheet_faults(content)
    return found


def _sheet_faults(content: bytes) -> Faults:
    faults, line = {}, 0
    for row in ElementTree.fromstring(content).iterfind("{*}sheetData/{*}row"):
        line, column = int(row.get("r", line + 1)), 0
        for cell in row:
            letters = cell.get("r", "").rstrip("0123456789")
            column = _column_number(letters.encode()) if letters else column + 1
            value, kind = cell.findtext("{*}v"), cell.get("t")
            has_value = bool(value) or kind == "inlineStr" or (kind == "str" and value is not None)
            if kind == "e":
                faults[line - 1, column - 1] = f"the error {value}"
            elif cell.find("{*}f") is not None and not has_value:
                cause = "a formula with no stored value; open the workbook and save it again"
                faults[line - 1, column - 1] = cause
    return faults


def _old_faults(data: bytes) -> dict[str, Faults]:
    import xlrd

    return {
        sheet.name: {
            (row, column): f"the error {xlrd.error_text_from_code[sheet.cell_value(row, column)]}"
            for row in range(sheet.nrows)
            for column, kind in enumerate(sheet.row_types(row))
            if kind == xlrd.XL_CELL_ERROR
        }
        for sheet in xlrd.open_workbook(file_contents=data, logfile=io.StringIO()).sheets()
    }


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _check_extent(source: Source, members: dict[str, bytes]) -> None:
    area = 0
    for content in members.values():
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
    return with_plain_spaces(unicodedata.normalize("NFC", str(value).strip()))
