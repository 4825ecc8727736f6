"""Long tables: a row for each reading, or for each site or failure with a list of the others."""

import csv
import io
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import Mask
from linkwatch.core.failures.legend import MISSING, NO, printed, value_of
from linkwatch.core.failures.signatures import Signatures
from linkwatch.core.names import for_spreadsheet
from linkwatch.core.wording import option
from linkwatch.instances.tables.cells import TUPLE
from linkwatch.instances.tables.numerals import is_number
from linkwatch.instances.tables.option_files import RIVALS
from linkwatch.instances.tables.roles import (
    FAILURE_HEADINGS,
    SITE_HEADINGS,
    Columns,
    Role,
    assign,
    report,
)
from linkwatch.instances.tables.table import Table, column_key

from .hints import Hints, role_of
from .sanity_checks import stray_question
from .site_cells import Cells

_FEW = 3  # values in a column of flags, such as yes, no and a blank
_NAMES = [Role("failure", FAILURE_HEADINGS, None, ""), Role("site", SITE_HEADINGS, None, "")]
_IMPACT = Role("impact", "(impact|harm|damage|delay|distance|detectiontime|time|mintime|t)s?")
_SIGNATURE = Role(
    "signature", "(signature|symbol|order|reading|level|value|sensitivity|detected|seen)s?"
)


def long_cells(table: Table, hints: Hints, zero_counts: bool, counts: Mask) -> Cells:
    """A row with no site names a failure that no site sees, and so does one that `counts` leaves
    out."""
    roles = _columns(table, hints, zero_counts)
    columns = list(roles.values())
    _ask_about_totals(table, columns, hints)
    texts, failures, sites = [*table.grid.texts, "1"], dict[Any, int](), dict[Any, int]()
    codes = (
        table.grid.codes[:, columns[2]] if columns[2:] else np.full(len(table.rows), len(texts) - 1)
    )
    found, cells = list[int](), list[tuple[int, int]]()
    lists = (names_in(table, own, other, hints) for own, other in (columns[:2], columns[1::-1]))
    for row, (of_failures, of_sites) in enumerate(zip(*lists, strict=True)):
        if of_failures is None:
            raise table.source.error("a row names no failure", table.rows[row].line)
        has_no_site = of_sites is None and str(of_failures[0]) not in hints.skip
        if has_no_site and columns[2:] and value_of(texts[codes[row]]) not in {0, *MISSING}:
            table.source.remarks.append(f"{of_failures[0]!r} has a value but no site: it is unseen")
        across = [failures.setdefault(name, len(failures)) for name in of_failures]
        down = [sites.setdefault(name, len(sites)) for name in of_sites or ()]
        if counts[row]:
            cells += product(down, across)
            found += [row] * (len(cells) - len(found))
    shape, places = (len(sites), len(failures)), np.array(cells, dtype=np.int64).reshape(-1, 2)
    rows = np.array(found, dtype=np.int64)
    _, once, which = np.unique(places @ [shape[1], 1], return_index=True, return_inverse=True)
    _ask_about_the_rest(table, columns, is_full=min(shape) > 1 and len(once) == np.prod(shape))
    for k in np.flatnonzero(codes[rows] != codes[rows[once]][which]).tolist():
        if value_of(texts[codes[rows[k]]]) != value_of(texts[codes[rows[once[which[k]]]]]):
            site, failure = list(sites)[cells[k][0]], list(failures)[cells[k][1]]
            cause = f"site {site} and failure {failure} are listed twice, with different values"
            raise table.source.error(cause, table.rows[rows[k]].line)
    entries = sparse.csr_array((codes[rows[once]].astype(np.int32), places[once].T), shape)
    entries.eliminate_zeros()
    report(table, roles)
    return Cells(table.source, list(sites), list(failures), entries, texts, "long")


