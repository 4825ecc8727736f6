"""Tables about a network's failures: the links of each, and its importance."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from ...core.names import Failure, Link, failure_text, from_spreadsheet
from ...core.output import PathLike
from ..edge_lists.columns import named_ends
from ..signatures.layouts import FAILURE
from ..source import read_source
from .numerals import read_numerals
from .rows import Row, Table, TableOptions, column_key
from .table import read_table

_NAMES = ("name", "set", "group", "srlg", "link", "node")  # if no column is called a failure


def read_failures(
    path: PathLike, options: TableOptions
) -> tuple[dict[Failure, list[Link]], list[str]]:
    """A `failure,tail,head` table, and the remarks on reading it. Without the first column, each
    link is a failure of its own."""
    table = _read(path, options, lambda cells: bool(named_ends(cells)), "failure,tail,head")
    name, ends = _columns(table)
    used = [*ends, *([] if name is None else [name])]
    if name is None and (other := _unused(table, used)):
        cause = f"does {other[0]!r} name the failures? If so call it failure, and if not delete it"
        raise table.source.error(cause)
    failures: dict[Failure, list[Link]] = {}
    for row in table.rows:
        *link, label = _cells(table, row, used) + [None] * (name is None)
        failures.setdefault(label or tuple(link), []).append((link[0], link[1]))
    if unused := _unused(table, used):
        table.source.remarks.append(f"not used: {', '.join(unused)}")
    return failures, table.source.remarks


def read_importance(
    path: PathLike, options: TableOptions
) -> tuple[dict[Failure, Decimal], list[str]]:
    """A `failure,importance` or `tail,head,importance` table, with every digit."""

    def is_header(cells: Sequence[str]) -> bool:
        return "importance" in map(column_key, cells) and len(cells) > 1

    table = _read(path, options, is_header, "failure,importance or tail,head,importance")
    keys, (name, ends) = [column_key(cell) for cell in table.all_rows[0].cells], _columns(table)
    if (name is None and not ends) or keys.count("importance") > 1:
        raise table.source.error("expected the header failure,importance or tail,head,importance")
    is_only_a_label = name is None or (bool(ends) and not FAILURE.fullmatch(keys[name]))
    texts = [(row.line, row.get(keys.index("importance"))) for row in table.rows]
    numerals = read_numerals(table.source, texts, table.delimiter, table.options.decimal)
    values: dict[Failure, Decimal] = {}
    for row, numeral in zip(table.rows, numerals, strict=True):
        cells = _cells(table, row, ends if is_only_a_label else [name or 0])
        failure = tuple(cells) if is_only_a_label else cells[0]
        if not float(numeral) > 0:
            raise table.source.error(f"an importance must be positive, not {numeral}", row.line)
        if values.setdefault(failure, Decimal(numeral)) != Decimal(numeral):
            text = failure_text(failure, "one-way")
            raise table.source.error(f"the failure {text} has two importances", row.line)
    return values, table.source.remarks


def _read(path: PathLike, options: TableOptions, is_header: Any, usual: str) -> Table:
    table = read_table(read_source(path, options.encoding), is_header, options)
    if table.header is None or not table.rows:
        raise table.source.error(f"expected the header {usual}, and rows under it")
    return table


def _columns(table: Table) -> tuple[int | None, list[int]]:
    """That of the failure's name, if there is one, and those of the ends, if there are."""
    cells = table.all_rows[0].cells
    keys, ends = [column_key(cell) for cell in cells], named_ends(cells)
    names = [i for i, key in enumerate(keys) if FAILURE.fullmatch(key)]
    names = names or [i for i, key in enumerate(keys) if key in _NAMES]
    if len(names) > 1 or len(ends) > 1:
        raise table.source.error(f"two of the columns {', '.join(cells)} could mean the same")
    return names[0] if names else None, list(ends[0]) if ends else []


def _unused(table: Table, used: list[int]) -> list[str]:
    cells = enumerate(table.all_rows[0].cells)
    return [c for i, c in cells if c and i not in used and column_key(c) != "importance"]


def _cells(table: Table, row: Row, columns: list[int]) -> list[Any]:
    for column in columns:
        if not row.get(column):
            raise table.source.error(f"{table.all_rows[0].cells[column]!r} is empty", row.line)
    return [from_spreadsheet(row.get(column)) for column in columns]
