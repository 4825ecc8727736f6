"""Logs of sensors: a column for each node, or a row for each reading."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.memory import require_memory
from ...core.names import NodeIndex, node_text
from ...core.output import PathLike
from ...core.results.trace import Trace
from ..source import Source, read_source
from ..tables.node_values import NODE_COLUMNS
from ..tables.numerals import is_index, is_number, read_numbers
from ..tables.rows import Row, Table, TableOptions, column_key, counts_rows
from ..tables.table import read_table
from .clock import Clock, unit_seconds
from .times import read_times, time_header

_MISSING = ("", "na", "n/a", "nan", "null", "none", "#n/a", "-", "<na>", "nat")
_NODE = (*NODE_COLUMNS, "sensorid", "variable", "topic", "channel", "tag", "signal")
_VALUE = ("value", "values", "reading", "state", "x", "y", "data", "measurement", "val")
_BOOKKEEPING = re.compile(r"(field\.)?(header\.|layout\.).*|seq|frame_id|unnamed: 0|index", re.I)
_NANOSECONDS = re.compile(r"(.*\W)?(nsecs?|nanosec)")


class Log(NamedTuple):
    """The trace's times are in seconds on the clock."""

    trace: Trace
    clock: Clock
    remarks: list[str]


def read_log(log: Any, options: TableOptions, nodes: NodeIndex, unit: Any = None) -> Log:
    """From a Trace, a pandas frame or a path. `unit` is that of times that are plain numbers."""
    if unit is not None:
        unit_seconds(unit := str(unit))
    if isinstance(log, Trace):
        clock = Clock.of_numbers(Decimal(log.times.min()) if len(log.times) else Decimal(0), unit)
        seconds = (log.times - (log.times.min() if clock.first else 0)) * float(clock.tick)
        return Log(Trace(seconds, log.nodes, log.values), clock, [])
    table = _frame_table(log, nodes) if hasattr(log, "iloc") else _file_table(log, options, nodes)
    source, header, rows = table.source, table.header, table.rows
    if header is None or (column := _time_column(header.cells, nodes)) is None:
        raise source.error("a trace needs a header: time, then the name of each observed node")
    if rows and not any(char.isdigit() for cell in rows[0].cells for char in cell):
        raise source.error("expected numbers under the header; delete a row of units", rows[0].line)
    for row in rows:
        if len(row.cells) < header.width:
            cause = f"{len(row.cells)} cells under a header of {header.width}; keep empty cells"
            raise source.error(cause, row.line)
    unit = unit or time_header(header.cells[column])[1]
    cells, used = _time_cells(header, rows, column)
    times, clock = read_times(table, cells, unit)
    if not header.cells[column] and unit is None and counts_rows(rows):
        source.remarks.append(
            "the index counts the rows; give the time between them as --time-unit"
        )
    if long := _long_columns(header.cells, nodes):
        trace = _from_long(table, times, *long, nodes)
    else:
        columns = _node_columns(table, header, used, nodes)
        trace = Trace(np.array(times), tuple(columns.values()), _values(table, list(columns)))
    return Log(trace, clock, source.remarks)


def _file_table(path: PathLike, options: TableOptions, nodes: NodeIndex) -> Table:
    if not isinstance(path, str) and not hasattr(path, "__fspath__"):
        kind = type(path).__name__
        raise InputError(f"the trace must be a Trace, a pandas frame or a path, not {kind}")

    def is_header(cells: Sequence[str]) -> bool:
        return _time_column(cells, nodes) is not None and len(cells) > 1 and bool(cells[1])

    return read_table(read_source(path, options.encoding), is_header, options)


def _frame_table(frame: Any, nodes: NodeIndex) -> Table:
    """A frame reads as it would if it were saved with its index."""
    if frame.ndim != 2:
        raise InputError("the trace must be a frame with a column for each node, not a series")
    index = frame.index.to_frame(index=False)
    names = [str(name) if name is not None else "" for name in frame.index.names]
    names += map(str, frame.columns)
    if _time_column(names, nodes) is None:
        names[0] = ""  # whatever the index is called, nothing else can be the time
    columns = [part.iloc[:, i].tolist() for part in (index, frame) for i in range(part.shape[1])]
    rows = [Row(n, list(map(str, cells))) for n, cells in enumerate(zip(*columns, strict=True), 1)]
    return Table(Source("the frame", ""), TableOptions(decimal="."), ",", [], Row(0, names), rows)


def _time_column(cells: Sequence[str], nodes: NodeIndex) -> int | None:
    """The first column that is named as a time, or else an index."""
    named = [i for i, cell in enumerate(cells) if time_header(cell)[0]]
    named = [i for i in named if not _NANOSECONDS.fullmatch(cells[i]) or len(named) == 1]
    named.sort(key=lambda i: (cells[i] in nodes, column_key(cells[i]) == "date"))
    if named:
        return named[0]
    is_index_column = column_key(cells[0]) in ("", "unnamed0", "index") and len(cells) > 1
    return 0 if is_index_column and any(_node_in(cell, nodes) for cell in cells[1:]) else None


