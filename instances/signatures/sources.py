"""From a file, a frame or an array to a table's cells."""

import os
from typing import Any

import numpy as np
from scipy import sparse

from linkwatch.core.errors import InputError
from linkwatch.core.names import Node
from linkwatch.core.results.relation_matrix import RelationMatrix
from linkwatch.core.wording import option
from linkwatch.instances.formats import matlab, matrix_market, numpy_arrays
from linkwatch.instances.formats.variables import choose, is_matrix
from linkwatch.instances.network_file import NetworkFile
from linkwatch.instances.objects import is_frame
from linkwatch.instances.source import Source, read_source
from linkwatch.instances.tables.rows import TableOptions

from . import hitting_sets
from .cells import Cells, array_cells
from .hints import Hints
from .layouts import sheet_cells
from .sheet import file_sheet, frame_sheet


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
    elif not is_frame(given):
        kind = type(given).__name__
        raise InputError(f"a table must be a path, a pandas frame or an array, not {kind}")
    sheet = file_sheet(source, options, hints) if source is given else frame_sheet(given, source)
    return sheet_cells(sheet, hints, zero_counts)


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
