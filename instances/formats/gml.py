"""GML, parsed by NetworkX once the two quirks that it refuses are taken care of."""

import re

import networkx as nx

from ..draft import Draft, RawLink
from ..source import Source
from .nesting import check_brackets

START = re.compile(r"(?<![\w\"])graph\s*\[")
_TEXT = r'"[^"]*+"?|#[^\n]*+'


def read(source: Source) -> Draft:
    check_brackets(source, _TEXT)
    tokens = re.finditer(rf"{_TEXT}|({START.pattern})", source.text)
    start = next((token for token in tokens if token[1]), None)
    if start is None:
        raise source.error("no `graph [` found: not a GML file")
    # Files have parallel edges without declaring them, and labels that repeat.
    text = f"{source.text[: start.end()]} multigraph 1 {source.text[start.end() :]}"
    # NetworkX reads 1e-3 as the number 1 followed by a key: its reals need a point.
    text = re.sub(
        rf"({_TEXT})|(?<![\w.])(\d++)(?=[eE][-+]?\d)", lambda m: m[1] or f"{m[2]}.0", text
    )
    try:
        graph = nx.parse_gml(text.split("\n"), label=None)
    except Exception as error:  # damaged input fails inside NetworkX in many ways
        line = re.search(r" at \((\d+), \d+\)", str(error))
        cause = str(error).replace(line[0], "") if line else str(error)
        raise source.error(f"invalid GML: {cause}", int(line[1]) if line else None) from None
    draft = Draft.of(graph)
    labels = {node: data.get("label") for node, data in draft.nodes.items()}
    usable = {
        str(label) for label in labels.values() if isinstance(label, str | int) and label != ""
    }
    if len(usable) < len(labels):
        if usable:
            source.remarks.append("labels repeat or are missing, so nodes are named by id")
        return draft
    nodes = {labels[node]: data for node, data in draft.nodes.items()}
    links = [RawLink(labels[tail], labels[head], data) for tail, head, data, _ in draft.links]
    return Draft(draft.directed, nodes, links)