def _time_cells(
    header: Row, rows: list[Row], column: int
) -> tuple[list[tuple[int, str]], set[int]]:
    """The times, and the columns that they come from. Some logs split them over two."""
    texts, used = [row.get(column) for row in rows], {column}
    for other, name in enumerate(header.cells):
        pairs = ((text, row.get(other)) for text, row in zip(texts, rows, strict=True))
        if other == column or not rows:
            continue
        if _NANOSECONDS.fullmatch(name) and time_header(header.cells[column])[1] == "s":
            texts = [f"{a}.{b:0>9}" if is_index(a) and is_index(b) else a for a, b in pairs]
        elif column_key(name) == "date" and re.fullmatch(r"\d\d?:[\d:.,]+", texts[0]):
            texts = [f"{date} {time}" for time, date in pairs]
        else:
            continue
        used.add(other)
    return [(row.line, text) for row, text in zip(rows, texts, strict=True)], used


def _node_in(name: str, nodes: NodeIndex) -> str | None:
    """The node that a column stands for: 4, "4 (V)", node_4, field.4 or /node4/state."""
    if (plain := nodes.cell_name(name)) in nodes:
        return plain
    name = re.sub(r"\s*[(\[].*[)\]]$", "", name)
    parts = [name, *re.split(r"[/.]", name)] if "/" in name or "field." in name else [name]
    parts += [re.sub(r"^(node|sensor|bus|agent|x)[ _]?", "", part, flags=re.I) for part in parts]
    found = {part for part in parts if part in nodes}
    return found.pop() if len(found) == 1 else None


def _node_columns(table: Table, header: Row, used: set[int], nodes: NodeIndex) -> dict[int, str]:
    source, columns = table.source, {}
    for column, name in enumerate(header.cells):
        if column in used or (not name and not column):  # the first may be an index
            continue
        if name and (node := _node_in(name, nodes)) is not None:
            columns[column] = node
        elif not name:
            if row := next((row for row in table.rows if row.get(column)), None):
                raise source.error("a reading stands in a column with no name", row.line)
        elif (
            _BOOKKEEPING.fullmatch(name)
            or time_header(name)[0]
            or not any(is_number(row.get(column)) for row in table.rows)
        ):
            source.remarks.append(f"the column {name!r} is not a node, and is skipped")
        else:  # numbers under an unknown name may be a misspelt sensor's, which must not be lost
            cause = f"unknown node {name!r}; mend the name or delete the column"
            raise source.error(cause, header.line)
    if len(set(columns.values())) < len(columns):
        raise source.error("two columns have the same name", header.line)
    renamed = [c for c, node in columns.items() if node != nodes.cell_name(header.cells[c])]
    is_counted = list(columns.values()) == [str(n + 1) for n in range(len(columns))]
    if renamed and is_counted and header.cells[renamed[0]][0] in "xX" and len(columns) < len(nodes):
        cause = "are x1, x2, ... those nodes, or only the columns' numbers? Use the nodes' names"
        raise source.error(cause, header.line)
    for column in renamed[:1]:
        example = f"{header.cells[column]!r} is read as node {node_text(columns[column])}"
        source.remarks.append(f"{example}, and so on")
    return columns


def _values(table: Table, columns: list[int]) -> Any:
    cells = [(row.line, row.get(column)) for row in table.rows for column in columns]
    places = [i for i, (_, text) in enumerate(cells) if text.casefold() not in _MISSING]
    grid, texts = np.full((len(table.rows), len(columns)), math.nan), [cells[i] for i in places]
    grid.flat[places] = read_numbers(table.source, texts, table.delimiter, table.options.decimal)
    return grid


def _long_columns(cells: Sequence[str], nodes: NodeIndex) -> tuple[int, int] | None:
    """Those of the node and the value, if each row is one reading."""
    keys = [None if cell in nodes else column_key(cell) for cell in cells]
    node, value = ([keys.index(key) for key in usual if key in keys] for usual in (_NODE, _VALUE))
    return (node[0], value[0]) if node and value else None


def _from_long(table: Table, times: list[float], name: int, value: int, nodes: NodeIndex) -> Trace:
    node_of: dict[str, str] = {}
    for row in table.rows:
        if (cell := row.get(name)) not in node_of:
            if (node := _node_in(cell, nodes) or _node_in(cell.removesuffix(".0"), nodes)) is None:
                raise table.source.error(f"unknown node {cell!r}", row.line)
            node_of[cell] = node
    columns = {node: i for i, node in enumerate(dict.fromkeys(node_of.values()))}
    seen: Counter[tuple[float, str]] = Counter()  # a second reading at one time gets another row
    samples: dict[tuple[float, int], int] = {}
    places = []
    for time, row in zip(times, table.rows, strict=True):
        node = node_of[row.get(name)]
        seen[time, node] += 1
        places.append((samples.setdefault((time, seen[time, node]), len(samples)), columns[node]))
    require_memory(8 * len(samples) * len(columns), "the log", "round its times to a common grid")
    grid = np.full((len(samples), len(columns)), math.nan)
    grid[tuple(np.array(places, dtype=int).reshape(-1, 2).T)] = _values(table, [value])[:, 0]
    return Trace(np.array([time for time, _ in samples]), tuple(columns), grid)
