"""METIS: a line `nodes links [fmt [ncon]]`, then line i lists the neighbours of node i.

The three digits of `fmt` say whether a line starts with a size, whether `ncon` node weights
follow, and whether each neighbour has a weight. PACE's variant for digraphs lists each link once.
"""

import re
from typing import cast

from linkwatch.core.errors import InputError
from linkwatch.instances.limits import check_size
from linkwatch.instances.networks.draft import Draft, RawLink
from linkwatch.instances.networks.network_file import NetworkFile
from linkwatch.instances.tables.numerals import is_index

_START = re.compile(r"(?:%.*\n\s*+)*+(\d{1,9})[ \t]+\d+([ \t]+[01]{1,3}([ \t]+\d+)?)?[ \t]*\n")


def recognises(file: NetworkFile) -> bool:
    """It has no mark of its own, but no other file fits its counts by chance."""
    source = file.source
    if not (start := _START.match(source.head)):
        return False
    widths = {len(line.split()) for line in source.head.split("\n")[1:-1] if "%" not in line}
    if source.suffix == "graph" and len(widths - {0}) > 1 and len(widths) > 2:
        return True
    size, lines = int(start[1]), source.text.count("\n") - source.text.count("%")
    is_plausible = size > 3 and size - 1 <= lines <= 2 * size + 50
    return (is_plausible or source.suffix == "graph") and _fits(file)


def _fits(file: NetworkFile) -> bool:
    try:
        draft = read(file)
    except InputError:
        return False
    return bool(draft.links) and not any(link.tail == link.head for link in draft.links)


def read(file: NetworkFile) -> Draft:
    source = file.source
    numbered = enumerate(source.text.split("\n"), 1)
    lines = [(n, line.split()) for n, line in numbered if not line.lstrip().startswith("%")]
    while lines and not lines[0][1]:
        del lines[0]
    if not lines or not 2 <= len(lines[0][1]) <= 4:
        raise source.error("expected the counts of nodes and links, as METIS has them")
    (_, counts), *lines = lines
    tokens = ((line, word) for line, words in [(1, counts), *lines] for word in words)
    if odd := next((pair for pair in tokens if not is_index(pair[1])), None):
        raise source.error(f"a METIS file holds only whole numbers, not {odd[1]!r}", odd[0])
    size, count = int(counts[0]), int(counts[1])
    check_size(source.name, size, count)
    has_size, has_weights, is_weighted = (d == "1" for d in "".join(counts[2:3]).zfill(3)[-3:])
    skipped = has_size + has_weights * int(counts[3] if counts[3:] else 1)
    if any(words for _, words in lines[size:]) or len(lines) < size - 1:
        raise source.error(f"expected a line for each of {size} nodes, as the first line says")
    draft = Draft(True, {node: {} for node in range(1, size + 1)})
    for tail, (line, words) in enumerate(lines[:size], 1):
        numbers = list(map(int, words))
        if len(numbers) < skipped or (len(numbers) - skipped) % (1 + is_weighted):
            raise source.error("the line does not fit the `fmt` of the first line", line)
        if has_weights and skipped > has_size:
            draft.nodes[tail]["weight"] = numbers[has_size]
        for place in range(skipped, len(numbers), 1 + is_weighted):
            if not 1 <= numbers[place] <= size:
                raise source.error(f"a neighbour must be a number from 1 to {size}", line)
            attributes = {"weight": numbers[place + 1]} if is_weighted else {}
            draft.links.append(RawLink(tail, numbers[place], attributes, line))
    if len(draft.links) == 2 * count:
        pairs = {link[:2] for link in draft.links}
        if lone := next((link for link in draft.links if link[1::-1] not in pairs), None):
            raise source.error(f"node {lone.head} does not list {lone.tail} in return", lone.line)
        once = [link for link in draft.links if cast(int, link.tail) <= cast(int, link.head)]
        return Draft(False, draft.nodes, once)
    if len(draft.links) != count or counts[2:] != ["0"]:
        raise source.error(f"{count} links need {2 * count} neighbours, not {len(draft.links)}")
    return draft
