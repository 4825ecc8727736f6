"""The tables that options name: costs, margins, limits, failures, types of sensor and the like.

Each says which roles its columns play, and turns their cells into values.
"""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from typing import Any

from linkwatch.core.errors import InputError
from linkwatch.core.failures.legend import MISSING
from linkwatch.core.limits import Limit
from linkwatch.core.link_ids import LINK_ID
from linkwatch.core.names import Failure, NodeIndex, failure_text, from_spreadsheet, known_spelling
from linkwatch.core.wording import option
from linkwatch.instances.source import Source

from .layout import check_second_header, open_file, read_table, skipped_line
from .numerals import is_amount, read_amounts
from .roles import (
    FAILURE_HEADINGS,
    HEAD_HEADINGS,
    SITE_HEADINGS,
    TAIL_HEADINGS,
    Columns,
    Role,
    assign,
    fitting_columns,
    has_data,
    header_score,
    is_index_column,
    report,
    unused_columns,
    with_header,
)
from .table import TOTAL, Row, Table, TableOptions, column_key, frame_table, is_frame

Known = Callable[[str], bool]  # whether the problem has something of this name

_NAME = "name|id|label"
_RISK_GROUP = "(set|group|srlg|(shared)?risk(link)?group)(id|name)?s?"
_LIST = re.compile(r"[\[{(](.*)[\]})]", re.DOTALL)
_WHOLE = re.compile(r"([0-9]{1,18})([.,]0)?")
_NO_LIMIT = MISSING | {"-", "inf"}

# The numbers that a file can give for each node, or for each failure.
NUMBERS = {
    role.name: role
    for role in (
        Role("cost", "costs?|prices?"),
        Role("margin", "margins?"),
        Role("value", "values?|x0?|state|initial"),
        Role("load", "loads?|input|b"),
        Role("importance", "importance|probability|likelihood"),
        Role("undetected", "undetected(impact)?|impact"),
    )
}
# A column that is headed as one of these is no other's, even if it is the only one that is left.
RIVALS = [NUMBERS[name] for name in ("cost", "margin", "importance", "undetected")]


@dataclass(frozen=True)
class TableFile:
    """What a command gives the library for a path, so that its reading options apply."""

    path: str
    options: TableOptions
    tell: Callable[[str], object]

    def __fspath__(self) -> str:
        return self.path


def is_table(given: Any) -> bool:
    """Whether an option's value is a path or a data frame."""
    return isinstance(given, str | os.PathLike) or is_frame(given)


@contextmanager
def option_table(
    given: Any, what: str, notes: list[str], *forms: Sequence[Role]
) -> Iterator[Table]:
    """The table of `what`, such as "cost". Its columns play the roles of one of the `forms`.

    The remarks on reading it go to `notes`, unless the file names someone else to tell.
    """
    every = [role for form in forms for role in form]
    if isinstance(given, str | os.PathLike):
        options = given.options if isinstance(given, TableFile) else TableOptions()
        source, options = open_file(given, options, [role.name for role in every])
        table = read_table(
            source,
            lambda cells: max(header_score(form, cells) for form in forms),
            options,
            is_name=lambda cell: any(r.is_key and r.fits and r.fits(cell) for r in every),
            usual_sheet=what,
        )
        table = with_header(table, every)
    else:
        table = frame_table(given, Source(f"the {what} frame", ""))
    table = _without_skipped_rows(table)
    if table.header is not None and table.rows[1:] and not has_data(table.rows[0], every):
        check_second_header(table)
    yield table
    tell = given.tell if isinstance(given, TableFile) else notes.append
    tell(f"{table.source.name}: {'; '.join(table.source.remarks)}")


def _without_skipped_rows(table: Table) -> Table:
    """A row goes by its first cell, or by any that is no number."""

    def names_of(row: Row) -> set[str]:
        return {row.cells[0], *(cell for cell in row.cells if not is_amount(cell))}

    if not (skip := {name for name in table.options.skip if not table.find(name)}):
        return table
    for name in sorted(skip.difference(*map(names_of, table.rows))):
        if skipped_line(name) is None:
            raise table.source.error(f"no row or column is called {name!r}, so none is skipped")
    return replace(table, rows=[row for row in table.rows if skip.isdisjoint(names_of(row))])


