"""Adjacency matrices as tables: a non-zero in row a, column b is the link a -> b."""

from ..draft import Draft, RawLink
from ..numerals import is_number, read_numbers
from ..table import Row, Table


def is_matrix(table: Table) -> bool:
    """Whether a table with no edge-list header is a matrix. Refuses if it could be either."""
    rows = table.rows
    if table.header is not None or len(rows) < 2:
        return False
    either = table.source.error(
        "an adjacency matrix or an edge list? Say so with --format adjacency or --format edges"
    )
    top, size = rows[0], len(rows)
    side = [row.cells[0] for row in rows[1:]]
    body_is_numbers = all(not cell or is_number(cell) for row in rows[1:] for cell in row.cells[1:])
    if not top.cells[0] and top.width > 1:
        return True
    if body_is_numbers and size > 2 and len(set(side)) == len(side):
        if sorted(side) == sorted(top.cells[: top.width]) and len(rows[1].cells) == size:
            return True  # no corner cell
        if sorted(side) == sorted(top.cells[1 : top.width]):
            if is_number(top.cells[0]):
                raise either
            return True
    if not (body_is_numbers and all(map(is_number, side))):
        return False
    if not all(map(is_number, top.cells[: top.width])):  # names above a square of numbers
        if top.width == size - 1 and all(row.width == size - 1 for row in rows):
            if size > 3 and all(_is_zero(row.cells[i]) for i, row in enumerate(rows[1:])):
                return True
            if size > 4:
                raise either
        return False
    binary = all(cell == "1" or _is_zero(cell) for row in rows for cell in row.cells)
    if any(row.width != size for row in rows):
        if top.width > 5 or (top.width > 2 and size > 2 and (binary or _has_loops(rows))):
            raise either
        return False
    hollow = all(_is_zero(row.cells[i]) for i, row in enumerate(rows))
    symmetric = all(rows[i].cells[j] == rows[j].cells[i] for i in range(size) for j in range(i))
    if size > 8 or (size > 2 and binary) or (size > 3 and (hollow or symmetric)):
        return True
    if hollow or size > 3 or (size == 3 and (symmetric or _has_loops(rows))):
        raise either
    return False


def read(table: Table) -> Draft:
    source = table.source
    rows = table.rows if table.header is None else [table.header, *table.rows]
    if not rows:
        raise source.error("no matrix found")
    top, size = rows[0], len(rows) - 1
    width = max(row.width for row in rows)
    across: list[str] | list[int]
    down: list[str] | list[int]
    numbers = width == len(rows) == top.width and all(map(is_number, top.cells[:width]))
    if numbers and table.options.header is None and size > 2:
        names = top.cells[1:width]
        if names == [row.cells[0] for row in rows[1:]] and len(set(names)) == size:
            raise source.error("are the first row and column names? Use --header or --no-header")
    if table.options.header is False or (numbers and not table.options.header):
        across = down = list(range(1, width + 1))
    elif width == size and top.cells[0]:  # names across the top only
        across = down = top.cells[:size]
        rows = rows[1:]
    else:
        across = top.cells[top.width > size or not top.cells[0] : top.width]
        down = [row.cells[0] for row in rows[1:]]
        rows = [Row(row.line, row.cells[1:]) for row in rows[1:]]
    if len(set(across)) != len(across) or "" in across:
        raise source.error("the matrix's column names repeat or are missing", top.line)
    if odd := sorted(set(down) ^ set(across), key=str):
        has = "a row but no column" if odd[0] in down else "a column but no row"
        raise source.error(f"the matrix is not square: {odd[0]!r} has {has}")
    if len(rows) != len(across):
        raise source.error(f"the matrix is not square: {len(rows)} rows of {len(across)} entries")
    filled = []
    for name, row in zip(down, rows, strict=True):
        if not row.width <= len(across) <= len(row.cells):
            raise source.error(f"{len(row.cells)} entries in a matrix of {len(across)}", row.line)
        cells = zip(across, row.cells, strict=False)
        filled += [(name, head, row.line, cell) for head, cell in cells if cell not in ("", "0")]
    texts = [(line, cell) for _, _, line, cell in filled]
    values = read_numbers(source, texts, table.delimiter, table.options.decimal)
    links = [
        RawLink(tail, head, {"weight": value}, line)
        for (tail, head, line, _), value in zip(filled, values, strict=True)
        if value
    ]
    source.remarks.append("read as an adjacency matrix, row to column")
    return Draft(True, {name: {} for name in down}, links)


def _is_zero(cell: str) -> bool:
    return not cell.lower().partition("e")[0].strip("0.,+-")


def _has_loops(rows: list[Row]) -> bool:
    """Read as an edge list, would it have the self-loop 0 -> 0 in many rows?"""
    return 3 * sum(_is_zero(row.get(0)) and _is_zero(row.get(1)) for row in rows) >= len(rows)
