"""pandapower's networks, and their JSON files.

Its own loader imports the modules that a file names, and opens further files. So the text is parsed
once, here, and nothing else ever sees it.
"""

import json
import re
from collections.abc import Iterator
from itertools import combinations
from typing import Any

from linkwatch.core.errors import InputError
from linkwatch.instances.networks.draft import Draft
from linkwatch.instances.networks.network_file import NetworkFile
from linkwatch.instances.source import Source

from .grid import Grid

Records = dict[Any, dict[str, Any]]  # a table's rows, by their index

_FROM_TO = "from_bus", "to_bus"
_ENDS = {
    "line": _FROM_TO,
    "impedance": _FROM_TO,
    "tcsc": _FROM_TO,
    "dcline": _FROM_TO,
    "trafo": ("hv_bus", "lv_bus"),
    "trafo3w": ("hv_bus", "mv_bus", "lv_bus"),
}
_SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}  # by a switch's `et`
_DIRECT_CURRENT = "line_dc", "vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc", "bi_vsc"
_TABLES = "bus", "bus_geodata", "switch", *_ENDS, *_DIRECT_CURRENT
_USUAL = re.compile(  # what pandapower itself writes
    r"(pandapower|pandas|numpy|geopandas|geojson|shapely|networkx)(\.[\w.]+)?:(?!function$)\w+"
    r"|builtins:(complex|tuple|set|frozenset)"
)
_TOO_OLD = (
    "it is from a pandapower before version 2, and too old to read; load it with "
    "pandapower.from_json, and save it again"
)


def recognises(file: NetworkFile) -> bool:
    text = file.source.text
    return file.source.head.startswith("{") and (
        bool(re.search(r'"_module":\s*"pandapower', text))
        or all(f'"{table}":' in text for table in ("bus", "ext_grid", "trafo"))  # an old one
    )


def read(file: NetworkFile) -> Draft:
    source = file.source
    try:
        content = json.loads(source.text)
        for name in (name for name in _objects(content) if not _USUAL.fullmatch(name)):
            raise source.error(f"it asks for {name.replace(':', '.')} to be loaded, and is refused")
        tables = _unpacked(content.get("_object", content))
        found = {name: _records(source, name, tables[name]) for name in _TABLES if name in tables}
        return _grid(found, source).draft(file.keep_closed)
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise source.error(f"cannot read this as pandapower's JSON: {cause}") from None


def grid_of(net: Any, source: Source) -> Grid:
    frames = {name: net[name].astype(object) for name in _TABLES if name in net}
    return _grid({k: v.where(v.notna(), None).to_dict("index") for k, v in frames.items()}, source)


def _unpacked(value: Any) -> Any:
    """An object's content may be JSON in a string."""
    is_packed = isinstance(value, str) and value.lstrip()[:1] in ("{", "[")
    return json.loads(value) if is_packed else value


def _objects(value: Any) -> Iterator[str]:
    """module:class for each object in some JSON. A foreign one is a trap for pandapower's users."""
    if isinstance(value, dict):
        if "_module" in value:
            yield f"{value['_module']}:{value.get('_class')}"
        value = [_unpacked(item) if key == "_object" else item for key, item in value.items()]
    for item in value if isinstance(value, list) else ():
        if isinstance(item, dict | list):
            yield from _objects(item)


def _records(source: Source, name: str, table: Any) -> Records:
    if not isinstance(table, dict) or "_object" not in table:
        raise source.error(_TOO_OLD)
    if not isinstance(content := _unpacked(table["_object"]), dict):
        raise source.error(f"its table {name} holds more than plain values, and is refused")
    if table.get("orient", "split") == "columns":  # as pandas writes a table by default
        indices = dict.fromkeys(index for column in content.values() for index in column)
        return {int(i): {key: column.get(i) for key, column in content.items()} for i in indices}
    if name == "bus_geodata" and "columns" not in content:  # GeoPandas has a format of its own
        return {}
    rows = zip(content["index"], content["data"], strict=True)
    records = {index: dict(zip(content["columns"], row, strict=True)) for index, row in rows}
    if len(records) < len(content["index"]):
        raise source.error(f"two rows of its table {name} have the same index")
    return records


def _grid(tables: dict[str, Records], source: Source) -> Grid:
    grid = Grid(source, has_own_names=True)
    for bus, row in tables["bus"].items():
        if isinstance(row.get("name"), dict | list):
            raise source.error("its table bus holds more than plain values, and is refused")
        grid.add_node(bus, name=row.get("name"))
    grid.idle_nodes = {bus for bus, row in tables["bus"].items() if not row["in_service"]}
    grid.place(_points(tables))
    switches = tables.get("switch", {})
    opened = {
        (_SWITCHED[switch["et"]], switch["element"], switch["bus"])
        for switch in switches.values()
        if switch["et"] != "b" and not switch["closed"]
    }
    for element, columns in _ENDS.items():
        for index, row in tables.get(element, {}).items():
            for ends in combinations([_bus(row[column]) for column in columns], 2):
                is_live = row["in_service"] and not opened & {(element, index, e) for e in ends}
                grid.add_branch(ends, element, index, is_live, **_properties(row))
    for index, row in switches.items():
        if row["et"] == "b":
            ends = _bus(row["bus"]), _bus(row["element"])
            grid.add_branch(ends, "switch", index, row["closed"], **_properties(row))
    for name in _DIRECT_CURRENT:
        grid.omit(f"{name} record", "as DC buses are not read", len(tables.get(name, ())))
    return grid


def _bus(number: Any) -> Any:
    """pandas makes floats of a column that once had a gap."""
    return int(number) if isinstance(number, float) and number.is_integer() else number


def _properties(row: dict[str, Any]) -> dict[str, Any]:
    """A line's length in km and its reactance in ohms, and any branch's own name as `label`."""
    length, per_km, label = row.get("length_km"), row.get("x_ohm_per_km"), row.get("name")
    reactance = length and per_km and length * per_km / (row.get("parallel") or 1)
    label = label if isinstance(label, str | int) else None
    return {"length": length, "reactance": reactance, "label": label}


def _points(tables: dict[str, Records]) -> dict[Any, Any]:
    """From GeoJSON or, before pandapower 3, from a table of their own."""
    if rows := tables.get("bus_geodata"):
        points = {bus: (row.get("x"), row.get("y")) for bus, row in rows.items()}
        return {bus: point for bus, point in points.items() if None not in point}
    shapes = {bus: _unpacked(row.get("geo")) for bus, row in tables["bus"].items()}
    return {
        bus: shape["coordinates"][:2]
        for bus, shape in shapes.items()
        if isinstance(shape, dict) and shape.get("type") == "Point"
    }
