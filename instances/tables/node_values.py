"""Tables with a value for each node: costs, margins and initial states."""

from collections.abc import Sequence
from decimal import Decimal, InvalidOperation

from linkwatch.core.names import NodeIndex
from linkwatch.core.output import PathLike
from linkwatch.instances.source import read_source

from .numerals import read_numerals
from .rows import TableOptions, column_key
from .table import read_table

NODE_COLUMNS = (
    "node",
    "nodes",
    "name",
    "id",
    "nodeid",
    "nodename",
    "bus",
    "agent",
    "sensor",
    "site",
    "vertex",
)
_VALUE = {
    "cost": ("cost", "costs", "price", "value", "weight"),
    "value": ("value", "values", "x0", "x", "state", "initial"),
    "margin": ("margin", "margins"),
    "load": ("load", "loads", "input", "b", "value"),
}


def read_node_values(
    path: PathLike, options: TableOptions, kind: str, nodes: NodeIndex
) -> tuple[dict[str, Decimal], list[str]]:
    """A `node,cost` or `node,value` table, with every digit, and the remarks on reading it."""

    def columns(cells: Sequence[str]) -> list[int]:
        keys = [column_key(cell) for cell in cells]
        found = (
            [keys.index(key) for key in usual if key in keys]
            for usual in (NODE_COLUMNS, _VALUE[kind])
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
    values: dict[str, Decimal] = {}
    numerals = read_numerals(source, texts, table.delimiter, table.options.decimal)
    for row, numeral in zip(rows, numerals, strict=True):
        if (node := nodes.cell_name(row.get(name))) not in nodes:
            raise source.error(f"unknown node {node!r}", row.line)
        try:
            number = Decimal(numeral)
        except InvalidOperation:
            raise source.error(f"{row.get(value)!r} is too small a number", row.line) from None
        if kind == "cost" and number < 0:
            raise source.error(f"a cost must not be negative, but is {row.get(value)}", row.line)
        if values.setdefault(node, number) != number:
            raise source.error(f"node {node!r} is listed twice", row.line)
    return values, source.remarks
