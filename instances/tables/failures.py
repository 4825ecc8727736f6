"""Tables about failures: the links of each, its importance, and its impact if undetected."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from linkwatch.core.link_ids import LINK_ID
from linkwatch.core.names import Failure, failure_text, from_spreadsheet
from linkwatch.core.output import PathLike
from linkwatch.core.wording import option
from linkwatch.instances.edge_lists.columns import named_ends
from linkwatch.instances.signatures.hints import FAILURE
from linkwatch.instances.source import read_source

from .numerals import read_numerals
from .rows import Row, Table, TableOptions, column_key
from .table import read_table

_GROUP = re.compile(r"(set|group|srlg|(shared)?risk(link)?group)(id|name)?s?")
_NAMES = ("name", "id", "node")  # if no column is called a failure or a group
_LIST = re.compile(r"[\[{(](.*)[\]})]", re.DOTALL)


def read_failures(
    path: PathLike, options: TableOptions
) -> tuple[dict[Failure, list[Any]], list[str]]:
    """A `failure,tail,head` or `failure,link` table, and the remarks on reading it.

    A link is given by its ends or by its id. Without a column of names, each link is a failure of
    its own. A cell may list several failures, or several ids.
    """

    def is_header(cells: Sequence[str]) -> bool:
        return bool(named_ends(cells)) or any(map(LINK_ID.fullmatch, map(column_key, cells)))

    table = _read(path, options, is_header, "failure,tail,head or failure,link")
    name, link = _columns(table)
    used = [*link, *([] if name is None else [name])]
    unused = [cell for i, cell in enumerate(table.all_rows[0].cells) if cell and i not in used]
    if name is None and (others := [cell for cell in unused if column_key(cell) != "importance"]):
        cause = f"does {others[0]!r} name the failures? If so call it failure, and if not delete it"
        raise table.source.error(cause)
    is_group = name is not None and _GROUP.fullmatch(column_key(table.all_rows[0].cells[name]))
    failures: dict[Failure, list[Any]] = {}
    for row in table.rows:
        cells = _cells(table, row, link)
        links = [tuple(cells)] if cells[1:] else _members(cells[0], ";|,")
        if name is None:
            failures |= {one: [one] for one in links}
        elif not (is_group and not row.get(name)):  # a link need not be in any risk group
            for label in _members(_cells(table, row, [name])[0], ";|," if is_group else ";"):
                failures.setdefault(label, []).extend(links)
    if ungrouped := sum(not row.get(name or 0) for row in table.rows if is_group):
        table.source.remarks.append(f"links in no group cannot fail: {ungrouped:,}")
    if unused:
        has_importance = "importance" in map(column_key, unused)
        advice = (
            f" ({option('importance', table.source.name)} uses the importance)" * has_importance
        )
        table.source.remarks.append(f"not used: {', '.join(unused)}{advice}")
    return failures, table.source.remarks


def _members(cell: str, separators: str) -> list[str]:
    """Of `100;200`, or of a list such as `[100, 200]`."""
    if is_list := _LIST.fullmatch(cell) if cell[0] != "(" or "," in separators else None:
        cell, separators = is_list[1], ",;"
    if "," in separators and re.fullmatch(r"[\d\s]+", cell):  # numbers can hold no space
        return cell.split()
    parts = (part.strip() for part in re.split(f"[{separators}]", cell))
    return [part.strip("'\"") if is_list else part for part in parts if part]


def read_importance(
    path: PathLike, options: TableOptions
) -> tuple[dict[Failure, Decimal], list[str]]:
    """A `failure,importance`, `link,importance` or `tail,head,importance` table."""
    usual = "failure,importance or tail,head,importance"
    return _read_numbers(path, options, re.compile("importance"), usual)


def read_undetected(
    path: PathLike, options: TableOptions
) -> tuple[dict[Failure, Decimal], list[str]]:
    """A `failure,impact` table, such as Chama's `Scenario,Undetected Impact`."""
    return _read_numbers(
        path, options, re.compile("undetected|(undetected)?impact"), "failure,impact"
    )


def _read_numbers(
    path: PathLike, options: TableOptions, heading: re.Pattern[str], usual: str
) -> tuple[dict[Failure, Decimal], list[str]]:
    """Each failure's number, with every digit, and the remarks on reading them."""

    def places(cells: Sequence[str]) -> list[int]:
        return [i for i, cell in enumerate(cells) if heading.fullmatch(column_key(cell))]

    table = _read(path, options, lambda cells: bool(places(cells)) and len(cells) > 1, usual)
    header, (name, link) = table.all_rows[0].cells, _columns(table)
    if (name is None and not link) or len(places(header)) > 1:
        raise table.source.error(f"expected the header {usual}")
    is_only_a_label = name is None or (
        bool(link) and not FAILURE.fullmatch(column_key(header[name]))
    )
    (column,), values = places(header), dict[Failure, Decimal]()
    texts = [(row.line, row.get(column)) for row in table.rows]
    numerals = read_numerals(table.source, texts, table.delimiter, table.options.decimal)
    for row, numeral in zip(table.rows, numerals, strict=True):
        cells = _cells(table, row, link if is_only_a_label else [name or 0])
        failure, what = tuple(cells) if cells[1:] else cells[0], column_key(header[column])
        if float(numeral) < 0:
            raise table.source.error(f"an {what} must not be negative, but is {numeral}", row.line)
        if values.setdefault(failure, Decimal(numeral)) != Decimal(numeral):
            text = failure_text(failure, "one-way")
            raise table.source.error(f"the failure {text} has two {what}s", row.line)
    return values, table.source.remarks


def _read(path: PathLike, options: TableOptions, is_header: Any, usual: str) -> Table:
    table = read_table(read_source(path, options.encoding), is_header, options)
    if table.header is None or not table.rows:
        raise table.source.error(f"expected the header {usual}, and rows under it")
    return table


def _columns(table: Table) -> tuple[int | None, list[int]]:
    """That of the failure's name, if there is one; and those of a link's ends, or of its id."""
    cells = table.all_rows[0].cells
    keys, ends = [column_key(cell) for cell in cells], named_ends(cells)

    def matching(pattern: re.Pattern[str]) -> list[int]:
        return [i for i, key in enumerate(keys) if pattern.fullmatch(key)]

    ids = [] if ends else matching(LINK_ID)
    names = matching(FAILURE) or matching(_GROUP) or [i for i, k in enumerate(keys) if k in _NAMES]
    names = names or (matching(LINK_ID) if ends else [])
    if max(len(names), len(ends), len(ids)) > 1:
        raise table.source.error(f"two of the columns {', '.join(cells)} could mean the same")
    return names[0] if names else None, list(ends[0]) if ends else ids


def _cells(table: Table, row: Row, columns: list[int]) -> list[Any]:
    for column in columns:
        if not row.get(column):
            raise table.source.error(f"{table.all_rows[0].cells[column]!r} is empty", row.line)
    return [from_spreadsheet(row.get(column)) for column in columns]
