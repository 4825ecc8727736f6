"""One list of links that holds several topologies, which an attribute tells apart."""

from collections import defaultdict
from dataclasses import replace
from functools import cache, partial

from linkwatch.core.names import link_text, lookalikes
from linkwatch.core.wording import option
from linkwatch.instances.source import Source
from linkwatch.instances.tables.numerals import is_number

from .draft import Draft, RawLink


def by_topology(draft: Draft, source: Source, attribute: str) -> dict[str, Draft]:
    """Each has the nodes of its own links, and those that have no link in any."""
    links: dict[str, list[RawLink]] = defaultdict(list)
    for link in draft.links:
        if (value := link.attributes.get(attribute)) in (None, ""):
            has = ", ".join(map(str, link.attributes)) or "none"
            cause = (
                f"the link {link_text(link[:2], 'one-way')} has no {attribute!r} (it has: {has})"
            )
            raise source.error(cause, link.line)
        is_whole = isinstance(value, float) and value.is_integer()
        links[str(int(value) if is_whole else value)].append(link)
    if not links:
        raise source.error(f"there are no links, and so no topologies by {attribute!r}")
    source.remarks.extend(lookalikes(links))
    linked, parts = {end for link in draft.links for end in link[:2]}, {}
    for name, own in links.items():
        ends = {end for link in own for end in link[:2]}
        nodes = {n: data for n, data in draft.nodes.items() if n in ends or n not in linked}
        parts[name] = replace(draft, nodes=nodes, links=own)
    return parts


def topology_hints(draft: Draft, undirected: bool) -> list[str]:
    """A remark, if a link is repeated under different values of an attribute of text."""
    if draft.is_grid:
        return []
    first: dict[object, RawLink] = {}
    repeats = cache(partial(_repeats, draft))
    for link in (link for link in draft.links if link.attributes):
        earlier = first.setdefault(
            link[:2] if draft.directed and not undirected else frozenset(link[:2]), link
        )
        for name, value in link.attributes.items() if earlier is not link else ():
            is_text = isinstance(value, str) and not is_number(value)
            if is_text and earlier.attributes.get(name, value) != value and repeats(name):
                return [
                    f"the link {link_text(link[:2], 'one-way')} is repeated under different values "
                    f"of {name!r}, and these are merged into one network; if they are topologies "
                    f"that it switches between, give {option('topologies', name)}"
                ]
    return []


def _repeats(draft: Draft, attribute: str) -> bool:
    """Whether links share its values, as they would not share an id."""
    values = [
        str(link.attributes[attribute]) for link in draft.links if attribute in link.attributes
    ]
    return len(set(values)) < len(values)
