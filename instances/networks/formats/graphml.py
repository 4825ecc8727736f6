"""GraphML, with mixed directions, defaults, nested graphs and yEd's labels and arrowheads."""

from linkwatch.core.names import Node
from linkwatch.instances.networks.draft import Attributes, Draft
from linkwatch.instances.networks.link_states import arrow_way, orient
from linkwatch.instances.networks.network_file import NetworkFile

from .xml_tree import BOOLEANS, Element, add_node, choice, has_root, link_of, only_graph, value_of

_DEFAULTS = {"directed": True, "undirected": False, "mutual": False}


def recognises(file: NetworkFile) -> bool:
    return has_root(file.source, "graphml")


def read(file: NetworkFile) -> Draft:
    source, (root, top) = file.source, only_graph(file.source)
    if hyperedge := next(top.descendants("hyperedge"), None):
        raise source.error("a hyperedge is no link; replace it with edges", hyperedge.line)
    keys = {key.attributes.get("id"): key for key in root.all("key")}
    node_defaults, edge_defaults = _defaults(root, "node"), _defaults(root, "edge")
    nodes: dict[Node, Attributes] = {}
    groups: set[Node] = set()
    for node in top.descendants("node"):
        name = add_node(source, nodes, node, node_defaults | _data(node, keys))
        groups |= {name} if node.all("graph") else set()
    links, drawn = [], list[str | None]()
    is_directed = choice(source, top, "edgedefault", _DEFAULTS, False)
    for graph in (top, *top.descendants("graph")):
        default = choice(source, graph, "edgedefault", _DEFAULTS, is_directed)
        for edge in graph.all("edge"):
            both = not choice(source, edge, "directed", BOOLEANS, default)
            links.append(link_of(source, nodes, edge, edge_defaults | _data(edge, keys), both))
            ends = next((arrows.attributes for arrows in edge.descendants("Arrows")), None)
            drawn.append(
                (ends and arrow_way(ends.get("source", "none"), ends.get("target", "none"))) or None
            )
    if len(links) < len(list(root.descendants("edge"))):
        raise source.error("an edge stands outside any graph")
    draft = Draft.mixed(is_directed, nodes, links)
    if is_directed and set(drawn) - {"->", None}:
        source.remarks.append("directions taken from the arrowheads")
        orient(draft, drawn)
    draft.drop_groups(groups)
    return draft


def _defaults(root: Element, domain: str) -> Attributes:
    return {
        _name(key): value_of(default.text, key.attributes.get("attr.type"))
        for key in root.all("key")
        if key.attributes.get("for", "all") in (domain, "all")
        for default in key.all("default")
    }


def _name(key: Element) -> str:
    return key.attributes.get("attr.name", key.attributes.get("id", ""))


def _data(element: Element, keys: dict[str | None, Element]) -> Attributes:
    values: Attributes = {}
    for data in element.all("data"):
        key = keys.get(data.attributes.get("key")) or Element(
            "key", {"id": data.attributes.get("key", "")}, 0
        )
        if data.children:  # a drawing
            for label in list(data.descendants("NodeLabel"))[:1]:
                values.setdefault("label", label.text.strip())
        elif data.text.strip():
            values[_name(key)] = value_of(data.text, key.attributes.get("attr.type"))
    return values
