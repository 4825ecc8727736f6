"""A matrix written as a table, with or without the names of its rows and columns."""

from collections.abc import Sequence

from linkwatch.core.arrays import Floats
from linkwatch.core.wording import option
from linkwatch.instances.limits import check_size
from linkwatch.instances.networks.draft import Draft
from linkwatch.instances.networks.edge_lists.matrix_signs import is_entry, is_matrix, read_grid
from linkwatch.instances.networks.matrices import entries, incidence_side, read_matrix
from linkwatch.instances.networks.network_file import NetworkFile
from linkwatch.instances.tables.layout import is_default_header
from linkwatch.instances.tables.numerals import is_index
from linkwatch.instances.tables.rules import Answer
from linkwatch.instances.tables.table import Row, Table, counts_rows

Names = Sequence[str] | None


def recognises(file: NetworkFile) -> bool:
    if (verdict := is_matrix(file.table)) is Answer.ASK:
        cause = (
            f"a matrix or an edge list? Say so with {option('format', 'adjacency')} or "
            f"{option('format', 'edges')}"
        )
        raise file.source.error(cause)
    return verdict is Answer.YES


def read(file: NetworkFile) -> Draft:
    grid, meaning, names = labelled_matrix(file)
    return read_matrix(grid, file.source, meaning, 1, names)


def labelled_matrix(file: NetworkFile) -> tuple[Floats, str | None, tuple[Names, Names]]:
    """Its entries, its meaning as far as that is known, and the names of its rows and columns."""
    table, source, rows = file.table, file.source, file.table.all_rows
    if not rows:
        raise source.error("no matrix found")
    down, across, rows = _split_names(table, rows)
    width = len(across) if across else max(row.width for row in rows)
    check_size(source.name, 0, len(rows) * width / 20)
    for row in rows:
        if not row.width <= width <= len(row.cells):
            raise source.error(f"{len(row.cells)} entries in a matrix of {width}", row.line)
    grid = read_grid(table, rows, width)
    are_strangers = (
        down and across and set(down).isdisjoint(across) and not _are_counters(down, across)
    )
    is_square = len(rows) == width and not are_strangers
    is_incidence = not is_square and incidence_side(entries(grid, source)) is not None
    if file.meaning == "incidence" or (file.meaning is None and is_incidence):
        return grid, "incidence", (down, across)
    if across is None and len(rows) != width:
        cause = f"the matrix is not square: {len(rows)} rows of {width} entries"
        raise source.error(f"{cause}; if the rows are links, say {option('format', 'edges')}")
    if down and across and not _are_counters(down, across):
        if odd := sorted(set(down) ^ set(across)):
            has = "a row but no column" if odd[0] in down else "a column but no row"
            raise source.error(f"the matrix is not square: {odd[0]!r} has {has}")
        if len(down) == len(across):
            place = {name: i for i, name in enumerate(across)}
            grid, across = grid[:, [place[name] for name in down]], down
    elif down and across and is_default_header(across):
        across = down
    if across and len(rows) != width:
        raise source.error(f"the matrix is not square: {len(rows)} rows of {width} entries")
    return grid, file.meaning, (across, across)


def _split_names(table: Table, rows: list[Row]) -> tuple[Names, Names, list[Row]]:
    """The names down the side and across the top, where there are any, and the entries."""
    top, size, stated = rows[0], len(rows) - 1, table.options.header
    width = max(row.width for row in rows)
    is_bare = all(map(is_entry, top.cells)) and bool(top.cells[0] or width < 2)
    if is_bare and stated is None:
        names, side = top.cells[1:width], [row.cells[0] for row in rows[1:]]
        if size > 2 and names == side and _are_distinct(names) and all(map(is_index, names)):
            raise table.source.error(
                f"are the first row and column names? Use {option('header', True)} or "
                f"{option('header', False)}"
            )
        are_names = _are_distinct(top.cells[:size]) and all(map(is_index, top.cells[:size]))
        is_bare = not (top.width == size and (width > size or are_names))
    if stated is False or (is_bare and not stated):
        return None, None, rows
    if len(rows) < 2:
        raise table.source.error("no matrix found")
    has_side = not top.cells[0] or width > top.width or not is_entry(rows[1].cells[0])
    if not has_side and width != size + 1:  # names across the top only
        down, across, rows = None, top.cells[: top.width], rows[1:]
    else:
        across = top.cells[top.width == width or not top.cells[0] : top.width]
        down = [row.cells[0] for row in rows[1:]]
        rows = [Row(row.line, row.cells[1:]) for row in rows[1:]]
    if not _are_distinct(across) or "" in across or not across:
        raise table.source.error("the matrix's column names repeat or are missing", top.line)
    if down and not _are_distinct(down):
        raise table.source.error("the matrix's row names repeat")
    return down, across, rows


def _are_distinct(names: Sequence[str]) -> bool:
    return len(set(names)) == len(names)


def _are_counters(down: Sequence[str], across: Sequence[str]) -> bool:
    """Whether one side of a square has only the numbers that pandas or R gave it."""
    if len(down) != len(across) or set(down) == set(across):
        return False
    is_counted = counts_rows([Row(0, [name]) for name in down]) and not any(map(is_index, across))
    return is_counted or is_default_header(across)
