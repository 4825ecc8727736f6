"""Cytoscape's JSON: `elements`, each with its `data`. It is directed unless it says otherwise."""

import re

from linkwatch.core.names import from_json
from linkwatch.instances.networks.draft import Draft
from linkwatch.instances.networks.network_file import NetworkFile
from linkwatch.instances.source import read_json

from .node_link import join, objects


def recognises(file: NetworkFile) -> bool:
    text, head = file.source.text, file.source.head
    if not head.startswith(("{", "[")) or '"data"' not in text:
        return False
    data = read_json(file.source) if re.match(r'\{\s*+"|\[\s*+\{', head) else None
    if isinstance(data, dict) and "elements" in data and "nodes" not in data:
        return True
    items = data.get("edges") if isinstance(data, dict) else data
    if not isinstance(items, list) or not items or not isinstance(items[-1], dict):
        return False
    return isinstance(items[-1].get("data"), dict) and not {"source", "from"} & items[-1].keys()


def read(file: NetworkFile) -> Draft:
    source, data = file.source, read_json(file.source)
    settings = data if isinstance(data, dict) else {}
    elements = settings.get("elements", data)
    if isinstance(elements, dict):
        nodes, edges = (
            objects(source, elements.get(k, []), "elements") for k in ("nodes", "edges")
        )
    else:
        elements = objects(source, elements, "elements")
        is_edge = [
            isinstance(e.get("data"), dict) and {"source", "target"} <= e["data"].keys()
            for e in elements
        ]
        nodes, edges = (
            [e for e, k in zip(elements, is_edge, strict=True) if k == kind]
            for kind in (False, True)
        )
    nodes, edges = (
        objects(source, [e.get("data") for e in kind], "data") for kind in (nodes, edges)
    )
    for item in [*nodes, *edges]:  # ids are text, but NetworkX writes the ends as they are
        item |= {key: _text(item[key]) for key in ("id", "source", "target") if key in item}
    draft = join(source, settings.get("directed") is not False, nodes, edges)
    draft.drop_groups({str(node["parent"]) for node in nodes if "parent" in node})
    return draft


def _text(name: object) -> str | None:
    return None if name is None else str(from_json(name))
