"""Logs of sensors: a column for each node, or a row for each reading."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from linkwatch.core.arrays import Floats
from linkwatch.core.errors import InputError
from linkwatch.core.memory import require_memory
from linkwatch.core.names import NodeIndex, node_text
from linkwatch.core.output import PathLike
from linkwatch.core.results.trace import Trace
from linkwatch.core.wording import option
from linkwatch.instances.source import Source
from linkwatch.instances.tables.layout import open_file, read_table
from linkwatch.instances.tables.numerals import is_index, is_reading, read_numbers, without_unit
from linkwatch.instances.tables.roles import roles_text
from linkwatch.instances.tables.table import (
    Row,
    Table,
    TableOptions,
    column_key,
    counts_rows,
    frame_table,
    texts,
)

from .columns import BOOKKEEPING, MISSING, LogOptions, long_columns, node_in
from .series import check_series
from .times import Clock, read_times, time_header, unit_seconds

_STEPS = ("step", "steps", "tick", "ticks", "timestep")  # of an agent-based model
_NANOSECONDS = re.compile(r"(.*\W)?(nsecs?|nanosec)")


class Log(NamedTuple):
    """The trace's times are in seconds on the clock."""

    trace: Trace
    clock: Clock
    remarks: list[str]


def read_log(log: Any, options: TableOptions, nodes: NodeIndex, given: LogOptions) -> Log:
    """From a Trace, a pandas frame, a path or its content."""
    if (unit := given.unit) is not None:
        unit_seconds(unit := str(unit))
    if isinstance(log, Trace):
        if given != LogOptions(given.unit):
            raise InputError("a Trace has no columns to name, and no rows to choose")
        clock = Clock.of_numbers(Decimal(log.times.min()) if len(log.times) else Decimal(0), unit)
        seconds = (log.times - (0 if clock.first == 0 else log.times.min())) * float(clock.tick)
        return Log(Trace(seconds, log.nodes, log.values), clock, [])
    is_pandas = hasattr(log, "iloc")
    table = (
        _frame_table(log, nodes, given) if is_pandas else _file_table(log, options, nodes, given)
    )
    source, header = table.source, table.header
    if header is not None and given.time is not None:
        column: int | None = table.column_of(given.time)
    else:
        column = None if header is None else _time_column(header.cells, nodes)
    if header is None or column is None:
        raise source.error(
            "a trace needs a header: time, then the name of each observed node "
            f"({option('time_column')} "
            "gives the time another name)"
        )
    table, filtered = _chosen_rows(table, given)
    rows = list(table.rows)
    if rows and not any(char.isdigit() for cell in rows[0].cells for char in cell):
        skip = source.option("skip", f"line {rows[0].line}")
        advice = f"leave it out with {skip}" if source.takes_choices else "delete it"
        cause = f"expected numbers. If this is a row of units or a second header, {advice}"
        raise source.error(cause, rows[0].line)
    for row in rows:
        if len(row.cells) < header.width:
            cause = f"{len(row.cells)} cells under a header of {header.width}; keep empty cells"
            raise source.error(cause, row.line)
    unit = unit or time_header(header.cells[column])[1]
    cells, used = _time_cells(header, rows, column)
    times, clock = read_times(table, cells, unit)
    counts = not header.cells[column] and counts_rows(rows)
    if unit is None and (counts or column_key(header.cells[column]) in _STEPS):
        what = "the index counts the rows" if counts else "the times count steps"
        source.remarks.append(f"{what}; give the time between them as {option('time_unit')}")
    long, used = long_columns(table, header, used, nodes, given), used | filtered
    roles = {"time": column} | dict(zip(("node", "value"), long or (), strict=False))
    source.remarks.append(roles_text(table, roles) + ("" if long else ", and one for each node"))
    if long:
        trace = _from_long(table, header, np.array(times), used, *long, nodes)
    else:
        trace = _from_wide(table, header, np.array(times), used, nodes)
    return Log(trace, clock, source.remarks)


def _chosen_rows(table: Table, given: LogOptions) -> tuple[Table, set[int]]:
    """The table with only those, and the columns that chose them."""
    is_kept, columns = table.rows_where({name: texts(own) for name, own in given.rows.items()})
    return table.with_rows(is_kept), set(columns)


def _file_table(
    path: PathLike | Source, options: TableOptions, nodes: NodeIndex, given: LogOptions
) -> Table:
    if not isinstance(path, str | Source) and not hasattr(path, "__fspath__"):
        kind = type(path).__name__
        raise InputError(f"the trace must be a Trace, a pandas frame or a path, not {kind}")

    def is_header(cells: Sequence[str]) -> bool:
        if given.time is not None and column_key(str(given.time)) in map(column_key, cells):
            return len(cells) > 1
        return _time_column(cells, nodes) is not None and len(cells) > 1 and bool(cells[1])

    if given.time is not None:
        options = replace(options, header=True)
    source, options = (path, options) if isinstance(path, Source) else open_file(path, options)
    return read_table(source, is_header, options)


def _frame_table(frame: Any, nodes: NodeIndex, given: LogOptions) -> Table:
    """A frame reads as it would if it were saved with its index."""
    if frame.ndim != 2:
        raise InputError("the trace must be a frame with a column for each node, not a series")
    table = frame_table(frame, Source("the frame", ""))
    names = list(map(str, table.headings))
    if given.time is None and _time_column(names, nodes) is None:
        names[0] = ""  # whatever the index is called, nothing else can be the time
    return replace(table, header=Row(0, names), labels=None, rows=list(table.rows))


