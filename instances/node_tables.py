"""Tables about nodes: costs, initial states and traces."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from ..core.output import PathLike
from ..core.results.trace import Trace
from .numerals import is_number, read_numbers
from .source import read_source
from .table import TableOptions, column_key, read_table

_NODE = ("node", "nodes", "name", "id", "nodeid", "nodename", "bus", "agent", "sensor", "vertex")
_VALUE = {
    "cost": ("cost", "costs", "price", "value", "weight"),
    "value": ("value", "values", "x0", "x", "state", "initial"),
}
_TIME = ("time", "timestamp", "seconds", "times", "t")
_MISSING = ("", "na", "n/a", "nan", "null", "none", "#n/a", "-")


def read_node_values(
    path: PathLike, kind: str, options: TableOptions, nodes: Collection[str]
) -> tuple[dict[str, float], list[str]]:
    """A `node,cost` or `node,value` table, and the remarks on reading it."""

    def columns(cells: Sequence[str]) -> list[int]:
        keys = [column_key(cell) for cell in cells]
        found = (
            [keys.index(key) for key in usual if key in keys] for usual in (_NODE, _VALUE[kind])
        )
        return [places[0] for places in found if places]

    source = read_source(path, options.encoding)
    table = read_table(source, lambda cells: len(columns(cells)) == 2, options)
    rows, (name, value) = table.rows, columns(table.header.cells) if table.header else (0, 1)
    if table.header is not None:
        keys = [column_key(cell) for cell in table.header.cells]
        if keys.count(keys[name]) + keys.count(keys[value]) > 2:
            raise source.error("two columns have the same name", table.header.line)
    else:
        for row in rows:
            if row.width != 2:
                cause = f"{row.width} cells, not 2; with other columns, add the header node,{kind}"
                raise source.error(cause, row.line)
        if rows and not any(map(str.isdigit, rows[0].cells[1])):
            raise source.error(f"expected a number, or the header node,{kind}", rows[0].line)
    texts = [(row.line, row.get(value)) for row in rows]
    values: dict[str, float] = {}
    numbers = read_numbers(source, texts, table.delimiter, options.decimal)
    for row, number in zip(rows, numbers, strict=True):
        if row.get(name) not in nodes:
            raise source.error(f"unknown node {row.get(name)!r}", row.line)
        if kind == "cost" and number < 0:
            raise source.error(f"a cost must not be negative, but is {row.get(value)}", row.line)
        if values.setdefault(row.get(name), number) != number:
            raise source.error(f"node {row.get(name)!r} is listed twice", row.line)
    return values, source.remarks


def read_trace(
    path: PathLike, options: TableOptions, known: Collection[str]
) -> tuple[Trace, list[str]]:
    """A table of `time` and one column for each observed node, and the remarks on reading it."""

    def time_column(cells: Sequence[str]) -> int | None:
        keys = [column_key(cell) for cell in cells]
        return next((keys.index(key) for key in _TIME if key in keys), None)

    source = read_source(path, options.encoding)
    table = read_table(source, lambda c: time_column(c) is not None and all(c[1:2] or [0]), options)
    header, rows = table.header, table.rows
    if header is None or (clock := time_column(header.cells)) is None:
        raise source.error("a trace needs a header: time, then the name of each observed node")
    if rows and not any(is_number(cell) for cell in rows[0].cells) and rows[0].get(clock):
        raise source.error("expected numbers under the header; delete a row of units", rows[0].line)
    watched = [i for i, name in enumerate(header.cells) if name and i != clock]
    for column in [i for i in watched if header.cells[i] not in known]:
        # Numbers under an unknown name may be a misspelt sensor's, which must not be lost.
        if any(is_number(row.get(column)) for row in rows):
            cause = f"unknown node {header.cells[column]!r}; mend the name or delete the column"
            raise source.error(cause, header.line)
        source.remarks.append(f"the column {header.cells[column]!r} is not a node, and is skipped")
        watched.remove(column)
    nodes = tuple(header.cells[i] for i in watched)
    if len(set(nodes)) < len(nodes):
        raise source.error("two columns have the same name", header.line)
    unnamed = [i for i, name in enumerate(header.cells) if i and not name]  # 0 may be an index
    for row in rows:
        if len(row.cells) < header.width:
            cause = f"{len(row.cells)} cells under a header of {header.width}; keep empty cells"
            raise source.error(cause, row.line)
        if any(map(row.get, unnamed)):
            raise source.error("a reading stands in a column with no name", row.line)
    places = [
        (r, c)
        for r, row in enumerate(rows)
        for c, column in enumerate([clock, *watched])
        if not c or row.get(column).casefold() not in _MISSING
    ]
    texts = [(rows[r].line, rows[r].get(watched[c - 1] if c else clock)) for r, c in places]
    grid = np.full((len(rows), len(nodes) + 1), math.nan)
    grid.flat[[r * grid.shape[1] + c for r, c in places]] = read_numbers(
        source, texts, table.delimiter, options.decimal
    )
    return Trace(grid[:, 0], nodes, grid[:, 1:]), source.remarks
