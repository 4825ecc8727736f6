"""Rows of text cells, whatever file they came from."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from linkwatch.instances.source import Source

WHITESPACE = " "
TOP = 30  # rows searched for a header
TOTAL = re.compile(r"(grand )?totals?:?|sum:?", re.IGNORECASE)
SPREADSHEET_ERROR = re.compile(r"#(N/A\b|(DIV/0|REF|VALUE|NUM|NULL|SPILL|CALC)!|NAME\?)")

IsHeader = Callable[[Sequence[str]], bool]
Lines = list[tuple[int, str]]  # each with its number


@dataclass(frozen=True)
class TableOptions:
    """What a user can state where a table alone leaves it open."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    sheet: str | None = None


class Row(NamedTuple):
    line: int
    cells: list[str]
    dictionary: str = ""  # NetworkX ends each line of an edge list with one

    def get(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def width(self) -> int:
        """The number of cells up to the last one that is filled."""
        width = len(self.cells)
        while width and not self.cells[width - 1]:
            width -= 1
        return width


@dataclass(frozen=True)
class Table:
    """`header` is set if it was recognised or stated. `asides` are the titles and comments."""

    source: Source
    options: TableOptions
    delimiter: str
    asides: Lines
    header: Row | None
    rows: list[Row]

    @property
    def spaced(self) -> bool:
        return self.delimiter == WHITESPACE

    @property
    def all_rows(self) -> list[Row]:
        return self.rows if self.header is None else [self.header, *self.rows]


def column_key(name: str) -> str:
    """A header name without its letter case, punctuation or bracketed unit."""
    return re.sub(r"[\W_]", "", re.split(r"[(\[]", name, maxsplit=1)[0].casefold())


def counts_rows(rows: Sequence[Row]) -> bool:
    """Whether the first column is 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(
        all(row.cells[0] == str(number) for number, row in enumerate(rows, first))
        for first in (0, 1)
    )
