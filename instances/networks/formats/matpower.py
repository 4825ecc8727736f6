"""MATPOWER cases: the tables of buses, branches and DC lines, read as text. No code in the file is
run."""

import re
from collections.abc import Iterator, Sequence

from linkwatch.instances.grids.grid import Grid
from linkwatch.instances.networks.draft import Draft
from linkwatch.instances.networks.network_file import NetworkFile
from linkwatch.instances.source import Source
from linkwatch.instances.tables.numerals import is_number
from linkwatch.instances.tables.table import Row

Rows = Sequence[Row]

_REACTANCE, _STATUS, _DC_STATUS, _ISOLATED = 3, 10, 2, 4
_ASSIGNMENT = re.compile(r"\b(bus|branch|dcline) *+\(([^=;\n]{0,300})\) *+=(?!=)([^;\n]*+)")
# The columns that say which links there are, by MATLAB's numbers and by MATPOWER's names.
_TOPOLOGY = {
    "bus": {"1", "2", "BUS_I", "BUS_TYPE"},
    "branch": {"1", "2", "11", "F_BUS", "T_BUS", "BR_STATUS"},
    "dcline": {"1", "2", "3", "F_BUS", "T_BUS", "BR_STATUS"},
}


def _table_start(name: str) -> re.Pattern[str]:
    return re.compile(rf"^[ \t]*+(?:\w++\.)?{name}[ \t]*+=[ \t]*+\[", re.MULTILINE)


def recognises(file: NetworkFile) -> bool:
    text = file.source.text
    return "branch" in text and _table_start("branch").search(text) is not None


def read(file: NetworkFile) -> Draft:
    source, code = file.source, "\n".join(_without_comments(file.source.text))
    _refuse_changes_of_topology(source, code)
    names = ["bus", "branch", *["dcline"] * bool(_table_start("dcline").search(code))]
    grid = case_network(source, *(_table(source, code, name) for name in names))
    draft = grid.draft(file.keep_closed)
    if re.search(r"\.(bus|branch) ?\(", code):
        source.remarks.append("the file's code was not run")
    return draft


def _refuse_changes_of_topology(source: Source, code: str) -> None:
    """A statement is harmless if it plainly names its columns, and those bear on no link."""
    for found in _ASSIGNMENT.finditer(code):
        table, place, value = found.groups()
        columns = re.search(r",\s*+(\[[\w\s,.]*+\]|[\w.]++)\s*+$", place)
        names = (
            {x.rpartition(".")[2] for x in re.findall(r"[\w.]+", columns[1])} if columns else set()
        )
        are_plain = names and all(name == name.upper() for name in names)
        if table == "bus" and value.strip() in ("1", "2", "3", "PQ", "PV", "REF"):
            names -= {"2", "BUS_TYPE"}
        if not are_plain or names & _TOPOLOGY[table]:
            raise source.error(
                f"this statement may change which links there are, and no code is run; make the "
                f"change in the {table} table, or write the case anew with MATPOWER's savecase",
                code.count("\n", 0, found.start()) + 1,
            )


def case_network(source: Source, buses: Rows, branches: Rows, dc_lines: Rows = ()) -> Grid:
    tables = ("bus", buses, 2), ("branch", branches, _STATUS + 1), ("dcline", dc_lines, 3)
    for name, rows, least in tables:
        for row in rows:
            if len(row.cells) != (expected := max(least, len(rows[0].cells))):
                cause = f"a {name} row has {len(row.cells)} columns, not {expected}"
                raise source.error(cause, row.line)
    grid = Grid(source)
    for row in buses:
        grid.add_node(_whole(source, row, 0), row.line)
    isolated = {_whole(source, row, 0) for row in buses if _whole(source, row, 1) == _ISOLATED}
    for number, row in enumerate(branches, 1):
        ends = _whole(source, row, 0), _whole(source, row, 1)
        is_live = bool(_whole(source, row, _STATUS)) and isolated.isdisjoint(ends)
        reactance = _number(row.cells[_REACTANCE]) or None
        grid.add_branch(ends, "branch", number, is_live, row.line, reactance=reactance)
    for number, row in enumerate(dc_lines, 1):
        ends = _whole(source, row, 0), _whole(source, row, 1)
        is_live = bool(_whole(source, row, _DC_STATUS)) and isolated.isdisjoint(ends)
        grid.add_branch(ends, "dcline", f"dc{number}", is_live, row.line)
    return grid


def _without_comments(text: str) -> Iterator[str]:
    depth = 0
    for line in text.split("\n"):
        depth += line.strip() == "%{"
        yield "" if depth else re.split("[%#]", line, maxsplit=1)[0]
        depth -= bool(depth) and line.strip() == "%}"


def _table(source: Source, code: str, name: str) -> list[Row]:
    starts = list(_table_start(name).finditer(code))
    if len(starts) != 1:
        raise source.error(f"expected one `mpc.{name} = [` table, but found {len(starts)}")
    first = code.count("\n", 0, starts[0].end()) + 1
    if (end := code.find("]", starts[0].end())) < 0:
        raise source.error(f"the {name} table is never closed", first)
    rows: list[Row] = []
    cells: list[str] = []
    for number, line in enumerate(code[starts[0].end() : end].split("\n"), first):
        line, continued, _ = line.partition("...")
        for i, piece in enumerate(pieces := line.split(";"), 1):
            cells += piece.replace(",", " ").split()
            if cells and (i < len(pieces) or not continued):
                rows.append(Row(number, cells))
                cells = []
    return rows


def _number(text: str) -> float | None:
    return float(text) if is_number(text) and text.isascii() else None


def _whole(source: Source, row: Row, column: int) -> int:
    number = _number(row.cells[column])
    if number is None or not number.is_integer():
        cause = f"column {column + 1} must be a whole number, not {row.cells[column]!r}"
        raise source.error(cause, row.line)
    return int(number)
