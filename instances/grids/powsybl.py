"""The IEEE common data format, UCTE and CGMES, through pypowsybl (the extra `grids`).

The nodes are the buses of its bus-breaker view, which are those that the file lists. A closed
switch between two of them is a link. What it returns is compared with the file's own records.
"""

import contextlib
import importlib
import io
import re
import zipfile
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path
from typing import Any

from linkwatch.core.errors import InputError
from linkwatch.core.threads import no_warnings
from linkwatch.instances.draft import Draft, name_nodes
from linkwatch.instances.network_file import NetworkFile
from linkwatch.instances.source import Source

from . import cgmes, psse
from .grid import Grid

_TEXTS = {"txt": "the IEEE common data format", "uct": "UCTE's format"}  # by pypowsybl's suffix


def recognises(file: NetworkFile) -> bool:
    return _suffix(file.source) is not None or bool(cgmes.profiles_in(file.source))


def _suffix(source: Source) -> str | None:
    if source.head.startswith("##") and re.search(r"^##N *\n##Z", source.text, re.MULTILINE):
        return "uct"
    return "txt" if re.match(r".*\nBUS DATA FOLLOWS", source.head) else None


def read(file: NetworkFile) -> Draft:
    source = file.source
    if psse.recognises(file):  # `--format powsybl` has always covered it
        return psse.read(file)
    if (suffix := _suffix(source)) is None:
        return read_cgmes(cgmes.profiles_in(source), source).draft(file.keep_closed)
    with _library(_TEXTS[suffix], source) as pypowsybl:
        network = pypowsybl.network.load_from_string(f"network.{suffix}", source.text)
        grid = grid_of(network, source)
        _compare(network, _branch_records(source, suffix), source)
    draft = grid.draft(file.keep_closed)
    for node, data in draft.nodes.items():  # pypowsybl calls bus 7 B7
        data["id"] = str(node).strip() if suffix == "uct" else int(str(node).removeprefix("B"))
    return name_nodes(draft, source, "id")


def _branch_records(source: Source, suffix: str) -> int:
    if suffix == "uct":
        blocks = re.findall(r"^##[LT] *\n((?:(?!##).*\n?)*+)", source.text, re.MULTILINE)
    elif not (blocks := re.findall(r"^BRANCH DATA.*\n([\s\S]*?)^ *-999", source.text, re.M)):
        raise source.error("it is cut off: its branch data do not end with -999")
    return sum(bool(line.strip()) for block in blocks for line in block.split("\n"))


def _compare(network: Any, records: int, source: Source) -> None:
    """A tie line stands for two records, each of which pypowsybl also lists as a boundary line."""
    tables = "lines", "2_windings_transformers", "switches", "boundary_lines"
    if (found := sum(len(getattr(network, f"get_{table}")()) for table in tables)) < records:
        raise source.error(f"it lists {records:,} branches, but pypowsybl reads only {found:,}")


def read_cgmes(profiles: dict[str, str], source: Source) -> Grid:
    if not profiles:
        raise source.error("this is none of PSS/E RAW, IEEE CDF, UCTE and CGMES")
    contents = cgmes.read_contents(profiles, source)
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for number, (name, document) in enumerate(contents.documents.items()):
            archive.writestr(f"{number}_{Path(name).stem}.xml", document)
    advice = ""
    if contents.undefined:
        advice = (
            f"it lacks its boundary set, which defines {contents.undefined:,} of its nodes and "
            "base voltages; add the files EQ_BD and TP_BD"
        )
        source.remarks.append(advice)
    with _library("CGMES", source, advice) as pypowsybl:
        settings = {"iidm.import.cgmes.post-processors": "cgmesGLImport"}
        network = pypowsybl.network.load_from_binary_buffer(packed, settings)
        grid = grid_of(network, source)
        known = {*network.get_identifiables().index, *network.get_aliases()["alias"]}
    grid.omit("branch record", "which pypowsybl does not read", len(contents.branches - known))
    grid.has_own_names = True
    return grid


@contextlib.contextmanager
def _library(what: str, source: Source, known_flaw: str = "") -> Iterator[Any]:
    """pypowsybl, with its faults turned into ours. `what` names the format."""
    try:
        pypowsybl = importlib.import_module("pypowsybl")
    except ImportError:
        cause = f'this is {what}, which needs pypowsybl: pip install "linkwatch[grids]"'
        raise source.error(cause) from None
    try:
        with no_warnings():
            yield pypowsybl
    except (InputError, MemoryError):
        raise
    except Exception as error:  # damaged input fails inside it in many ways
        cause = f"pypowsybl cannot read this as {what}: {error} {error.__cause__ or ''}"
        raise source.error(known_flaw or cause) from None


def grid_of(network: Any, source: Source) -> Grid:
    grid, buses = Grid(source), network.get_bus_breaker_view_buses()
    for bus, name in buses["name"].items():
        grid.add_node(bus, name=name.strip())
    sites = buses["voltage_level_id"].map(network.get_voltage_levels()["substation_id"])
    points = network.get_extensions("substationPosition").reindex(sites)[["longitude", "latitude"]]
    grid.place(dict(zip(buses.index, points.to_numpy(), strict=True)), are_geographic=True)
    outward = int((network.get_boundary_lines()["tie_line_id"] == "").sum())
    grid.omit("line", "with an end in another grid", outward)
    _add_branches(grid, network)
    return grid


def _add_branches(grid: Grid, network: Any) -> None:
    def rows(table: str) -> Any:
        return getattr(network, f"get_{table}")(all_attributes=True).to_dict("index").items()

    def add(row: Any, sides: tuple[int, int], element: str, name: str) -> None:
        ends = [row[f"bus_breaker_bus{side}_id"] for side in sides]
        is_live = not row.get("open") and all(row.get(f"connected{side}", True) for side in sides)
        grid.add_branch(ends, element, name.strip(), is_live, reactance=reactances.get(name))

    reactances = {k: row["x"] for k, row in (*rows("lines"), *rows("2_windings_transformers"))}
    for name, row in rows("branches"):
        add(row, (1, 2), "line" if "LINE" in row["type"] else "transformer", name)
    for name, row in rows("3_windings_transformers"):
        for sides in combinations((1, 2, 3), 2):
            add(row, sides, "transformer", name)
    for name, row in rows("switches"):
        if row["retained"] or row["node1"] < 0:
            add(row, (1, 2), "switch", name)
        else:
            grid.omit("switch record", "as each lies within one bus")
    stations = dict([*rows("lcc_converter_stations"), *rows("vsc_converter_stations")])
    for name, row in rows("hvdc_lines"):
        for side in (1, 2):
            station = stations[row[f"converter_station{side}_id"]]
            row[f"bus_breaker_bus{side}_id"] = station["bus_breaker_bus_id"]
        add(row, (1, 2), "line", name)
