"""The public readers of signature tables and impact tables."""

import os
from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import Any

from linkwatch.core.errors import InputError
from linkwatch.core.failures.signatures import Impacts, Signatures
from linkwatch.core.memory import no_collection
from linkwatch.core.names import NodeIndex
from linkwatch.core.values import one_of
from linkwatch.core.wording import option
from linkwatch.instances.tables.failures import read_undetected
from linkwatch.instances.tables.files import read_table_file
from linkwatch.instances.tables.node_values import read_node_values
from linkwatch.instances.tables.rows import TableOptions

from .hints import Hints, texts
from .sources import read_cells, read_or_library
from .symbols import impacts_of, priced_table, readings_of, signatures_of


@no_collection()
def read_signatures(
    source: Any,
    *,
    format: str | None = None,
    thresholds: Sequence[float] | None = None,
    margin: Any = None,
    columns: Sequence[str] | None = None,
    rows_are: str | None = None,
    unseen: Collection[Any] = (),
    skip: Collection[Any] = (),
    use: Collection[Any] = (),
    only: Mapping[str, Collection[Any]] | None = None,
    match_case: bool | None = None,
    list_separator: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    variable: str | None = None,
) -> Signatures:
    """Read a table of which sensor sees which failure, to use in place of a network.

    A *wide* table has a row for each site and a column for each failure, or the reverse if its
    corner says `failure`. A *long* one has the columns failure, sensor and, optionally, signature;
    or a row for each sensor with a list of its failures. A symbol is a whole number or text, and 0
    or a blank means that the site sees nothing. A value means what it prints as.

    Args:
        source: the path of a table, a workbook, or a NumPy, MATLAB or PACE `.hgr` file; a pandas
            frame; or a NumPy or SciPy array of sites by failures.
        format: "or-library", for Beasley's set-cover files. The table then has their costs.
        thresholds: rising numbers that cut real values into levels. Below the first is unseen.
        margin: keeps real values instead, in which no failure reads 0. A site tells two cases apart
            if their readings differ by at least this: a number, a mapping from every site to a
            number, or the path of a site,margin table.
        columns: of a long table: the failure's, the sensor's and perhaps the signature's.
        rows_are: "sites" or "failures".
        unseen: further marks that mean that a site sees nothing, such as "PASS".
        skip: the names of rows or columns that are no data, such as labels and totals.
        use: the names of rows or columns that are data, though they look like labels or totals.
        only: keeps the readings of the rows that have such values, as in {"valid": ["yes"]}.
        match_case: whether symbols that differ only in letter case are two.
        list_separator: between the names in one cell: a character, "space", or "none".
        header: whether a file's first row is one.
        encoding: of a text file, if it is neither Unicode nor Windows-1252.
        delimiter: between the columns, if it is not to be guessed.
        decimal: the decimal mark, "." or ",".
        sheet: of a workbook.
        variable: of a MATLAB or NumPy file.

    Returns:
        The table, which `place`, `check` and the other planning functions take as their `graph`.
        Its `note` says what was understood.

    Raises:
        InputError: if the table is damaged, or could be read in two ways. It then names the option
            that settles that.
        TooLargeError: if it would not fit in memory.

    Examples:
        >>> import numpy as np
        >>> pressure_drops = np.array([[0.9, 0.2, 0.0], [0.3, 0.3, 0.7]])
        >>> table = linkwatch.read_signatures(pressure_drops, thresholds=[0.1, 0.5])
        >>> linkwatch.place(table, "isolate").sensors
        (0, 1)
    """
    hints = Hints(
        columns=None if columns is None else texts(columns),
        rows_are=rows_are,
        unseen=texts(unseen),
        skip=texts(skip),
        use=texts(use),
        only=only or {},
        list_separator=list_separator,
        header=header,
        needs_values=thresholds is not None or margin is not None,
    )
    if format is not None:
        one_of(option("format"), format, ["or-library"])
        others = header, match_case, delimiter, decimal, sheet, variable
        if any(vars(hints).values()) or any(other is not None for other in others):
            raise InputError(f"{option('format', format)} takes no other option of a table")
        return priced_table(*read_or_library(source, encoding))
    options = TableOptions(encoding, delimiter, decimal, None, sheet)
    cells = read_cells(source, options, hints, variable, zero_counts=False)
    if margin is None:
        return signatures_of(cells, hints, thresholds, match_case, decimal)
    if thresholds is not None:
        raise InputError(f"give either {option('thresholds')} or {option('margin')}")
    if isinstance(margin, str | os.PathLike):
        read = partial(read_node_values, kind="margin", nodes=NodeIndex(cells.sites))
        margin = read_table_file(margin, read, cells.source.remarks)
    return readings_of(cells, hints, margin, decimal)


@no_collection()
def read_impacts(
    source: Any,
    *,
    undetected: Any = None,
    within: float | None = None,
    columns: Sequence[str] | None = None,
    rows_are: str | None = None,
    unseen: Collection[Any] = (),
    skip: Collection[Any] = (),
    use: Collection[Any] = (),
    only: Mapping[str, Collection[Any]] | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    variable: str | None = None,
) -> Impacts:
    """Read a table of the harm, delay or distance at which each site detects each failure.

    Small is good, 0 is a value, and a blank means that the site does not see the failure. The
    layouts are those of `read_signatures`, such as Chama's Scenario, Sensor and Impact.

    Args:
        source: as for `read_signatures`. In a sparse array, only the stored entries are seen.
        undetected: the impact of a failure that no sensor sees: a number, a mapping from failures
            to numbers, or the path of a failure,impact table.
        within: a site sees only the failures whose impact is at most this.
        columns: of a long table: the failure's, the sensor's and the impact's.
        rows_are: "sites" or "failures".
        unseen: further marks that mean that a site sees nothing, such as -1.
        skip: the names of rows or columns that are no data, such as labels and totals.
        use: the names of rows or columns that are data, though they look like labels or totals.
        only: keeps the readings of the rows that have such values, as in {"valid": ["yes"]}.
        header: whether a file's first row is one.
        encoding: of a text file, if it is neither Unicode nor Windows-1252.
        delimiter: between the columns, if it is not to be guessed.
        decimal: the decimal mark, "." or ",".
        sheet: of a workbook.
        variable: of a MATLAB or NumPy file.

    Returns:
        The table, which the planning functions take as their `graph`.

    Raises:
        InputError: if the table is damaged, or could be read in two ways. It then names the option
            that settles that.
        TooLargeError: if it would not fit in memory.

    Examples:
        >>> distances = [[200, 9000, 8000], [9500, 300, 100], [7000, 7500, 8800]]
        >>> linkwatch.place(linkwatch.read_impacts(distances, within=5000)).sensors
        (0, 1)
    """
    hints = Hints(
        columns=None if columns is None else texts(columns),
        rows_are=rows_are,
        unseen=texts(unseen),
        skip=texts(skip),
        use=texts(use),
        only=only or {},
        header=header,
        needs_values=True,
    )
    options = TableOptions(encoding, delimiter, decimal, None, sheet)
    cells = read_cells(source, options, hints, variable, zero_counts=True)
    if isinstance(undetected, str | os.PathLike):
        undetected = read_table_file(undetected, read_undetected, cells.source.remarks)
    return impacts_of(cells, hints, undetected, within, decimal)
