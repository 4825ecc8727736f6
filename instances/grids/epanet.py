"""EPANET's .inp files, through WNTR."""

import re
import tempfile
from pathlib import Path
from typing import Any

from ...core.names import Node
from ..draft import Attributes, Draft
from ..network_file import NetworkFile
from ..source import Source
from .branches import Branch, grid_draft, place_nodes
from .library import library

_SECTION = r"\[(TITLE|JUNCTIONS|RESERVOIRS|TANKS|PIPES|PUMPS|VALVES|OPTIONS)\]"


def recognises(file: NetworkFile) -> bool:
    return bool(re.match(rf"(;.*\n\s*+)*+{_SECTION}", file.source.head, re.IGNORECASE))


def read(file: NetworkFile) -> Draft:
    source = file.source
    if re.search(r"^\s*\[(CONDUITS|SUBCATCHMENTS)\]", source.text, re.IGNORECASE | re.MULTILINE):
        raise source.error("this is SWMM's format, not EPANET's, and is not read")
    with (
        library("wntr", "EPANET's format", source) as wntr,
        tempfile.TemporaryDirectory() as folder,
    ):
        (path := Path(folder, "network.inp")).write_text(source.text, encoding="utf-8")
        model = wntr.network.io.read_inpfile(str(path))
    return draft_of(model, source)


def draft_of(model: Any, source: Source) -> Draft:
    nodes: dict[Node, Attributes] = {
        name: {"element": node.node_type.lower()} for name, node in model.nodes()
    }
    place_nodes(nodes, {name: node.coordinates for name, node in model.nodes()})
    branches = (
        Branch(
            link.start_node_name,
            link.end_node_name,
            link.link_type.lower(),
            name,
            int(link.initial_status) != 0,  # closed
        )
        for name, link in model.links()
    )
    return grid_draft(nodes, branches, source)