def _columns(table: Table, roles: Sequence[Role]) -> Columns:
    """Each role's column, with a remark on them."""
    needed = [role.name for role in roles if not role.is_optional]
    for row in table.rows if table.header is None and not table.options.columns else ():
        if row.width != len(needed):
            header = ",".join(role.name for role in roles)
            cause = f"{row.width} cells, not {len(needed)}; expected the header {header}"
            raise table.source.error(cause, row.line)
    for name in table.options.columns.keys() - {role.name for role in roles}:
        raise table.source.error(f"beside the other columns, none can be the {name}")
    report(table, columns := assign(table, roles, rivals=RIVALS))
    return columns


def _key(name: str, headings: str, is_known: Known) -> Role:
    """The role of a column of the problem's own names."""

    def fits(cell: str) -> bool:
        return is_known(known_spelling(cell, is_known))

    return Role(name, headings, fits, vague=_NAME, is_key=True)


def _ends(is_node: Known) -> list[Role]:
    tail = _key("tail", f"{TAIL_HEADINGS}|(node|bus|end)?[ai1u]", is_node)
    return [tail, _key("head", f"{HEAD_HEADINGS}|(node|bus|end)?[bj2v]", is_node)]


def _has_ends(table: Table, ends: Sequence[Role]) -> bool:
    """Whether a tail and a head are stated, or have their usual headings."""
    if not table.options.columns.keys().isdisjoint(["tail", "head", "link"]):
        return "link" not in table.options.columns
    keys = [column_key(str(heading or "")) for heading in table.headings]
    numbered = [key for key in keys if re.fullmatch(r"(node|vertex|bus|end)(id)?\w", key)]
    is_headed = all(any(re.fullmatch(end.headings, key) for key in keys) for end in ends)
    return is_headed or len(numbered) == 2


def _holding(table: Table, role: Role) -> list[int]:
    """The columns whose cells fit a role."""
    return fitting_columns(table, role.fits or bool, unused_columns(table, {}))


def _filled(table: Table, row: Row, column: int) -> str:
    if not (cell := row.get(column)):
        raise table.source.error(f"{table.title(column)} is empty", row.line)
    return cell


def _numbers(
    table: Table, keys: Sequence[int], column: int, is_known: Known, what: str
) -> Iterator[tuple[Row, tuple[str, ...], Decimal]]:
    """Each row with its names and its number, with every digit. A row of totals is left out."""

    def is_strange(row: Row) -> bool:
        return not is_known(known_spelling(row.get(keys[0]), is_known))

    rows = list(table.rows)
    for row in [row for row in rows[:1] + rows[1:][-1:] if is_strange(row)]:
        if any(map(TOTAL.fullmatch, row.cells)) and row.get(keys[0]) not in table.options.use:
            table.source.remarks.append(f"the totals on line {row.line} are skipped")
            rows.remove(row)
    cells = [(row.line, row.get(column)) for row in rows]
    numbers = read_amounts(table, cells, allows_percent=what == "importance")
    if rows[2:] and is_strange(last := rows[-1]) and numbers[-1] == sum(numbers[:-1]):
        name = last.get(keys[0])
        if name not in table.options.use:
            skip = table.source.option("skip", f"line {last.line}")
            use = f", or say {table.source.option('use', name)} if it is none" * bool(name)
            cause = f"unknown name {name!r}: is this a row of totals? Leave it out with {skip}"
            raise table.source.error(cause + use, last.line)
    for row, number in zip(rows, numbers, strict=True):
        if number < 0 and what in ("cost", "importance", "undetected"):
            noun = {"cost": "a cost", "undetected": "an impact"}.get(what, f"an {what}")
            cause = f"{noun} must not be negative, but is {row.get(column)}"
            raise table.source.error(cause, row.line)
        yield row, tuple(known_spelling(_filled(table, row, c), is_known) for c in keys), number


def read_node_values(
    given: Any, kind: str, nodes: NodeIndex, notes: list[str]
) -> dict[str, Decimal]:
    """A number for each node. `kind` is "cost", "margin", "value" or "load"."""
    is_node = nodes.__contains__
    roles = [_key("site", f"{SITE_HEADINGS}|(agent|vertex)(id|name)?s?", is_node), NUMBERS[kind]]
    values: dict[str, Decimal] = {}
    with option_table(given, kind, notes, roles) as table:
        columns = _columns(table, roles)
        for row, (node,), number in _numbers(
            table, [columns["site"]], columns[kind], is_node, kind
        ):
            if node not in nodes:
                raise table.source.error(f"unknown node {node!r}", row.line)
            if values.setdefault(node, number) != number:
                raise table.source.error(f"node {node!r} is listed twice", row.line)
    return values


