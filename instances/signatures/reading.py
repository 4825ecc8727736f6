"""The public readers of signature tables and impact tables."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from linkwatch.core.errors import InputError
from linkwatch.core.failures.legend import printed
from linkwatch.core.failures.signatures import Impacts, Signatures
from linkwatch.core.memory import no_collection
from linkwatch.core.names import Node, NodeIndex
from linkwatch.core.results.relation_matrix import RelationMatrix
from linkwatch.core.values import one_of
from linkwatch.core.wording import option
from linkwatch.instances.networks.formats import matlab, matrix_market, numpy_arrays
from linkwatch.instances.networks.formats.variables import choose, is_matrix
from linkwatch.instances.networks.network_file import NetworkFile
from linkwatch.instances.source import Source, read_source
from linkwatch.instances.tables.option_files import is_table, read_failure_values, read_node_values
from linkwatch.instances.tables.table import TableOptions, is_frame, texts

from . import hitting_sets
from .hints import Hints
from .layouts import file_cells, frame_cells
from .site_cells import Cells, array_cells
from .symbols import impacts_of, less_baseline, priced_table, readings_of, signatures_of


@no_collection()
def read_signatures(
    source: Any,
    *,
    format: str | None = None,
    thresholds: Sequence[float] | None = None,
    margin: Any = None,
    baseline: Any = None,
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
            number, or a site,margin table, as a path or a frame.
        baseline: for a table of levels, the name of the case in which nothing has failed. Each
            site's reading in that case is taken from its other readings.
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
        baseline=None if baseline is None else printed(baseline),
    )
    if format is not None:
        one_of(option("format"), format, ["or-library"])
        others = header, match_case, delimiter, decimal, sheet, variable
        if any(vars(hints).values()) or any(other is not None for other in others):
            raise InputError(f"{option('format', format)} takes no other option of a table")
        return priced_table(*read_or_library(source, encoding))
    options = TableOptions(encoding, delimiter, decimal, None, sheet)
    cells = read_cells(source, options, hints, variable, zero_counts=baseline is not None)
    if hints.baseline is not None:
        cells = less_baseline(cells, hints, decimal)
    if margin is None:
        return signatures_of(cells, hints, thresholds, match_case, decimal)
    if thresholds is not None:
        raise InputError(f"give either {option('thresholds')} or {option('margin')}")
    if is_table(margin):
        margin = read_node_values(margin, "margin", NodeIndex(cells.sites), cells.source.remarks)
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
            to numbers, or a failure,impact table, as a path or a frame.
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
    question = ""
    if is_table(undetected):
        undetected, question = read_failure_values(
            undetected,
            "undetected",
            NodeIndex(cells.failures).__contains__,
            NodeIndex(()).__contains__,
            cells.source.remarks,
        )
    table = impacts_of(cells, hints, undetected, within, decimal)
    return replace(table, _about_importance=question)


def read_cells(
    given: Any, options: TableOptions, hints: Hints, variable: str | None, zero_counts: bool
) -> Cells:
    """With `zero_counts`, 0 is a value like any other."""
    if isinstance(given, str | os.PathLike):
        given = read_source(os.fspath(given), options.encoding)
    source = given if isinstance(given, Source) else Source("the table", "")
    file, first = NetworkFile(source, variable=variable), 0
    if source is given and (holder := _array_holder(file)):
        variables, first = holder
        given = variables[
            choose(file, variables, [k for k, v in variables.items() if is_matrix(v)])
        ]
    if isinstance(given, RelationMatrix):
        return _relation_cells(given, source).without(hints.skip)
    if isinstance(given, np.ndarray | list | tuple) or sparse.issparse(given):
        cells = array_cells(given, source, zero_counts, first)
        if hints.rows_are is None and source.data:
            source.remarks.append(
                f"the rows are read as sites ({option('rows_are', 'failures')} turns that)"
            )
        return (cells.transposed() if hints.rows_are == "failures" else cells).without(hints.skip)
    if source is given and hitting_sets.recognises(source):
        return hitting_sets.read(source).without(hints.skip)
    if source is given:
        _refuse_other_formats(source, hints)
        return file_cells(source, options, hints, zero_counts)
    if not is_frame(given):
        kind = type(given).__name__
        raise InputError(f"a table must be a path, a pandas frame or an array, not {kind}")
    return frame_cells(given, source, hints, zero_counts)


def read_or_library(given: Any, encoding: str | None) -> tuple[Cells, dict[Node, int]]:
    """With each site's cost."""
    if isinstance(given, str | os.PathLike):
        given = read_source(os.fspath(given), encoding)
    if not isinstance(given, Source):
        raise InputError(f"{option('format', 'or-library')} reads a file, so it needs a path")
    cells, costs = hitting_sets.read_or_library(given)
    return cells, dict(zip(cells.sites, costs, strict=True))


def _array_holder(file: NetworkFile) -> tuple[dict[str, Any], int] | None:
    """The variables of a binary file, and the number that its language gives a first row."""
    if numpy_arrays.recognises(file):
        return numpy_arrays.variables(file.source), 0
    return (matlab.variables(file.source), 1) if matlab.recognises(file) else None


def _relation_cells(relation: RelationMatrix, source: Source) -> Cells:
    cells = array_cells(relation.orders, source, zero_counts=False)
    symbols = [0, *relation.symbols]
    texts = [str(symbols[int(text)]) if relation.symbols and text else text for text in cells.texts]
    return Cells(source, relation.nodes, relation.failures, cells.entries, texts, "relation")


def _refuse_other_formats(source: Source, hints: Hints) -> None:
    if matrix_market.BANNER.match(source.head):
        raise source.error(
            "Matrix Market is not read as a table; load it with scipy.io.mmread, and save it with "
            "scipy.sparse.save_npz"
        )
    is_ragged = (
        len({len(line.split()) for line in source.head.split("\n")[:-1] if line.strip()}) > 1
    )
    if (hints.header is None or is_ragged) and hitting_sets.is_or_library(source):
        raise source.error(
            f"this looks like an OR-Library set-cover file; say {option('format', 'or-library')}"
        )