def _time_column(cells: Sequence[str], nodes: NodeIndex) -> int | None:
    """The first column that is named as a time, or else an index."""
    named = [i for i, cell in enumerate(cells) if time_header(cell)[0]]
    named = [i for i in named if not _NANOSECONDS.fullmatch(cells[i]) or len(named) == 1]
    named.sort(key=lambda i: (cells[i] in nodes, column_key(cells[i]) == "date"))
    named += [i for i, cell in enumerate(cells) if column_key(cell) in _STEPS and cell not in nodes]
    if named:
        return named[0]
    is_index_column = column_key(cells[0]) in ("", "unnamed0", "index") and len(cells) > 1
    return 0 if is_index_column and any(node_in(cell, nodes) for cell in cells[1:]) else None


def _time_cells(
    header: Row, rows: list[Row], column: int
) -> tuple[list[tuple[int, str]], set[int]]:
    """The times, and the columns that they come from. Some logs split them over two."""
    times, used = [row.get(column) for row in rows], {column}
    for other, name in enumerate(header.cells):
        pairs = ((text, row.get(other)) for text, row in zip(times, rows, strict=True))
        if other == column or not rows:
            continue
        if _NANOSECONDS.fullmatch(name) and time_header(header.cells[column])[1] == "s":
            times = [f"{a}.{b:0>9}" if is_index(a) and is_index(b) else a for a, b in pairs]
        elif column_key(name) == "date" and re.fullmatch(r"\d\d?:[\d:.,]+", times[0]):
            times = [f"{date} {time}" for time, date in pairs]
        else:
            continue
        used.add(other)
    return [(row.line, text) for row, text in zip(rows, times, strict=True)], used


def _node_columns(table: Table, header: Row, used: set[int], nodes: NodeIndex) -> dict[int, str]:
    source, columns = table.source, {}
    for column, name in enumerate(header.cells):
        if (
            column in used or name in table.options.skip or (not name and not column)
        ):  # the first may be an index
            continue
        if name and (node := node_in(name, nodes)) is not None:
            columns[column] = node
        elif not name:
            if row := next((row for row in table.rows if row.get(column)), None):
                raise source.error("a reading stands in a column with no name", row.line)
        elif (
            BOOKKEEPING.fullmatch(name)
            or time_header(name)[0]
            or not any(is_reading(row.get(column)) for row in table.rows)
        ):
            source.remarks.append(f"the column {name!r} is not a node, and is skipped")
        else:  # numbers under an unknown name may be a misspelt sensor's, which must not be lost
            skip = source.option("skip", name)
            advice = f"leave it out with {skip}" if source.takes_choices else "delete the column"
            cause = f"unknown node {name!r}; mend the name, or {advice}"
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
    places = [i for i, (_, text) in enumerate(cells) if text.casefold() not in MISSING]
    numerals, unit = without_unit(table.source, [cells[i] for i in places])
    if unit:
        table.source.remarks.append(f"the unit {unit} after each reading is left off")
    grid = np.full((len(table.rows), len(columns)), math.nan)
    grid.flat[places] = read_numbers(table.source, numerals, table.delimiter, table.options.decimal)
    return grid


def _from_wide(table: Table, header: Row, times: Floats, used: set[int], nodes: NodeIndex) -> Trace:
    columns = _node_columns(table, header, used, nodes)
    grid = _values(table, list(columns))
    others = [c for c, name in enumerate(header.cells) if name and c not in (*used, *columns)]
    for node, values in zip(columns.values(), grid.T, strict=True):
        rows = np.flatnonzero(~np.isnan(values))
        check_series(table, header, others, node, rows, times[rows], values[rows])
    return Trace(times, tuple(columns.values()), grid)


def _from_long(
    table: Table,
    header: Row,
    times: Floats,
    used: set[int],
    name: int,
    value: int,
    nodes: NodeIndex,
) -> Trace:
    node_of: dict[str, str] = {}
    for row in table.rows:
        if (cell := row.get(name)) not in node_of:
            if (node := node_in(cell, nodes)) is None:
                cause = (
                    f"unknown node {cell!r}; mend it, or choose the others with {option('rows')}"
                )
                raise table.source.error(cause, row.line)
            node_of[cell] = node
    places = {node: i for i, node in enumerate(dict.fromkeys(node_of.values()))}
    columns = np.array([places[node_of[row.get(name)]] for row in table.rows], dtype=int)
    values, (moments, samples) = (
        _values(table, [value])[:, 0],
        np.unique(times, return_inverse=True),
    )
    require_memory(8 * len(moments) * len(places), "the log", "round its times to a common grid")
    others = [c for c, title in enumerate(header.cells) if title and c not in (*used, name, value)]
    grid = np.full((len(moments), len(places)), math.nan)
    for node, column in places.items():
        rows = np.flatnonzero((columns == column) & ~np.isnan(values))
        check_series(table, header, [*others, name], node, rows, times[rows], values[rows])
        grid[samples[rows], column] = values[rows]
    if others:
        skipped = ", ".join(map(table.title, others))
        table.source.remarks.append(f"not used: {skipped}")
    return Trace(moments, tuple(places), grid)