def read_failure_values(
    given: Any, kind: str, is_failure: Known, is_node: Known, notes: list[str]
) -> tuple[dict[Failure, Decimal], str]:
    """A number for each failure, which goes by its name, by a link's id, or by a link's ends.

    `kind` is "importance" or "undetected". With the numbers comes a question, or "": whether an
    unused column holds the failures' importance.
    """
    name, ends = _key("failure", FAILURE_HEADINGS, is_failure), _ends(is_node)
    link = replace(name, name="link", headings=LINK_ID.pattern)
    forms = [[*keys, NUMBERS[kind]] for keys in ([name], [link], ends)]
    values: dict[Failure, Decimal] = {}
    with option_table(given, kind, notes, *forms) as table:
        stated, headings = table.options.columns, table.headings
        if "failure" in stated or ("link" not in stated and _heads(name, headings)):
            roles = forms[0]
        elif _has_ends(table, ends) or (not _holding(table, name) and _holding(table, ends[0])[1:]):
            roles = forms[2]
        else:
            roles = forms[1 if "link" in stated or _heads(link, headings) else 0]
        columns = _columns(table, roles)
        keys, is_known = [columns[r.name] for r in roles[:-1]], is_node if roles[2:] else is_failure
        for row, names, number in _numbers(table, keys, columns[kind], is_known, kind):
            failure = names if names[1:] else names[0]
            if values.setdefault(failure, number) != number:
                what = "impacts" if kind == "undetected" else "importances"
                cause = f"the failure {failure_text(failure, 'one-way')} has two {what}"
                raise table.source.error(cause, row.line)
        if not values:
            raise table.source.error("there are no rows under the header")
    return values, _about_importance(table, columns) if kind == "undetected" else ""


def _heads(role: Role, headings: Sequence[Any]) -> bool:
    return any(re.fullmatch(role.headings, column_key(str(heading))) for heading in headings)


def _about_importance(table: Table, columns: Columns) -> str:
    """Chama keeps each scenario's probability beside its impact if undetected."""
    for column in fitting_columns(table, is_amount, unused_columns(table, columns)):
        try:
            cells = [(row.line, row.get(column)) for row in table.rows]
            numbers = read_amounts(table, cells, allows_percent=True)
        except InputError:
            continue
        are_shares = min(numbers) >= 0 and abs(float(sum(numbers)) - 1) < 0.02
        is_headed = NUMBERS["importance"].rank(table.headings[column])
        if len(set(numbers)) > 1 and (are_shares or is_headed):
            source, heading = table.source, table.name_of(column)
            use = option("importance", source.name) if source.text or source.data else "importance"
            cause = (
                f"does {table.title(column)} say how much each failure counts? Then give this "
                f"table as {use} too; if all count alike, say {source.option('skip', heading)}"
            )
            return str(source.error(cause))
    return ""


def read_failures(
    given: Any, is_node: Known, is_link: Known, notes: list[str]
) -> dict[Failure, list[Any]]:
    """The links of each failure, by their ends or by their ids.

    Without a column of names, each link is a failure of its own. A cell may list several failures,
    or several ids.
    """

    def holds_ids(cell: str) -> bool:
        return all(is_link(known_spelling(one, is_link)) for one in _members(cell, ";|,"))

    name = Role("failure", f"{FAILURE_HEADINGS}|{_RISK_GROUP}", None, is_optional=True)
    link, ends = Role("link", LINK_ID.pattern, holds_ids, "id", is_key=True), _ends(is_node)
    failures: dict[Failure, list[Any]] = {}
    with option_table(given, "failure", notes, [name, link], [name, *ends]) as table:
        if not table.rows:
            raise table.source.error("expected the header failure,tail,head, and rows under it")
        are_ids = not _has_ends(table, ends) and (
            _heads(link, table.headings) or not _holding(table, ends[0])[1:]
        )
        if not _heads(name, table.headings):  # then these name the failures
            others = "name|id|node" if are_ids else f"name|id|node|{LINK_ID.pattern}"
            name = replace(name, headings=others)
        columns = _columns(table, [name, link] if are_ids else [name, *ends])
        _account_for_the_rest(table, columns)
        named = columns.get("failure")
        is_group = named is not None and _heads(Role("", _RISK_GROUP), [table.headings[named]])
        for row in table.rows:
            if are_ids:
                ids = _members(from_spreadsheet(_filled(table, row, columns["link"])), ";|,")
                links: list[Any] = [known_spelling(one, is_link) for one in ids]
            else:
                pair = (_filled(table, row, columns[end.name]) for end in ends)
                links = [tuple(known_spelling(node, is_node) for node in pair)]
            if named is None:
                failures |= {one: [one] for one in links}
            elif row.get(named) or not is_group:  # a link need not be in any risk group
                cell = from_spreadsheet(_filled(table, row, named))
                for label in _members(cell, ";|," if is_group else ";"):
                    failures.setdefault(label, []).extend(links)
        if ungrouped := sum(not row.get(named or 0) for row in table.rows if is_group):
            table.source.remarks.append(f"links in no group cannot fail: {ungrouped:,}")
    return failures


