"""What a log's columns are called, and what the user has said of them."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from linkwatch.core.names import NodeIndex
from linkwatch.instances.tables.rows import Row, Table, column_key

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


def named_column(table: Table, header: Row, name: Any) -> int:
    cells, name = header.cells, str(name)
    found = [i for i, cell in enumerate(cells) if cell == name]
    found = found or [i for i, cell in enumerate(cells) if column_key(cell) == column_key(name)]
    if not found and name.isdecimal() and 0 < int(name) <= len(cells):
        return int(name) - 1
    if len(found) != 1:
        cause = "several columns are" if found else "no column is"
        raise table.source.error(f"{cause} called {name!r} (there are: {', '.join(cells)})")
    return found[0]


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
