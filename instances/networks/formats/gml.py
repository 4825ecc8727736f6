"""GML: nested lists of keys and values.

NetworkX's reader is not used: it loses lines after a quote in a comment, and refuses files for
parallel edges, repeated labels and odd values that mean nothing here.
"""

import html
import re
from typing import Any

from linkwatch.core.names import Node
from linkwatch.instances.limits import MAX_DEPTH
from linkwatch.instances.networks.draft import Attributes, Draft, RawLink
from linkwatch.instances.networks.link_states import arrow_way, orient
from linkwatch.instances.networks.network_file import NetworkFile
from linkwatch.instances.source import Source
from linkwatch.instances.tables.numerals import typed

_TOKEN = re.compile(r'#.*|"([^"]*+)("?)|([\[\]])|([^\s\[\]"]+)')
Pairs = list[tuple[str, Any]]


def recognises(file: NetworkFile) -> bool:
    return bool(re.search(r'^([ \t]*+|Creator "[^"]*+"\s*+)graph\s*\[', file.source.head, re.M))


def read(file: NetworkFile) -> Draft:
    source = file.source
    graphs = [v for key, v in _parse(source) if key == "graph" and isinstance(v, list)]
    if len(graphs) != 1:
        raise source.error(f"expected one `graph [` in a GML file, but found {len(graphs)}")
    directed = str(dict(graphs[0]).get("directed", 0)).lower()
    if directed not in ("0", "1", "true", "false"):
        raise source.error(f"`directed` must be 0 or 1, not {directed}")
    draft = Draft(directed in ("1", "true"))
    for node in _records(source, graphs[0], "node"):
        if (name := _name(source, node, "id")) in draft.nodes:
            raise source.error(f"invalid GML: the node id {name!r} is repeated")
        draft.nodes[name] = node
    for edge in _records(source, graphs[0], "edge"):
        ends = {key: _name(source, edge, key) for key in ("source", "target")}
        for key, end in ends.items():
            if end not in draft.nodes:
                raise source.error(f"invalid GML: an edge has the undefined {key} {end!r}")
        draft.links.append(RawLink(ends["source"], ends["target"], edge))
    orient(draft, [_drawn_way(link.attributes.get("graphics")) for link in draft.links])
    draft.drop_groups({node for node, data in draft.nodes.items() if data.get("isGroup") == 1})
    return draft if file.names else draft.named_by_labels(source)


def _drawn_way(graphics: Any) -> str | None:
    """yEd gives the arrowheads of an edge that has any."""
    if not isinstance(graphics, dict) or not {"sourceArrow", "targetArrow"} & graphics.keys():
        return None
    return arrow_way(graphics.get("sourceArrow", "none"), graphics.get("targetArrow", "none"))


def _parse(source: Source) -> Pairs:
    open_lists: list[Pairs] = [[]]
    key = None
    for token in _TOKEN.finditer(source.text):
        quoted, closing, bracket, word = token.groups()
        fault = None
        if token.lastindex is None:
            continue
        if key is None and bracket == "]" and len(open_lists) > 1:
            open_lists.pop()
        # `graph` is a key even where a value is due, as after `Creator Some Program`.
        elif (len(open_lists) == 1 and word == "graph") or (key is None and word is not None):
            key = word
        elif key is None or bracket == "]" or closing == "":
            fault = f"invalid GML: unexpected {token[0][:30]!r}"
        else:
            value: Any = (
                [] if bracket else _unescaped(quoted) if word is None else typed(word.lstrip("+"))
            )
            open_lists[-1].append((key, value))
            open_lists += [value] if isinstance(value, list) else []
            key = None
            if len(open_lists) > MAX_DEPTH:
                fault = f"nested deeper than the limit of {MAX_DEPTH} levels"
        if fault:
            raise source.error(fault, source.line_at(token.start()))
    if len(open_lists) > 1:
        raise source.error("invalid GML: a `[` is never closed")
    return open_lists[0]


def _unescaped(text: str) -> str:
    return re.sub(r"&#?\w{1,30};", lambda entity: html.unescape(entity[0]), text)


def _records(source: Source, graph: Pairs, kind: str) -> list[Attributes]:
    records = [value for key, value in graph if key == kind]
    if not all(isinstance(record, list) for record in records):
        raise source.error(f"invalid GML: `{kind}` must be followed by `[`")
    for record in records:  # a misplaced bracket would otherwise hide some
        if any(key in ("node", "edge") and isinstance(value, list) for key, value in record):
            raise source.error(f"invalid GML: a node or an edge stands inside a {kind}")
    return [_dictionary(record) for record in records]


def _dictionary(pairs: Pairs) -> Attributes:
    """A key that is repeated has the list of its values."""
    values: dict[str, list[Any]] = {}
    for key, value in pairs:
        values.setdefault(key, []).append(_dictionary(value) if isinstance(value, list) else value)
    return {key: found if found[1:] else found[0] for key, found in values.items()}


def _name(source: Source, record: Attributes, key: str) -> Node:
    name = record.pop(key, None)
    if not isinstance(name, str | int | float):
        raise source.error(f"invalid GML: a node or an edge has no single `{key}`")
    return name
