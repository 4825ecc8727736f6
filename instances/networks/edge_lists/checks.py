"""Signs that a table, read as a list of links, would give another network than was meant."""

import re

from linkwatch.core.wording import option
from linkwatch.instances.tables.numerals import is_number
from linkwatch.instances.tables.table import SPREADSHEET_ERROR, TOTAL, Table

from .columns import is_header
from .first_row import header_hint
from .layout import Layout, check_for_a_matrix


def check_names(table: Table, layout: Layout) -> None:
    """Refuse names that would make another network than the one that the rows describe."""
    error, (header, rows, ends) = table.source.error, layout
    names = {row.cells[end]: row.line for row in rows[::-1] for end in ends}
    titles = [header.get(end) for end in ends] if header and table.options.header is None else []
    if any(title in names and not title.isdecimal() for title in titles):
        raise error(f"the header's names are also nodes; {header_hint()}", header and header.line)
    for name, line in names.items():
        pieces = re.split(r"\s+|;", name)
        if "\n" in name:
            raise error("a node's name runs over two lines; is a quote missing?", line)
        if name[0] in "([" and not name.count(")") + name.count("]"):
            raise error(f"{name!r} opens a bracket; write each link as two plain cells", line)
        if SPREADSHEET_ERROR.fullmatch(name):
            raise error(f"{name} is a spreadsheet's error, not a node", line)
        if len(pieces) > 1 and all(map(is_number, pieces)) and table.options.delimiter is None:
            raise error(
                f"is {name!r} one node or two columns? Say so with {option('delimiter')}", line
            )
    if twin := next((n for n in names if n.endswith(".0") and n[:-2] in names), None):
        table.source.remarks.append(f"{twin} and {twin[:-2]} are read as different nodes")
    words = [row for row in rows if not row.cells[ends[0]][0].isdigit()]
    for row in words[1:] if len(words) < 10_000 and table.options.header is None else ():
        ends_here = {row.cells[end] for end in ends}
        if is_header(row.cells) and sum(not ends_here.isdisjoint(r.cells) for r in words) == 1:
            raise error("a second table starts here; keep only the table of links", row.line)


def check_widths(table: Table, layout: Layout) -> None:
    error, (header, rows, ends) = table.source.error, layout
    first, after = header or rows[0], max(ends) + 1
    for row in rows if header is None or table.spaced else ():
        if len(row.cells) != len(first.cells) and row.width != first.width:
            if len({row.cells[0] for row in rows}) == len(rows):
                way = (
                    f"if each row lists a node's neighbours, say {option('format', 'adjlist')}; "
                    "otherwise "
                )
            else:
                way = ""
            cause = f"{row.width} cells where line {first.line} has {first.width}; {way}"
            raise error(f"{cause}quote names that contain the delimiter", row.line)
        if header is None and table.spaced and not all(map(is_number, row.cells[after:])):
            cause = "is that a name with a space, or a third column?"
            way = option("columns", [ends[0] + 1, ends[1] + 1])
            raise error(f"{cause} Quote the name or, if it is a column, say {way}", row.line)
    for row in rows:
        if header is not None and row.width > len(header.cells):
            raise error(f"{row.width} cells under a header of {len(header.cells)}", row.line)


def check_margins(table: Table, layout: Layout) -> None:
    """A spreadsheet often has a row of units above its data, or of totals below."""
    _, rows, ends = layout
    if layout.header is None or len(rows) < 4:
        return
    inner = {row.cells[end] for row in rows[1:-1] for end in ends}
    first, last = ({row.cells[end] for end in ends} for row in (rows[0], rows[-1]))
    if all(map(is_number, inner | last)) and not any(map(is_number, first)):
        cause = "a link or a row of units? Delete it or, if it is a link, move it down"
        raise table.source.error(cause, rows[0].line)
    if TOTAL.fullmatch(rows[-1].cells[0]) and last.isdisjoint(inner | first):
        raise table.source.error("a row of totals is not a link; delete it", rows[-1].line)


def check_further_columns(table: Table, layout: Layout) -> None:
    """Without a header, columns past the ends must not look like more of the same."""
    header, rows, ends = layout
    if header is not None or ends != (0, 1):
        return
    check_for_a_matrix(table, rows)
    names = {cell for row in rows for cell in row.cells[:2]}
    thirds = [row.get(2) for row in rows]
    if sum(cell in names and not is_number(cell) for cell in thirds) > 1:
        cause = "the third column names nodes too. If each row lists a node's neighbours, say"
        raise table.source.error(
            f"{cause} {option('format', 'adjlist')}; if the rows are links, say "
            f"{option('format', 'edges')}"
        )