def _columns(table: Table, hints: Hints, is_impact: bool) -> Columns:
    """Those of the failure, of the site and perhaps of the value, in that order."""
    value = _IMPACT if is_impact else _SIGNATURE
    if not hints.needs_values:  # any text can be a symbol, and a list of readings needs none
        value = replace(value, fits=None, vague="", is_optional=True)
    names = [role.name for role in (*_NAMES, value)]
    with_value = option("columns", like="FAILURE,SENSOR,VALUE")
    answer = f"{option('columns', like='FAILURE,SENSOR')} or " * value.is_optional + with_value
    if hints.columns is not None:
        columns = list(map(table.column_of, hints.columns))
        if len(columns) not in (2, 3) or len(set(columns)) < len(columns):
            raise table.source.error(f"name two or three different columns, as in {answer}")
    elif len(table.headings) == 2 and not all(map(role_of, table.headings)):  # a column of lists
        if (rows_are := hints.rows_are or role_of(table.headings[0])) is None:
            raise table.source.error(
                "is each row a sensor with its failures, or the reverse? Say "
                f"{option('rows_are', 'sites')} or {option('rows_are', 'failures')}"
            )
        columns = [0, 1] if rows_are == "failures" else [1, 0]
    else:
        found = assign(table, [*_NAMES, value], [*RIVALS, _IMPACT], answer)
        columns = [found[name] for name in names if name in found]
    if hints.needs_values and len(columns) < 3:
        raise table.source.error(f"which column has the values? Say {with_value}")
    return dict(zip(names, columns, strict=False))


def _ask_about_totals(table: Table, columns: list[int], hints: Hints) -> None:
    """A first or last row that names no site, and holds the sum of the values."""
    for row in (0, -1) if columns[2:] and len(table.rows) > 2 else ():
        name, site, own = (table.rows[row].get(column) for column in columns)
        if site or not is_number(own) or name in (*hints.skip, *hints.use):
            continue
        values = [float(v.replace(",", ".")) for v in table.column(columns[2]) if is_number(v)]
        if values[row] and math.isclose(2 * values[row], sum(values), rel_tol=1e-3):
            cause = stray_question(name, "failure", "a total of the others")
            skip = option("skip", [f"line {table.rows[row].line}"])
            cause = cause if name else f"this seems to be a row of totals. Leave it out with {skip}"
            raise table.source.error(cause, table.rows[row].line)


def _ask_about_the_rest(table: Table, columns: list[int], is_full: bool) -> None:
    """A column that is not read may say that a row does not count."""
    others = [c for c, name in enumerate(table.headings) if c not in columns and name != ""]
    for column in others:
        name, values = table.name_of(column), table.distinct(column)
        is_impact = re.fullmatch(_IMPACT.headings, column_key(str(name)))
        says_no = any(value_of(v) == 0 or v.casefold() in NO - MISSING for v in values)
        is_flag = len(values) <= _FEW and not is_impact and not _describes(table, column, columns)
        is_flag &= len(values) == 2 or "" in values
        is_index = not is_full and len(values) == len(table.rows) > _FEW
        sees_all = is_full and len(columns) == 2
        if len(values) > 1 and (is_flag or sees_all or (says_no and not (is_impact or is_index))):
            three = option("columns", like=f"FAILURE,SENSOR,{name}")
            reading = f"{three} reads it as the signature, "
            raise table.source.error(
                f"does {str(name)!r} ({', '.join(v or 'blank' for v in values[:4])}) say whether a "
                "row counts? "
                f"{reading * (len(columns) == 2)}{option('only', {str(name): ['VALUE']})} keeps "
                "the rows "
                f"that do, and {option('skip', [str(name)])} leaves it out"
            )


def _describes(table: Table, column: int, columns: list[int]) -> bool:
    """Whether it is seen to go with the failure alone, or with the site alone, as a type does."""
    return any(
        len(table.distinct(key))
        == len(np.unique(table.grid.codes[:, [key, column]], axis=0))
        < len(table.rows)
        for key in columns[:2]
    )


