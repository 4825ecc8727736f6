"""Edge lists: one link a row, tail first unless a header says otherwise."""

import contextlib
import re
from collections.abc import Sequence
from typing import Any

from ...core.errors import InputError
from ..draft import Draft, RawLink
from ..limits import check_size
from ..numerals import is_number, read_numbers
from ..table import SPREADSHEET_ERROR, Row, Table, column_key

_TAIL = re.compile(
    r"(node|bus)?(source|src|from|tail|start|origin|parent|sender)(node|bus)?(id|name)?|fbus"
)
_HEAD = re.compile(
    r"(node|bus)?(target|tgt|dst|dest|destination|to|head|end|sink|child|receiver)(node|bus)?(id|name)?|tbus"
)
_NUMBERED = re.compile(r"(node|vertex|bus|agent|id|end|endpoint|site)(id)?([012abijuv])")
_LETTERS = (["u", "v"], ["i", "j"], ["x", "y"], ["s", "t"], ["v1", "v2"], ["n1", "n2"])
_WEIGHTS = ("weight", "w", "cost", "length", "distance", "dist", "capacity", "value")
_ARROWS = {"->", "-->", "=>", "\u2192", "--", "-", "<-", "<->"}
_HEADER_HINT = "say which with --header or --no-header"


def end_columns(cells: Sequence[str]) -> list[tuple[int, int]]:
    """Each way in which a header's usual names give a tail and a head column."""
    keys = [column_key(cell) for cell in cells[:200]]
    tails = [i for i, key in enumerate(keys) if _TAIL.fullmatch(key)]
    heads = [i for i, key in enumerate(keys) if _HEAD.fullmatch(key)]
    if tails and heads:
        return [(tail, head) for tail in tails for head in heads]
    numbered = sorted((key, i) for i, key in enumerate(keys) if _NUMBERED.fullmatch(key))
    return [(numbered[0][1], numbered[1][1])] if len(numbered) == 2 else []


def is_header(cells: Sequence[str]) -> bool:
    """Names such as node1,node2 could be a first link, so those are judged by what follows."""
    return any(_TAIL.fullmatch(column_key(cells[tail])) for tail, _ in end_columns(cells))


def read(table: Table, columns: Sequence[str] | None, weight: str | None) -> Draft:
    source, header, rows = table.source, table.header, table.rows
    check_size(source.name, 0, len(rows))
    named = columns is not None and not all(column.isdecimal() for column in columns)
    if (
        header is None
        and rows
        and table.options.header is None
        and (named or _starts_with_header(table))
    ):
        header, rows = rows[0], rows[1:]
    if header is None and not rows:
        raise source.error("no links found")
    tail, head = _ends(table, header, columns)
    for row in rows:
        if not (row.get(tail) and row.get(head)):
            raise source.error(f"a link needs two nodes, but the row is {row.cells!r}", row.line)
    _check_shape(table, header, rows, (tail, head), stated=columns is not None)
    links = [RawLink(row.cells[tail], row.cells[head], {}, row.line) for row in rows]
    names = dict(enumerate(header.cells)) if header else {2: "weight"}
    names = {i: name for i, name in names.items() if name and i not in (tail, head)}
    if weight is not None:
        column = _column(table, header or Row(1, ["", "", "weight"]), weight)
        names = {i: name for i, name in names.items() if name != weight} | {column: weight}
    for column, name in list(names.items())[::-1][:100]:
        cells = [(row.line, row.get(column)) for row in rows]
        for link, value in zip(links, _values(table, cells, name == weight), strict=True):
            if value != "":
                link.attributes[name] = value
    return Draft(True, links=links)


def _values(table: Table, cells: list[tuple[int, str]], is_weight: bool) -> Sequence[Any]:
    """A column as numbers or, unless it is the weight, as text if it is not all numbers."""
    with contextlib.suppress(*([] if is_weight else [InputError])):
        return read_numbers(table.source, cells, table.delimiter, table.options.decimal)
    return [text for _, text in cells]


def _column(table: Table, header: Row, name: str) -> int:
    """A column by its name or its number, counted from 1."""
    found = [i for i, cell in enumerate(header.cells) if cell == name]
    found = found or [
        i for i, cell in enumerate(header.cells) if column_key(cell) == column_key(name)
    ]
    if not found and re.fullmatch(r"[1-9]\d{0,5}", name):
        return int(name) - 1
    if len(found) != 1:
        have = ", ".join(filter(None, header.cells))
        cause = (
            f"{'two columns are' if found else 'no column is'} called {name!r} (there are: {have})"
        )
        raise table.source.error(cause)
    return found[0]


