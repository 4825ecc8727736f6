"""Judge a first row that has none of the usual header names, and refuse if it could be either."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

from linkwatch.core.wording import option
from linkwatch.instances.networks.link_states import ARROWS
from linkwatch.instances.tables.layout import is_default_header
from linkwatch.instances.tables.numerals import is_index, is_number
from linkwatch.instances.tables.rules import Rule, deciding_rule, otherwise
from linkwatch.instances.tables.table import Row, Table, column_key

from .columns import LETTERS, WEIGHTS, has_index, is_node_header, named_ends


class Judgement(Enum):
    """What an edge list's first row is taken for."""

    HEADER = auto()
    LINK = auto()
    LIKELY_LINK = auto()  # which is worth a remark
    HEADER_OR_LINK = auto()
    COUNTS_OR_LINK = auto()


HEADER, LINK, LIKELY_LINK, HEADER_OR_LINK, COUNTS_OR_LINK = Judgement


def is_first_row_a_header(table: Table, columns: tuple[int, int] | None) -> bool:
    """`columns` are those of the ends, if the user has numbered them."""
    first, source = table.rows[0], table.source
    verdict = deciding_rule(RULES, FirstRow(table, columns or (0, 1))).then
    if verdict is HEADER_OR_LINK:
        raise source.error(f"is {first.cells!r} a header or a link? {header_hint()}", first.line)
    if verdict is COUNTS_OR_LINK:
        cause = f"is {first.cells!r} a link, or the counts of nodes and links?"
        raise source.error(
            f"{cause} Say {option('header', True)} to skip it, or {option('header', False)}",
            first.line,
        )
    if verdict is LIKELY_LINK:
        source.remarks.append(
            f"the first row, 0,1, is read as a link ({option('header', True)} would skip it)"
        )
    return verdict is HEADER


@dataclass(frozen=True)
class FirstRow:
    """The `first` row with its two `ends`, and the `rest` with the `names` at theirs."""

    table: Table
    columns: tuple[int, int] = (0, 1)

    @property
    def first(self) -> Row:
        return self.table.rows[0]

    @cached_property
    def rest(self) -> Sequence[Row]:
        return self.table.rows[1:]

    @property
    def ends(self) -> list[str]:
        return [self.first.get(column) for column in self.columns]

    @cached_property
    def names(self) -> set[str]:
        return {row.get(column) for row in self.rest for column in self.columns}

    @property
    def word_count(self) -> int:
        """Of the ends."""
        return sum(not is_number(e) and e.upper() not in ("NA", "NAN", "NULL") for e in self.ends)

    @cached_property
    def are_names_numbers(self) -> bool:
        return all(map(is_number, self.names))

    @property
    def are_ends_like_names(self) -> bool:
        """But for their numbers, as n1 is like n7."""
        shapes = {re.sub(r"\d+", "0", name) for name in self.names}
        return all(re.sub(r"\d+", "0", end) in shapes for end in self.ends)


def counts_the_rest(rows: Sequence[Row]) -> bool:
    """Whether the first row could be "nodes links", in either order, or "nodes nodes links"."""
    cells, count = rows[0].cells[: rows[0].width], len(rows) - 1
    names = {cell for row in rows[1:] for cell in row.cells[:2]}
    if (size := _stated_size(cells, count)) is None or size < len(names):
        return False
    if cells[0] == cells[1] or not all(map(is_index, names)) or len(cells) != rows[1].width:
        return True
    is_a_link_too = set(cells) <= names  # in a tree, both counts are also nodes' numbers
    is_long = count > 3 or str(size) not in names
    return len(cells) == 2 and (size == len(names) or not is_a_link_too) and is_long


def _stated_size(cells: list[str], count: int) -> int | None:
    """The one number that stands beside the count of the links."""
    if count < 3 or len(cells) > 3 or not all(map(is_index, cells)) or str(count) not in cells:
        return None
    others = list(map(int, cells))
    others.remove(count)
    return others[0] if len(set(others)) == 1 else None


def _starts_like_osmnx(t: FirstRow) -> bool:
    return [cell.lower() for cell in t.first.cells[:2]] == ["u", "v"] and t.first.get(2).isalpha()


def _names_a_weight(t: FirstRow) -> bool:
    columns = zip(t.first.cells[2:], t.rest[0].cells[2:], strict=False)
    return any(column_key(top) in WEIGHTS and is_number(below) for top, below in columns)


