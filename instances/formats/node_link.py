"""Node-link JSON, with `links` or `edges`.

NetworkX's own reader invents a node for any end that it does not know, which would turn a file
whose links count nodes by position into a different network. This one refuses instead.
"""

import json
from typing import Any

from ...core.names import Node, from_json, to_json
from ..draft import Draft, RawLink
from ..source import Source
from .nesting import check_brackets


def read(source: Source) -> Draft:
    check_brackets(source, r'"(?:[^"\\]++|\\.)*+"?')
    try:
        data = json.loads(source.text)
    except ValueError as error:
        cause = f"invalid JSON: {getattr(error, 'msg', error)}"
        raise source.error(cause, getattr(error, "lineno", None)) from None
    keys = [key for key in ("links", "edges") if isinstance(data, dict) and key in data]
    if len(keys) != 1 or "nodes" not in data:
        raise source.error('node-link JSON needs "nodes", and one of "links" and "edges"')
    if data.get("directed", False) not in (True, False):
        raise source.error('"directed" must be true or false')
    draft = Draft(bool(data.get("directed")))
    nodes = _objects(source, data, "nodes")
    by_position = not any("id" in node for node in nodes)
    for place, node in enumerate(nodes):
        name = place if by_position else _name(source, node, "id")
        if name in draft.nodes:
            raise source.error(f"the node {name!r} is listed twice")
        draft.nodes[name] = node
    for link in _objects(source, data, keys[0]):
        tail, head = _name(source, link, "source"), _name(source, link, "target")
        for end in (tail, head):
            if end not in draft.nodes:
                raise source.error(f"a link ends at the unlisted node {end!r}")
        draft.links.append(RawLink(tail, head, link))
    return draft


def write(graph: Any, weight: str | None) -> str:
    """The nodes in their order, which settles the greedy's ties, and the links with any weight."""
    nodes = [{"id": to_json(node)} for node in graph]
    edges = [
        {"source": to_json(tail), "target": to_json(head)}
        | ({} if weight is None else {weight: float(data[weight])})
        for tail, head, data in graph.edges(data=True)
    ]
    return json.dumps({"directed": graph.is_directed(), "nodes": nodes, "edges": edges}) + "\n"


def _objects(source: Source, data: dict[str, Any], key: str) -> list[dict[str, Any]]:
    items = data[key]
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise source.error(f'"{key}" must be a list of objects')
    return items


def _name(source: Source, item: dict[str, Any], key: str) -> Node:
    """Take a node's name out of a node or a link."""
    name: Node = from_json(item.pop(key, None))
    if name is None or name != name or not _is_plain(name):
        raise source.error(f'a node or link has no usable "{key}"')
    return name


def _is_plain(name: object) -> bool:
    return all(map(_is_plain, name)) if isinstance(name, tuple) else not isinstance(name, dict)
