"""What every reader of a grid fills in, and the one account of what is left out."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

from linkwatch.core.names import Node, counted
from linkwatch.core.wording import option
from linkwatch.instances.networks.draft import Attributes, Draft, RawLink, name_nodes
from linkwatch.instances.source import Source


@dataclass
class Grid:
    """Nodes and branches as the file lists them, in service or not."""

    source: Source
    noun: str = "bus"  # for a node
    nodes: dict[Node, Attributes] = field(default_factory=dict)
    idle_nodes: set[Node] = field(
        default_factory=set
    )  # out of service, and so no place for sensors
    has_own_names: bool = False  # a node's `name` says more than its key
    _branches: list[tuple[RawLink, bool]] = field(default_factory=list)
    _omitted: Counter[tuple[str, str]] = field(default_factory=Counter)

    def add_node(self, node: Node, line: int | None = None, **attributes: Any) -> None:
        if node in self.nodes:
            raise self.source.error(f"the {self.noun} {node} is listed twice", line)
        self.nodes[node] = _stated(attributes)

    def add_branch(
        self,
        ends: Sequence[Node],
        element: str,
        name: Any,
        is_live: bool,
        line: int | None = None,
        **attributes: Any,
    ) -> None:
        """A link between each two of the `ends`. `element` is a word such as "line" or "pump"."""
        attributes = {"element": element, "name": str(name), **_stated(attributes)}
        if reactance := attributes.get("reactance"):
            attributes["susceptance"] = 1 / reactance
        for tail, head in combinations(ends, 2):
            self._branches.append((RawLink(tail, head, attributes, line), is_live))

    def omit(self, element: str, reason: str, count: int = 1) -> None:
        """Count records that join something, and yet make no link."""
        self._omitted[element, reason] += count

    def place(self, points: dict[Node, Any], are_geographic: bool = False) -> None:
        """Set `x` and `y`, unless all are at the origin, where libraries put those with none."""
        known = {n: (float(x), float(y)) for n, (x, y) in points.items() if n in self.nodes}
        known = {node: point for node, point in known.items() if all(map(math.isfinite, point))}
        if any(map(any, known.values())):
            for node, (x, y) in known.items():
                self.nodes[node] |= {"x": x, "y": y}
                self.nodes[node] |= {"longitude": x, "latitude": y} if are_geographic else {}

    def draft(self, keep_closed: bool) -> Draft:
        """Undirected, and without what is out of service at the start, unless that is kept."""
        source, idle = self.source, set() if keep_closed else self.idle_nodes
        if not self.nodes:
            raise source.error("it has no buses or junctions")
        for link, _ in self._branches:
            for end in (end for end in link[:2] if end not in self.nodes):
                branch = "the {element} {name}".format_map(link.attributes)
                raise source.error(f"{branch} ends at the unlisted {self.noun} {end}", link.line)
        links = [
            link
            for link, is_live in self._branches
            if keep_closed or (is_live and idle.isdisjoint(link[:2]))
        ]
        self.omit("node", "as not in service", len(idle))
        closed = len(self._branches) - len(links)
        self.omit(
            "link",
            f"as not in service at the start ({option('keep_closed', True)} keeps them)",
            closed,
        )
        for (element, reason), count in (+self._omitted).items():
            source.remarks.append(f"{counted(count, element)} left out, {reason}")
        nodes = {node: data for node, data in self.nodes.items() if node not in idle}
        draft = Draft(False, nodes, links, is_grid=True)
        return _by_own_names(draft, source) if self.has_own_names else draft


def _stated(attributes: dict[str, Any]) -> Attributes:
    """Without those that are blank, None or NaN."""
    return {key: v for key, v in attributes.items() if v is not None and v == v and v != ""}


def _by_own_names(draft: Draft, source: Source) -> Draft:
    """Name the nodes by their `name`, if each has its own. The old name is kept as `id`."""
    names = {str(data["name"]) for data in draft.nodes.values() if "name" in data}
    if len(names) < len(draft.nodes):
        return draft
    for node, data in draft.nodes.items():
        data["id"] = node
    return name_nodes(draft, source, "name")
