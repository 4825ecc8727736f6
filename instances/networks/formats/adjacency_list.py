"""Adjacency lists, as NetworkX and Gephi write them: a node, then the heads of its links."""

import re

from linkwatch.core.wording import option
from linkwatch.instances.limits import check_size
from linkwatch.instances.networks.draft import Draft, RawLink
from linkwatch.instances.networks.network_file import NetworkFile
from linkwatch.instances.tables.cells import text_rows
from linkwatch.instances.tables.numerals import is_number
from linkwatch.instances.tables.table import Row

_COLON = re.compile(r"\s*([^\s:,;]+)\s*:(?:\s|$)(.*)")


def recognises(file: NetworkFile) -> bool:
    source = file.source
    if source.suffix == "adjlist" or re.match(r"#.*\n# GMT .*\n#", source.head):
        return True
    if _colon_rows(file):
        return True
    if source.data or (len(source.text) > 10**6 and not _could_be_long_list(source.head)):
        return False
    lists = [row.cells[: row.width] for row in _rows(file)]
    if len(lists) < 3 or not all(map(all, lists)):
        return False
    nodes, widths = {cells[0] for cells in lists}, set(map(len, lists))
    heads = {cell for cells in lists for cell in cells[1:]}
    if len(nodes) < len(lists) or max(widths) < 3 or not heads <= nodes:
        return False
    if any(len(set(cells)) < len(cells) for cells in lists):
        return False
    if not any(map(is_number, nodes)):
        return True
    pairs = {(cells[0], head) for cells in lists for head in cells[1:]}
    is_symmetric = len(lists) > 3 and all(pair[::-1] in pairs for pair in pairs)
    return is_symmetric or 1 in widths or len(widths) > 3


def read(file: NetworkFile) -> Draft:
    rows = _colon_rows(file) or _rows(file)
    check_size(file.source.name, len(rows), sum(len(row.cells) - 1 for row in rows))
    _check_lone_names(file, rows)
    draft = Draft(True)
    for row in rows:
        tail, *heads = row.cells
        if not tail:
            raise file.source.error("a row must start with its node", row.line)
        draft.nodes[tail] = {}
        draft.links += [RawLink(tail, head, {}, row.line) for head in heads if head]
    if not draft.nodes:
        raise file.source.error("no nodes found")
    file.source.remarks.append("read as an adjacency list")
    return draft


def _check_lone_names(file: NetworkFile, rows: list[Row]) -> None:
    """A line with one cell is a node without links, unless it looks like no other name."""
    linked = {cell for row in rows if row.width > 1 for cell in row.cells}
    marks = set(re.findall(r"[^\w.-]", "".join(linked)))
    for row in rows if linked and file.format is None else ():
        if row.width == 1 and not marks.issuperset(re.findall(r"[^\w.-]", row.cells[0])):
            cause = f"a node or a title? Start a title with #, or say {option('format', 'adjlist')}"
            raise file.source.error(cause, row.line)


def _rows(file: NetworkFile) -> list[Row]:
    """Every row: a node without links stands alone on its line, as a title would."""
    if file.source.data:
        return file.table.all_rows
    return text_rows(file.source.without_remarks(), lambda _: False, file.options.delimiter)[0]


def _colon_rows(file: NetworkFile) -> list[Row]:
    """The rows, if each is written "a: b, c"."""
    if ":" not in file.source.head:
        return []
    rows = []
    for number, line in enumerate(file.source.text.split("\n"), 1):
        if line.strip() and not line.startswith("#"):
            if not (match := _COLON.fullmatch(line)):
                return []
            rows.append(Row(number, [match[1], *re.findall(r"[^\s,;\[\]]+", match[2])]))
    return rows


def _could_be_long_list(head: str) -> bool:
    """A quick look that spares a long edge list from being split twice."""
    return len({len(re.findall(r"[^\s,;]+", line)) for line in head.split("\n")[50:-1]} - {2}) > 0
