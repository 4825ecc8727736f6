"""Edge lists: one link a row, tail first unless a header says otherwise."""

import ast
import contextlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from linkwatch.core.errors import InputError
from linkwatch.core.threads import no_warnings
from linkwatch.instances.limits import check_size
from linkwatch.instances.networks.draft import Attributes, Draft, RawLink
from linkwatch.instances.networks.edge_lists.checks import (
    check_further_columns,
    check_margins,
    check_names,
    check_widths,
)
from linkwatch.instances.networks.edge_lists.columns import are_lines_or_pipes
from linkwatch.instances.networks.edge_lists.comments import stated_kind
from linkwatch.instances.networks.edge_lists.layout import ANY_WIDTH, find_layout
from linkwatch.instances.networks.link_states import ARROWS
from linkwatch.instances.networks.network_file import NetworkFile
from linkwatch.instances.source import Source
from linkwatch.instances.tables.numerals import read_numbers
from linkwatch.instances.tables.roles import report
from linkwatch.instances.tables.table import Row, Table, find_column

_MOST_COLUMNS = 100  # that are kept as attributes


def recognises(file: NetworkFile) -> bool:
    """Rows of two or more cells. `read` weighs the signs that they are something else."""
    return any(row.width > 1 for row in file.table.all_rows)


def read(file: NetworkFile) -> Draft:
    table, source = file.table, file.source
    check_size(source.name, 0, len(table.rows))
    header, rows, (tail, head) = layout = find_layout(table, file.columns)
    check_names(table, layout)
    check_margins(table, layout)
    if file.columns is None and rows:
        check_widths(table, layout)
        if file.format != "edges":
            check_further_columns(table, layout)
    links = [
        RawLink(row.cells[tail], row.cells[head], _dictionary(source, row), row.line)
        for row in rows
    ]
    names = _attribute_names(file, header, rows, (tail, head))
    for column, name in list(names.items())[-_MOST_COLUMNS:][::-1]:
        cells = [(row.line, row.get(column)) for row in rows]
        for link, value in zip(links, _values(table, cells, name == file.weight), strict=True):
            if value != "":
                link.attributes[name] = value
    roles = {"tail": tail, "head": head}
    for column in (column for column, name in names.items() if name == file.weight):
        roles["weight"] = column
    if rows:
        report(replace(table, header=header, rows=rows), roles, rest="kept as attributes")
    kind = stated_kind(table, rows)
    if kind == "bipartite" and {link.tail for link in links} & {link.head for link in links}:
        source.remarks.append("the two sides share numbers, so nodes are called L1, R1, ...")
        links = [link._replace(tail=f"L{link.tail}", head=f"R{link.head}") for link in links]
    is_physical = header is not None and are_lines_or_pipes(header.cells, (tail, head))
    return Draft(True, links=links, symmetric=kind is not None, is_physical=is_physical)


def _attribute_names(
    file: NetworkFile, header: Row | None, rows: list[Row], ends: tuple[int, int]
) -> dict[int, str]:
    """By column. Without a header the one after the ends is `weight`."""
    third = max(*ends, 1) + 1
    titles = header.cells if header else [""] * third + ["weight"]
    names = {i: name for i, name in enumerate(titles) if name and i not in ends}
    if header and "weight" not in titles and names.get(third) in ("2", "V3", "X3"):
        names[third] = "weight"
    for column in range(min(len(rows[0].cells), _MOST_COLUMNS) if rows else 0):
        if column not in ends and _holds_directions(header, rows, column, ends):
            names[column] = "direction"
    if file.weight is not None and not any(row.dictionary for row in rows):
        if file.weight not in names.values():
            names[find_column(file.source, titles, file.weight, ANY_WIDTH)] = file.weight
        elif titles.count(file.weight) > 1:
            raise file.source.error(f"two columns are called {file.weight!r}")
    return {i: name for i, name in names.items() if header or any(row.get(i) for row in rows)}


def _holds_directions(
    header: Row | None, rows: list[Row], column: int, ends: tuple[int, int]
) -> bool:
    """Arrows do, whatever their column is called. Dashes alone do only between the ends."""
    ways = {*ARROWS} if header else {*ARROWS, "directed", "undirected"}
    if not all(row.get(column).lower() in ways for row in rows):
        return False
    return min(ends) < column < max(ends) or any(row.get(column) != "-" for row in rows)


def _values(table: Table, cells: list[tuple[int, str]], is_weight: bool) -> Sequence[Any]:
    """A column as numbers or, unless it is the weight, as text if it is not all numbers."""
    with contextlib.suppress(*([] if is_weight else [InputError])):
        return read_numbers(table.source, cells, table.delimiter, table.options.decimal)
    return [text for _, text in cells]


def _dictionary(source: Source, row: Row) -> Attributes:
    """The plain values in NetworkX's {'weight': 2.5}. The text is parsed, and never run."""
    if row.dictionary in ("", "{}"):
        return {}
    try:
        with no_warnings():
            tree = ast.parse(row.dictionary[:10_000], mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return {}  # it holds some object's description; a weight that is asked for will be missed
    if not isinstance(tree, ast.Dict):
        return {}
    attributes = {}
    for key, value in zip(tree.keys, tree.values, strict=True):
        if isinstance(value, ast.Call) and ast.unparse(value.func).startswith("np."):
            value = value.args[0] if value.args else value  # np.float64(2.5)
        with contextlib.suppress(ValueError, TypeError, RecursionError):
            if isinstance(key, ast.Constant):
                attributes[str(key.value)] = ast.literal_eval(value)
    return attributes
