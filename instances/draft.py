"""A network as a file gives it, and its tidying into a simple NetworkX graph."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import networkx as nx

from ..core.errors import InputError
from ..core.names import Link, Node, counted, link_text
from ..core.values import as_typed, positive
from .limits import check_size
from .numerals import is_number
from .source import Source

Attributes = dict[str, Any]


class RawLink(NamedTuple):
    tail: Node
    head: Node
    attributes: Attributes
    line: int | None = None


@dataclass
class Draft:
    """Nodes that appear only in links follow those in `nodes`, in order of first appearance."""

    directed: bool
    nodes: dict[Node, Attributes] = field(default_factory=dict)
    links: list[RawLink] = field(default_factory=list)

    @classmethod
    def of(cls, graph: Any) -> "Draft":
        links = [RawLink(*link) for link in graph.edges(data=True)]
        return cls(graph.is_directed(), dict(graph.nodes(data=True)), links)


def finish(draft: Draft, source: Source, undirected: bool, weight: str | None) -> Any:
    """Drop self-loops, merge parallel links, and put a note of all that in graph.graph["note"]."""
    check_size(source.name, len(draft.nodes), len(draft.links))
    graph = nx.DiGraph() if draft.directed and not undirected else nx.Graph()
    graph.add_nodes_from(draft.nodes.items())
    merged: dict[Link, Attributes] = {}
    loops = parallel = 0
    for link in draft.links:
        key = link.tail, link.head
        if link.tail == link.head:
            loops += 1
            merged[key] = {}  # it still introduces its node
            continue
        attributes = link.attributes
        if weight is not None:
            attributes = attributes | {weight: _weight(link, weight, source)}
        if not draft.directed and key[::-1] in merged:
            key = key[::-1]
        if key in merged:
            parallel += 1
            # Only a named weight has a known way to merge. Keeping one link's value of anything
            # else would pass for the merged link's.
            attributes = {} if weight is None else {weight: _sum(merged[key], attributes, weight)}
        merged[key] = attributes
    for (tail, head), attributes in merged.items():
        if tail == head:
            graph.add_node(tail)
        elif graph.has_edge(tail, head):  # the two directions of one undirected link
            parallel += 1
            kept = graph[tail][head]
            if weight is not None and kept[weight] != attributes[weight]:
                text = link_text((tail, head), "two-way")
                raise source.error(f"the two directions of {text} have different weights")
            for name in [name for name in kept if kept[name] != attributes.get(name)]:
                del kept[name]
        else:
            graph.add_edge(tail, head)
            graph[tail][head].update(attributes)
    check_size(source.name, len(graph), 0)
    if clash := [name for name, count in Counter(map(str, graph)).items() if count > 1]:
        raise source.error(f"two nodes are both called {clash[0]}, as a number and as text")
    kind = "directed" if graph.is_directed() else "undirected"
    facts = (
        f"{counted(len(graph), 'node')}, {counted(graph.number_of_edges(), f'{kind} link')}, "
        f"{counted(parallel, 'parallel link')} merged, {counted(loops, 'self-loop')} dropped"
    )
    graph.graph["note"] = "; ".join([f"{source.name}: {facts}", *source.remarks])
    return graph


def _sum(first: Attributes, second: Attributes, weight: str) -> float:
    return float(as_typed(first[weight]) + as_typed(second[weight]))


def _weight(link: RawLink, weight: str, source: Source) -> float:
    text = link_text((link.tail, link.head), "one-way")
    if weight not in link.attributes:
        has = ", ".join(map(str, link.attributes)) or "none"
        raise source.error(
            f"the link {text} has no attribute {weight!r} (it has: {has})", link.line
        )
    value = link.attributes[weight]
    if isinstance(value, str) and is_number(value) and "," not in value and value.isascii():
        value = float(value)
    try:
        number = positive(f"the weight of {text}", value)
    except InputError as error:
        raise source.error(str(error), link.line) from None
    if number > 1e300:
        raise source.error(f"the weight of {text} is too large", link.line)
    return number
