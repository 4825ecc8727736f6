"""Whether a table is a matrix and not an edge list. Each function returns None if it could be
either."""

import re

import numpy as np

from ..matrices import entries, is_laplacian
from .link_columns import has_index, is_default_header
from .matrix_cells import is_entry, is_zero, read_grid
from .numerals import is_index, is_number
from .rows import Row, Table

_UNIT = re.compile(r"-?1(\.0*(e\+00)?)?")


def is_matrix(table: Table) -> bool | None:
    rows = table.rows
    if table.header is not None or len(rows) < 2:
        return False
    top, body = rows[0], [Row(row.line, row.cells[1:]) for row in rows[1:]]
    has_numbers = all(is_entry(cell) for row in body for cell in row.cells)
    if has_index(top.cells) and all(is_index(row.cells[0]) for row in rows[1:]):
        return has_numbers and _beside_an_index(top, body)
    if not top.cells[0] and top.width > 1:
        return True
    if not has_numbers:  # the same names on two sides make a matrix, with a bad entry
        return len(body) > 2 and [row.cells[0] for row in rows[1:]] == top.cells[1 : top.width]
    if all(map(is_entry, top.cells)) and all(is_entry(row.cells[0]) for row in rows):
        return _all_numbers(table)
    return _with_names(rows, body)


def _beside_an_index(top: Row, body: list[Row]) -> bool | None:
    """A frame that pandas or R saved with its row numbers."""
    columns = top.width - 1
    if columns != len(body):
        return columns > 3 or _is_incidence(body)
    is_tiny_list = columns <= 3 and is_default_header(top.cells[1:]) and not _is_binary(body)
    return None if is_tiny_list and not _looks_square(body) else True


def _with_names(rows: list[Row], body: list[Row]) -> bool | None:
    top, side = rows[0], [row.cells[0] for row in rows[1:]]
    if len(side) > 1 and len(set(side)) == len(side):
        has_no_corner = len(rows[1].cells) == len(rows)
        if has_no_corner and sorted(side) == sorted(top.cells[: top.width]):
            return True
        if sorted(side) == sorted(top.cells[1 : top.width]):
            return True
        if top.width > 3 and _is_incidence(body):
            return True
    if not all(map(is_entry, side)) or any(len(row.cells) != len(side) for row in rows):
        return False
    if len(side) > 2 and _looks_square(rows[1:]):  # names above a square of numbers
        return True
    return None if len(side) > 3 else False


def _all_numbers(table: Table) -> bool | None:
    rows, size, width = table.rows, len(table.rows), max(row.width for row in table.rows)
    top, side = rows[0].cells[: rows[0].width], [row.cells[0] for row in rows[1:]]
    if width == size - 1 > 2 and is_default_header(top):
        return width > 3 or _looks_square(rows[1:])
    if size > 2 and len(set(side)) == len(side) and all(map(is_index, side)):  # numbers as names
        if sorted(side) == sorted(top) and len(rows[1].cells) == size:
            return True
        if sorted(side) == sorted(top[1:]):
            return None
    if not all(is_number(cell) for row in rows[:50] for cell in row.cells[:2]):  # inf or true
        return len(rows[0].cells) == size and (size > 2 or "true" in str(rows).casefold())
    if all(row.width == width for row in rows):
        if width == size:
            return _bare_square(table)
        is_large = width > 2 and size > 2
        if _is_incidence(rows) or (is_large and (_is_binary(rows) or _has_loops(rows))):
            return True
    elif len(top) > 2 and size > 2 and (_is_binary(rows) or _has_loops(rows)):
        return None
    return None if len(top) > 5 else False


def _bare_square(table: Table) -> bool | None:
    rows, size = table.rows, len(table.rows)
    if size > 8 or (size > 2 and _is_binary(rows)):
        return True
    if is_laplacian(entries(read_grid(table, rows, size), table.source)):
        return True
    is_hollow = all(is_zero(row.cells[i]) for i, row in enumerate(rows))
    is_symmetric = all(rows[i].cells[j] == rows[j].cells[i] for i in range(size) for j in range(i))
    if size > 3:
        return True if is_hollow or is_symmetric else None
    return (
        None if _looks_square(rows) or (size == 3 and (is_symmetric or _has_loops(rows))) else False
    )


def _looks_square(rows: list[Row]) -> bool:
    """It has an empty diagonal, or a negative entry where an edge list would have a node."""
    is_hollow = all(is_zero(row.get(i)) for i, row in enumerate(rows))
    return is_hollow or any(cell.startswith("-") for row in rows for cell in row.cells[:2])


def _is_binary(rows: list[Row]) -> bool:
    return all(cell == "1" or is_zero(cell) for row in rows for cell in row.cells)


def _is_incidence(rows: list[Row]) -> bool:
    """Whether every row or every column has just two entries, each 1 or -1."""
    cells = (cell for row in rows for cell in row.cells)
    is_ragged = len({len(row.cells) for row in rows}) > 1
    if is_ragged or not all(is_zero(cell) or _UNIT.fullmatch(cell) for cell in cells):
        return False
    filled = np.array([[not is_zero(cell) for cell in row.cells] for row in rows])
    is_signed = any(cell.startswith("-1") for row in rows for cell in row.cells)
    is_large = min(filled.shape) > 2 or is_signed
    return is_large and any((filled.sum(axis=axis) == 2).all() for axis in (0, 1))


def _has_loops(rows: list[Row]) -> bool:
    """Read as an edge list, would it have the self-loop 0 -> 0 in many rows?"""
    return 3 * sum(is_zero(row.get(0)) and is_zero(row.get(1)) for row in rows) >= len(rows)
