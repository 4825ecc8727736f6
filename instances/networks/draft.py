"""A network as a file gives it, and its tidying into a simple NetworkX graph."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import networkx as nx

from linkwatch.core.errors import InputError
from linkwatch.core.names import Link, Node, counted, link_text, lookalikes
from linkwatch.core.values import as_typed, positive
from linkwatch.core.wording import option
from linkwatch.instances.limits import check_size
from linkwatch.instances.source import Source
from linkwatch.instances.tables.numerals import typed

Attributes = dict[str, Any]


class RawLink(NamedTuple):
    """A link as its file gives it."""

    tail: Node
    head: Node
    attributes: Attributes
    line: int | None = None
    both_ways: bool = False  # an undirected link in a directed draft

    def reverse(self) -> "RawLink":
        return self._replace(tail=self.head, head=self.tail)


@dataclass
class Draft:
    """Nodes that appear only in links follow those in `nodes`, in order of first appearance.

    A `symmetric` draft is undirected, but may list a link once in each direction.
    """

    directed: bool
    nodes: dict[Node, Attributes] = field(default_factory=dict)
    links: list[RawLink] = field(default_factory=list)
    symmetric: bool = False
    is_physical: bool = False  # its links seem to be lines or pipes
    is_grid: bool = False  # each link is a thing of its own, and never an entry that was repeated

    def caution(self) -> str | None:
        """A table of lines or pipes lists each once, but a failure cuts both directions."""
        if not self.is_physical or not self.directed or self.symmetric:
            return None
        arcs = {link[:2] for link in self.links if not link.both_ways}
        if all((head, tail) in arcs for tail, head in arcs):
            return None
        return (
            "these seem to be lines or pipes, but each is read as one-way, so a placement may miss "
            f"failures; give {option('undirected', True)} if they work both ways"
        )

    @classmethod
    def mixed(cls, directed: bool, nodes: dict[Node, Attributes], links: list[RawLink]) -> "Draft":
        """From links that each say whether they run both ways. `directed` is the file's default."""
        if not directed and all(link.both_ways for link in links):
            return cls(False, nodes, [link._replace(both_ways=False) for link in links])
        return cls(True, nodes, links)

    def named_by_labels(self, source: Source) -> "Draft":
        """For formats whose ids are only counters: use the labels, if each node has its own."""
        labels = [data.get("label") for data in self.nodes.values()]
        usable = {str(label) for label in labels if isinstance(label, str | int) and label != ""}
        if usable and len(usable) < len(labels):
            source.remarks.append("labels repeat or are missing, so nodes are named by id")
        return name_nodes(self, source, "label") if len(usable) == len(labels) else self

    def drop_groups(self, groups: set[Node]) -> None:
        """A box round some nodes of a drawing is no node, unless a link ends at it."""
        linked = {end for link in self.links for end in link[:2]} if groups else set()
        for group in groups - linked:
            self.nodes.pop(group, None)

    @classmethod
    def of(cls, graph: Any) -> "Draft":
        links = [RawLink(*link) for link in graph.edges(data=True)]
        return cls(graph.is_directed(), dict(graph.nodes(data=True)), links)


def name_nodes(draft: Draft, source: Source, attribute: str | None) -> Draft:
    """Name the nodes by an attribute. With none, suggest one if the ids are only counters."""

    def names_by(key: str) -> dict[Node, Node]:
        values = {n: data.get(key, n if key == "id" else None) for n, data in draft.nodes.items()}
        return {n: v for n, v in values.items() if isinstance(v, str | int | float) and v != ""}

    if attribute is None:
        are_counters = any(draft.nodes.values()) and all(
            re.fullmatch(r"[nv]?\d+", str(node)) for node in draft.nodes
        )
        for key in ("name", "label", "Name", "Label") if are_counters else ():
            texts = set(map(str, names_by(key).values()))
            if len(texts) == len(draft.nodes) and texts != set(map(str, draft.nodes)):
                source.remarks.append(f"{option('names', key)} would name the nodes by their {key}")
                break
        return draft
    names = names_by(attribute)
    for node in [*draft.nodes, *(end for link in draft.links for end in link[:2])]:
        if node not in names:
            has = ", ".join(map(str, draft.nodes.get(node, ()))) or "none"
            raise source.error(f"node {node!r} has no attribute {attribute!r} (it has: {has})")
    if clash := [name for name, count in Counter(names.values()).items() if count > 1]:
        raise source.error(f"several nodes have the {attribute} {clash[0]!r}")
    links = [link._replace(tail=names[link.tail], head=names[link.head]) for link in draft.links]
    nodes = {names[node]: data for node, data in draft.nodes.items()}
    return replace(draft, nodes=nodes, links=links)


