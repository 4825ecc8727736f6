"""Long tables: a row for each reading, or for each site or failure with a list of the others."""

import csv
import io
from itertools import product
from typing import Any

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import Ints
from linkwatch.core.failures.legend import MISSING, NO, value_of
from linkwatch.core.failures.signatures import Signatures
from linkwatch.core.names import for_spreadsheet
from linkwatch.core.wording import option
from linkwatch.instances.tables.rows import column_key

from .cells import Cells
from .hints import FAILURE, IMPACT, SIGNATURE, SITE, Hints, role_of
from .lists import names_in
from .sheet import Sheet

_FEW = 3  # values in a column of flags, such as yes, no and a blank


def long_cells(sheet: Sheet, hints: Hints, zero_counts: bool, text_lines: Ints | None) -> Cells:
    """A row with no site names a failure that no site sees."""
    columns = _columns(sheet, hints, zero_counts)
    texts, failures, sites = [*sheet.texts, "1"], dict[Any, int](), dict[Any, int]()
    codes = sheet.codes[:, columns[2]] if columns[2:] else np.full(len(sheet.codes), len(texts) - 1)
    found, cells = list[int](), list[tuple[int, int]]()
    lists = (names_in(sheet, own, other, hints) for own, other in (columns[:2], columns[1::-1]))
    for row, (of_failures, of_sites) in enumerate(zip(*lists, strict=True)):
        if of_failures is None:
            raise sheet.source.error("a row names no failure", sheet.line(row))
        if of_sites is None and columns[2:] and value_of(texts[codes[row]]) not in {0, *MISSING}:
            sheet.source.remarks.append(f"{of_failures[0]!r} has a value but no site: it is unseen")
        across = [failures.setdefault(name, len(failures)) for name in of_failures]
        down = [sites.setdefault(name, len(sites)) for name in of_sites or ()]
        if sheet.counts is None or sheet.counts[row]:
            cells += product(down, across)
            found += [row] * (len(cells) - len(found))
    shape, places = (len(sites), len(failures)), np.array(cells, dtype=np.int64).reshape(-1, 2)
    rows = np.array(found, dtype=np.int64)
    _, once, which = np.unique(places @ [shape[1], 1], return_index=True, return_inverse=True)
    _ask_about_the_rest(sheet, columns, is_full=min(shape) > 1 and len(once) == np.prod(shape))
    for k in np.flatnonzero(codes[rows] != codes[rows[once]][which]).tolist():
        if value_of(texts[codes[rows[k]]]) != value_of(texts[codes[rows[once[which[k]]]]]):
            site, failure = list(sites)[cells[k][0]], list(failures)[cells[k][1]]
            cause = f"site {site} and failure {failure} are listed twice, with different values"
            raise sheet.source.error(cause, sheet.line(rows[k]))
    entries = sparse.csr_array((codes[rows[once]].astype(np.int32), places[once].T), shape)
    entries.eliminate_zeros()
    known = "long", None if text_lines is None else np.r_[text_lines, 0], sheet.delimiter
    return Cells(sheet.source, list(sites), list(failures), entries, texts, *known)


def _columns(sheet: Sheet, hints: Hints, is_impact: bool) -> list[int]:
    """Those of the failure, of the site and perhaps of the value."""
    keys, stated = sheet.keys, hints.columns
    if stated is not None:
        found = [sheet.find(name) or _numbered(name, len(keys)) for name in stated]
    elif len(keys) == 2 and not all(map(role_of, sheet.header)):  # the second holds lists
        if (rows_are := hints.rows_are or role_of(sheet.header[0])) is None:
            raise sheet.source.error(
                "is each row a sensor with its failures, or the reverse? Say "
                f"{option('rows_are', 'sites')} or "
                f"{option('rows_are', 'failures')}"
            )
        found = [[0], [1]] if rows_are == "failures" else [[1], [0]]
    else:
        roles = FAILURE, SITE, IMPACT if is_impact else SIGNATURE
        found = [[c for c, key in enumerate(keys) if role.fullmatch(key)] for role in roles]
        if is_impact and not found[2]:
            found[2] = [c for c, key in enumerate(keys) if key and [c] not in found]
    columns = [column for places in found for column in places]
    is_clear = all(len(places) == 1 for places in (found[:2] if stated is None else found))
    if not is_clear or len(columns) not in (2, 3) or len(set(columns)) < len(columns):
        names = ", ".join(str(name or c) for c, name in enumerate(sheet.header[:12], 1))
        raise sheet.source.error(
            f"which of the columns {names} are meant? Say "
            f"{option('columns', like='FAILURE,SENSOR')} or "
            f"{option('columns', like='FAILURE,SENSOR,SIGNATURE')}"
        )
    if hints.needs_values and len(columns) < 3:
        raise sheet.source.error(
            f"which column has the values? Say {option('columns', like='FAILURE,SENSOR,VALUE')}"
        )
    return columns


def _numbered(name: str, count: int) -> list[int]:
    return [int(name) - 1] if name.isdecimal() and 0 < int(name) <= count else []


def _ask_about_the_rest(sheet: Sheet, columns: list[int], is_full: bool) -> None:
    """A column that is not read may say that a row does not count."""
    others = [c for c, name in enumerate(sheet.header) if c not in columns and name != ""]
    for column in others:
        name, values = sheet.header[column] or column + 1, sheet.distinct(column)
        is_impact = IMPACT.fullmatch(column_key(str(name)))
        says_no = any(value_of(v) == 0 or v.casefold() in NO - MISSING for v in values)
        is_flag = len(values) <= _FEW and not is_impact and not _describes(sheet, column, columns)
        is_flag &= len(values) == 2 or "" in values
        is_index = not is_full and len(values) == len(sheet.codes) > _FEW
        sees_all = is_full and len(columns) == 2
        if len(values) > 1 and (is_flag or sees_all or (says_no and not (is_impact or is_index))):
            three = option("columns", like=f"FAILURE,SENSOR,{name}")
            reading = f"{three} reads it as the signature, "
            raise sheet.source.error(
                f"does {str(name)!r} ({', '.join(v or 'blank' for v in values[:4])}) say whether a "
                "row counts? "
                f"{reading * (len(columns) == 2)}{option('only', {str(name): ['VALUE']})} keeps "
                "the rows "
                f"that do, and {option('skip', [str(name)])} leaves it out"
            )
    if others:
        names = ", ".join(repr(sheet.header[column] or column + 1) for column in others)
        how = "" if len(columns) == 3 else f" ({option('columns')} names one as the signature)"
        sheet.source.remarks.append(f"not used: {names}{how}")


def _describes(sheet: Sheet, column: int, columns: list[int]) -> bool:
    """Whether it is seen to go with the failure alone, or with the site alone, as a type does."""
    return any(
        len(sheet.distinct(key))
        == len(np.unique(sheet.codes[:, [key, column]], axis=0))
        < len(sheet.codes)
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
