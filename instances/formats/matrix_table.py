"""A matrix written as a table, with or without the names of its rows and columns."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..draft import Draft
from ..limits import check_size
from ..matrices import entries, incidence_side, is_laplacian, read_matrix
from ..network_file import NetworkFile
from ..tables.link_columns import has_index, is_default_header
from ..tables.numerals import is_index, is_number, read_numbers
from ..tables.rows import Row, Table, counts_rows

_NO_LINK = ("", "0", "false", "inf", "+inf", "-inf", "infinity", "\u221e", "nan", "na", "-")
Names = Sequence[str] | None


def recognises(file: NetworkFile) -> bool:
    """Refuses a table that could as well be an edge list."""
    table, rows = file.table, file.table.rows
    if table.header is not None or len(rows) < 2:
        return False
    top, width = rows[0], max(row.width for row in rows)
    has_numbers = all(_is_entry(cell) for row in rows[1:] for cell in row.cells[1:])
    if has_index(top.cells) and all(is_index(row.cells[0]) for row in rows[1:]):
        return has_numbers and (top.width == len(rows) or top.width > 4 or _is_incidence(rows))
    if not top.cells[0] and top.width > 1:
        return True
    if len(rows) == 2 and top.width == rows[1].width > 3 and _shares_names(rows):
        verdict = True if top.width > 4 else None
    elif not has_numbers:
        return False
    elif all(map(_is_entry, top.cells)) and all(_is_entry(row.cells[0]) for row in rows):
        verdict = _is_bare_matrix(table, width)
    else:
        verdict = _is_named_matrix(rows)
    if verdict is None:
        raise file.source.error(
            "a matrix or an edge list? Say so with --format edges, or with --format "
            + (
                "ends, for a row of tails and a row of heads"
                if len(rows) == 2 < width
                else "adjacency"
            )
        )
    return verdict


def _is_named_matrix(rows: list[Row]) -> bool | None:
    """None if it cannot be told."""
    top, size, side = rows[0], len(rows), [row.cells[0] for row in rows[1:]]
    if size > 2 and len(set(side)) == len(side):
        if sorted(side) == sorted(top.cells[: top.width]) and len(rows[1].cells) == size:
            return True  # no corner cell
        if sorted(side) == sorted(top.cells[1 : top.width]):
            return True
        if top.width > 3 and _is_incidence(rows):
            return True
    if not all(map(_is_entry, side)) or any(len(row.cells) != size - 1 for row in rows):
        return False
    if size > 3 and (_is_hollow(rows[1:]) or any(cell[:1] == "-" for cell in side)):
        return True  # names above a square of numbers
    return None if size > 4 else False


def _is_bare_matrix(table: Table, width: int) -> bool | None:
    rows, size = table.rows, len(table.rows)
    top, side = rows[0].cells[: rows[0].width], [row.cells[0] for row in rows[1:]]
    if size > 2 and len(set(side)) == len(side):  # numbers as names
        if sorted(side) == sorted(top) and len(rows[1].cells) == size:
            return True
        if sorted(side) == sorted(top[1:]):
            return None
    if width == size - 1 > 2 and is_default_header(top):
        return width > 3 or _is_hollow(rows[1:])
    if any(not cell or not is_number(cell) for row in rows[:50] for cell in row.cells[:2]):
        if size == 2 or len(rows[0].cells) != size:
            return size == 2 and "true" in str(rows).casefold()
        return width == size or None
    is_even = all(row.width == width for row in rows)
    if (
        is_even
        and min(size, width) > 1
        and size * width < 4 * 10**7
        and (size == width or width > 2)
    ):
        found = (
            entries(_grid(table, rows, width), table.source)
            if _has_small_ends(rows, width)
            else None
        )
        if found is not None and (
            is_laplacian(found)
            or (size != width and size > 2 and incidence_side(found) is not None)
        ):
            return True
    binary = all(cell == "1" or _is_zero(cell) for row in rows for cell in row.cells)
    if not is_even or width != size:
        if len(top) > 2 and size > 2 and (binary or _has_loops(rows)):
            return True if is_even else None
        return None if len(top) > 5 else False
    hollow = _is_hollow(rows)
    symmetric = all(rows[i].cells[j] == rows[j].cells[i] for i in range(size) for j in range(i))
    if size > 8 or (size > 2 and binary) or (size > 3 and (hollow or symmetric)):
        return True
    return None if hollow or size > 3 or (size == 3 and (symmetric or _has_loops(rows))) else False


def read(file: NetworkFile) -> Draft:
    table, source, rows = file.table, file.source, file.table.all_rows
    if not rows:
        raise source.error("no matrix found")
    if file.meaning == "ends" or (file.meaning is None and len(rows) == 2 and _shares_names(rows)):
        if len(rows) != 2 or rows[0].width != rows[1].width:
            raise source.error("expected a row of tails and a row of heads, of the same length")
        ends = np.array([row.cells[: row.width] for row in rows])
        return read_matrix(ends.T, source, "ends", 1)
    down, across, rows = _split_names(table, rows)
    width = len(across) if across else max(row.width for row in rows)
    check_size(source.name, 0, len(rows) * width / 20)
    for row in rows:
        if not row.width <= width <= len(row.cells):
            raise source.error(f"{len(row.cells)} entries in a matrix of {width}", row.line)
    grid = _grid(table, rows, width)
    is_incidence = len(rows) != width and incidence_side(entries(grid, source)) is not None
    if file.meaning == "incidence" or is_incidence:
        return read_matrix(grid, source, file.meaning, 1, (down, across))
    if across is None and len(rows) != width:
        cause = f"the matrix is not square: {len(rows)} rows of {width} entries"
        raise source.error(f"{cause}; if the rows are links, say --format edges")
    if down and across and not _are_counters(down, across):
        if odd := sorted(set(down) ^ set(across)):
            has = "a row but no column" if odd[0] in down else "a column but no row"
            raise source.error(f"the matrix is not square: {odd[0]!r} has {has}")
        if len(down) == len(across):
            place = {name: i for i, name in enumerate(across)}
            grid, across = grid[:, [place[name] for name in down]], down
    elif down and across and is_default_header(across):
        across = down
    if across and len(rows) != width:
        raise source.error(f"the matrix is not square: {len(rows)} rows of {width} entries")
    return read_matrix(grid, source, file.meaning, 1, (across, across))


def _split_names(table: Table, rows: list[Row]) -> tuple[Names, Names, list[Row]]:
    """The names down the side and across the top, where there are any, and the entries."""
    top, size, stated = rows[0], len(rows) - 1, table.options.header
    width = max(row.width for row in rows)
    is_bare = all(map(_is_entry, top.cells)) and bool(top.cells[0] or width < 2)
    if is_bare and stated is None:
        names, side = top.cells[1:width], [row.cells[0] for row in rows[1:]]
        if size > 2 and names == side and len(set(names)) == size:
            raise table.source.error(
                "are the first row and column names? Use --header or --no-header"
            )
        is_bare = not (top.width == size and (width > size or _are_distinct(top.cells[:size])))
    if stated is False or (is_bare and not stated):
        return None, None, rows
    if len(rows) < 2:
        raise table.source.error("no matrix found")
    has_side = not top.cells[0] or width > top.width or not _is_entry(rows[1].cells[0])
    if not has_side and width != size + 1:  # names across the top only
        down, across, rows = None, top.cells[: top.width], rows[1:]
    else:
        across = top.cells[top.width == width or not top.cells[0] : top.width]
        down = [row.cells[0] for row in rows[1:]]
        rows = [Row(row.line, row.cells[1:]) for row in rows[1:]]
    if not _are_distinct(across) or "" in across or not across:
        raise table.source.error("the matrix's column names repeat or are missing", top.line)
    if down and not _are_distinct(down):
        raise table.source.error("the matrix's row names repeat")
    return down, across, rows


def _grid(table: Table, rows: list[Row], width: int) -> Any:
    filled = [
        (r * width + c, row.line, "1" if cell.casefold() == "true" else cell)
        for r, row in enumerate(rows)
        for c, cell in enumerate(row.cells[:width])
        if cell.casefold() not in _NO_LINK
    ]
    grid, texts = np.zeros((len(rows), width)), [(line, cell) for _, line, cell in filled]
    values = read_numbers(table.source, texts, table.delimiter, table.options.decimal)
    grid.flat[[place for place, _, _ in filled]] = values
    return grid


def _is_entry(cell: str) -> bool:
    return is_number(cell) or cell.casefold() in (*_NO_LINK, "true")


def _is_zero(cell: str) -> bool:
    return not cell.lower().partition("e")[0].strip("0.,+-") or cell.casefold() in _NO_LINK


def _is_hollow(rows: list[Row]) -> bool:
    return all(_is_zero(row.get(i)) for i, row in enumerate(rows))


def _is_incidence(rows: list[Row]) -> bool:
    """Whether, beside the names, every row or every column has just two entries of 1 or -1."""
    body = [row.cells[1:] for row in rows[1:]]
    if min(len(body), *map(len, body[:1])) < 3 or len(set(map(len, body))) > 1:
        return False
    if not all(_is_zero(cell) or re.fullmatch(r"-?1(\.0*)?", cell) for r in body for cell in r):
        return False
    filled = np.array([[not _is_zero(cell) for cell in row] for row in body])
    return any((filled.sum(axis=axis) == 2).all() for axis in (0, 1))


def _has_small_ends(rows: list[Row], width: int) -> bool:
    """A quick test that spares a long edge list from being read as a matrix first."""
    return len(rows) == width or all(
        _is_zero(row.cells[0]) or "1" in row.cells[0][:2] for row in rows
    )


def _has_loops(rows: list[Row]) -> bool:
    """Read as an edge list, would it have the self-loop 0 -> 0 in many rows?"""
    return 3 * sum(_is_zero(row.get(0)) and _is_zero(row.get(1)) for row in rows) >= len(rows)


def _shares_names(rows: list[Row]) -> bool:
    """Whether two rows could be the tails and the heads of links."""
    tails, heads = (row.cells[: row.width] for row in rows)
    alike = len({is_index(cell) for cell in tails + heads}) == 1 and all(tails + heads)
    has_loops = any(tail == head for tail, head in zip(tails, heads, strict=False))
    return alike and len(tails) > 2 and not has_loops and bool(set(tails) & set(heads))


def _are_distinct(names: Sequence[str]) -> bool:
    return len(set(names)) == len(names)


def _are_counters(down: Sequence[str], across: Sequence[str]) -> bool:
    """Whether one side of a square has only the numbers that pandas or R gave it."""
    if len(down) != len(across) or set(down) == set(across):
        return False
    is_counted = counts_rows([Row(0, [name]) for name in down]) and not any(map(is_index, across))
    return is_counted or is_default_header(across)
