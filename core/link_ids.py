"""Links by the ids that their file gives them, such as a pipe's, and their other attributes."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from .errors import InputError
from .names import Link, link_text
from .values import amount

LINK_ID = re.compile(r"(link|pipe|line|branch|cable|edge|element)(id|name|no)?s?")


class FileLinks:
    """The links of a graph as they were before parallel ones were merged."""

    def __init__(self, graph: Any) -> None:
        self._graph, self._are_distinct = graph, getattr(graph, "has_distinct_links", False)
        self.shared: dict[str, None] = {}  # the ids asked for whose links have parallel ones

    def with_id(self, name: object) -> list[Link]:
        """The link in each direction that it has, or none. "line 3" is more exact than "3"."""
        places = next((ids[str(name)] for ids in self._indexes if str(name) in ids), {})
        if len({element for _, element in places.values()}) > 1 or (
            len(places) > 1 and any(element is None for _, element in places.values())
        ):
            both = " and ".join(link_text(link, "two-way") for link in list(places)[:2])
            kinds = [f"'{element} {name}'" for _, element in places.values() if element]
            advice = f"write {' or '.join(kinds[:2])}" if kinds else "give its ends"
            raise InputError(f"the id {name} is that of {both}; {advice}")
        if any(count > 1 for count, _ in places.values()):
            self.shared[str(name)] = None
        reverse = [] if self._graph.is_directed() else [link[::-1] for link in places]
        return [*places, *reverse]

    def has_id(self, name: object) -> bool:
        return any(str(name) in ids for ids in self._indexes)

    def values(self, attribute: str) -> dict[Any, Any]:
        """For each link that has the attribute, in each direction. Parallel pipes or lines add up,
        but in other files a repeated link may be one thing that is listed twice."""
        values: dict[Link, Any] = {}
        for link, parallel in self._parallel():
            given = [data[attribute] for data in parallel if data.get(attribute) is not None]
            text = link_text(link, "one-way")
            if given[1:] and self._are_distinct:
                given = [sum(amount(f"the {attribute} of {text}", value) for value in given)]
            elif given and (len(given) < len(parallel) or len(set(given)) > 1):
                raise InputError(
                    f"the parallel links {text} have no one {attribute!r}; give a table instead"
                )
            if given:
                values |= dict.fromkeys(
                    [link, link[::-1]][: 2 - self._graph.is_directed()], given[0]
                )
        return values

    def _parallel(self) -> Iterator[tuple[Link, list[dict[str, Any]]]]:
        graph, merged = self._graph, getattr(self._graph, "merged_links", {})
        for link in dict.fromkeys(graph.edges()):
            data = graph[link[0]][link[1]]
            if graph.is_multigraph():
                yield link, list(data.values())
            else:  # the merged link has only the sum of the weights, and what was set since
                before = merged.get(link if graph.is_directed() else frozenset(link), [{}])
                yield link, [data | own if self._are_distinct else own | data for own in before]

    @cached_property
    def _indexes(self) -> list[dict[str, dict[Link, tuple[int, str | None]]]]:
        """For each attribute that may hold ids: by id and link, how many run there, and what."""
        indexes: dict[str, Any] = defaultdict(lambda: defaultdict(dict))
        for link, parallel in self._parallel():
            for data in parallel:
                for key in (key for key in data if _rank(key) is not None):
                    entry = len(parallel), data.get("element")
                    indexes[key][str(data[key])][link] = entry
                    if "element" in data:
                        indexes[key][f"{data['element']} {data[key]}"][link] = entry
        return [indexes[key] for key in sorted(indexes, key=lambda key: _rank(key) or 0)]


class LinksOfSeveral:
    """The same for several topologies. An id must mean one link in all that have it."""

    def __init__(self, graphs: list[Any]) -> None:
        self._each = list(map(FileLinks, graphs))

    @property
    def shared(self) -> dict[str, None]:
        return {name: None for links in self._each for name in links.shared}

    def has_id(self, name: object) -> bool:
        return any(links.has_id(name) for links in self._each)

    def with_id(self, name: object) -> list[Link]:
        found = list(dict.fromkeys(link for links in self._each for link in links.with_id(name)))
        if len(set(map(frozenset, found))) > 1:
            raise InputError(f"the topologies give the id {name} to different links; give its ends")
        return found


def _rank(attribute: object) -> int | None:
    """Among the attributes that may hold a link's id."""
    key = re.sub(r"[\W_]", "", str(attribute).casefold())
    if key != "element" and LINK_ID.fullmatch(key):
        return 0
    return {"id": 1, "name": 2, "label": 3, "key": 4}.get(key)
