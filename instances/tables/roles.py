"""Step three of reading a table: which column holds what.

A column plays a role because its cells fit it: they are the problem's own names, say, or numbers.
A heading only breaks a tie, so one that no list of words knows does no harm. A tie that is left is
a question, which shows how to name the column.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import permutations, product

from linkwatch.core.errors import InputError
from linkwatch.core.failures.legend import MISSING
from linkwatch.core.names import listing

from .layout import INDEX_HEADINGS
from .numerals import is_amount, is_number
from .table import Row, Table, column_key, counts_rows

_SAMPLE = 1000  # rows, by which a column is judged
# How well a heading goes with a role.
_UNRELATED, _RELATED, _USUAL, _ITS_NAME = range(4)

_ID, _PLACE = "(id|name|no|number)?s?", "(?:node|bus|vertex)?"
FAILURE_HEADINGS = f"(failure|fault|scenario|event|leak|contingency|outage|duct){_ID}"
SITE_HEADINGS = f"(sensor|site|node|location|bus|junction|monitor){_ID}"
TAIL_HEADINGS = f"{_PLACE}(source|src|from|tail|start|origin|parent|sender){_PLACE}(id|name)?|fbus"
HEAD_HEADINGS = (
    f"{_PLACE}(target|tgt|dst|dest|destination|to|head|end|sink|child|receiver){_PLACE}(id|name)?"
    "|tbus"
)

Columns = dict[str, int]  # by the names of their roles


@dataclass(frozen=True)
class Role:
    """What a column can be for."""

    name: str
    headings: str  # a pattern for the usual ones, in lower case and with no punctuation
    fits: Callable[[str], bool] | None = is_amount  # of a cell; None if any text would
    vague: str = "values?"  # a pattern for headings that other roles could have as well
    is_key: bool = False  # it holds names, which say what the row is about
    is_optional: bool = False  # then only a heading, or the user, gives it a column

    def rank(self, heading: object) -> int:
        key = "" if heading is None else column_key(str(heading))
        if key and re.fullmatch(self.headings, key):
            return _ITS_NAME if key.startswith(self.name) and self.fits is not None else _USUAL
        words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", str(heading or ""))
        is_related = any(re.fullmatch(self.headings, word.lower()) for word in words)
        return _RELATED if is_related or (key and re.fullmatch(self.vague, key)) else _UNRELATED


def header_score(roles: Sequence[Role], cells: Sequence[str]) -> int:
    """How well a row's cells head these roles; 0 unless each that is needed has a heading."""
    needed, cells = [role for role in roles if not role.is_optional], cells[:50]
    ranks = [[role.rank(cell) for cell in cells] for role in needed]
    headed = {column for own in ranks for column, rank in enumerate(own) if rank}
    if len(headed) < len(needed) or not all(map(any, ranks)) or any(map(is_number, cells)):
        return 0
    return sum(max(map(role.rank, cells)) for role in roles) * (len(cells) > 1)


def with_header(table: Table, roles: Sequence[Role]) -> Table:
    """A first row in which nothing fits any role is a header, whatever its words are."""
    if table.header is not None or table.options.header is False or not table.rows:
        return table
    first = table.rows[0]
    is_of_a_series = first.cells == ["", "0"]  # as pandas saves one that has no name
    if has_data(first, roles) and not is_of_a_series:
        return table
    return replace(table, header=first, rows=table.rows[1:])


def has_data(row: Row, roles: Sequence[Role]) -> bool:
    tests = [role.fits for role in roles if role.fits is not None]
    return any(
        cell.casefold() in MISSING or is_amount(cell) or any(fits(cell) for fits in tests)
        for cell in filter(None, row.cells)
    )


def assign(
    table: Table, roles: Sequence[Role], rivals: Sequence[Role] = (), answer: str | None = None
) -> Columns:
    """The column of each role. One that is headed as one of the `rivals` plays none.

    `answer` is how a question is answered, where that is not by naming the role after the file.
    """
    stated = {name: table.column_of(column) for name, column in table.options.columns.items()}
    if len(set(stated.values())) < len(stated):
        raise table.source.error("one column cannot play two roles")
    roles = [role for role in roles if role.name not in stated]
    free = unused_columns(table, stated)
    options = [_candidates(table, role, free, [*roles, *rivals]) for role in roles]
    ways = [
        {role.name: column for role, column in zip(roles, way, strict=True) if column is not None}
        for way in product(*(own[: len(roles) + 2] for own in options))
    ]
    ways = [way for way in ways if len(set(way.values())) == len(way)]
    if not ways:
        lacking = min(zip(options, roles, strict=True), key=lambda pair: len(pair[0]))[1]
        raise question(table, lacking, [], answer)
    ways = _best(table, roles, ways)
    for role in roles:
        if len(tied := {way.get(role.name) for way in ways}) > 1:
            raise question(table, role, sorted(c for c in tied if c is not None), answer)
    for role in (role for role in roles if _may_be_swapped(table, role, roles, ways[0])):
        raise question(table, role, sorted(ways[0].values()), answer)
    return stated | ways[0]