def _ends(table: Table, header: Row | None, columns: Sequence[str] | None) -> tuple[int, int]:
    if columns is not None:
        ends = [_column(table, header or Row(1, []), name) for name in columns]
        if len(ends) != 2 or ends[0] == ends[1]:
            raise InputError("--columns takes two different columns: the tail's, then the head's")
        return ends[0], ends[1]
    if header is None:
        return 0, 1
    keys = [column_key(cell) for cell in header.cells[: header.width]]
    ways = end_columns(header.cells) or [
        (keys.index(a), keys.index(b)) for a, b in _LETTERS if a in keys and b in keys
    ]
    if len(ways) == 1:
        return ways[0]
    misplaced = any(_HEAD.fullmatch(key) for key in keys[:1]) or any(map(_TAIL.fullmatch, keys[1:]))
    if not ways and not misplaced and all(key in _WEIGHTS for key in keys[2:]):
        return 0, 1
    cause = f"which of {', '.join(header.cells)} are a link's ends? Say so with --columns TAIL,HEAD"
    raise table.source.error(cause, header.line)


def _starts_with_header(table: Table) -> bool:
    """Judge a first row that has no usual header names, and refuse if it could be either."""
    first, *rest = table.rows
    ends = first.cells[:2]
    names = {cell for row in rest for cell in row.cells[:2]}
    if not rest or len(ends) < 2:
        return bool(end_columns(first.cells)) and not rest
    question = table.source.error(
        f"is {first.cells!r} a header or a link? {_HEADER_HINT}", first.line
    )
    if ends == [str(len(names)), str(len(rest))] and len(rest) > 3 and ends[1] not in names:
        raise question  # it looks like the counts of nodes and links
    extra = zip(first.cells[2:], rest[0].cells[2:], strict=False)
    labels_numbers = any(column_key(top) in _WEIGHTS and is_number(below) for top, below in extra)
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
    shapes = {re.sub(r"\d+", "0", name) for name in names}
    if all(re.sub(r"\d+", "0", end) in shapes for end in ends):
        return False  # numbered like the other nodes
    if end_columns(first.cells):
        return True
    letters = all(len(name) == 1 for name in (*ends, *names))
    if letters and [end.lower() for end in ends] not in _LETTERS:
        return False
    raise question


def _check_shape(
    table: Table, header: Row | None, rows: list[Row], ends: tuple[int, int], stated: bool
) -> None:
    """Refuse rows that would be read as a different network from the one they describe."""
    error = table.source.error
    names = {row.cells[end]: row.line for row in rows[::-1] for end in ends}
    if header and table.options.header is None and any(header.get(end) in names for end in ends):
        raise error(f"the header's names are also nodes; {_HEADER_HINT}", header.line)
    for name, line in names.items():
        pieces = re.split(r"\s+|;", name)
        if "\n" in name:
            raise error("a node's name runs over two lines; is a quote missing?", line)
        if SPREADSHEET_ERROR.fullmatch(name):
            raise error(f"{name} is a spreadsheet's error, not a node", line)
        if len(pieces) > 1 and all(map(is_number, pieces)) and table.options.delimiter is None:
            raise error(f"is {name!r} one node or two columns? Say so with --delimiter", line)
        if name.endswith(".0") and name[:-2] in names and is_number(name):
            table.source.remarks.append(f"{name} and {name[:-2]} are read as different nodes")
            break
    if stated or not rows:
        return
    if len(rows[0].cells) > 2 and rows[0].cells[1] in _ARROWS and ends == (0, 1):
        raise error(
            "the second column holds arrows; name the ends with --columns 1,3", rows[0].line
        )
    for row in rows if header is None or table.spaced else ():
        first = header or rows[0]
        if len(row.cells) != len(first.cells) and row.width != first.width:
            cause = f"{row.width} cells where line {first.line} has {first.width}"
            raise error(
                f"{cause}; quote names that contain the delimiter, or use --columns", row.line
            )
        if header is None and table.spaced and not all(map(is_number, row.cells[2:])):
            cause = "is that a name with a space, or a third column?"
            raise error(f"{cause} Quote the name, or use --columns 1,2", row.line)
    if header is not None and table.header is None:
        for row in rows:
            if row.width > len(header.cells):
                raise error(f"{row.width} cells under a header of {len(header.cells)}", row.line)
