"""EPANET's .inp files, and WNTR's models. Only the sections on topology and place are read."""

import re
from collections import defaultdict
from typing import Any

from linkwatch.core.names import counted
from linkwatch.instances.networks.draft import Draft
from linkwatch.instances.networks.network_file import NetworkFile
from linkwatch.instances.source import Source
from linkwatch.instances.tables.numerals import typed
from linkwatch.instances.tables.table import Row

from .grid import Grid

_SECTION = r"\[(TITLE|(JUNCTION|RESERVOIR|TANK|PIPE|PUMP|VALVE|OPTION)S?)\]"
_WORD = re.compile(r'"([^"]*)"|(\S+)')  # an id with a space in it has quotes
_NODES = {"JUNC": "junction", "RESE": "reservoir", "TANK": "tank"}
_LINKS = {"PIPE": "pipe", "PUMP": "pump", "VALV": "valve"}
_SIZES = {"pipe": ("length", "diameter"), "valve": ("diameter",), "pump": ()}  # after the ends
_OTHERS = (
    "TITL TAGS DEMA STAT PATT CURV CONT RULE ENER EMIT LEAK QUAL SOUR REAC MIXI TIME REPO OPTI "
    "COOR VERT LABE BACK ROUG"
).split()


def recognises(file: NetworkFile) -> bool:
    text = file.source.text
    if re.match(rf"(;.*\n\s*+)*+{_SECTION}", file.source.head, re.IGNORECASE):
        return True
    headings = (rf"^[ \t]*+\[{name}\]" for name in ("JUNCTIONS?", "PIPES?"))
    return "]" in text and all(re.search(h, text, re.IGNORECASE | re.MULTILINE) for h in headings)


def read(file: NetworkFile) -> Draft:
    grid = Grid(source := file.source, "node")
    sections = _sections(source)
    for key, element in _NODES.items():
        for row in sections[key]:
            grid.add_node(row.cells[0], row.line, element=element)
    points = {row.cells[0]: (typed(row.get(1)), typed(row.get(2))) for row in sections["COOR"]}
    grid.place({node: xy for node, xy in points.items() if str not in map(type, xy)})
    _add_links(grid, sections)
    return grid.draft(file.keep_closed)


def _sections(source: Source) -> defaultdict[str, list[Row]]:
    """The rows of each, by the first four letters of its name. A section may come twice."""
    sections, name = defaultdict[str, list[Row]](list), "TITLE"
    unknown = defaultdict[str, int](int)
    for number, line in enumerate(source.text.split("\n"), 1):
        words = [quoted or plain for quoted, plain in _WORD.findall(line.partition(";")[0])]
        if heading := re.match(r"\s*\[(\w+)\]", line):
            if (name := heading[1].upper()) in ("CONDUITS", "SUBCATCHMENTS"):
                raise source.error("this is SWMM's format, not EPANET's, and is not read")
        elif words and name[:4] in (*_NODES, *_LINKS, *_OTHERS):
            sections[name[:4]].append(Row(number, words))
        elif words:
            unknown[name] += 1
        if name == "END":
            rest = source.text.split("\n", number)[number:]
            if rest and re.search(r"^\s*\[(PIPE|PUMP|VALVE)S?\]", rest[0], re.I | re.MULTILINE):
                raise source.error("links are listed after [END]; move it, or delete them", number)
            break
    else:
        if name[:4] in (*_NODES, *_LINKS):
            source.remarks.append(f"it ends in [{name}] with no [END], and so may be cut off")
    for name, count in unknown.items():
        source.remarks.append(f"{counted(count, 'line')} of the unknown section [{name}] skipped")
    return sections


def _add_links(grid: Grid, sections: dict[str, list[Row]]) -> None:
    names = [row.cells[0] for key in _LINKS for row in sections[key]]
    statuses, lines = _statuses(grid.source, sections["STAT"], names), dict[str, int]()
    for key, element in _LINKS.items():
        for row in sections[key]:
            name, *ends = row.cells[:3]
            if len(ends) < 2:
                raise grid.source.error(f"the {element} {name} needs two nodes", row.line)
            if (first := lines.setdefault(name, row.line)) != row.line:
                grid.source.remarks.append(f"the links on lines {first} and {row.line} share an id")
            sizes = dict(zip(_SIZES[element], map(typed, row.cells[3:]), strict=False))
            for size in (size for size in sizes.values() if isinstance(size, str)):
                raise grid.source.error(f"{size!r} is not a number", row.line)
            own = [word.upper() for word in row.cells[6:8] if element == "pipe"]
            is_closed = "CLOSED" in own
            for status in statuses.get(name, ()):
                if element != "pipe" or status in ("OPEN", "CLOSED"):  # a pipe has no setting
                    is_closed = status == "CLOSED" or (element == "pump" and typed(status) == 0)
            grid.add_branch(ends, element, name, not is_closed, row.line, **sizes)
    for name in statuses.keys() - lines.keys():
        raise grid.source.error(f"[STATUS] names {name}, which is no link")


def _statuses(source: Source, rows: list[Row], links: list[str]) -> dict[str, list[str]]:
    """For each link, in turn: OPEN, CLOSED, or the setting of a valve or the speed of a pump."""
    statuses = defaultdict[str, list[str]](list)
    for row in rows:
        *named, status = row.cells
        if len(named) == 2:  # a range: by number if both ends are numbers, and else as text
            key = _leading_number if all(map(_leading_number, named)) else str
            first, last = map(key, named)
            named = [name for name in links if first <= key(name) <= last]
        if len(row.cells) > 3 or not named:
            raise source.error("expected one link or a range of links, and a status", row.line)
        for name in named:
            statuses[name].append(status.upper())
    return statuses


def _leading_number(name: str) -> Any:
    digits = re.match(r"[0-9]{1,18}", name)
    return int(digits[0]) if digits else 0


def grid_of(model: Any, source: Source) -> Grid:
    grid = Grid(source, "node")
    for name, node in model.nodes():
        grid.add_node(name, element=node.node_type.lower())
    grid.place({name: node.coordinates for name, node in model.nodes()})
    for name, link in model.links():
        ends, element = (link.start_node_name, link.end_node_name), link.link_type.lower()
        sizes = {size: getattr(link, size) for size in _SIZES[element]}
        grid.add_branch(ends, element, name, int(link.initial_status) != 0, **sizes)
    return grid
