"""A `type,order,price` table: the sensors that are on offer."""

import re
from collections.abc import Sequence
from decimal import Decimal

from linkwatch.core.names import from_spreadsheet
from linkwatch.core.output import PathLike
from linkwatch.instances.source import read_source

from .numerals import read_numerals
from .rows import TOTAL, TableOptions, column_key
from .table import read_table

_COLUMNS = ("type", "name", "sensor", "sensortype"), ("order", "z"), ("price", "cost")


def read_sensor_types(
    path: PathLike, options: TableOptions
) -> tuple[dict[str, tuple[int | None, Decimal]], list[str]]:
    """Each type's order and price, and the remarks on reading them. `none` is no order limit."""

    def places(cells: Sequence[str]) -> list[list[int]]:
        return [[i for i, c in enumerate(cells) if column_key(c) in usual] for usual in _COLUMNS]

    source = read_source(path, options.encoding)
    table = read_table(source, lambda cells: all(places(cells)), options)
    if table.header is None or not table.rows:
        raise source.error("expected the header type,order,price, and rows under it")
    if any(len(found) != 1 for found in places(table.header.cells)):
        raise source.error("the columns are type, order and price, each once", table.header.line)
    (name,), (order,), (price,) = places(table.header.cells)
    if unused := [
        c for i, c in enumerate(table.header.cells) if c and i not in (name, order, price)
    ]:
        source.remarks.append(f"not used: {', '.join(unused)}")
    texts = [(row.line, row.get(price)) for row in table.rows]
    prices = read_numerals(source, texts, table.delimiter, table.options.decimal)
    types: dict[str, tuple[int | None, Decimal]] = {}
    for row, numeral in zip(table.rows, prices, strict=True):
        if not (label := from_spreadsheet(row.get(name))) or label in types:
            raise source.error("each type needs a name of its own", row.line)
        if TOTAL.fullmatch(label):
            raise source.error(f"{label!r} seems to be a row of totals; delete it", row.line)
        if not (found := re.fullmatch(r"([0-9]{1,18})([.,]0)?|none", row.get(order).lower())):
            cause = f"an order is a whole number, or `none` for no limit, not {row.get(order)!r}"
            raise source.error(cause, row.line)
        types[label] = None if found[1] is None else int(found[1]), Decimal(numeral)
    return types, source.remarks