def _candidates(
    table: Table, role: Role, free: list[int], others: Sequence[Role]
) -> list[int | None]:
    """The best headed come first. None stands for no column."""
    rank = {column: role.rank(table.headings[column]) for column in free}
    free = [
        column
        for column in sorted(free, key=lambda column: -rank[column])
        if rank[column] or all(other.rank(table.headings[column]) < _USUAL for other in others)
        if role.is_key or not is_index_column(table, column)
    ]
    usual = [column for column in free if rank[column] >= _USUAL]
    fitting = fitting_columns(table, role.fits, free) if role.fits else []
    if role.is_optional:
        return [None, *(c for c in free if c in usual or (rank[c] and c in fitting))]
    if role.fits is None:
        return list(usual or (c for c in free if rank[c]))
    # Numbers fit many roles by chance, so they yield to a usual heading over faulty cells.
    is_convincing = any(rank[c] or not fitting_columns(table, is_amount, [c]) for c in fitting)
    # If nothing fits, take what there is: the error about its cells will say the most.
    return list(fitting if is_convincing else usual or fitting or free)


def _best(table: Table, roles: Sequence[Role], ways: list[Columns]) -> list[Columns]:
    """Those whose headings agree best. Of the same columns in other orders, the usual order wins
    where there is one: a name before its number, and a tail before its head."""

    def score(way: Columns) -> int:
        return sum(role.rank(table.headings[way[role.name]]) for role in roles if role.name in way)

    most = max(map(score, ways))
    best = [way for way in ways if score(way) == most]
    in_order = dict(zip(best[0], sorted(best[0].values()), strict=True))
    are_reordered = all(tuple(way.values()) in permutations(in_order.values()) for way in best)
    has_an_order = sum(not role.is_key for role in roles if role.name in in_order) <= 1
    return [in_order] if are_reordered and has_an_order and in_order in best else best


def _may_be_swapped(table: Table, key: Role, roles: Sequence[Role], way: Columns) -> bool:
    """Whether numbers that were taken for names stand after the values, with no heading to back
    that up. The names may be wrong ones, and the values be names by chance."""
    if not key.is_key or key.name not in way:
        return False
    if any(role.rank(table.headings[way[role.name]]) for role in roles if role.name in way):
        return False
    values = [way[role.name] for role in roles if not role.is_key and role.name in way]
    is_after = any(column < way[key.name] for column in values)
    return is_after and bool(fitting_columns(table, is_amount, [way[key.name]]))


def fitting_columns(table: Table, fits: Callable[[str], bool], columns: Sequence[int]) -> list[int]:
    """Those in which at least half of the filled cells fit, so that a slip changes no role."""
    rows, found = table.rows[:_SAMPLE], []
    for column in columns:
        cells = [cell for row in rows if (cell := row.get(column)).casefold() not in MISSING]
        if cells and 2 * sum(map(fits, cells)) >= len(cells):
            found.append(column)
    return found


def is_index_column(table: Table, column: int) -> bool:
    """Whether it only numbers the rows, as pandas and R do."""
    heading = table.headings[column]
    if column > 0 or heading is None or column_key(str(heading)) not in INDEX_HEADINGS:
        return False
    return not heading or counts_rows(table.rows[:_SAMPLE])


def unused_columns(table: Table, columns: Mapping[str, int]) -> list[int]:
    """Less those that the user has said to skip, and those with nothing in them."""
    taken = {*columns.values(), *(c for name in table.options.skip for c in table.find(name))}
    return [
        column
        for column, heading in enumerate(table.headings)
        if column not in taken and (heading or any(row.get(column) for row in table.rows))
    ]


def question(table: Table, role: Role, columns: list[int], answer: str | None = None) -> InputError:
    """`columns` are those that could play the role."""
    example = (table.headings[columns[-1]] or columns[-1] + 1) if columns else "COLUMN"
    answer = answer or table.source.option(role.name, example)
    titles = listing(columns or range(len(table.headings)), table.title, 8)
    cause = f"which of {titles} has" if columns else f"none of {titles} seems to have"
    return table.source.error(f"{cause} the {role.name}{'?' if columns else '.'} Say {answer}")


def report(table: Table, columns: Mapping[str, int], rest: str = "not used") -> None:
    """Remark on which column played which role, and on those that played none."""
    table.source.remarks.append(roles_text(table, columns))
    every = replace(table, options=replace(table.options, skip=()))
    if unused := [c for c in unused_columns(every, columns) if not is_index_column(table, c)]:
        table.source.remarks.append(f"{rest}: {listing(unused, table.title, 8)}")


def roles_text(table: Table, columns: Mapping[str, int]) -> str:
    """Such as: columns site='Bus', cost=3. A column with no heading goes by its number."""
    played = sorted(columns.items(), key=lambda item: item[1])
    each = (f"{role}={table.title(column).removeprefix('column ')}" for role, column in played)
    return f"column{'s' * (len(played) > 1)} {', '.join(each)}"
