"""Whether a table is a matrix and not an edge list, and what a matrix's cells may hold."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from linkwatch.core.arrays import Floats
from linkwatch.instances.networks.matrices import entries, is_laplacian
from linkwatch.instances.tables.layout import is_default_header
from linkwatch.instances.tables.numerals import is_index, is_number, read_numbers
from linkwatch.instances.tables.rules import Answer, Rule, deciding_rule, otherwise
from linkwatch.instances.tables.table import Row, Table

from .columns import has_index

_NO_LINK = ("", "0", "false", "inf", "+inf", "-inf", "infinity", "\u221e", "nan", "na", "-")


def is_entry(cell: str) -> bool:
    return is_number(cell) or cell.casefold() in (*_NO_LINK, "true")


def is_zero(cell: str) -> bool:
    return not cell.lower().partition("e")[0].strip("0.,+-") or cell.casefold() in _NO_LINK


def read_grid(table: Table, rows: Sequence[Row], width: int) -> Floats:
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


YES, NO, ASK = Answer.YES, Answer.NO, Answer.ASK
_UNIT = re.compile(r"-?1(\.0*(e\+00)?)?")


def is_matrix(table: Table) -> Answer:
    verdict: Answer = deciding_rule(RULES, Framed(table)).then
    return verdict


@dataclass(frozen=True)
class Framed:
    """A table as its `top` row, the `side` cells below the corner, and the `body` of the rest."""

    table: Table

    @property
    def rows(self) -> Sequence[Row]:
        return self.table.rows

    @property
    def height(self) -> int:
        return len(self.rows)

    @cached_property
    def width(self) -> int:
        return max(row.width for row in self.rows)

    @cached_property
    def top(self) -> list[str]:
        return self.rows[0].cells[: self.rows[0].width]

    @cached_property
    def side(self) -> list[str]:
        return [row.cells[0] for row in self.rows[1:]]

    @cached_property
    def body(self) -> Sequence[Row]:
        return [Row(row.line, row.cells[1:]) for row in self.rows[1:]]

    @cached_property
    def has_numbers(self) -> bool:
        return all(is_entry(cell) for row in self.body for cell in row.cells)

    @property
    def has_distinct_side(self) -> bool:
        return len(set(self.side)) == len(self.side) > 1

    @property
    def has_numbered_side(self) -> bool:
        return self.has_distinct_side and all(map(is_index, self.side))

    @property
    def top_names_the_side(self) -> bool:
        return sorted(self.side) == sorted(self.top[1:])

    @property
    def top_names_the_side_with_no_corner(self) -> bool:
        return len(self.rows[1].cells) == self.height and sorted(self.side) == sorted(self.top)

    @property
    def is_mostly_zeros(self) -> bool:
        """Only 0 and 1, or so many rows that start 0, 0 that they cannot all be self-loops."""
        return _is_binary(self.rows) or _has_loops(self.rows)

    @property
    def has_words_for_ends(self) -> bool:
        return not all(is_number(cell) for row in self.rows[:50] for cell in row.cells[:2])

    @property
    def is_symmetric(self) -> bool:
        cells = [row.cells for row in self.rows]
        return all(cells[i][j] == cells[j][i] for i in range(self.height) for j in range(i))


def _is_hollow(rows: Sequence[Row]) -> bool:
    return all(is_zero(row.get(i)) for i, row in enumerate(rows))


def _looks_square(rows: Sequence[Row]) -> bool:
    """It has an empty diagonal, or a negative entry where an edge list would have a node."""
    return _is_hollow(rows) or any(cell.startswith("-") for row in rows for cell in row.cells[:2])


def _is_binary(rows: Sequence[Row]) -> bool:
    return all(cell == "1" or is_zero(cell) for row in rows for cell in row.cells)


def _has_loops(rows: Sequence[Row]) -> bool:
    return 3 * sum(is_zero(row.get(0)) and is_zero(row.get(1)) for row in rows) >= len(rows)


def _is_incidence(rows: Sequence[Row]) -> bool:
    """Whether every row or every column has just two entries, each 1 or -1."""
    cells = [cell for row in rows for cell in row.cells]
    is_ragged = len({len(row.cells) for row in rows}) > 1
    if is_ragged or not all(is_zero(cell) or _UNIT.fullmatch(cell) for cell in cells):
        return False
    filled = np.array([[not is_zero(cell) for cell in row.cells] for row in rows])
    is_large = min(filled.shape) > 2 or any(cell.startswith("-1") for cell in cells)
    return is_large and any((filled.sum(axis=axis) == 2).all() for axis in (0, 1))


def _might_be_a_tiny_list(t: Framed) -> bool:
    is_unnamed = len(t.top) <= 4 and is_default_header(t.rows[0].cells[1:])
    return is_unnamed and not _is_binary(t.body) and not _looks_square(t.body)


def _is_square_under_names(t: Framed) -> bool:
    return all(map(is_entry, t.side)) and all(len(row.cells) == len(t.side) for row in t.rows)


def _is_square_of_words(t: Framed) -> bool:
    is_square = len(t.rows[0].cells) == t.height
    return t.has_words_for_ends and is_square and (t.height > 2 or "true" in str(t.rows).casefold())


def _is_laplacian(t: Framed) -> bool:
    return is_laplacian(entries(read_grid(t.table, t.rows, t.height), t.table.source))


# fmt: off
_BESIDE_AN_INDEX: list[Rule[Framed]] = [
    Rule("words beside it", lambda t: not t.has_numbers, NO, ",u,v\n0,a,b\n1,b,c"),
    Rule("as many columns as rows", lambda t: len(t.top) == t.height, [
        Rule("unnamed and tiny", _might_be_a_tiny_list, ASK, ",0,1\n0,4,5\n1,5,6"),
        Rule("a square", otherwise, YES, ",0,1\n0,0,1\n1,1,0"),
    ]),
    Rule("too wide for links", lambda t: len(t.top) > 4, YES, ",0,1,2,3\n0,0,2,0,0\n1,0,0,3,0"),
    Rule("an incidence matrix", lambda t: _is_incidence(t.body), YES,
         ",0,1\n0,-1,0\n1,1,-1\n2,0,1"),
    Rule("numbered links", otherwise, NO, ",0,1\n0,4,5\n1,5,6\n2,6,4"),
]

_WITH_NAMES: list[Rule[Framed]] = [
    Rule("the same names on two sides", lambda t: t.has_distinct_side and t.top_names_the_side,
         YES, "x,a,b\na,0,1\nb,1,0"),
    Rule("those names, with no corner",
         lambda t: t.has_distinct_side and t.top_names_the_side_with_no_corner,
         YES, "a,b\na,0,1\nb,1,0"),
    Rule("a named incidence matrix",
         lambda t: t.has_distinct_side and len(t.top) > 3 and _is_incidence(t.body),
         YES, "x,e,f,g\na,1,0,1\nb,1,1,0\nc,0,1,1"),
    Rule("no square under the names", lambda t: not _is_square_under_names(t), NO, "a,1\nb,2\nc,3"),
    Rule("names above a matrix", lambda t: len(t.side) > 2 and _looks_square(t.rows[1:]),
         YES, "a,b,c\n0,1,0\n0,0,1\n1,0,0"),
    Rule("names above a large square", lambda t: len(t.side) > 3, ASK,
         "a,b,c,d\n1,2,3,4\n2,3,4,5\n3,4,5,6\n4,5,6,7"),
    Rule("a header above a few links", otherwise, NO, "von,nach\n1,2\n2,3"),
]

_BARE_SQUARE: list[Rule[Framed]] = [
    Rule("too wide for links", lambda t: t.height > 8, YES, "2,3,4,5,6,7,8,9,1\n" * 9),
    Rule("only 0 and 1", lambda t: t.height > 2 and _is_binary(t.rows), YES, "1,1,0\n0,0,1\n0,0,0"),
    Rule("a Laplacian", _is_laplacian, YES, "2,-2\n-2,2"),
    Rule("wide, and hollow or symmetric",
         lambda t: t.height > 3 and (_is_hollow(t.rows) or t.is_symmetric),
         YES, "0,2,3,4\n2,0,3,4\n2,3,0,4\n2,3,4,0"),
    Rule("wide", lambda t: t.height > 3, ASK, "1,2,3,4\n" * 4),
    Rule("small and hollow", lambda t: _looks_square(t.rows), ASK, "0,1\n1,0"),
    Rule("three by three, and symmetric or with loops",
         lambda t: t.height == 3 and (t.is_symmetric or _has_loops(t.rows)),
         ASK, "1,2,2\n2,3,5\n2,5,5"),
    Rule("two or three links", otherwise, NO, "1,2\n2,3"),
]

_ALL_NUMBERS: list[Rule[Framed]] = [
    Rule("0, 1, 2 above a square",
         lambda t: t.width == t.height - 1 > 2 and is_default_header(t.top), [
        Rule("wide or hollow", lambda t: t.width > 3 or _looks_square(t.rows[1:]), YES,
             "0,1,2\n0,1,0\n0,0,1\n1,0,0"),
        Rule("three weighted links", otherwise, NO, "0,1,2\n4,5,1\n5,6,1\n6,4,1"),
    ]),
    Rule("numbers as names, with no corner",
         lambda t: t.has_numbered_side and t.top_names_the_side_with_no_corner,
         YES, "4,7\n4,0,1\n7,1,0"),
    Rule("numbers as names", lambda t: t.has_numbered_side and t.top_names_the_side,
         ASK, "0,4,7\n4,0,1\n7,1,0"),
    Rule("a square with inf or true", _is_square_of_words, YES, "inf,1,2\n3,inf,3\n3,3,inf"),
    Rule("nodes called inf or true", lambda t: t.has_words_for_ends, NO, "inf,1\n1,2\n2,3"),
    Rule("even rows", lambda t: all(row.width == t.width for row in t.rows), [
        Rule("a square", lambda t: t.width == t.height, _BARE_SQUARE),
        Rule("an incidence matrix", lambda t: _is_incidence(t.rows), YES, "-1,0\n1,-1\n0,1"),
        Rule("mostly zeros", lambda t: min(t.width, t.height) > 2 and t.is_mostly_zeros,
             YES, "0,1,0,0\n0,0,1,0\n0,0,0,1"),
        Rule("many columns", lambda t: len(t.top) > 5, ASK, "1,2,3,4,5,6\n2,3,4,5,6,7"),
        Rule("links", otherwise, NO, "1,2\n2,3\n3,1"),
    ]),
    Rule("ragged, and mostly zeros", lambda t: min(len(t.top), t.height) > 2 and t.is_mostly_zeros,
         ASK, "0,1,0\n0,0\n0,0,1"),
    Rule("ragged, with many columns", lambda t: len(t.top) > 5, ASK, "1,2,3,4,5,6\n2,3"),
    Rule("links, some with a weight", otherwise, NO, "1,2,5\n2,3\n3,1"),
]

RULES: list[Rule[Framed]] = [
    Rule("an edge list's header, or one row", lambda t: t.table.header or t.height < 2,
         NO, "source,target\n0,1\n1,0"),
    Rule("the row numbers of pandas or R",
         lambda t: has_index(t.rows[0].cells) and all(map(is_index, t.side)), _BESIDE_AN_INDEX),
    Rule("an empty corner", lambda t: len(t.top) > 1 and not t.top[0], YES, ",a,b\na,0,1\nb,1,0"),
    Rule("words in the body", lambda t: not t.has_numbers, [
        Rule("a matrix with a bad entry", lambda t: len(t.side) > 2 and t.side == t.top[1:],
             YES, "x,a,b,c\na,0,1,1\nb,1,0,oops\nc,1,1,0"),
        Rule("named links", otherwise, NO, "a,b\nb,c"),
    ]),
    Rule("numbers only", lambda t: all(map(is_entry, t.rows[0].cells + t.side)), _ALL_NUMBERS),
    Rule("names on a side", otherwise, _WITH_NAMES),
]
# fmt: on
