"""The entries of a matrix as text: numbers, booleans, and the many spellings of "no link"."""

import numpy as np

from linkwatch.core.arrays import Floats

from .numerals import is_number, read_numbers
from .rows import Row, Table

_NO_LINK = ("", "0", "false", "inf", "+inf", "-inf", "infinity", "\u221e", "nan", "na", "-")


def is_entry(cell: str) -> bool:
    return is_number(cell) or cell.casefold() in (*_NO_LINK, "true")


def is_zero(cell: str) -> bool:
    return not cell.lower().partition("e")[0].strip("0.,+-") or cell.casefold() in _NO_LINK


def read_grid(table: Table, rows: list[Row], width: int) -> Floats:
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
