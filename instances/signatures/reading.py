"""Turn a file, a frame or an array into a signature table."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ...core.errors import InputError
from ...core.failures.signatures import Signatures
from ...core.memory import no_collection
from ...core.results.relation_matrix import RelationMatrix
from ..objects import is_frame
from ..source import Source, read_source
from ..tables.rows import TableOptions, frame_rows
from ..tables.table import read_table
from . import hitting_sets
from .cells import Cells, signatures_of
from .layouts import (
    has_failures_in_rows,
    is_corner,
    is_long_header,
    long_cells,
    long_columns,
    wide_cells,
)


@no_collection()
def read_signatures(
    source: Any,
    *,
    thresholds: Sequence[float] | None = None,
    columns: Sequence[str] | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Signatures:
    """Read a table of which sensor sees which failure, to use in place of a network.

    A *wide* table has a row for each site and a column for each failure, or the reverse if its
    corner says `failure`. A *long* one has the columns failure, sensor and, optionally, signature.
    A symbol is a whole number or text, and 0 or a blank means that the site sees nothing.

    Args:
        source: the path of a table, a workbook or a PACE `.hgr` file; a pandas frame; or a NumPy
            or SciPy array of sites by failures.
        thresholds: rising numbers that cut real values into levels. Below the first is unseen.
        columns: of a long table: the failure's, the sensor's and perhaps the signature's.
        encoding: of a text file, if it is neither Unicode nor Windows-1252.
        delimiter: between the columns, if it is not to be guessed.
        decimal: the decimal mark, "." or ",".
        sheet: of a workbook.

    Returns:
        The table, which `place`, `check` and the other planning functions take as their `graph`.

    Raises:
        InputError: the table is damaged or could be read in two ways, or it holds real numbers
            and there are no thresholds.

    Examples:
        >>> import numpy as np
        >>> pressure_drops = np.array([[0.9, 0.2, 0.0], [0.3, 0.3, 0.7]])
        >>> table = linkwatch.read_signatures(pressure_drops, thresholds=[0.1, 0.5])
        >>> linkwatch.place(table, "isolate").sensors
        (0, 1)
    """
    stated = None if columns is None else [str(column) for column in columns]
    if isinstance(source, str | os.PathLike | Source):
        origin = source if isinstance(source, Source) else read_source(os.fspath(source), encoding)
        options = TableOptions(encoding, delimiter, decimal, None, sheet)
        cells = _from_file(origin, options, stated, thresholds is not None)
        decimal = None if origin.data else decimal
    else:
        origin = Source("the table", "")
        cells = _from_object(source, origin, stated, thresholds is not None)
    return signatures_of(cells, origin, thresholds, decimal)


def _from_file(
    source: Source, options: TableOptions, stated: list[str] | None, needs_values: bool
) -> Cells:
    if hitting_sets.recognises(source):
        return hitting_sets.read(source)

    def is_header(cells: Sequence[str]) -> bool:
        if stated is not None:
            return set(stated) <= set(cells)
        return len(cells) > 1 and bool(cells[1]) and (is_long_header(cells) or is_corner(cells[0]))

    table = read_table(source, is_header, options)
    if len(table.all_rows) < 2:
        raise source.error("a signature table needs a header, and rows under it")
    header, *rows = table.all_rows
    is_numbered = stated and table.header is None and all(map(str.isdecimal, stated))
    if is_numbered and not is_long_header(header.cells):
        raise source.error("is the first row a header? Add one, with failure and sensor in it")
    if stated is not None or is_long_header(header.cells):
        cells = long_cells(source, rows, long_columns(source, header.cells, stated, needs_values))
    else:
        cells = wide_cells(source, header, rows)
    cells.delimiter = table.delimiter
    return cells


def _from_object(value: Any, source: Source, stated: list[str] | None, needs_values: bool) -> Cells:
    if is_frame(value):
        return _from_frame(value, source, stated, needs_values)
    if isinstance(value, RelationMatrix):
        cells = _from_array(value.orders, source)
        values = (
            [value.symbols[code - 1] for code in cells.values] if value.symbols else cells.values
        )
        return Cells(value.nodes, value.failures, cells.sites, cells.failures, values)
    if isinstance(value, np.ndarray | list | tuple) or sparse.issparse(value):
        return _from_array(value, source)
    kind = type(value).__name__
    raise InputError(f"a signature table must be a path, a pandas frame or an array, not {kind}")


def _from_frame(frame: Any, source: Source, stated: list[str] | None, needs_values: bool) -> Cells:
    levels = [str(name) for name in frame.index.names if name is not None]
    names = [*levels, *map(str, frame.columns)]
    if stated is not None or is_long_header(names):
        rows = frame_rows(frame.reset_index() if levels else frame)
        return long_cells(source, rows, long_columns(source, names, stated, needs_values))
    if names and not levels and (is_corner(names[0]) or names[0] == "Unnamed: 0"):
        frame = frame.set_index(frame.columns[0])
    is_plain = all(dtype.kind in "biuf" for dtype in frame.dtypes)
    grid = frame.to_numpy() if is_plain else frame.to_numpy(dtype=object, na_value="")
    down, across = frame.index.tolist(), frame.columns.tolist()
    if has_failures_in_rows(source, _corner(frame, source)):
        grid, down, across = grid.T, across, down
    cells = _from_array(grid, source)
    return Cells(down, across, cells.sites, cells.failures, cells.values)


def _corner(frame: Any, source: Source) -> str:
    """What the rows are, from the name of the index or else from that of the columns."""
    if frame.index.name is None and is_corner(across := str(frame.columns.name)):
        return "sensor" if has_failures_in_rows(source, across) else "failure"
    return str(frame.index.name or "")


def _from_array(array: Any, source: Source) -> Cells:
    if sparse.issparse(array):
        array = sparse.coo_array(array.tocsr())
        sites, failures, values = array.row, array.col, array.data
    else:
        array = np.ma.filled(array if isinstance(array, np.ndarray) else np.array(array, object), 0)
        if array.ndim != 2:
            raise source.error(f"a table has two dimensions, but this has the shape {array.shape}")
        array = np.asarray(array)
        is_text = array.dtype.kind in "OU"
        sites, failures = np.nonzero(array != "" if is_text else (array != 0) & (array == array))
        values = array[sites, failures]
    return Cells(range(array.shape[0]), range(array.shape[1]), sites, failures, values.tolist())
