"""Find a table's failures on a network, by names such as J-12, leak J-12, P3 or 4--7."""

from collections.abc import Callable, Sequence
from itertools import takewhile
from typing import Any

from linkwatch.core.errors import InputError
from linkwatch.core.link_ids import FileLinks
from linkwatch.core.names import Failure, failure_text
from linkwatch.core.network import Network

from .base import Footprint

_LEAST_SHARE = 0.9  # of the names must be found: numbered scenarios match some nodes by chance


def locate(names: Sequence[Failure], graph: Any, network: Network) -> list[Footprint] | None:
    """All the names are read in one way: the one that finds most of them. None if no way finds
    nearly all, or if two ways do equally well and disagree."""
    texts, links = [failure_text(name, "two-way") for name in names], FileLinks(graph)

    def as_node(text: str) -> Footprint:
        found = network.find(text)
        found = network.find(text.removeprefix("node ")) if found is None else found
        return Footprint(nodes=() if found is None else (network.nodes[found],))

    def as_link(text: str) -> Footprint:
        try:
            by_id = links.with_id(text)[:1]
        except InputError:  # several have that id
            return Footprint()
        return Footprint(links=tuple(by_id) or _by_ends(text.partition("#")[0], network))

    def as_either(text: str) -> Footprint:
        node, link = as_node(text), as_link(text)
        return Footprint() if node.nodes and link.links else Footprint(node.nodes, link.links)

    ways: list[Callable[[str], Footprint]] = [as_node, as_link, as_either]
    shared = len(list(takewhile(lambda letters: len(set(letters)) == 1, zip(*texts, strict=False))))
    for start in range(min(shared, 20) + 1):  # leave off as little of a shared prefix as will do
        readings = [[way(text[start:].strip()) for text in texts] for way in ways]
        most = max(map(_found, readings))
        best = [reading for reading in readings if _found(reading) == most]
        if most >= _LEAST_SHARE * len(texts):
            return best[0] if all(reading == best[0] for reading in best) else None
    return None


def _found(footprints: list[Footprint]) -> int:
    return sum(footprint != Footprint() for footprint in footprints)


def _by_ends(text: str, network: Network) -> tuple[Any, ...]:
    for mark in ("--", "->", "-"):
        for cut in (cut for cut in range(len(text)) if text.startswith(mark, cut)):
            ends = text[:cut], text[cut + len(mark) :]
            for link in (network.find_link(*ends), network.find_link(*ends[::-1])):
                if link is not None:
                    return (network.link(link),)
    return ()
