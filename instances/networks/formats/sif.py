"""Cytoscape's simple interaction format: a node, a kind of link, and one or more heads.

Tabs separate the fields if the file has any, and otherwise spaces do.
"""

from linkwatch.instances.limits import check_size
from linkwatch.instances.networks.draft import Draft, RawLink
from linkwatch.instances.networks.edge_lists.columns import is_header
from linkwatch.instances.networks.link_states import ARROWS
from linkwatch.instances.networks.network_file import NetworkFile
from linkwatch.instances.tables.numerals import is_number


def recognises(file: NetworkFile) -> bool:
    """By name, or by a second field that is never a node while the later ones are."""
    if file.source.suffix == "sif":
        return True
    rows = [fields for _, fields in _lines(file.source.head.rpartition("\n")[0])]
    links = [fields for fields in rows if len(fields) > 1]
    if len(links) < 3 or any(len(fields) == 2 or "," in "".join(fields) for fields in links):
        return False
    tails, kinds = ({fields[i] for fields in links} for i in (0, 1))
    heads = {head for fields in links for head in fields[2:]}
    if is_header(rows[0]) or kinds & (tails | heads | ARROWS.keys()) or any(map(is_number, kinds)):
        return False
    if any(map(is_number, heads)) and (len(kinds) > 1 or not all(map(is_number, heads))):
        return False
    return 2 * len(kinds) <= len(links) and 2 * len(tails & heads) >= min(len(tails), len(heads))


def read(file: NetworkFile) -> Draft:
    source, draft = file.source, Draft(True)
    for line, (tail, *rest) in _lines(source.text):
        if len(rest) == 1:
            raise source.error("a SIF line needs a node, a kind of link and a head", line)
        for node in (tail, *rest[1:]):
            draft.nodes.setdefault(node, {})
        draft.links += [RawLink(tail, head, {"interaction": rest[0]}, line) for head in rest[1:]]
        check_size(source.name, len(draft.nodes), len(draft.links))
    source.remarks.append("read as SIF, which does not say whether links are directed")
    return draft


def _lines(text: str) -> list[tuple[int, list[str]]]:
    separator = "\t" if "\t" in text.strip() else None
    return [
        (number, [field.strip() for field in line.split(separator) if field.strip()])
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip() and not line.startswith("#")
    ]
