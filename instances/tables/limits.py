"""A `sites,least,most` table: how many sensors each group of sites may hold."""

import re
from collections.abc import Sequence

from linkwatch.core.limits import Limit
from linkwatch.core.names import NodeIndex
from linkwatch.core.output import PathLike
from linkwatch.instances.source import read_source

from .rows import Row, TableOptions, column_key
from .table import read_table

_COLUMNS = ("sites", "least", "most")
# Columns that are there for people.
_LABELS = ("name", "group", "district", "note", "notes", "comment", "remarks")


def read_limits(
    path: PathLike, options: TableOptions, nodes: NodeIndex
) -> tuple[list[Limit], list[str]]:
    """The limits, and the remarks on reading them. A blank is no limit."""

    def is_header(cells: Sequence[str]) -> bool:
        keys = set(map(column_key, cells))
        return "sites" in keys and not keys.isdisjoint(["least", "most"])

    source = read_source(path, options.encoding)
    table = read_table(source, is_header, options)
    if table.header is None:
        raise source.error("expected the header sites,least,most")
    keys = [column_key(cell) for cell in table.header.cells]
    for cell, key in zip(table.header.cells, keys, strict=True):
        if key and (keys.count(key) > 1 or key not in _COLUMNS + _LABELS):
            cause = f"the columns are sites, least and most, each once; what is {cell!r}?"
            raise source.error(cause, table.header.line)

    def count(row: Row, column: str) -> int | None:
        if not (text := row.get(keys.index(column)) if column in keys else ""):
            return None
        if not (found := re.fullmatch(r"([0-9]{1,18})(\.0)?", text)):
            raise source.error(f"{column} must be a whole number or blank, not {text!r}", row.line)
        return int(found[1])

    def sites(row: Row) -> tuple[str, ...]:
        text = row.get(keys.index("sites"))
        names = [text] if text in nodes else [name.strip() for name in text.split(";")]
        for name in (names := [nodes.cell_name(name) for name in names if name]):
            if name not in nodes:
                raise source.error(f"unknown site {name!r}; put ; between sites", row.line)
        return tuple(names)

    for row in (row for row in table.rows if any(row.cells[len(keys) :])):
        raise source.error("more cells than the header has; quote the list of sites", row.line)
    limits = [(sites(row), count(row, "least"), count(row, "most")) for row in table.rows]
    return list(limits), source.remarks
