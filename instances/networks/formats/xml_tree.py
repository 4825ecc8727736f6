"""XML as a plain tree, without namespaces or entities and within the limits.

NetworkX's readers of GraphML and GEXF are not used: they refuse mixed graphs and attributes of
odd types, and overlook defaults.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NoReturn
from xml.parsers import expat

from linkwatch.core.names import Node
from linkwatch.instances.limits import MAX_DEPTH
from linkwatch.instances.networks.draft import Attributes, RawLink
from linkwatch.instances.source import Source
from linkwatch.instances.tables.numerals import typed

BOOLEANS = {"true": True, "1": True, "false": False, "0": False}


@dataclass(slots=True)
class Element:
    """One element of an XML tree, with the line that it starts on."""

    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)
    text: str = ""

    def all(self, *tags: str) -> list["Element"]:
        """The elements at the end of a path of tags."""
        found = [self]
        for tag in tags:
            found = [child for parent in found for child in parent.children if child.tag == tag]
        return found

    def descendants(self, tag: str) -> Iterator["Element"]:
        for child in self.children:
            if child.tag == tag:
                yield child
            if child.children:
                yield from child.descendants(tag)


def has_root(source: Source, tag: str) -> bool:
    root = re.match(
        r"(?:<[?!](?:--[\s\S]*?--|[^>\[]*+(?:\[[^\]]*+\])?)>\s*+)*+<(?:\w+:)?(\w+)", source.head
    )
    return root is not None and root[1] == tag


def only_graph(source: Source) -> tuple[Element, Element]:
    """The root, and the one graph in it."""
    root = _parse(source)
    if len(graphs := root.all("graph")) != 1:
        raise source.error(
            "more than one graph; keep one in a file" if graphs else "no graph found"
        )
    return root, graphs[0]


def add_node(source: Source, nodes: dict[Node, Attributes], node: Element, data: Attributes) -> str:
    name = node.attributes.get("id")
    if name is None or name in nodes:
        raise source.error(f"a node's id is missing or repeated: {name!r}", node.line)
    nodes[name] = data
    return name


def link_of(
    source: Source, nodes: dict[Node, Attributes], edge: Element, data: Attributes, both: bool
) -> RawLink:
    tail, head = edge.attributes.get("source"), edge.attributes.get("target")
    for end in (tail, head):
        if end not in nodes:
            raise source.error(f"an edge ends at the undeclared node {end!r}", edge.line)
    return RawLink(tail, head, data, edge.line, both)


def choice(
    source: Source, element: Element, name: str, meanings: dict[str, bool], default: bool
) -> bool:
    if name not in element.attributes:
        return default
    if (word := element.attributes[name].strip().lower()) not in meanings:
        raise source.error(f"{name} must be {' or '.join(meanings)}, not {word!r}", element.line)
    return meanings[word]


def value_of(text: str, kind: str | None) -> Any:
    """A value of its declared type, or else the text: it matters only if an option names it."""
    if kind == "boolean":
        return BOOLEANS.get(text.strip().lower(), text)
    if kind in (None, "string") or isinstance(number := typed(text.strip()), str):
        return text
    return float(number) if kind in ("float", "double") else number


def _parse(source: Source) -> Element:
    parser, path = expat.ParserCreate(), [Element("", {}, 0)]

    def refuse(cause: str) -> NoReturn:
        raise source.error(cause, parser.CurrentLineNumber)

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(path) > MAX_DEPTH:
            refuse(f"nested deeper than the limit of {MAX_DEPTH} levels")
        element = Element(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber)
        path[-1].children.append(element)
        path.append(element)

    def text(content: str) -> None:
        if not path[-1].children and len(path[-1].text) < 10**5:
            path[-1].text += content

    parser.buffer_text = True
    parser.StartElementHandler, parser.CharacterDataHandler = start, text
    parser.EndElementHandler = lambda _: path.pop()
    parser.EntityDeclHandler = lambda *_: refuse(
        "XML entities are declared, and are never expanded or fetched"
    )
    # The text is decoded already, so the declaration and its encoding must go.
    data = re.sub(r"\A(\s*)<\?xml[^>]*\?>", r"\1", source.text).encode(errors="replace")
    try:
        parser.Parse(data, True)
    except expat.ExpatError as error:
        raise source.error(f"invalid XML: {expat.ErrorString(error.code)}", error.lineno) from None
    return path[0].children[0]
