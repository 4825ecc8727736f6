"""From the buses and branches of a grid to a draft."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from ...core.names import Node, counted
from ..draft import Attributes, Draft, RawLink, name_nodes
from ..source import Source


class Branch(NamedTuple):
    tail: Node
    head: Node
    element: str  # such as "line" or "pump"
    name: Any
    is_live: bool


def grid_draft(nodes: dict[Node, Attributes], branches: Iterable[Branch], source: Source) -> Draft:
    """Undirected, and without the branches that are not live."""
    links, dead = [], 0
    for tail, head, element, name, is_live in branches:
        if not is_live:
            dead += 1
        elif tail in nodes and head in nodes:
            links.append(RawLink(tail, head, {"element": element, "name": str(name)}))
        else:
            missing = head if tail in nodes else tail
            raise source.error(f"the {element} {name} ends at {missing}, which is not listed")
    if not nodes:
        raise source.error("it has no buses or junctions")
    note_left_out(dead, source)
    return Draft(False, nodes, links)


def note_left_out(count: int, source: Source) -> None:
    if count:
        source.remarks.append(f"{counted(count, 'link')} left out, as not in service at the start")


def place_nodes(nodes: dict[Node, Attributes], points: dict[Node, Any]) -> None:
    """Give them `x` and `y`, unless all are at the origin, where libraries put those with none."""
    known = {node: (float(x), float(y)) for node, (x, y) in points.items() if node in nodes}
    known = {node: point for node, point in known.items() if all(map(math.isfinite, point))}
    if any(map(any, known.values())):
        for node, (x, y) in known.items():
            nodes[node] |= {"x": x, "y": y}


def by_own_names(draft: Draft, source: Source) -> Draft:
    """Name the nodes by their `name`, if each has its own. The old name is kept as `id`."""
    names = {data.get("name") for data in draft.nodes.values()} - {None, ""}
    if len(set(map(str, names))) < len(draft.nodes):
        return draft
    for node, data in draft.nodes.items():
        data["id"] = node
    return name_nodes(draft, source, "name")
