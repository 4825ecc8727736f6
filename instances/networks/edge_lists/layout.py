"""Find the links in a table: which row is a header, and which columns are the ends."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from linkwatch.core.errors import InputError
from linkwatch.core.wording import option
from linkwatch.instances.networks.link_states import ARROWS
from linkwatch.instances.tables.layout import check_second_header
from linkwatch.instances.tables.numerals import is_index, is_number
from linkwatch.instances.tables.table import Row, Table, counts_rows, find_column

from .columns import end_columns, is_node_header
from .comments import check_sections
from .first_row import counts_the_rest, is_first_row_a_header

ANY_WIDTH = 10**6  # rows without a header may differ in length


class Layout(NamedTuple):
    """Where an edge list has its links."""

    header: Row | None
    rows: list[Row]
    ends: tuple[int, int]


def find_layout(table: Table, columns: Sequence[str] | None) -> Layout:
    source, header, rows = table.source, table.header, list(table.rows)
    if header is None and not rows:
        raise source.error("no links found")
    if rows:
        check_sections(table, rows)
    if header is None and table.options.header is None:
        if counts_the_rest(rows) and rows[0].width != rows[1].width:
            source.remarks.append("the first row holds counts, and is skipped")
            rows = rows[1:]
        elif _starts_with_header(table, columns):
            header, rows = rows[0], rows[1:]
    if columns is not None:
        ends = _stated_ends(table, header, columns)
    else:
        ends = _ends_by_content(table, rows) if header is None else _ends_by_name(table, header)
    if header is not None and rows[1:] and not all(rows[0].get(end).strip("-") for end in ends):
        check_second_header(replace(table, rows=rows), can_skip=False)
    for row in rows:
        if not (row.get(ends[0]) and row.get(ends[1])):
            raise source.error(f"a link needs two nodes, but the row is {row.cells!r}", row.line)
    return Layout(header, rows, ends)


def _starts_with_header(table: Table, columns: Sequence[str] | None) -> bool:
    if columns is None:  # the question of the first column comes before that of the first row
        is_labelled = _might_be_indexed(table.rows) or _might_name_links(table.rows)
        return not is_labelled and is_first_row_a_header(table, None)
    if not all(column.isdecimal() for column in columns):
        return True
    return is_first_row_a_header(table, _stated_ends(table, None, columns))


def _might_name_links(rows: Sequence[Row]) -> bool:
    """The first column shares nothing with the next two, which share nodes from the first row
    on."""
    if min(row.width for row in rows) < 3:
        return False
    first, second, third = ({row.cells[i] for row in rows} for i in range(3))
    recurs = any(cell in row.cells[1:3] for cell in rows[0].cells[1:3] for row in rows[1:])
    return (
        recurs
        and not first & second
        and bool(second & third)
        and not all(map(is_number, first | third))
    )


def _stated_ends(table: Table, header: Row | None, columns: Sequence[str]) -> tuple[int, int]:
    ends = [
        find_column(table.source, header.cells if header else [], c, ANY_WIDTH) for c in columns
    ]
    if len(ends) != 2 or ends[0] == ends[1]:
        raise InputError(
            f"{option('columns')} takes two different columns: the tail's, then the head's"
        )
    return ends[0], ends[1]


def _ends_by_name(table: Table, header: Row) -> tuple[int, int]:
    cells = header.cells[: header.width]
    ends = end_columns(cells)
    if ends in (None, (0, 1)) and is_node_header(cells):
        cause = (
            "this is a table of nodes; give the table of links, or name its ends with "
            f"{option('columns')}"
        )
        raise table.source.error(cause, header.line)
    if ends is None:
        if any(map(is_number, cells)) and cells[0] and table.options.header is None:
            check_for_a_matrix(table, [header, *table.rows[table.header is None :]])
        cause = (
            f"which of {', '.join(cells)} are a link's ends? Say so with "
            f"{option('columns', like='TAIL,HEAD')}"
        )
        raise table.source.error(cause, header.line)
    return ends


def check_for_a_matrix(table: Table, rows: list[Row]) -> None:
    """Refuse a wide table of numbers in which a few cells are something else."""
    width = max(row.width for row in rows)
    if width <= max(3, len(rows) - 2):
        return
    cells = [(row.line, cell) for row in rows for cell in row.cells[: row.width]]
    odd = [(line, cell) for line, cell in cells if not is_number(cell)]
    columns = ([row.get(column) for row in rows] for column in range(width))
    if 0 < 2 * len(odd) < len(cells) and all(any(map(is_number, c)) for c in columns):
        cause = f"this looks like a matrix, but {odd[0][1]!r} is not a number"
        raise table.source.error(
            f"{cause}; if the rows are links, say {option('format', 'edges')}", odd[0][0]
        )


def _ends_by_content(table: Table, rows: list[Row]) -> tuple[int, int]:
    if min(row.width for row in rows) < 3:
        return 0, 1
    first, second, third = ({row.cells[i] for row in rows} for i in range(3))
    if second <= ARROWS.keys():
        return 0, 2
    if _might_be_indexed(rows):
        if not any(map(is_number, second | third)) and second & third:
            table.source.remarks.append("the first column counts the rows, and is skipped")
            return 1, 2
        raise table.source.error(
            f"is the first column a row index? If so, say {option('columns', [2, 3])}; if it holds "
            "the links' "
            f"tails, {option('columns', [1, 2])}"
        )
    if _might_name_links(rows):
        raise table.source.error(
            f"does the first column name the links? If so, say {option('columns', [2, 3])}; if it "
            "holds their "
            f"tails, {option('columns', [1, 2])}"
        )
    if not second & (first | third) and first & third and not any(map(is_number, second)):
        raise table.source.error(
            f"does the second column name a kind of link? If so, say {option('columns', [1, 3])}; "
            "if it holds "
            f"the links' heads, {option('columns', [1, 2])}"
        )
    return 0, 1


def _might_be_indexed(rows: Sequence[Row]) -> bool:
    """The first column counts the rows, and the next two make as good a list of links."""
    if len(rows) < 3 or min(row.width for row in rows) < 3:
        return False
    pairs = [(row.cells[1], row.cells[2]) for row in rows]
    seconds, thirds = ({pair[side] for pair in pairs} for side in (0, 1))
    if not counts_rows(rows):  # a filtered frame keeps its index, with gaps
        numbers = [int(row.cells[0]) if is_index(row.cells[0]) else -1 for row in rows]
        if numbers[0] < 0 or numbers != sorted(set(numbers)) or len(rows) <= len(seconds | thirds):
            return False
    if not all(map(is_index, seconds | thirds)):
        return not any(map(is_number, seconds | thirds))

    def steps(column: int) -> bool:
        return all(int(row.cells[column]) + 1 == int(row.cells[column + 1]) for row in rows[:-1])

    if steps(0):  # a weighted path or ring, unless the weights carry the count on
        return steps(1) or (len(rows) > 4 and len(thirds) == len(rows) and seconds <= thirds)
    return len({pair for pair in pairs if pair[0] != pair[1]}) >= 0.7 * len(pairs)