def long_table(table: Signatures) -> str:
    """As CSV that reads back the same. It starts with a row for every name, to keep their order."""
    cells = table.codes.tocoo()
    readings = zip(cells.col.tolist(), cells.row.tolist(), cells.data.tolist(), strict=True)
    code = {(failure, site): code for failure, site, code in readings}
    edges = [(0, site) for site in range(len(table))] + [(e, 0) for e in range(len(table.failures))]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["failure", "sensor", "signature"])
    for e, site in dict.fromkeys([*edges, *code]):
        symbol = table.symbols[code[e, site] - 1] if (e, site) in code else 0
        writer.writerow(map(for_spreadsheet, [table.failures[e], table.nodes[site], symbol]))
    return text.getvalue()


_BRACKETS = re.compile(r"\[(.*)\]|\{(.*)\}|c\((.*)\)|set\(()\)", re.DOTALL)  # Python's and R's
_MEMBER = re.compile(rf"""(?:np\.\w+\()?(?:'([^']*)'|"([^"]*)"|({TUPLE}|[^\s,()]+))""")
_SEPARATORS = {"space": " ", "comma": ",", "semicolon": ";", "none": ""}


def holds_lists(table: Table, column: int, hints: Hints) -> bool:
    """Whether it is sure to. A list in a frame prints in brackets, or as a tuple."""
    cells = [text for text in table.distinct(column) if text]
    is_coverage = column_key(str(table.headings[column])) == "coverage"
    is_stated = hints.list_separator not in (None, "none")
    return is_stated or is_coverage or (bool(cells) and all(map(_BRACKETS.fullmatch, cells)))


def may_hold_lists(table: Table, hints: Hints) -> bool:
    """Whether the second of two columns does, going by its separators too."""
    if holds_lists(table, 1, hints) or hints.list_separator is not None:
        return holds_lists(table, 1, hints)
    if hints.needs_values or all(is_number(text) or not text for text in table.distinct(1)):
        return False
    return bool(_separator(table, 1, 0, are_lists=False))


def names_in(table: Table, column: int, other: int, hints: Hints) -> Iterator[list[Any] | None]:
    """The names in each cell. None for a blank where one name is expected."""
    names, are_lists = table.names(column), holds_lists(table, column, Hints())
    if hints.list_separator is not None:
        separator = _SEPARATORS.get(hints.list_separator, hints.list_separator)
    elif separator := _separator(table, column, other, are_lists):
        table.source.remarks.append(f"{table.headings[column]!r} is split at each {separator!r}")
    are_lists |= bool(separator) and any(separator in text for text in table.distinct(column))
    for row, name in enumerate(names):
        if not are_lists:
            yield None if name == "" else [name]
        elif isinstance(name, list | tuple | set | frozenset | np.ndarray):
            members = sorted(name, key=printed) if isinstance(name, set | frozenset) else name
            yield [m.item() if isinstance(m, np.generic) else m for m in members]
        elif inside := _BRACKETS.fullmatch(text := printed(name)):
            members = ["".join(parts) for parts in _MEMBER.findall("".join(inside.groups("")))]
            if "..." in members:
                raise table.source.error("a list was cut short with ...", table.rows[row].line)
            yield members
        else:
            yield [part.strip() for part in text.split(separator or "\n") if part.strip()]


def _separator(table: Table, column: int, other: int, are_lists: bool) -> str:
    """Where no name of the other column repeats, a cell with a separator in it may be a list."""
    cells = [text for text in table.distinct(column) if not re.fullmatch(TUPLE, text)]
    cells = [text for text in cells if not _BRACKETS.fullmatch(text)]
    if not are_lists and len(table.distinct(other)) < len(table.rows):
        return ""
    for mark in ";|, ":
        lists = [[part.strip() for part in text.split(mark)] for text in cells]
        if (longest := max(lists, key=len, default=[]))[1:]:
            if are_lists or mark in ";|":
                return mark
            firsts = {parts[0] for parts in lists}
            if mark == "," or any(not firsts.isdisjoint(parts[1:]) for parts in lists):
                as_list = option("list_separator", "comma" if mark == "," else "space")
                raise table.source.error(
                    f"is {mark.join(longest)[:60]!r} a list, or one name? Say {as_list}, or "
                    f"{option('list_separator', 'none')}"
                )
    return ""
