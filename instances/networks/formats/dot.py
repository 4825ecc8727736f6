"""Graphviz's DOT language, by its published grammar.

pydot is not used: it leaves subgraphs, ports and defaults to its caller, which is most of the job.
"""

import re
from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

from linkwatch.core.errors import InputError
from linkwatch.core.names import Link, Node
from linkwatch.instances.limits import MAX_DEPTH, check_size
from linkwatch.instances.networks.draft import Attributes, Draft, RawLink
from linkwatch.instances.networks.network_file import NetworkFile
from linkwatch.instances.source import Source
from linkwatch.instances.tables.numerals import typed

_SKIPPED = r"(?:\s++|//.*|#.*|/\*(?s:.*?)(?:\*/|\Z))*+"
_NAME = r'"(?:[^"\\]|\\[\s\S])*+"|[^\W\d][\w\x80-\U0010ffff]*+|[\x80-\U0010ffff]++\w*+|-?[\d.]++'
_START = re.compile(rf"{_SKIPPED}(strict\s++)?(di)?graph\b{_SKIPPED}({_NAME})?{_SKIPPED}\{{", re.I)
_TOKEN = re.compile(rf"{_SKIPPED}(?:(->|--|[\[\]{{}};,=:+<]|\Z)|({_NAME})|(.))")
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")


class _Token(NamedTuple):
    kind: str  # a mark, a keyword, "name", or "" at the end
    text: str
    offset: int


def recognises(file: NetworkFile) -> bool:
    return _START.match(file.source.head) is not None


def read(file: NetworkFile) -> Draft:
    return _Parser(file.source).graph()


def _tokens(source: Source) -> Iterator[_Token]:
    text, place = source.text, 0
    while match := _TOKEN.match(text, place):
        mark, name, other = match.groups()
        place = match.end()
        if other is not None:
            raise source.error(f"invalid DOT: unexpected {other!r}", source.line_at(place))
        if mark == "<":  # an HTML string runs to the matching bracket
            depth, start = 1, place
            for bracket in re.compile("[<>]").finditer(text, place):
                depth, place = depth + (1 if bracket[0] == "<" else -1), bracket.end()
                if not depth:
                    break
            yield _Token("name", text[start : place - 1], place)
        elif mark is not None:
            yield _Token(mark, mark, place)
        elif name.startswith('"'):
            yield _Token("name", name[1:-1].replace("\\\n", "").replace('\\"', '"'), place)
        else:
            yield _Token(name.lower() if name.lower() in _KEYWORDS else "name", name, place)


class _Parser:
    def __init__(self, source: Source) -> None:
        self._source, self._tokens = source, _tokens(source)
        self._next = next(self._tokens)
        self._is_strict = self._accept("strict")
        self._draft = Draft(directed=self._next.kind == "digraph")
        self._strict_links: dict[Link, RawLink] = {}
        self._subgraphs: dict[str, dict[Node, None]] = {}

    def graph(self) -> Draft:
        self._expect("digraph" if self._draft.directed else "graph")
        self._accept("name")
        self._block({"node": {}, "edge": {"weight": 1}}, depth=1)
        if self._next.kind:
            raise self._error("the end of the file; keep one graph in a file")
        return self._draft

    def _block(self, defaults: dict[str, Attributes], depth: int) -> dict[Node, None]:
        """The nodes in a pair of braces. Defaults that are set inside hold only there."""
        if depth > MAX_DEPTH:
            raise self._source.error(f"nested deeper than the limit of {MAX_DEPTH} levels")
        self._expect("{")
        defaults, members = dict(defaults), dict[Node, None]()
        while not self._accept("}"):
            if (kind := self._next.kind) in ("graph", "node", "edge"):
                self._expect(kind)
                defaults[kind] = defaults.get(kind, {}) | self._attributes()
            elif not self._accept(";"):
                members |= self._statement(defaults, depth)
        return members

    def _statement(self, defaults: dict[str, Attributes], depth: int) -> dict[Node, None]:
        """Nodes, a subgraph, a chain of links between those, or a setting of the graph."""
        is_subgraph, ends = self._next.kind != "name", [self._end(defaults, depth)]
        while self._next.kind in ("->", "--"):
            self._expect("->" if self._draft.directed else "--")
            ends.append(self._end(defaults, depth))
        attributes = self._attributes()
        for node in ends[0] if len(ends) == 1 and not is_subgraph else ():
            self._draft.nodes[node] |= attributes
        for tails, heads in pairwise(ends):
            check_size(self._source.name, 0, len(self._draft.links) + len(tails) * len(heads))
            for tail, head in product(tails, heads):
                self._link(RawLink(tail, head, defaults["edge"] | attributes), attributes)
        return {node: None for end in ends for node in end}

    def _end(self, defaults: dict[str, Attributes], depth: int) -> dict[Node, None]:
        if self._next.kind in ("subgraph", "{"):
            self._accept("subgraph")
            members = (
                self._subgraphs.setdefault(self._name(), {}) if self._next.kind == "name" else {}
            )
            if self._next.kind == "{":
                members |= self._block(defaults, depth + 1)
            return dict(members)
        nodes: dict[Node, None] = {}
        while not nodes or self._accept(","):
            name = self._name()
            if self._accept("="):
                self._name()
                break
            while self._accept(":"):  # a port, which is only a place on the node's outline
                self._name()
            nodes[name] = None
            self._draft.nodes.setdefault(name, dict(defaults["node"]))
        return nodes

    def _link(self, link: RawLink, stated: Attributes) -> None:
        """In a strict graph a link that is named again is the same link."""
        if known := self._strict_links.get(link[:2]):
            known.attributes.update(stated)
            return
        self._draft.links.append(link)
        if self._is_strict:
            self._strict_links[link[:2]] = link
            if not self._draft.directed:
                self._strict_links[link.head, link.tail] = link

    def _attributes(self) -> Attributes:
        attributes: Attributes = {}
        while self._accept("["):
            while not self._accept("]"):
                name = self._name()
                value = self._name() if self._accept("=") else "true"
                attributes[name] = value if name == "label" else typed(value)
                if not self._accept(","):
                    self._accept(";")
        return attributes

    def _name(self) -> str:
        name = self._expect("name")
        while self._accept("+"):
            name += self._expect("name")
        return name

    def _accept(self, kind: str) -> bool:
        if is_next := self._next.kind == kind:
            self._next = next(self._tokens)
        return is_next

    def _expect(self, kind: str) -> str:
        text = self._next.text
        if not self._accept(kind):
            raise self._error("a name" if kind == "name" else repr(kind))
        return text

    def _error(self, expected: str) -> InputError:
        found = repr(self._next.text) if self._next.kind else "the end"
        line = self._source.line_at(self._next.offset)
        return self._source.error(f"invalid DOT: found {found}, but expected {expected}", line)
