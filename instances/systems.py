"""Read a linear system x' = Mx, with what its sites read and what its failures take from M."""

import io
import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import io as scipy_io
from scipy import sparse

from linkwatch.core.arrays import Sparse, joined
from linkwatch.core.deadline import Deadline
from linkwatch.core.errors import InputError
from linkwatch.core.failures.linear import Equations, LinearSystem, SystemFailures
from linkwatch.core.names import Failure, Node, NodeIndex, counted, failure_text, from_spreadsheet
from linkwatch.core.relation.kinds.linear import jump_orders
from linkwatch.core.response import SURELY_ROUNDING, are_rounded
from linkwatch.core.values import whole, widened
from linkwatch.core.wording import option

from .limits import check_size
from .networks.formats import matlab, matrix_market, matrix_table, numpy_arrays
from .networks.formats.variables import choose
from .networks.network_file import NetworkFile
from .source import Source, read_source
from .tables.layout import open_file, read_table
from .tables.numerals import read_numbers
from .tables.roles import FAILURE_HEADINGS, Role, assign, header_score, report, with_header
from .tables.table import TableOptions, column_key, is_frame

_CHANGE_COLUMNS = ["failure", "row", "column", "value"]


def read_system(
    M: Any,
    outputs: Any = None,
    failures: Any = None,
    order: int | None = None,
    *,
    variable: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    sheet: str | None = None,
) -> LinearSystem:
    """Turn any linear system x' = Mx into the table of which site sees which failure, and when.

    The site p reads C_p x, and the failure F takes D_F from M. The first jump at p is then in the
    derivative k, the least with C_p M^(k-1) D_F != 0. For x[t+1] = M x[t], the same k counts the
    samples until the reading first differs. A term that is only the rounding of computed floats
    counts as 0.

    Args:
        M: a square matrix, dense or sparse; a pandas frame; or a .npy, .npz, .mat, Matrix Market
            or CSV file, or a workbook. Unnamed states count from 0 in Python's own arrays and
            files, and else from 1.
        outputs: each site with its C_p, of one row or several. It can also be one matrix with a row
            for each site, a file of that, or the name of a variable in M's own file. By default
            each state is a site.
        failures: each failure with its D_F. It can also be a .npz or .mat file of them, or a
            `failure,row,column,value` table. By default each entry off the diagonal can become 0.
        order: the highest derivative that a sensor sees. By default there is no limit.
        variable: the one that holds M, in a MATLAB or NumPy file.
        encoding: of a text file, if it is neither Unicode nor Windows-1252.
        delimiter: between the columns, if it is not to be guessed.
        decimal: the decimal mark, "." or ",".
        header: whether a table's first row is one.
        sheet: of a workbook.

    Returns:
        The table. It stands in for a graph in `place`, `check` and the other planning functions.

    Raises:
        InputError: if a matrix is not of real numbers, or its shape does not fit.
        TooLargeError: if the table would not fit in memory.

    Examples:
        >>> chain = [[-1, 0, 0], [2, -3, 0], [0, 1, -0.5]]
        >>> linkwatch.place(linkwatch.read_system(chain, order=2), "isolate").sensors
        (2,)
    """
    options, variables = TableOptions(encoding, delimiter, decimal, header, sheet), dict[str, Any]()
    source, names = Source("the system", ""), None
    if isinstance(M, str | os.PathLike | Source):
        source = M if isinstance(M, Source) else read_source(M, encoding)
        M, names, variables = _from_file(
            NetworkFile(source, options, "adjacency", variable=variable)
        )
    elif is_frame(M):
        names = list(M.columns)
        if len(M) == len(names) and set(M.index) == set(names):
            M = M.loc[names]
        elif list(M.index) != list(range(len(M))):
            raise source.error("the frame's rows and columns have different names")
    matrix = _matrix(M, "M")
    if matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        raise source.error(f"M must be square, but is {matrix.shape[0]} by {matrix.shape[1]}")
    states = tuple(range(matrix.shape[0]) if names is None else names)
    if len(set(map(str, states))) < len(states):
        raise source.error("two states have the same name")
    beside = TableOptions(encoding, decimal=decimal)
    readers = _readers(outputs, states, variables, beside)
    equations = _equations(matrix, states, readers, _changes(failures, states, beside))
    own = [("outputs", True)] * (outputs is not None) + [("changes", True)] * (failures is not None)
    limit = None if order is None else whole(option("order"), order, 1)
    return _tabled(equations, limit, source, (("format", "system"), *own))


def _tabled(
    equations: Equations, order: int | None, source: Source, read_with: tuple[tuple[str, Any], ...]
) -> LinearSystem:
    failures = SystemFailures(equations, "links", 1)
    reach = min(order or failures.latest, failures.latest)
    codes = sparse.csr_array(sparse.csr_array(jump_orders(failures, reach, Deadline())).T)
    count = failures.rounding(reach).doubts
    doubt = (
        f"{counted(count, 'term')} C M^k D lay too near 0 to tell from a rounding error, so some "
        "orders may be wrong; give the matrices more exactly"
    )
    system = LinearSystem(
        nodes=equations.sites,
        failures=equations.changes,
        codes=codes,
        symbols=tuple(range(1, int(codes.data.max(initial=0)) + 1)),
        read_with=read_with,
        order=order,
        _equations=equations,
        _notes=(doubt,) * bool(count),
    )
    return replace(system, note="; ".join([f"{source.name}: {system.summary()}", *source.remarks]))


