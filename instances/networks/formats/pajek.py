"""Pajek's .net files: vertices, then arcs and edges as pairs, as lists or as a matrix.

NetworkX's reader is not used: it knows no lists, and gives a mixed network one direction.
"""

import re

from linkwatch.core.names import Node
from linkwatch.instances.limits import check_size
from linkwatch.instances.networks.draft import Attributes, Draft, RawLink
from linkwatch.instances.networks.network_file import NetworkFile
from linkwatch.instances.source import Source
from linkwatch.instances.tables.numerals import is_index, typed

_WORD = re.compile(r'"((?:[^"\\]|\\.)*+)"|(\S+)')
_LINK_SECTIONS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_OTHER_OBJECTS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
Lines = list[tuple[int, list[str]]]


def recognises(file: NetworkFile) -> bool:
    """Some writers put a title above the first section."""
    start = r"(%.*\n\s*+)*+\*(vertices|network)\b|(.*\n){1,10}[ \t]*\*vertices[ \t]+\d+\b"
    return bool(re.match(start, file.source.head, re.IGNORECASE))


def read(file: NetworkFile) -> Draft:
    source, sections = file.source, _sections(file.source)
    if not sections or sections[0][1][0] != "*vertices":
        raise source.error("a Pajek network starts with *Vertices and their number")
    (line, (_, *counts), listed), *sections = sections
    if not 1 <= len(counts) <= 2 or not all(map(is_index, counts)):
        raise source.error("*Vertices must be followed by their number", line)
    size, first_mode = int(counts[0]), int(counts[1]) if counts[1:] else 0
    check_size(source.name, size, 0)

    def vertex(word: str, line: int) -> int:
        if not (is_index(word) and 1 <= int(word) <= size):
            raise source.error(f"a vertex must be a number from 1 to {size}, not {word!r}", line)
        return int(word)

    nodes: dict[Node, Attributes] = {number: {} for number in range(1, size + 1)}
    for line, (number, *words) in listed:
        nodes[vertex(number, line)] = {"label": words[0]} | _pairs(words[1:]) if words else {}
    links: list[RawLink] = []
    for start, (kind, *_), lines in sections:
        if kind not in _LINK_SECTIONS:
            cause = "keep one network in a file" if kind == "*vertices" else "it is not known"
            raise source.error(f"unexpected section {kind}; {cause}", start)
        both = kind.startswith("*edges")
        if kind == "*matrix":
            links += _matrix(source, start, lines, size, first_mode)
            continue
        for line, (first, *words) in lines:
            if kind.endswith("list"):
                heads, attributes = [word.removeprefix("-") for word in words], {"weight": 1.0}
            else:
                value = typed(words[1]) if words[1:] else ""
                heads = words[:1] or [""]
                attributes = _pairs(words[1:]) | {
                    "weight": 1.0 if isinstance(value, str) else value
                }
            tail = vertex(first, line)
            links += [RawLink(tail, vertex(h, line), dict(attributes), line, both) for h in heads]
        check_size(source.name, 0, len(links))
    draft = Draft.mixed(not links and any(s[1][0] == "*arcs" for s in sections), nodes, links)
    return draft if file.names else draft.named_by_labels(source)


def _sections(source: Source) -> list[tuple[int, list[str], Lines]]:
    """The line, heading and content of each section of the network, and not of a partition."""
    sections: list[tuple[int, list[str], Lines]] = []
    is_network = True
    for number, line in enumerate(source.text.split("\n"), 1):
        words = [bare or quoted.replace('\\"', '"') for quoted, bare in _WORD.findall(line)]
        if not words or line.lstrip().startswith("%"):
            continue
        heading = words[0].lower() if line.lstrip().startswith("*") else None
        if heading == "*network" or heading in _OTHER_OBJECTS:
            is_network = heading == "*network"
        elif is_network and heading:
            sections.append((number, [heading, *words[1:]], []))
        elif is_network and sections:
            sections[-1][2].append((number, words))
        elif is_network:
            source.remarks.append(f"the title on line {number} was skipped")
    return sections


def _pairs(words: list[str]) -> Attributes:
    """The `name value` pairs at the end of a line, after any coordinates and shape."""
    while words and not isinstance(typed(words[0]), str):
        words = words[1:]
    words = words[len(words) % 2 :]
    return {name: typed(value) for name, value in zip(words[::2], words[1::2], strict=True)}


def _matrix(source: Source, start: int, lines: Lines, size: int, first_mode: int) -> list[RawLink]:
    """With two modes the rows are the first mode's vertices, and the columns the second's."""
    height, width = first_mode or size, size - first_mode
    values = [typed(word) for _, words in lines for word in words]
    if width < 0 or len(values) != height * width or any(isinstance(v, str) for v in values):
        raise source.error(f"*Matrix must be followed by {height} rows of {width} numbers", start)
    return [
        RawLink(i // width + 1, first_mode + i % width + 1, {"weight": v}, start, bool(first_mode))
        for i, v in enumerate(values)
        if v
    ]
