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
from typing import Any, NamedTuple, NoReturn
from xml.etree import ElementTree

from linkwatch.core.errors import InputError
from linkwatch.core.threads import no_warnings
from linkwatch.instances.networks.draft import Draft, name_nodes
from linkwatch.instances.networks.network_file import NetworkFile
from linkwatch.instances.source import Source, open_zip, read_source, source_of
from linkwatch.instances.tables.workbooks import is_workbook

from . import psse
from .grid import Grid

# The XML files of a CGMES set, which it calls profiles, before pypowsybl gets them.
#
# Each is parsed once, and pypowsybl is given what we write from the tree. So no declaration of an
# entity, in whatever encoding, can reach its parser and fetch another file.

_CIM = re.compile(r"<rdf:RDF[^>]*iec\.ch/TC57")
_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
_BRANCHES = "ACLineSegment", "SeriesCompensator", "EquivalentBranch", "PowerTransformer"
_ELSEWHERE = ".TopologicalNode", ".ConnectivityNode", ".BaseVoltage"  # what a boundary set defines


class Contents(NamedTuple):
    documents: dict[str, bytes]  # by their files' names
    branches: set[str]  # the ids of the lines and transformers, as pypowsybl spells them
    undefined: int  # how many nodes and base voltages it refers to, and lacks


def profiles_in(source: Source, is_nested: bool = False) -> dict[str, str]:
    """Those in an XML file or an archive. ENTSO-E's archives hold further ones."""
    if not source.data:
        is_profile = source.head.startswith("<") and _CIM.search(source.text[:5000])
        return {Path(source.name).name: source.text} if is_profile else {}
    if is_workbook(source) or not re.match(rb"PK.*\.(xml|zip)", source.data, re.I | re.DOTALL):
        return {}
    profiles: dict[str, str] = {}
    for name, content in open_zip(source).items():
        is_archive = name.lower().endswith(".zip") and not is_nested
        if is_archive or b"iec.ch/TC57" in content[:10_000].replace(b"\0", b""):
            found = profiles_in(source_of(name, content), is_nested=True)
            profiles |= {f"{Path(name).parent}/{key}": text for key, text in found.items()}
    return profiles


def folder_profiles(folder: str) -> dict[str, str]:
    paths = (p for p in sorted(Path(folder).iterdir()) if p.suffix.lower() in (".xml", ".zip"))
    return {k: v for path in paths for k, v in profiles_in(read_source(path)).items()}


def read_contents(profiles: dict[str, str], source: Source) -> Contents:
    roots = {name: _parsed(name, text, source) for name, text in profiles.items()}
    objects = [item for root in roots.values() for item in root]
    fields = [field for item in objects for field in item]
    defined = {_id(item.get(f"{_RDF}ID", "")) for item in objects}
    defined |= {_id(a) for item in objects if (a := item.get(f"{_RDF}about", ""))[:4] == "urn:"}
    wanted = {_id(f.get(f"{_RDF}resource", "")) for f in fields if f.tag.endswith(_ELSEWHERE)}
    if not any(field.tag.endswith("Terminal.connected") for field in fields):
        source.remarks.append("no profile says what is connected, so everything is taken to be")
    branches = {
        _id(item.attrib[f"{_RDF}ID"])
        for item in objects
        if item.tag.rpartition("}")[2] in _BRANCHES and f"{_RDF}ID" in item.attrib
    }
    documents = {name: ElementTree.tostring(root, "utf-8") for name, root in roots.items()}
    return Contents(documents, branches, len(wanted - defined - {""}))


def _parsed(name: str, text: str, source: Source) -> ElementTree.Element:
    class Builder(ElementTree.TreeBuilder):
        def doctype(self, *_: object) -> NoReturn:
            raise source.error(f"{name} declares entities, which can fetch other files")

    try:
        return ElementTree.fromstring(text.lstrip(), ElementTree.XMLParser(target=Builder()))
    except ElementTree.ParseError as error:
        raise source.error(f"{name} is damaged XML: {error}") from None


def _id(reference: str) -> str:
    return reference.rpartition("#")[2].removeprefix("urn:uuid:").removeprefix("_")


# From pypowsybl's network to buses and links

_TEXTS = {"txt": "the IEEE common data format", "uct": "UCTE's format"}  # by pypowsybl's suffix


def recognises(file: NetworkFile) -> bool:
    return _suffix(file.source) is not None or bool(profiles_in(file.source))


def _suffix(source: Source) -> str | None:
    if source.head.startswith("##") and re.search(r"^##N *\n##Z", source.text, re.MULTILINE):
        return "uct"
    return "txt" if re.match(r".*\nBUS DATA FOLLOWS", source.head) else None


def read(file: NetworkFile) -> Draft:
    source = file.source
    if psse.recognises(file):  # `--format powsybl` has always covered it
        return psse.read(file)
    if (suffix := _suffix(source)) is None:
        return read_cgmes(profiles_in(source), source).draft(file.keep_closed)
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
    contents = read_contents(profiles, source)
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
