"""DIMACS and PACE: a line `p KIND nodes links`, then a line for each link, numbered from 1."""

import re

from linkwatch.core.wording import option
from linkwatch.instances.limits import check_size
from linkwatch.instances.networks.draft import Draft, RawLink
from linkwatch.instances.networks.network_file import NetworkFile
from linkwatch.instances.tables.numerals import is_index, typed

_PROBLEM = re.compile(r"(?:c\b.*\n\s*+)*+p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+", re.IGNORECASE)
_COLUMNS = {"max": ["capacity"], "min": ["lower", "capacity", "cost"]}  # after an arc's ends
_NOT_GRAPHS = {"cnf": "a formula", "wcnf": "a formula", "sat": "a formula"}


def recognises(file: NetworkFile) -> bool:
    return _PROBLEM.match(file.source.head) is not None


def read(file: NetworkFile) -> Draft:
    source = file.source
    numbered = ((n, line.split()) for n, line in enumerate(source.text.split("\n"), 1))
    lines = [(n, words) for n, words in numbered if words and words[0][0] not in "cC%#"]
    line, words = lines[0] if lines else (1, [])
    if len(words) < 4 or words[0].lower() != "p" or not all(map(is_index, words[2:5])):
        raise source.error("expected the line `p KIND nodes links`", line)
    kind, size, count = words[1].lower(), int(words[2]), int(words[3])
    if kind == "hs":
        raise source.error(
            f"`p hs` is a set system, not a network; say {option('format', 'signatures')}", line
        )
    if kind in _NOT_GRAPHS:
        raise source.error(f"`p {kind}` is {_NOT_GRAPHS[kind]}, not a network", line)
    if kind == "ocr" and len(words) > 4:  # the sizes of two sides, and then the links
        size, count = size + count, int(words[4])
        lines = [(n, words) for n, words in lines if len(words) > 1]
    check_size(source.name, size, count)
    links, names = [], _COLUMNS.get(kind, ["weight"])
    is_undirected = not any(words[0] in ("a", "A") for _, words in lines)
    nodes = {str(node): node for node in range(1, size + 1)}
    for line, words in lines[1:]:
        if len(words) == 2 and words[0] in nodes and words[1] in nodes:  # as nearly all are in PACE
            links.append(RawLink(nodes[words[0]], nodes[words[1]], {}, line, not is_undirected))
            continue
        mark = "e" if is_index(words[0]) else words.pop(0).lower()
        if mark in ("n", "v", "d", "x"):  # what else a problem says of its nodes
            continue
        if mark not in ("a", "e") or len(words) < 2:
            raise source.error("expected a link: `e` or `a`, and two numbers", line)
        tail, head = (int(word) if is_index(word) else 0 for word in words[:2])
        if not (1 <= tail <= size and 1 <= head <= size):
            raise source.error(f"a node must be a number from 1 to {size}", line)
        attributes = dict(zip(names, map(typed, words[2:]), strict=False)) if words[2:] else {}
        links.append(RawLink(tail, head, attributes, line, mark == "e" and not is_undirected))
    if len(links) != count:
        # Some benchmark files count, or list, each edge once from each end.
        distinct = len({frozenset(link[:2]) for link in links})
        if not (is_undirected and count in (distinct, 2 * distinct)):
            raise source.error(f"the `p` line promises {count} links, but {len(links)} follow")
    return Draft(True, {node: {} for node in nodes.values()}, links, symmetric=is_undirected)