def finish(draft: Draft, source: Source, undirected: bool, weight: str | None) -> Any:
    """Drop self-loops, merge parallel links, and put a note of all that in graph.graph["note"]."""
    check_size(source.name, len(draft.nodes), len(draft.links))
    undirected |= draft.symmetric
    caution = None if undirected else draft.caution()
    if mutual := [link for link in draft.links if link.both_ways and link.tail != link.head]:
        if len(mutual) == sum(link.tail != link.head for link in draft.links):
            draft = Draft(False, draft.nodes, draft.links)
        else:
            source.remarks.append(f"{counted(len(mutual), 'undirected link')} taken both ways")
            draft = Draft(True, draft.nodes, draft.links + [link.reverse() for link in mutual])
    graph = nx.DiGraph() if draft.directed and not undirected else nx.Graph()
    graph.add_nodes_from(draft.nodes.items() if any(draft.nodes.values()) else draft.nodes)
    merged: dict[Link, Attributes] = {}
    loops = parallel = 0
    # The attributes of each link that was merged, by its ends. Not in graph.graph, which
    # NetworkX's writers would fail to save.
    graph.merged_links = doubled = dict[Link | frozenset[Node], list[Attributes]]()
    graph.has_distinct_links = draft.is_grid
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
            ends = key if graph.is_directed() else frozenset(key)
            doubled.setdefault(ends, [merged[key]]).append(attributes)
            # Only a named weight has a known way to merge. Keeping one link's value of anything
            # else would pass for the merged link's.
            attributes = {} if weight is None else {weight: _sum(merged[key], attributes, weight)}
        merged[key] = attributes
    for (tail, head), attributes in merged.items():
        if tail == head:
            graph.add_node(tail)
        elif (head, tail) in merged and graph.has_edge(tail, head):  # one link's two directions
            parallel += 1
            kept = graph[tail][head]
            doubled.setdefault(frozenset((tail, head)), [dict(kept)]).append(attributes)
            if weight is not None and kept[weight] != attributes[weight]:
                text = link_text((tail, head), "two-way")
                raise source.error(f"the two directions of {text} have different weights")
            for name in [name for name in kept if kept[name] != attributes.get(name)]:
                del kept[name]
        else:
            graph.add_edge(tail, head)
            if attributes:
                graph[tail][head].update(attributes)
    check_size(source.name, len(graph), 0)
    if clash := [name for name, count in Counter(map(str, graph)).items() if count > 1]:
        raise source.error(f"two nodes are both called {clash[0]}, as a number and as text")
    kind = "directed" if graph.is_directed() else "undirected"
    facts = (
        f"{counted(len(graph), 'node')}, {counted(graph.number_of_edges(), f'{kind} link')}, "
        f"{counted(parallel, 'parallel link')} merged, {counted(loops, 'self-loop')} dropped"
    )
    graph.graph["note"] = "; ".join(
        [f"{source.name}: {facts}", *source.remarks, *lookalikes(graph)]
    )
    if caution:
        graph.graph["note"] += f"\nwarning: {caution}"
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
    value = typed(value) if isinstance(value, str) else value
    try:
        number = positive(f"the weight of {text}", value)
    except InputError as error:
        raise source.error(str(error), link.line) from None
    if number > 1e300:
        raise source.error(f"the weight of {text} is too large", link.line)
    return number
