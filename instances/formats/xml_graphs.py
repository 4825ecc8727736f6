"""GraphML and GEXF, parsed by NetworkX after a scan for what it would mishandle or overlook."""

import io
import re
import warnings
from collections.abc import Callable
from typing import Any
from xml.parsers import expat

import networkx as nx

from ..draft import Draft
from ..limits import MAX_DEPTH, check_size
from ..source import Source


def read_graphml(source: Source) -> Draft:
    graph = _parse(source, "GraphML", lambda file: nx.read_graphml(file, force_multigraph=True))
    draft = Draft.of(graph)
    for data in draft.nodes.values():
        data.update(graph.graph.get("node_default", {}) | data)
    for link in draft.links:
        link.attributes.update(graph.graph.get("edge_default", {}) | link.attributes)
    return draft


def read_gexf(source: Source) -> Draft:
    return Draft.of(_parse(source, "GEXF", nx.read_gexf))


def _parse(source: Source, kind: str, reader: Callable[[io.BytesIO], Any]) -> Any:
    # The text is decoded already, so the declaration and its encoding must go.
    data = re.sub(r"\A(\s*)<\?xml[^>]*\?>", r"\1", source.text).encode(errors="replace")
    links = _Scan(source).run(data)
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = reader(io.BytesIO(data))
    except Exception as error:  # damaged input fails inside NetworkX in many ways
        raise source.error(f"invalid {kind}: {error}") from None
    if graph.number_of_edges() < links:
        raise source.error("some edges are misplaced, or parallel edges share an id")
    return graph


class _Scan:
    """Refuses entities, deep nesting, several graphs, repeated nodes and undeclared ends."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._parser = expat.ParserCreate()
        self._depth = self._graphs = self._links = 0
        self._nodes: set[str | None] = set()
        self._ends: dict[str | None, int] = {}

    def run(self, data: bytes) -> int:
        """The number of edges."""
        self._parser.StartElementHandler = self._open
        self._parser.EndElementHandler = self._close
        self._parser.EntityDeclHandler = self._entity
        try:
            self._parser.Parse(data, True)
        except expat.ExpatError as error:
            cause = f"invalid XML: {expat.ErrorString(error.code)}"
            raise self._source.error(cause, error.lineno) from None
        for end, line in self._ends.items():
            if end not in self._nodes:
                raise self._source.error(f"an edge ends at the undeclared node {end!r}", line)
        return self._links

    def _entity(self, *_: object) -> None:
        self._refuse("XML entities are declared, and are never expanded or fetched")

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            self._refuse(f"nested deeper than the limit of {MAX_DEPTH} levels")
        name = tag.rpartition(":")[2]
        if name == "graph":
            self._graphs += 1
            if self._graphs > 1:
                self._refuse("more than one graph, or a nested graph; keep one graph in a file")
            for key in {"edgedefault", "defaultedgetype"} & attributes.keys():
                if attributes[key] not in ("directed", "undirected", "mutual"):
                    self._refuse(f"{key} must be directed or undirected, not {attributes[key]!r}")
        elif name == "node":
            if attributes.get("id") in self._nodes or "id" not in attributes:
                self._refuse(f"a node's id is missing or repeated: {attributes.get('id')!r}")
            self._nodes.add(attributes["id"])
        elif name == "edge":
            self._links += 1
            for end in ("source", "target"):
                self._ends.setdefault(attributes.get(end), self._parser.CurrentLineNumber)
        check_size(self._source.name, len(self._nodes), self._links)

    def _close(self, _: str) -> None:
        self._depth -= 1

    def _refuse(self, cause: str) -> None:
        raise self._source.error(cause, self._parser.CurrentLineNumber)
