"""The two layouts of a signature table: a row for each reading, or a grid of all of them."""

import csv
import io
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.failures.signatures import Signatures
from ...core.names import for_spreadsheet, from_spreadsheet
from ..source import Source
from ..tables.rows import TOTAL, Row, column_key
from .cells import Cells

_ID = "(id|name|no|number)?s?"
FAILURE = re.compile(f"(failure|fault|scenario|event|leak|contingency|outage|duct){_ID}")
_SITE = re.compile(f"(sensor|site|node|location|bus|junction|monitor){_ID}")
_SIGNATURE = re.compile("(signature|symbol|order|reading|level|value|sensitivity|detected|seen)s?")
_BLANK_CORNER = ("", "index", "unnamed0")
_UNSEEN = {"", "0", "0.0"}  # as nearly all are written; other spellings only take longer
_MARGIN = re.compile(rf"{TOTAL.pattern}|remarks?|notes?|comments?", re.IGNORECASE)


def is_long_header(names: Sequence[str]) -> bool:
    keys = [column_key(name) for name in names[:50]]
    return any(map(FAILURE.fullmatch, keys)) and any(map(_SITE.fullmatch, keys))


def is_corner(name: str) -> bool:
    return any(pattern.fullmatch(_corner_key(name)) for pattern in (FAILURE, _SITE))


def _corner_key(name: str) -> str:
    """Of "failure \\ sensor", the first word says what the rows are."""
    return column_key(re.split(r"[\\/]", name)[0])


def has_failures_in_rows(source: Source, corner: str) -> bool:
    key = _corner_key(corner)
    if key not in _BLANK_CORNER and not is_corner(corner):
        cause = f"are the rows sensors or failures? Write sensor or failure for {corner!r}"
        raise source.error(f"{cause}; or, for a row for each reading, say --columns FAILURE,SENSOR")
    if key in _BLANK_CORNER:
        source.remarks.append("the rows are read as sites (for failures, write that in the corner)")
    return FAILURE.fullmatch(key) is not None


def wide_cells(source: Source, header: Row, rows: Sequence[Row]) -> Cells:
    across = [from_spreadsheet(name) for name in header.cells[1 : header.width]]
    down, places, values, lines = [], [], [], []
    for number, row in enumerate(rows):
        if len(row.cells) < header.width or row.width > header.width:
            cause = f"{len(row.cells)} cells under a header of {header.width}; keep empty cells"
            raise source.error(cause, row.line)
        filled = [column for column, cell in enumerate(row.cells) if cell not in _UNSEEN and column]
        down.append(from_spreadsheet(row.cells[0]))
        places += [(number, column - 1) for column in filled]
        values += [row.cells[column] for column in filled]
        lines += [row.line] * len(filled)
    for name in (name for name in (*down[-1:], *across[-1:]) if _MARGIN.fullmatch(str(name))):
        raise source.error(f"{name!r} seems to be no site and no failure; delete it, or rename it")
    in_rows, in_columns = np.array(places, dtype=np.int64).reshape(-1, 2).T
    if has_failures_in_rows(source, header.cells[0]):
        return Cells(across, down, in_columns, in_rows, values, lines)
    return Cells(down, across, in_rows, in_columns, values, lines)


def long_columns(
    source: Source, names: Sequence[str], stated: Sequence[str] | None, needs_values: bool
) -> list[int]:
    """Those of the failure, of the site and perhaps of the signature."""
    keys = [column_key(name) for name in names]
    way = "--columns FAILURE,SENSOR or --columns FAILURE,SENSOR,SIGNATURE"
    if stated is None:
        roles = FAILURE, _SITE, _SIGNATURE
        found = [[i for i, key in enumerate(keys) if role.fullmatch(key)] for role in roles]
    else:
        found = [[i for i, key in enumerate(keys) if key == column_key(name)] for name in stated]
        found = [
            [int(name) - 1]
            if not places and name.isdecimal() and 0 < int(name) <= len(keys)
            else places
            for name, places in zip(stated, found, strict=True)
        ]
    columns = [place for places in found for place in places]
    is_clear = all(len(places) == 1 for places in (found[:2] if stated is None else found))
    if not is_clear or len(columns) not in (2, 3) or len(set(columns)) < len(columns):
        raise source.error(f"which of the columns {', '.join(names)} are meant? Say {way}")
    if needs_values and len(columns) < 3:
        raise source.error("which column do the thresholds cut? Say --columns FAILURE,SENSOR,VALUE")
    if others := [repr(name) for i, name in enumerate(names) if i not in columns and name]:
        how = "" if len(columns) == 3 else " (--columns names one as the signature)"
        source.remarks.append(f"not used: {', '.join(others)}{how}")
    return columns


def long_cells(source: Source, rows: Sequence[Row], columns: list[int]) -> Cells:
    """A row with no site names a failure that no site sees."""
    failures: dict[Any, int] = {}
    sites: dict[Any, int] = {}
    places, values, lines = [], [], []
    for row in rows:
        failure, site = (from_spreadsheet(row.get(column)) for column in columns[:2])
        value = row.get(columns[2]) if columns[2:] else 1
        if failure != "":
            failures.setdefault(failure, len(failures))
        if site != "":
            sites.setdefault(site, len(sites))
        if failure != "" and site != "":
            places.append((sites[site], failures[failure]))
            values.append(value)
            lines.append(row.line)
        elif failure == "":
            raise source.error("a row names no failure", row.line)
    in_sites, in_failures = np.array(places, dtype=np.int64).reshape(-1, 2).T
    return Cells(list(sites), list(failures), in_sites, in_failures, values, lines)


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
