"""Choose a sheet's layout, and read the wide one: a grid of sites and failures."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from linkwatch.core.arrays import Ints, spans
from linkwatch.core.wording import option
from linkwatch.instances.edge_lists.columns import is_default_header
from linkwatch.instances.tables.numerals import is_number
from linkwatch.instances.tables.rows import column_key

from .cells import Cells, sparse_codes
from .hints import BLANK, Hints, is_long_header, role_of, texts
from .lists import holds_lists, may_hold_lists
from .long_layout import long_cells
from .sheet import Sheet

_ZEROS = ("0", "0.0")  # as nearly all are written; other spellings only take longer


def sheet_cells(sheet: Sheet, hints: Hints, zero_counts: bool) -> Cells:
    headings = {name for name in hints.skip if sheet.find(name)}
    sheet = _without_index(_chosen(sheet, hints), hints)
    is_named_long = is_long_header(sheet.header) and hints.rows_are is None
    has_lists = len(sheet.header) == 2 and may_hold_lists(sheet, hints)
    if hints.columns is not None or is_named_long or has_lists:
        cells = long_cells(sheet, hints, zero_counts, _text_lines(sheet))
    else:
        cells = _wide_cells(sheet, hints, zero_counts)
    return cells.without(set(hints.skip) - headings)


def _chosen(sheet: Sheet, hints: Hints) -> Sheet:
    """With only the rows that `only` keeps, and without the columns that did so, or are skipped."""
    dropped = [column for name in hints.skip for column in sheet.find(name)]
    for name, values in hints.only.items():
        if len(found := sheet.find(name)) != 1:
            has = ", ".join(map(str, sheet.header[:12]))
            raise sheet.source.error(f"no one column is called {name!r} (there are: {has})")
        if absent := sorted(
            set(wanted := texts(values)) - set(has_values := sheet.distinct(*found))
        ):
            has = ", ".join(has_values[:12])
            raise sheet.source.error(f"no row has the {name} {absent[0]!r} (there are: {has})")
        is_wanted = np.isin(sheet.codes[:, found[0]], [sheet.texts.index(text) for text in wanted])
        sheet = replace(
            sheet, counts=is_wanted if sheet.counts is None else sheet.counts & is_wanted
        )
        dropped += found
    return sheet.without_columns(dropped)


def _without_index(sheet: Sheet, hints: Hints) -> Sheet:
    """A first column with no heading only numbers the rows, if the next one names them."""
    if len(sheet.header) < 3 or sheet.header[0] is None or sheet.keys[0] not in BLANK:
        return sheet
    if hints.columns is not None:  # a file's columns are counted as they stand
        return sheet if sheet.objects is None or sheet.header[0] else sheet.without_columns([0])
    if not all(map(str.isdecimal, sheet.distinct(0))):
        return sheet
    is_named = role_of(sheet.header[1]) or sheet.keys[1] in BLANK or is_long_header(sheet.header)
    has_lists = len(sheet.header) == 3 and holds_lists(sheet, 2, hints)
    if is_named or has_lists or _holds_names(sheet, 1):
        return _without_index(sheet.without_columns([0]), hints)
    return sheet


def _holds_names(sheet: Sheet, column: int) -> bool:
    """Text that differs in every row, and stands in no later column."""
    own = np.unique(sheet.codes[:, column])
    is_text = not any(is_number(sheet.texts[code]) for code in own.tolist()) and own.all()
    return bool(
        is_text
        and len(own) == len(sheet.codes) > 1
        and not np.isin(sheet.codes[:, column + 1 :], own).any()
    )


def _wide_cells(sheet: Sheet, hints: Hints, zero_counts: bool) -> Cells:
    source, header = sheet.source, sheet.header
    if (row := sheet.short_row) is not None:
        cause = f"{len(row.cells)} cells, where other rows have more; keep empty cells"
        raise source.error(cause, row.line)
    if sheet.counts is not None:
        sheet = sheet.with_rows(sheet.counts)
    is_bare = header[0] is None or (sheet.objects is None and is_default_header(header))
    first = int(not is_bare or _holds_names(sheet, 0))  # of the columns of data
    down: Sequence[Any] = sheet.names(0) if first else range(1, len(sheet.codes) + 1)
    across = range(1, len(header) - first + 1) if header[0] is None else header[first:]
    if first and len(set(map(str, down))) < len(down) and "" not in down:
        twice = next(name for i, name in enumerate(down) if name in down[:i])
        raise source.error(
            f"two rows are called {str(twice)!r}. If there is a row for each reading, say "
            f"{option('columns', like='FAILURE,SENSOR')} or "
            f"{option('columns', like='FAILURE,SENSOR,SIGNATURE')}"
        )
    is_kept = np.array([bool(text) and (zero_counts or text not in _ZEROS) for text in sheet.texts])
    entries = sparse_codes(sheet.codes[:, first:], is_kept.__getitem__)
    rows_are = hints.rows_are or _rows_are(sheet, "" if is_bare else header[0], down, across)
    if rows_are == "failures":
        down, across, entries = across, down, entries.T.tocsr()
    known = "wide", _text_lines(sheet), sheet.delimiter
    return Cells(source, down, across, entries, sheet.texts, *known)


def _rows_are(sheet: Sheet, corner: Any, down: Sequence[Any], across: Sequence[Any]) -> str:
    """By the corner. Under a blank one they are sites, unless the names speak against that."""
    if role := role_of(corner):
        return role
    named_down, named_across = (
        {role_of(re.sub(r"\d+", "", str(name))) for name in names[:20]} for names in (down, across)
    )
    if (
        column_key(str(corner)) in BLANK
        and named_down != {"failures"}
        and named_across != {"sites"}
    ):
        sheet.source.remarks.append(
            f"the rows are read as sites ({option('rows_are', 'failures')} turns that)"
        )
        return "sites"
    cause = (
        f"are the rows sensors or failures? Say {option('rows_are', 'sites')} or "
        f"{option('rows_are', 'failures')}"
    )
    raise sheet.source.error(
        f"{cause}; or, for a row for each reading, {option('columns', like='FAILURE,SENSOR')}"
    )


def _text_lines(sheet: Sheet) -> Ints | None:
    if sheet.lines is None:
        return None
    lines = np.zeros(len(sheet.texts), dtype=np.int64)
    for part in reversed(list(spans(len(sheet.codes), 2**20 // len(sheet.header)))):
        lines[sheet.codes[part][::-1]] = sheet.lines[part][::-1, None]
    return lines
