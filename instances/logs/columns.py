"""What a log's columns hold: a node's readings each, or the node and the value of each reading."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from linkwatch.core.names import NodeIndex
from linkwatch.core.wording import option
from linkwatch.instances.tables.numerals import is_number, is_reading
from linkwatch.instances.tables.table import Row, Table, column_key

from .times import time_header

MISSING = ("", "na", "n/a", "nan", "null", "none", "#n/a", "-", "<na>", "nat", "undefined")
BOOKKEEPING = re.compile(r"(field\.)?(header\.|layout\.).*|seq|frame_id|unnamed: 0|index", re.I)


@dataclass(frozen=True)
class LogOptions:
    """Columns go by name or number. `rows` has the values that a kept row has in some columns."""

    unit: Any = None
    time: str | None = None
    node: str | None = None
    value: str | None = None
    rows: Mapping[str, Collection[Any]] = field(default_factory=dict)


def node_in(name: str, nodes: NodeIndex) -> str | None:
    """The node that a name stands for: 4, "4 (V)", node_4, /node4/state or level{node="4"}."""
    if (plain := nodes.cell_name(name)) in nodes:
        return plain
    labels = (
        re.findall(r"""\w\s*[=:]\s*["']?([^"',{}]+)""", name) if re.search("[={]", name) else []
    )
    name = re.sub(r"\s*[(\[].*[)\]]$", "", name)
    parts = [name, *re.split(r"[/.]", name)] if "/" in name or "field." in name else [name]
    parts += [label.strip() for label in labels]
    parts += [re.sub(r"^(node|sensor|bus|agent|x)[ _]?", "", part, flags=re.I) for part in parts]
    found = {part for part in parts if part in nodes}
    return found.pop() if len(found) == 1 else None


_NODE = (
    *"node nodes name id nodeid nodename bus agent sensor site vertex".split(),
    *"sensorid agentid variable topic channel tag tags signal series metric".split(),
)
_VALUE = ("value", "values", "reading", "state", "x", "y", "z", "data", "measurement", "val")


def long_columns(
    table: Table, header: Row, used: set[int], nodes: NodeIndex, options: LogOptions
) -> tuple[int, int] | None:
    """Those of the node and the value, or None if each node has a column. `used` are taken."""
    keys = {
        column: column_key(cell)
        for column, cell in enumerate(header.cells)
        if column not in used and cell and cell not in nodes and not BOOKKEEPING.fullmatch(cell)
    }
    has_value = any(key in _VALUE for key in keys.values())
    has_node = any(key in _NODE for key in keys.values())
    is_wide = any(node_in(c, nodes) for i, c in enumerate(header.cells) if i not in used and c)
    if options.node is None and options.value is None and is_wide and not (has_value and has_node):
        return None
    if options.node is not None:
        node = table.column_of(options.node)
    elif (found := _node_column(table, header, keys, nodes)) is not None:
        node = found
    elif options.value is not None or has_value:
        raise table.source.error(f"which column names the node? Give it as {option('node_column')}")
    else:
        return None
    if options.value is not None:
        return node, table.column_of(options.value)
    others = {
        c: key for c, key in keys.items() if c != node and not time_header(header.cells[c])[0]
    }
    return node, _value_column(table, header, others)


def _node_column(table: Table, header: Row, keys: dict[int, str], nodes: NodeIndex) -> int | None:
    """One that is named so and holds nodes, or else one of text that holds nothing else."""

    def holds_nodes(column: int) -> bool:
        return all(node_in(cell, nodes) for cell in table.distinct(column))

    named = sorted((c for c in keys if keys[c] in _NODE), key=lambda c: _NODE.index(keys[c]))
    texts = (c for c in keys if not all(map(is_number, table.distinct(c))))
    fitting = list(filter(holds_nodes, named)) or list(filter(holds_nodes, texts))
    if len({tuple(node_in(row.get(c), nodes) for row in table.rows[:1000]) for c in fitting}) > 1:
        raise _which(table, header, fitting, "names the node", option("node_column"))
    return next(iter(fitting or named), None)


def _value_column(table: Table, header: Row, keys: dict[int, str]) -> int:
    """A column could be the value if it is named so, or holds numbers that are not whole."""
    cells = {column: table.distinct(column) for column in keys}
    numeric = [c for c in keys if 2 * sum(map(_is_value, cells[c])) > len(cells[c])]
    real = [c for c in numeric if len(cells[c]) > 1 and not all(map(_is_whole, cells[c]))]
    named = [column for column in keys if keys[column] in _VALUE]
    possible = [c for c in numeric if c in real or c in named] or named or numeric
    if len(possible) != 1:
        raise _which(
            table, header, possible or list(keys), "has the readings", option("value_column")
        )
    return possible[0]


def _is_value(cell: str) -> bool:
    return is_reading(cell) or cell.casefold() in MISSING


def _is_whole(cell: str) -> bool:
    return cell.removeprefix("-").removesuffix(".0").isdecimal() or cell.casefold() in MISSING


def _which(table: Table, header: Row, columns: Sequence[int], job: str, flag: str) -> Exception:
    names = ", ".join(header.cells[column] for column in columns) or "the columns"
    return table.source.error(f"which of {names} {job}? Give it as {flag}", header.line)
