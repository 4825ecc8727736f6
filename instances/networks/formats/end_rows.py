"""An edge list on its side: a row of tails, a row of heads, and perhaps a row of weights."""

from linkwatch.core.wording import option
from linkwatch.instances.networks.draft import Draft, RawLink
from linkwatch.instances.networks.network_file import NetworkFile
from linkwatch.instances.tables.layout import is_default_header
from linkwatch.instances.tables.numerals import is_index, is_number, read_numbers
from linkwatch.instances.tables.table import Row


def recognises(file: NetworkFile) -> bool:
    rows = _rows(file)
    if file.table.header is not None or not _are_even(rows) or rows[0].width < 4:
        return False
    tails, heads = (row.cells[: row.width] for row in rows[:2])
    are_alike = len({is_index(cell) for cell in tails + heads}) == 1
    has_loops = any(tail == head for tail, head in zip(tails, heads, strict=True))
    has_weights = all(is_number(cell) for row in rows[2:] for cell in row.cells[: row.width])
    if not (are_alike and has_weights and set(tails) & set(heads)) or has_loops:
        return False
    if len(tails) > 4:
        return True
    raise file.source.error(
        f"are the rows links, or the links' tails and heads? Say {option('format', 'edges')} or "
        f"{option('format', 'ends')}"
    )


def read(file: NetworkFile) -> Draft:
    table, rows = file.table, _rows(file)
    if not _are_even(rows):
        raise file.source.error("expected a row of tails and a row of heads, of the same length")
    tails, heads = (row.cells[: row.width] for row in rows[:2])
    links = [RawLink(tail, head, {}) for tail, head in zip(tails, heads, strict=True)]
    for row in rows[2:]:
        cells = [(row.line, cell) for cell in row.cells[: row.width]]
        weights = read_numbers(file.source, cells, table.delimiter, table.options.decimal)
        for link, weight in zip(links, weights, strict=True):
            link.attributes["weight"] = weight
    file.source.remarks.append("read as a row of tails and a row of heads")
    return Draft(True, links=links)


def _rows(file: NetworkFile) -> list[Row]:
    """Without the header and the index that pandas adds. NumPy writes 3 as 3.000e+00."""
    rows = file.table.all_rows
    if not 2 <= len(rows) <= 4:
        return rows
    if len(rows) > 2 and not rows[0].cells[0] and is_default_header(rows[0].cells[1:]):
        rows = [Row(row.line, row.cells[1:]) for row in rows[1:]]
    elif len(rows) > 2 and is_default_header(rows[0].cells) and "." not in "".join(rows[2].cells):
        rows = rows[1:]
    return [Row(row.line, list(map(_whole, row.cells))) for row in rows[:2]] + rows[2:]


def _are_even(rows: list[Row]) -> bool:
    """Two or three full rows of one length."""
    if len(rows) not in (2, 3) or len({row.width for row in rows}) > 1:
        return False
    return all(all(row.cells[: row.width]) for row in rows)


def _whole(cell: str) -> str:
    is_whole = cell.lower().count("e+") and is_number(cell) and "," not in cell
    return f"{float(cell):.0f}" if is_whole and float(cell).is_integer() else cell
