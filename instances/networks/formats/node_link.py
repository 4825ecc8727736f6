"""Node-link JSON, as NetworkX, D3, vis.js, graphology and the JSON Graph Format have it.

NetworkX's own reader invents a node for any end that it does not know, which would turn a file
whose links count nodes by position into a different network. This one refuses instead.
"""

import json
import re
from typing import Any

from linkwatch.core.names import Node, from_json, to_json
from linkwatch.instances import foreign
from linkwatch.instances.networks.draft import Attributes, Draft, RawLink
from linkwatch.instances.networks.network_file import NetworkFile
from linkwatch.instances.source import Source, read_json

_ENDS = (("source", "target"), ("from", "to"), ("src", "dst"))
_IDS = ("id", "key", "name", "label")  # what links may call a node by


def recognises(file: NetworkFile) -> bool:
    head = file.source.head
    return bool(re.match(r'\{\s*+"|\[\s*+[\[{]', head)) and not foreign.text_format(head, "")


def read(file: NetworkFile) -> Draft:
    source, data = file.source, read_json(file.source)
    if isinstance(data, list):  # the records of a table of links
        if data and all(isinstance(row, list) and len(row) == len(data) for row in data):
            raise source.error('is this a matrix, or a list of links? Put links under "links"')
        data = {"directed": True, "links": data}
    if isinstance(data, dict) and isinstance(data.get("graph"), dict) and "nodes" not in data:
        data = {"directed": True} | data["graph"]  # the JSON Graph Format
    if isinstance(data, dict) and "adjacency" in data:
        raise source.error("this is NetworkX's adjacency JSON; save node_link_data instead")
    keys = [key for key in ("links", "edges") if isinstance(data, dict) and key in data]
    if len(keys) != 1:
        raise source.error('node-link JSON needs "nodes", and one of "links" and "edges"')
    links = objects(source, data[keys[0]], keys[0])
    nodes = data.get("nodes")
    if isinstance(nodes, dict):
        nodes = [(n if isinstance(n, dict) else {}) | {"id": name} for name, n in nodes.items()]
    nodes = None if nodes is None else objects(source, nodes, "nodes")
    return join(source, _is_directed(source, data, links), nodes, links)


def _is_directed(source: Source, data: dict[str, Any], links: list[Attributes]) -> bool:
    """The default for a link that does not say."""
    if "directed" in data:
        if data["directed"] not in (True, False):
            raise source.error('"directed" must be true or false')
        return bool(data["directed"])
    options = data["options"] if isinstance(data.get("options"), dict) else {}
    if "type" in options:  # graphology
        return bool(options["type"] != "undirected")
    if isinstance(options.get("edges"), dict) and "arrows" in options["edges"]:  # vis.js
        for link in links:
            link.setdefault("arrows", options["edges"]["arrows"])
    return "nodes" not in data or any(
        {"bidirectional", "undirected"} & link.keys() for link in links
    )


def objects(source: Source, items: Any, key: str) -> list[Attributes]:
    """A bare name stands for a node, and a list for a link's ends and its weight or attributes."""
    if not isinstance(items, list):
        raise source.error(f'"{key}" must be a list of objects')
    found = []
    for item in items:
        if key == "nodes" and not isinstance(item, dict):
            item = {"id": item}
        elif isinstance(item, list) and len(item) in (2, 3):
            more = item.pop() if len(item) == 3 and isinstance(item[2], dict) else {}
            item = more | dict(zip(("source", "target", "weight"), item, strict=False))
        if not isinstance(item, dict):
            raise source.error(f'"{key}" must be a list of objects')
        for nested in ("attributes", "metadata"):
            item = item.pop(nested) | item if isinstance(item.get(nested), dict) else item
        found.append(item)
    return found


def join(
    source: Source, directed: bool, nodes: list[Attributes] | None, links: list[Attributes]
) -> Draft:
    """Match the links' ends to the nodes, if those are listed."""
    draft = Draft(directed)
    for link in links:
        keys = next((keys for keys in _ENDS if keys[0] in link), _ENDS[0])
        tail, head = (_name(source, link, key) for key in keys)
        draft.links.append(RawLink(tail, head, link))
    if nodes is None:
        return draft
    ends = dict.fromkeys(end for link in draft.links for end in link[:2])
    key = _naming_key(source, nodes, ends)
    for place, node in enumerate(nodes):
        name = place if key is None else _name(source, node if key == "id" else dict(node), key)
        if name in draft.nodes:
            raise source.error(f"the node {name!r} is listed twice")
        draft.nodes[name] = node
    if unlisted := [end for end in ends if end not in draft.nodes]:
        raise source.error(f"a link ends at the unlisted node {unlisted[0]!r}")
    return draft


def _naming_key(source: Source, nodes: list[Attributes], ends: dict[Node, None]) -> str | None:
    """The attribute that the links call the nodes by. None means their place in the list."""

    def fits(key: str) -> bool:
        names = [from_json(node.get(key)) for node in nodes]
        return all(map(_is_name, names)) and ends.keys() <= set(names)

    key = next(filter(fits, _IDS), None)
    if any("id" in node for node in nodes):
        return key or "id"
    if not all(type(end) is int and 0 <= end < len(nodes) for end in ends):
        return key
    if ends and key and [node[key] for node in nodes] != list(range(len(nodes))):
        raise source.error(f'do links give a node\'s "{key}" or its place? Give the nodes an "id"')
    return None


def write(graph: Any, weight: str | None) -> str:
    """The nodes in their order, which settles the greedy's ties, and the links with any weight."""
    nodes = [{"id": to_json(node)} for node in graph]
    edges = [
        {"source": to_json(tail), "target": to_json(head)}
        | ({} if weight is None else {weight: float(data[weight])})
        for tail, head, data in graph.edges(data=True)
    ]
    return json.dumps({"directed": graph.is_directed(), "nodes": nodes, "edges": edges}) + "\n"


def _name(source: Source, item: Attributes, key: str) -> Node:
    """Take a node's name out of a node or a link. D3 replaces an end with the node itself."""
    value = item.pop(key, None)
    if isinstance(value, dict):
        value = next((value[key] for key in _IDS if key in value), None)
    name: Node = from_json(value)
    if not _is_name(name):
        raise source.error(f'a node or link has no usable "{key}"')
    return name


def _is_name(name: object) -> bool:
    if isinstance(name, tuple):
        return all(part is None or _is_name(part) for part in name)
    return name is not None and name == name and not isinstance(name, dict)
