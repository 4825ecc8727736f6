"""Judge a first row that has none of the usual header names, and refuse if it could be either."""

import re

from ..link_states import ARROWS
from .link_columns import LETTERS, WEIGHTS, has_index, is_default_header, is_node_header, named_ends
from .numerals import is_index, is_number
from .rows import Row, Table, column_key

HEADER_HINT = "say which with --header or --no-header"


def is_first_row_a_header(table: Table, columns: tuple[int, int] | None) -> bool:
    """`columns` are those of the ends, if the user has numbered them."""
    first, *rest = table.rows
    if is_node_header(first.cells):
        return True
    if has_index(first.cells) and all(is_index(row.cells[0]) for row in rest):
        return True
    if first.get(1) in ARROWS:
        return False
    if [cell.lower() for cell in first.cells[:2]] == ["u", "v"] and first.get(2).isalpha():
        return all(row.get(2) != first.get(2) for row in rest)  # as OSMnx has it
    columns = columns or (0, 1)
    ends = [first.get(column) for column in columns]
    names = {row.get(column) for row in rest for column in columns}
    if not rest or not all(ends):
        return bool(named_ends(first.cells)) and not rest
    question = table.source.error(
        f"is {first.cells!r} a header or a link? {HEADER_HINT}", first.line
    )
    if counts_the_rest(table.rows):
        raise table.source.error(
            f"is {first.cells!r} a link, or the counts of nodes and links? Say --header to skip "
            "it, or --no-header",
            first.line,
        )
    if is_default_header(first.cells) and columns == (0, 1):
        if (verdict := _is_pandas_header(table, names)) is None:
            raise question
        return verdict
    extra = zip(first.cells[2:], rest[0].cells[2:], strict=False)
    labels_numbers = any(column_key(top) in WEIGHTS and is_number(below) for top, below in extra)
    words = [end for end in ends if not is_number(end) and end.upper() not in ("NA", "NAN", "NULL")]
    all_numbers = all(map(is_number, names))
    if table.spaced and all_numbers and len(words) == 1:
        raise question  # a title such as "IEEE 14"
    if labels_numbers:
        return True
    if len(words) < 2 or names.intersection(ends):
        return False
    if all_numbers:
        return True
    if _are_numbered_alike(ends, names):
        return False
    if named_ends(first.cells):
        return True
    letters = all(len(name) == 1 for name in (*ends, *names))
    if letters and [end.lower() for end in ends] not in LETTERS:
        return False
    raise question


def counts_the_rest(rows: list[Row]) -> bool:
    """Whether the first row could be "nodes links", in either order, or "nodes nodes links"."""
    cells, count = rows[0].cells[: rows[0].width], len(rows) - 1
    if count < 3 or len(cells) > 3 or not all(map(is_index, cells)) or str(count) not in cells:
        return False
    others = list(map(int, cells))
    others.remove(count)
    names = {cell for row in rows[1:] for cell in row.cells[:2]}
    if len(set(others)) != 1 or others[0] < len(names):
        return False
    numbers = [int(name) for name in names if is_index(name)]
    if cells[0] == cells[1] or len(numbers) < len(names) or len(cells) != rows[1].width:
        return True
    is_a_link_too = set(cells) <= names  # in a tree, both counts are also nodes' numbers
    is_long = count > 3 or str(others[0]) not in names
    return len(cells) == 2 and (others[0] == len(names) or not is_a_link_too) and is_long


def _are_numbered_alike(ends: list[str], names: set[str]) -> bool:
    shapes = {re.sub(r"\d+", "0", name) for name in names}
    return all(re.sub(r"\d+", "0", end) in shapes for end in ends)


def _is_pandas_header(table: Table, names: set[str]) -> bool | None:
    """A first row of 0,1 or V1,V2. None if it cannot be told."""
    first, *rest = table.rows
    ends = first.cells[:2]
    if not _are_numbered_alike(ends, names):
        return True
    if len(first.cells) > 2 and not any(is_index(row.get(2)) for row in rest):
        return True if first.cells[0] != "0" or all(r.get(2).endswith(".0") for r in rest) else None
    if table.spaced or ends[0] != "0":
        return False
    if any(row.cells[:2] == ends for row in rest):
        return None
    # A path, or a tree numbered as it grows, has good reason to use node 0 only once.
    grows = all(str(number) in row.cells[:2] for number, row in enumerate(rest, 2))
    if "0" not in names and not grows:
        return None
    table.source.remarks.append("the first row, 0,1, is read as a link (--header would skip it)")
    return False
