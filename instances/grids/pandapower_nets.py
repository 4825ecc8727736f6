"""pandapower's JSON files.

Its loader imports the modules that a file names, builds their objects, and opens further files. So
it is given the plain tables alone.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

from ...core.names import Node, counted
from ..draft import Attributes, Draft
from ..network_file import NetworkFile
from ..source import Source
from .branches import Branch, by_own_names, grid_draft, note_left_out, place_nodes
from .library import library

_WHAT = "pandapower's JSON"
_TABLES = "bus bus_geodata switch line trafo trafo3w impedance dcline tcsc".split()
_TABLE_KEYS = re.compile(r"_(module|class|object)|orient|dtype|is_multi\w+|(index|column)_names?")
_USUAL = re.compile(  # what pandapower itself writes
    r"(pandapower|pandas|numpy|geopandas|geojson|shapely|networkx)(\.[\w.]+)?:(?!function$)\w+"
    r"|builtins:(complex|tuple|set|frozenset)"
)


def recognises(file: NetworkFile) -> bool:
    head = file.source.head
    return head.startswith("{") and bool(re.search(r'"_module":\s*"pandapower', file.source.text))


def read(file: NetworkFile) -> Draft:
    source = file.source
    with library("pandapower", _WHAT, source) as pandapower:
        content = json.loads(source.text)
        for name in (name for name in _objects(content) if not _USUAL.fullmatch(name)):
            raise source.error(f"it asks for {name.replace(':', '.')} to be loaded, and is refused")
        tables = content.get("_object", content)
        tables = json.loads(tables) if isinstance(tables, str) else tables
        plain = {name: tables[name] for name in _TABLES if name in tables}
        if not _is_plain(plain.get("bus_geodata")):
            plain.pop("bus_geodata", None)
        for name in (name for name, table in plain.items() if not _is_plain(table)):
            raise source.error(f"its table {name} holds more than plain values, and is refused")
        wrapped = {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": plain}
        net = pandapower.from_json_string(json.dumps(wrapped), convert=False)
    return draft_of(net, source)


def _objects(value: Any) -> Iterator[str]:
    """module:class for each object in some JSON. An object's content may be JSON in a string."""
    if isinstance(value, dict):
        if "_module" in value:
            yield f"{value['_module']}:{value.get('_class')}"
        if isinstance(inner := value.get("_object"), str) and inner.lstrip()[:1] in ("{", "["):
            yield from _objects(json.loads(inner))
        value = list(value.values())
    for item in value if isinstance(value, list) else ():
        if isinstance(item, dict | list):
            yield from _objects(item)


def _is_plain(table: Any) -> bool:
    return (
        list(_objects(table)) in (["pandas.core.frame:DataFrame"], ["pandas:DataFrame"])
        and all(map(_TABLE_KEYS.fullmatch, table))
        and isinstance(table.get("_object"), str)
        and table["_object"].startswith("{")  # or else it is a path
    )


def draft_of(net: Any, source: Source) -> Draft:
    with library("pandapower.topology", _WHAT, source) as topology:
        live = topology.create_nxgraph(net)
        every = topology.create_nxgraph(net, respect_switches=False, include_out_of_service=True)
        names = net.bus["name"].dropna().to_dict()
        nodes: dict[Node, Attributes] = {
            bus: {"name": names[bus]} if bus in names else {}
            for bus in net.bus.index.tolist()
            if bus in live
        }
        place_nodes(nodes, _points(net))
    if unused := len(net.bus) - len(nodes):
        source.remarks.append(f"{counted(unused, 'node')} left out, as not in service")
    note_left_out(every.number_of_edges() - live.number_of_edges(), source)
    branches = (
        Branch(int(tail), int(head), element, index, True)
        for tail, head, (element, index) in live.edges(keys=True)
    )
    return by_own_names(grid_draft(nodes, branches, source), source)


def _points(net: Any) -> dict[Node, Any]:
    """From GeoJSON or, before pandapower 3, from a table of their own."""
    if "bus_geodata" in net:
        return dict(zip(net.bus_geodata.index, net.bus_geodata[["x", "y"]].to_numpy(), strict=True))
    shapes = net.bus["geo"].dropna().to_dict() if "geo" in net.bus else {}
    shapes = {bus: json.loads(s) if isinstance(s, str) else s for bus, s in shapes.items()}
    return {b: s["coordinates"][:2] for b, s in shapes.items() if s and s.get("type") == "Point"}