def _account_for_the_rest(table: Table, columns: Columns) -> None:
    """In a table of failures, an unused column may hold their names, or their importance."""
    source = table.source
    for column in unused_columns(table, columns):
        heading = table.name_of(column)
        if _heads(NUMBERS["importance"], [heading]):
            source.remarks.append(f"{option('importance', source.name)} uses the {heading}")
        elif "failure" not in columns and not is_index_column(table, column):
            raise source.error(
                f"does {table.title(column)} name the failures? Say "
                f"{source.option('failure', heading)}, or {source.option('skip', heading)}"
            )


def _members(cell: str, separators: str) -> list[str]:
    """Of `100;200`, or of a list such as `[100, 200]`."""
    if is_list := _LIST.fullmatch(cell) if cell[0] != "(" or "," in separators else None:
        cell, separators = is_list[1], ",;"
    if "," in separators and re.fullmatch(r"[\d\s]+", cell):  # numbers can hold no space
        return cell.split()
    parts = (part.strip() for part in re.split(f"[{separators}]", cell))
    return [part.strip("'\"") if is_list else part for part in parts if part]


def read_limits(given: Any, nodes: NodeIndex, notes: list[str]) -> list[Limit]:
    """How many sensors each group of sites may hold. A blank is no limit."""

    def holds_sites(cell: str) -> bool:
        return any(site in nodes for site in _sites_in(cell, nodes))

    is_count = partial(_is_whole, or_else=_NO_LIMIT)
    roles = [
        Role("sites", f"{SITE_HEADINGS}|members", holds_sites, _NAME, is_key=True),
        Role("least", "(at)?least|min(imum)?|lower", is_count, "", is_optional=True),
        Role("most", "(at)?most|max(imum)?|upper", is_count, "", is_optional=True),
        Role("group", "", None, "", is_optional=True),
    ]
    with option_table(given, "limit", notes, roles) as table:
        source = table.source
        if table.header is None and not table.options.columns:
            raise source.error("expected the header sites,least,most")
        columns = assign(table, roles)
        rest = [c for c in unused_columns(table, columns) if not is_index_column(table, c)]
        for column in fitting_columns(table, is_amount, rest):
            if not columns.keys() >= {"least", "most"}:
                heading = table.name_of(column)
                ways = (source.option(word, heading) for word in ("most", "least", "group", "skip"))
                raise source.error(f"what is {table.title(column)}? Say {', or '.join(ways)}")
        if columns.keys().isdisjoint(["least", "most"]):
            raise source.error("no column has a limit; expected the header sites,least,most")
        limits = [_limit(table, row, columns, nodes) for row in table.rows]
        if limits and not any(sites for sites, _, _ in limits):
            raise source.error(f"{table.title(columns['sites'])} is empty")
        if "group" not in columns and (found := _group_column(table, rest, limits)) is not None:
            columns["group"] = found
        report(table, columns)
        return _grouped(table, columns["group"], limits) if "group" in columns else limits


def _is_whole(cell: str, or_else: frozenset[str]) -> bool:
    return bool(_WHOLE.fullmatch(cell)) or cell.casefold() in or_else


def _sites_in(cell: str, nodes: NodeIndex) -> list[str]:
    """By the first separator under which every part is a site."""
    if (whole := nodes.cell_name(cell)) in nodes:
        return [whole]
    splits = [_members(cell, mark) for mark in ";,| "] if cell else [[]]
    splits = [list(map(nodes.cell_name, parts)) for parts in splits]
    return max(splits, key=lambda parts: sum(part in nodes for part in parts) / max(len(parts), 1))


