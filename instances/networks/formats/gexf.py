"""GEXF, of any version and under any namespace, with mixed directions and defaults."""

from linkwatch.core.names import Node
from linkwatch.instances.networks.draft import Attributes, Draft
from linkwatch.instances.networks.network_file import NetworkFile

from .xml_tree import Element, add_node, choice, has_root, link_of, only_graph, value_of

_IS_DIRECTED = {"directed": True, "undirected": False, "mutual": False}


def recognises(file: NetworkFile) -> bool:
    return has_root(file.source, "gexf")


def read(file: NetworkFile) -> Draft:
    source, (root, graph) = file.source, only_graph(file.source)
    # Gephi writes "mixed" for a graph whose edges each have a type, though no schema allows it.
    is_directed = choice(source, graph, "defaultedgetype", _IS_DIRECTED | {"mixed": True}, False)
    node_columns, edge_columns = _declared(graph, "node"), _declared(graph, "edge")
    nodes: dict[Node, Attributes] = {}
    groups: set[Node] = set()
    for node in graph.descendants("node"):
        name = add_node(source, nodes, node, _values(node, node_columns))
        groups |= {name if node.all("nodes") else node.attributes.get("pid")}
    links = []
    # NetworkX writes a link's own attribute `type` in the place of its direction.
    is_networkx = any("NetworkX" in creator.text for creator in root.all("meta", "creator"))
    for edge in graph.descendants("edge"):
        data = {"weight": 1.0} | _values(edge, edge_columns)
        if "weight" in edge.attributes:
            data["weight"] = value_of(edge.attributes["weight"], "double")
        data |= _changing_weight(edge)
        if is_networkx and edge.attributes.get("type", "mutual").lower() not in _IS_DIRECTED:
            data["type"] = edge.attributes.pop("type")
        both = not choice(source, edge, "type", _IS_DIRECTED, is_directed)
        links.append(link_of(source, nodes, edge, data, both))
    if graph.attributes.get("mode") == "dynamic":
        source.remarks.append("the graph changes over time, and every link it ever has was read")
    draft = Draft.mixed(is_directed, nodes, links)
    draft.drop_groups(groups - {None})
    return draft


def _changing_weight(edge: Element) -> Attributes:
    """A dynamic graph has its weights among the attributes, under the id `weight` and any title."""
    weights = {
        value_of(value.attributes.get("value", ""), "double")
        for value in edge.all("attvalues", "attvalue")
        if value.attributes.get("for", value.attributes.get("id")) == "weight"
    }
    if len(weights) > 1:
        return {"weight": "changes over time"}
    return {"weight": weights.pop()} if weights else {}


def _declared(graph: Element, domain: str) -> dict[str | None, Element]:
    return {
        column.attributes.get("id"): column
        for columns in graph.all("attributes")
        if columns.attributes.get("class") == domain
        for column in columns.all("attribute")
    }


def _values(element: Element, columns: dict[str | None, Element]) -> Attributes:
    texts = {key: d.text for key, column in columns.items() for d in column.all("default")}
    for value in element.all("attvalues", "attvalue"):
        texts[value.attributes.get("for", value.attributes.get("id"))] = value.attributes.get(
            "value", ""
        )
    kept = ("label", "id") if element.tag == "edge" else ("label",)
    values: Attributes = {
        name: element.attributes[name] for name in kept if name in element.attributes
    }
    for key, text in texts.items():
        declared = columns[key].attributes if key in columns else {"type": "double"}
        values[declared.get("title", str(key))] = value_of(text, declared.get("type"))
    return values