def _has_fractions_below(t: FirstRow) -> bool:
    return len(t.first.cells) > 2 and not any(is_index(row.get(2)) for row in t.rest)


def _grows_from_zero(t: FirstRow) -> bool:
    """A path, or a tree numbered as it grows, has good reason to use node 0 only once."""
    return all(str(number) in row.cells[:2] for number, row in enumerate(t.rest, 2))


def _is_one_of_the_letters(t: FirstRow) -> bool:
    are_letters = all(len(name) == 1 for name in (*t.ends, *t.names))
    return are_letters and [end.lower() for end in t.ends] not in LETTERS


# fmt: off
_DEFAULT_NAMES: list[Rule[FirstRow]] = [
    Rule("unlike the nodes", lambda t: not t.are_ends_like_names, HEADER, "0,1\na,b"),
    Rule("a third column of fractions", _has_fractions_below, [
        Rule("R's names, or pandas' floats",
             lambda t: t.ends[0] != "0" or all(row.get(2).endswith(".0") for row in t.rest),
             HEADER, "0,1,2\n4,5,1.0"),
        Rule("a weight of 2 among them", otherwise, HEADER_OR_LINK, "0,1,2\n4,5,1.5"),
    ]),
    Rule("not as pandas writes", lambda t: t.table.spaced or t.ends[0] != "0", LINK, "0 1\n1 2"),
    Rule("it comes again", lambda t: any(row.cells[:2] == t.ends for row in t.rest),
         HEADER_OR_LINK, "0,1\n0,1\n1,2"),
    Rule("node 0 is in use", lambda t: "0" in t.names or _grows_from_zero(t), LIKELY_LINK,
         "0,1\n1,2\n2,0"),
    Rule("the only mention of node 0", otherwise, HEADER_OR_LINK, "0,1\n5,6\n6,7"),
]

RULES: list[Rule[FirstRow]] = [
    Rule("a table of nodes", lambda t: is_node_header(t.first.cells), HEADER, "Id,Label\n1,ash"),
    Rule("above row numbers",
         lambda t: has_index(t.first.cells) and all(is_index(row.cells[0]) for row in t.rest),
         HEADER, ",p,q\n0,a,b"),
    Rule("an arrow", lambda t: t.first.get(1) in ARROWS, LINK, "a -> b\nc -> d"),
    Rule("u, v and a word", _starts_like_osmnx, [
        Rule("the word is a value", lambda t: any(r.get(2) == t.first.get(2) for r in t.rest),
             LINK, "u,v,red\nv,w,red"),
        Rule("OSMnx's header", otherwise, HEADER, "u,v,key\n1,2,0"),
    ]),
    Rule("names of ends, and no more", lambda t: not t.rest and named_ends(t.first.cells),
         HEADER, "node1,node2"),
    Rule("alone or incomplete", lambda t: not t.rest or not all(t.ends), LINK, "a,b"),
    Rule("it counts the rest", lambda t: counts_the_rest(t.table.rows), COUNTS_OR_LINK,
         "7 5\n1 2\n2 3\n3 1\n3 4\n4 1"),
    Rule("0, 1 or V1, V2", lambda t: is_default_header(t.first.cells) and t.columns == (0, 1),
         _DEFAULT_NAMES),
    Rule("it could be a title",
         lambda t: t.table.spaced and t.are_names_numbers and t.word_count == 1,
         HEADER_OR_LINK, "IEEE 14\n1 2\n2 3"),
    Rule("it names a weight", _names_a_weight, HEADER, "von,nach,weight\na,b,2"),
    Rule("a number for an end", lambda t: t.word_count < 2, LINK, "a,1\nb,c"),
    Rule("an end comes again", lambda t: t.names.intersection(t.ends), LINK, "ash,elm\nelm,oak"),
    Rule("words above numbers", lambda t: t.are_names_numbers, HEADER, "von,nach\n1,2"),
    Rule("numbered like the nodes", lambda t: t.are_ends_like_names, LINK, "n1,n2\nn3,n4"),
    Rule("names of ends", lambda t: named_ends(t.first.cells), HEADER, "node1,node2\nash,elm"),
    Rule("letters among letters", _is_one_of_the_letters, LINK, "a,b\nc,d"),
    Rule("words above other words", otherwise, HEADER_OR_LINK, "Aue,Hof\nBonn,Ulm"),
]
# fmt: on


def header_hint() -> str:
    return f"say which with {option('header', True)} or {option('header', False)}"
