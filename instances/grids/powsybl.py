"""PSS/E RAW, the IEEE common data format, UCTE and CGMES, through pypowsybl.

The nodes are the buses of its bus-breaker view, which are those that the file lists. A closed
switch between two of them is a link.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path
from typing import Any

from ...core.names import Node, counted
from ..archives import open_zip
from ..draft import Attributes, Draft, name_nodes
from ..network_file import NetworkFile
from ..source import Source, read_source
from ..tables.workbooks import is_workbook
from .branches import Branch, by_own_names, grid_draft, place_nodes
from .library import library

_RAW = re.compile(
    r"(@!.*\n\s*+)*+[01][ ,]++\d+\.?\d*+\b.*\n(.*\n){0,60}? *\d+[ ,]++['\"].*(,.*){5}"
)
_CIM = re.compile(rb"<rdf:RDF[^>]*iec\.ch/TC57")
_TEXTS = {  # by the suffix that pypowsybl goes by
    "raw": "PSS/E's RAW format",
    "rawx": "PSS/E's RAWX format",
    "txt": "the IEEE common data format",
    "uct": "UCTE's format",
}


def recognises(file: NetworkFile) -> bool:
    source = file.source
    return _suffix(source) is not None or bool(_profiles(source))


def _suffix(source: Source) -> str | None:
    head = source.head
    if _RAW.match(head) and re.search(r"^ *0 *(/|$)", source.text, re.MULTILINE):
        return "raw"
    if re.match(r'\{\s*"network"\s*:\s*\{\s*"caseid"', head):
        return "rawx"
    if head.startswith("##") and re.search(r"^##N *\n##Z", source.text, re.MULTILINE):
        return "uct"
    return "txt" if re.match(r".*\nBUS DATA FOLLOWS", head) else None


def _profiles(source: Source, is_nested: bool = False) -> dict[str, bytes]:
    """The CGMES files in an XML file or an archive. ENTSO-E's archives hold further ones."""
    if not source.data:
        content = source.text.encode() if source.head.startswith("<") else b""
        content = re.sub(rb"\A\s*<\?xml[^>]*>", b"", content)  # it is UTF-8 by now
        return {Path(source.name).name: content} if _CIM.search(content[:5000]) else {}
    if is_workbook(source) or not re.match(rb"PK.*\.(xml|zip)", source.data, re.I | re.DOTALL):
        return {}
    profiles: dict[str, bytes] = {}
    for name, content in open_zip(source).items():
        if name.lower().endswith(".zip") and not is_nested:
            profiles |= _profiles(Source(name, "", data=content), is_nested=True)
        elif _CIM.search(content[:5000]):
            profiles[name] = content
    return profiles


def read(file: NetworkFile) -> Draft:
    source = file.source
    if (suffix := _suffix(source)) is None:
        return read_cgmes(_profiles(source), source)
    with library("pypowsybl", _TEXTS[suffix], source) as pypowsybl:
        if suffix == "raw":
            _check_version(source)
        settings = {"psse.import.ignore-node-breaker-topology": "true"}
        network = pypowsybl.network.load_from_string(f"network.{suffix}", source.text, settings)
        draft = draft_of(network, source)
    for node, data in draft.nodes.items():  # pypowsybl calls bus 7 B7
        data["id"] = str(node).strip() if suffix == "uct" else int(str(node).removeprefix("B"))
    return name_nodes(draft, source, "id")


def _check_version(source: Source) -> None:
    fields = re.split(r"[ ,]+", re.sub(r"@!.*\n\s*", "", source.head).partition("\n")[0])
    if len(fields) < 3 or fields[2] not in ("32", "33", "35"):
        raise source.error("only versions 32, 33 and 35 of PSS/E's RAW format can be read")


def folder_profiles(folder: str) -> dict[str, bytes]:
    paths = (p for p in sorted(Path(folder).iterdir()) if p.suffix.lower() in (".xml", ".zip"))
    return {k: v for path in paths for k, v in _profiles(read_source(path)).items()}


def read_cgmes(profiles: dict[str, bytes], source: Source) -> Draft:
    if not profiles:
        raise source.error("this is none of PSS/E RAW, IEEE CDF, UCTE and CGMES")
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for number, (name, content) in enumerate(profiles.items()):
            if re.search(rb"<!(DOCTYPE|ENTITY)", content):
                raise source.error(f"{name} declares entities, which can fetch other files")
            archive.writestr(f"{number}_{Path(name).stem}.xml", content)
    with library("pypowsybl", "CGMES", source) as pypowsybl:
        settings = {"iidm.import.cgmes.post-processors": "cgmesGLImport"}
        network = pypowsybl.network.load_from_binary_buffer(packed, settings)
        if not any(re.search(rb"Terminal\.connected", c) for c in profiles.values()):
            source.remarks.append("no profile says what is connected, so everything is taken to be")
        return by_own_names(draft_of(network, source), source)


def draft_of(network: Any, source: Source) -> Draft:
    buses = network.get_bus_breaker_view_buses()
    nodes: dict[Node, Attributes] = {
        bus: {"name": name.strip()} if name.strip() else {} for bus, name in buses["name"].items()
    }
    sites = buses["voltage_level_id"].map(network.get_voltage_levels()["substation_id"])
    points = network.get_extensions("substationPosition").reindex(sites)[["longitude", "latitude"]]
    place_nodes(nodes, dict(zip(buses.index, points.to_numpy(), strict=True)))
    if outward := int((network.get_boundary_lines()["tie_line_id"] == "").sum()):
        source.remarks.append(f"{counted(outward, 'line')} left out, with an end in another grid")
    return grid_draft(nodes, _branches(network), source)


def _branches(network: Any) -> Iterator[Branch]:
    def rows(table: str) -> Any:
        return getattr(network, f"get_{table}")(all_attributes=True).to_dict("index").items()

    def between(row: Any, sides: tuple[int, int], element: str, name: str, is_live: bool) -> Branch:
        tail, head = (row[f"bus_breaker_bus{side}_id"] for side in sides)
        is_live = is_live and all(row.get(f"connected{side}", True) for side in sides)
        return Branch(tail, head, element, name.strip(), is_live)

    for name, row in rows("branches"):
        yield between(row, (1, 2), "line" if "LINE" in row["type"] else "transformer", name, True)
    for name, row in rows("3_windings_transformers"):
        yield from (
            between(row, two, "transformer", name, True) for two in combinations((1, 2, 3), 2)
        )
    for name, row in rows("switches"):
        if row["retained"] or row["node1"] < 0:  # the others lie within a bus
            yield between(row, (1, 2), "switch", name, not row["open"])
    stations = dict([*rows("lcc_converter_stations"), *rows("vsc_converter_stations")])
    for name, row in rows("hvdc_lines"):
        for side in (1, 2):
            station = stations[row[f"converter_station{side}_id"]]
            row[f"bus_breaker_bus{side}_id"] = station["bus_breaker_bus_id"]
        yield between(row, (1, 2), "line", name, True)
