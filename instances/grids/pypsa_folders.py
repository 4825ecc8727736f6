"""PyPSA's folders of CSV files."""

import os
import re
import tempfile
from pathlib import Path
from typing import Any

from ...core.names import Node
from ..draft import Attributes, Draft
from ..source import Source, read_source
from .branches import Branch, grid_draft, place_nodes
from .library import library

_BRANCHES = {
    "lines": "line",
    "transformers": "transformer",
    "links": "link",
    "processes": "process",
}


def recognises(folder: str) -> bool:
    return os.path.isfile(os.path.join(folder, "buses.csv"))


def read(folder: str, source: Source, encoding: str | None) -> Draft:
    """PyPSA is given only the tables of the topology, and may not use the internet."""
    with library("pypsa", "a PyPSA folder", source) as pypsa, tempfile.TemporaryDirectory() as copy:
        for table in (Path(folder, f"{name}.csv") for name in ("buses", *_BRANCHES)):
            if table.is_file():
                Path(copy, table.name).write_text(_text(table, encoding), encoding="utf-8")
        with pypsa.option_context("general.allow_network_requests", False):
            (network := pypsa.Network()).import_from_csv_folder(copy, encoding="utf-8")
    return draft_of(network, source)


def _text(path: Path, encoding: str | None) -> str:
    """PyPSA takes a column that it does not find for one of default values."""
    table = read_source(path, encoding)
    header = {name.strip('"') for name in table.text.partition("\n")[0].split(",")}
    if path.stem in _BRANCHES and not {"bus0", "bus1"} <= header:
        raise table.error("PyPSA's tables have commas between their columns, and bus0 and bus1", 1)
    return table.text


def draft_of(network: Any, source: Source) -> Draft:
    buses = network.buses
    nodes: dict[Node, Attributes] = {name: {} for name in buses.index}
    place_nodes(nodes, dict(zip(buses.index, buses[["x", "y"]].to_numpy(), strict=True)))
    branches = [
        Branch(row["bus0"], row[port], element, name, bool(row.get("active", True)))
        for table, element in _BRANCHES.items()
        if hasattr(network, table)
        for name, row in getattr(network, table).to_dict("index").items()
        for port in row  # a link can feed several buses
        if port == "bus1" or (re.fullmatch(r"bus([2-9]|\d\d+)", port) and _is_name(row[port]))
    ]
    return grid_draft(nodes, branches, source)


def _is_name(value: Any) -> bool:
    return isinstance(value, str) and bool(value)