def _equations(
    matrix: Sparse,
    states: tuple[Node, ...],
    readers: Mapping[Node, Sparse] | None,
    changes: Mapping[Failure, Sparse] | None,
) -> Equations:
    size = len(states)
    if readers is None:
        sites, c, site_of = states, sparse.eye_array(size, format="csr"), np.arange(size)
    else:
        sites, c = tuple(readers), sparse.vstack(list(readers.values()), format="csr")
        site_of = np.repeat(np.arange(len(sites)), [rows.shape[0] for rows in readers.values()])
    if changes is None:
        own = matrix.T.tocsr().tocoo()
        is_link = (own.row != own.col) & ~_are_noise(own)
        columns, rows, values = own.row[is_link], own.col[is_link], own.data[is_link]
        ends = zip(columns.tolist(), rows.tolist(), strict=True)
        names: tuple[Failure, ...] = tuple((states[j], states[i]) for j, i in ends)
        change_of = np.arange(len(names))
    else:
        each, names = [change.tocoo() for change in changes.values()], tuple(changes)
        rows, columns = joined(d.row for d in each), joined(d.col for d in each)
        values = np.concatenate([d.data for d in each])
        change_of = np.repeat(np.arange(len(each)), [d.nnz for d in each])
    if len({failure_text(name, "system") for name in names}) < len(names):
        raise InputError("two failures have the same name, as a number and as text")
    entries = sparse.coo_array((values, (rows, columns)), shape=(size, size))
    return Equations(states, sites, names, matrix, c, site_of, entries, change_of)


def _are_noise(matrix: Any) -> Any:
    """The computed entries that are far below the largest of their row, and of their column."""
    rows, columns = (abs(matrix).max(axis=axis).toarray().ravel() for axis in (1, 0))
    beside = np.minimum(rows[matrix.row], columns[matrix.col])
    return are_rounded(matrix.data) & (abs(matrix.data) < SURELY_ROUNDING * beside)


def _matrix(given: Any, what: str) -> Sparse:
    """With no stored zeros."""
    if sparse.issparse(given):
        matrix = sparse.csr_array(given.reshape(1, -1) if given.ndim == 1 else given, copy=True)
        matrix.sum_duplicates()
        numbers = matrix.data
    else:
        try:
            numbers = matrix = np.atleast_2d(
                np.ma.filled(given, np.nan) if np.ma.is_masked(given) else np.asarray(given)
            )
        except (ValueError, TypeError):
            raise InputError(f"the rows of {what} differ in length, or it lacks entries") from None
    if numbers.dtype.kind not in "biuf" or matrix.ndim != 2:
        raise InputError(
            f"{what} must be a matrix of real numbers, not of {numbers.dtype} "
            f"with the shape {matrix.shape}"
        )
    if not np.isfinite(numbers).all():
        raise InputError(f"{what} has an entry that is missing, or not finite")
    if sparse.issparse(matrix):
        matrix.data = widened(matrix.data)
    matrix = sparse.csr_array(matrix if sparse.issparse(matrix) else widened(matrix))
    matrix.eliminate_zeros()
    return matrix


def _readers(
    given: Any, states: tuple[Node, ...], variables: Mapping[str, Any], options: TableOptions
) -> dict[Node, Sparse] | None:
    if given is None:
        return None
    first = 1 if str(states[0]) != "0" else 0
    if isinstance(given, str) and given in variables:
        given = variables[given]
    elif isinstance(given, str | os.PathLike):
        source, options = open_file(given, options)
        arrays = _arrays(source)
        given = _output_table(source, states, options) if arrays is None else arrays
        given = next(iter(given.values())) if arrays is not None and len(arrays) == 1 else given
    if is_frame(given):
        if set(given.columns) == set(states):
            given = given[list(states)]
        elif list(given.columns) != list(range(len(states))):
            raise InputError(f"the columns of {option('outputs')} must be the states")
        given = {site: given.loc[[site]] for site in given.index}
    if not isinstance(given, Mapping):
        rows = _matrix(given, option("outputs"))
        given = {first + r: rows[[r]] for r in range(rows.shape[0])}
    readers = {site: _matrix(rows, f"the output of {site!r}") for site, rows in given.items()}
    for site, rows in readers.items():
        if rows.shape[1] != len(states):
            raise InputError(
                f"the output of {site!r} needs a column for each of the {len(states):,} states, "
                f"but has the shape {rows.shape}"
            )
    if not readers or len(set(map(str, readers))) < len(readers):
        raise InputError(f"{option('outputs')} needs at least one site, and a name for each")
    return readers


