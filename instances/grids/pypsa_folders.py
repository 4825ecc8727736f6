"""PyPSA's networks, and their folders of CSV files."""

import csv
import io
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from linkwatch.instances.source import Source, read_source
from linkwatch.instances.tables.numerals import read_numbers
from linkwatch.instances.tables.table import Row

from .grid import Grid

Records = list[tuple[str, dict[str, Any]]]  # a table's rows, each with its name

_BRANCHES = {
    "lines": "line",
    "transformers": "transformer",
    "links": "link",
    "processes": "process",
}
_NUMBERS = "x", "y", "length"
_ACTIVE = {"": True, "true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}


def recognises(folder: str) -> bool:
    return os.path.isfile(os.path.join(folder, "buses.csv"))


def read(folder: str, source: Source, encoding: str | None) -> Grid:
    paths = {name: Path(folder, f"{name}.csv") for name in ("buses", *_BRANCHES)}
    files = {name: read_source(path, encoding) for name, path in paths.items() if path.is_file()}
    tables = {name: list(_records(file, name in _BRANCHES)) for name, file in files.items()}
    source.remarks.extend(dict.fromkeys(r for file in files.values() for r in file.remarks))
    return _grid(tables, source)


def grid_of(network: Any, source: Source) -> Grid:
    frames = {k: getattr(network, k) for k in ("buses", *_BRANCHES) if hasattr(network, k)}
    return _grid({k: list(frame.to_dict("index").items()) for k, frame in frames.items()}, source)


def _records(file: Source, has_ends: bool) -> Iterator[tuple[str, dict[str, Any]]]:
    """Names are text, and stand in the first column."""
    try:
        reader = csv.reader(io.StringIO(file.text), strict=True, skipinitialspace=True)
        top, *rows = (Row(reader.line_num, cells) for cells in reader if any(cells))
    except (csv.Error, ValueError) as error:
        raise file.error(f"this is no table of PyPSA's: {error}") from None
    if ";" in top.cells[0] or (has_ends and not {"bus0", "bus1"} <= set(top.cells)):
        raise file.error("PyPSA's tables have commas between their columns, and bus0 and bus1", 1)
    for row in rows:
        if row.width > len(top.cells):
            raise file.error(f"{row.width} cells under a header of {len(top.cells)}", row.line)
        record: dict[str, Any] = {key: row.get(i) for i, key in enumerate(top.cells) if i}
        for key in (key for key in _NUMBERS if record.get(key)):
            record[key] = read_numbers(file, [(row.line, record[key])], ",", ".")[0]
        if (active := record.get("active", "").casefold()) not in _ACTIVE:
            raise file.error(f"active must be True, False or blank, not {active!r}", row.line)
        yield row.cells[0], record | {"active": _ACTIVE[active]}


def _grid(tables: dict[str, Records], source: Source) -> Grid:
    grid = Grid(source)
    for name, _ in tables["buses"]:
        grid.add_node(name)
    grid.place({name: [row.get(axis) or 0 for axis in "xy"] for name, row in tables["buses"]})
    for table, element in _BRANCHES.items():
        for name, row in tables.get(table, ()):
            # PyPSA writes 0 for a length or a reactance that was not given.
            sizes = {"length": row.get("length") or None, "reactance": row.get("x") or None}
            further = [row[port] for port in row if re.fullmatch(r"bus([2-9]|\d\d+)", port)]
            for bus in [row["bus1"], *filter(_is_name, further)]:  # a link can feed several
                grid.add_branch((row["bus0"], bus), element, name, row.get("active", True), **sizes)
    return grid


def _is_name(value: Any) -> bool:
    return isinstance(value, str) and bool(value)