def _limit(table: Table, row: Row, columns: Columns, nodes: NodeIndex) -> Limit:
    def count(role: str) -> int | None:
        if (cell := row.get(columns[role]) if role in columns else "").casefold() in _NO_LIMIT:
            return None
        if not (found := _WHOLE.fullmatch(cell)):
            cause = f"{role} must be a whole number or blank, not {cell!r}"
            raise table.source.error(cause, row.line)
        return int(found[1])

    sites = _sites_in(row.get(columns["sites"]), nodes)
    if not sites and (
        any(map(TOTAL.fullmatch, row.cells)) or count("least") is count("most") is None
    ):
        skip = table.source.option("skip", f"line {row.line}")
        raise table.source.error(f"this row names no site; leave it out with {skip}", row.line)
    for site in (site for site in sites if site not in nodes):
        raise table.source.error(f"unknown site {site!r}; put ; between sites", row.line)
    return tuple(sites), count("least"), count("most")


def _group_column(table: Table, unused: list[int], limits: list[Limit]) -> int | None:
    """Where each row has one site, a column whose cells repeat may name the site's group."""
    if any(len(sites) > 1 for sites, _, _ in limits):
        return None
    labels = {column: [cell for cell in table.column(column) if cell] for column in unused}
    found = [c for c, cells in labels.items() if 0 < len(set(cells)) < len(table.rows)]
    # One site holds at most one sensor, so such a limit says nothing of it, or cannot be met.
    is_for_one = [most == 0 or least == 1 for _, least, most in limits]
    if found[1:] or (found and (any(is_for_one) or len(labels[found[0]]) < len(limits))):
        heading = table.name_of(found[0])
        raise table.source.error(
            f"does a limit hold for all the sites with the same {table.title(found[0])} together? "
            f"Say {table.source.option('group', heading)}, or "
            f"{table.source.option('skip', heading)} if it holds for each site"
        )
    return found[0] if found else None


def _grouped(table: Table, column: int, limits: list[Limit]) -> list[Limit]:
    """One for each group. It may stand in one of the group's rows, or in all of them."""
    groups: dict[str, Limit] = {}
    for row, (sites, *counts) in zip(table.rows, limits, strict=True):
        members, *earlier = groups.get(label := _filled(table, row, column), ((), None, None))
        stated = [{a, b} - {None} for a, b in zip(earlier, counts, strict=True)]
        if any(len(values) > 1 for values in stated):
            skip = table.source.option("skip", table.name_of(column))
            cause = f"the rows of {label!r} have different limits; if each is its own, say {skip}"
            raise table.source.error(cause, row.line)
        least, most = (next(iter(values), None) for values in stated)
        groups[label] = (*members, *sites), least, most
    return list(groups.values())


def read_sensor_types(given: Any, notes: list[str]) -> dict[str, tuple[int | None, Decimal]]:
    """Each type's order and price. An order of `none` is no limit."""
    roles = [
        Role("type", "(sensor)?(type)?|name", lambda cell: not is_amount(cell), is_key=True),
        Role("order", "order|z", partial(_is_whole, or_else=frozenset(["none"])), ""),
        Role("price", NUMBERS["cost"].headings),
    ]
    # Any text fits the first role, so only the others can tell a header from data.
    types: dict[str, tuple[int | None, Decimal]] = {}
    with option_table(given, "type", notes, [replace(roles[0], fits=None), *roles[1:]]) as table:
        if not table.rows:
            raise table.source.error("expected the header type,order,price, and rows under it")
        columns = _columns(table, roles)
        prices = read_amounts(table, [(r.line, r.get(columns["price"])) for r in table.rows])
        for row, price in zip(table.rows, prices, strict=True):
            if not (label := from_spreadsheet(row.get(columns["type"]))) or label in types:
                raise table.source.error("each type needs a name of its own", row.line)
            if TOTAL.fullmatch(label):
                skip = table.source.option("skip", label)
                cause = f"{label!r} seems to be a row of totals; leave it out with {skip}"
                raise table.source.error(cause, row.line)
            found = _WHOLE.fullmatch(order := row.get(columns["order"]))
            if not found and order.lower() != "none":
                cause = f"an order is a whole number, or `none` for no limit, not {order!r}"
                raise table.source.error(cause, row.line)
            types[label] = found and int(found[1]), price
    return types