def _changes(
    given: Any, states: tuple[Node, ...], options: TableOptions
) -> dict[Failure, Sparse] | None:
    if given is None:
        return None
    if isinstance(given, str | os.PathLike):
        source, options = open_file(given, options, _CHANGE_COLUMNS)
        given = _arrays(source) or _change_table(source, states, options)
    if not isinstance(given, Mapping) or not given:
        raise InputError("a system's failures must map names to the matrices that they take from M")
    changes = {name: _matrix(d, f"the failure {name!r}") for name, d in given.items()}
    for name, change in changes.items():
        if change.shape != (len(states),) * 2:
            raise InputError(
                f"the failure {name!r} must be a matrix of M's shape, {len(states):,} by "
                f"{len(states):,}, but has the shape {change.shape}"
            )
    return changes


# Files


def _arrays(source: Source) -> dict[str, Any] | None:
    """Those of a MATLAB or NumPy file."""
    if matlab.recognises(file := NetworkFile(source)):
        return matlab.variables(source)
    return numpy_arrays.variables(source) if numpy_arrays.recognises(file) else None


def _from_file(file: NetworkFile) -> tuple[Any, Sequence[Node], dict[str, Any]]:
    """M, the names of the states, and all the file's variables."""
    source, first = file.source, 0 if numpy_arrays.recognises(file) else 1
    if (arrays := _arrays(source)) is not None:
        shapes = {name: getattr(value, "shape", ()) for name, value in arrays.items()}
        square = [
            name for name, shape in shapes.items() if len(shape) == 2 and len(set(shape)) == 1
        ]
        is_alone = len(arrays) == 1 and file.variable is None
        matrix, names = (
            arrays[next(iter(arrays)) if is_alone else choose(file, arrays, square)],
            None,
        )
    elif matrix_market.recognises(file):
        try:
            rows, columns, entries = scipy_io.mminfo(io.BytesIO(data := source.text.encode()))[:3]
            check_size(source.name, max(rows, columns), entries)
            matrix, names = scipy_io.mmread(io.BytesIO(data), spmatrix=False), None
        except InputError:
            raise
        except (ValueError, OverflowError, MemoryError) as error:
            raise source.error(f"damaged Matrix Market data: {error}") from None
    else:
        matrix, _, (names, _) = matrix_table.labelled_matrix(file)
    size = np.shape(matrix)[0] if np.ndim(matrix) else 1
    return matrix, names or range(first, first + size), arrays or {}


def _output_table(
    source: Source, states: tuple[Node, ...], options: TableOptions
) -> dict[Node, Any]:
    """A row of C on each line, after its site's name. A header may name the states."""
    table, index, size = (
        read_table(source, lambda cells: False, options),
        NodeIndex(states),
        len(states),
    )
    rows, places = table.rows, list(range(size))
    if (
        rows
        and rows[0].width == size + 1
        and column_key(rows[0].cells[0]) in ("", "site", "sensor")
    ):
        found = [index.find(cell) for cell in rows[0].cells[1 : size + 1]]
        if set(found) != set(places):
            raise source.error("the header must name each state once", rows[0].line)
        rows, places = rows[1:], [found.index(state) for state in places]
    outputs = defaultdict(list)
    for number, row in enumerate(rows, 1):
        if row.width not in (size, size + 1) or row.width != rows[0].width:
            raise source.error(
                f"expected a site's name, and a number for each of {size:,} states", row.line
            )
        cells = [(row.line, cell) for cell in row.cells[row.width - size : row.width]]
        numbers = read_numbers(source, cells, table.delimiter, table.options.decimal)
        site = from_spreadsheet(row.cells[0]) if row.width > size else number
        outputs[site].append([numbers[place] for place in places])
    return dict(outputs)


def _change_table(
    source: Source, states: tuple[Node, ...], options: TableOptions
) -> dict[Failure, Any]:
    index = NodeIndex(states)
    roles = [
        Role("failure", FAILURE_HEADINGS, None, vague="name|id"),
        Role("row", "row|i", index.__contains__, vague=""),
        Role("column", "col(umn)?|j", index.__contains__, vague=""),
        Role("value", "value|change|entry"),
    ]
    table = with_header(read_table(source, partial(header_score, roles), options), roles)
    if table.header is None and not options.columns:
        raise source.error(f"expected the header {','.join(_CHANGE_COLUMNS)}")
    report(table, columns := assign(table, roles))
    name, *ends, value = map(columns.__getitem__, _CHANGE_COLUMNS)
    texts = [(row.line, row.get(value)) for row in table.rows]
    changes: dict[Failure, Any] = defaultdict(lambda: sparse.dok_array((len(states),) * 2))
    for row, number in zip(
        table.rows, read_numbers(source, texts, table.delimiter, table.options.decimal), strict=True
    ):
        cell = tuple(index.find(index.cell_name(row.get(end))) for end in ends)
        if None in cell or not row.get(name):
            raise source.error(
                "expected a failure's name, and the two states of an entry", row.line
            )
        if (change := changes[from_spreadsheet(row.get(name))])[cell]:
            raise source.error("this failure has that entry twice", row.line)
        change[cell] = number
    return dict(changes)
