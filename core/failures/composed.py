"""Failures that are made of others: on other sites, and of several topologies together."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from linkwatch.core.arrays import Ints
from linkwatch.core.names import (
    Failure,
    Node,
    NodeIndex,
    failure_text,
    listing,
    lookalikes,
    node_text,
)
from linkwatch.core.sensor_types import SensorType, TypedSites
from linkwatch.core.sites import Sites

from .base import Failures, Footprint

NO_LIMIT = 2**62  # an order


def all_nodes(graphs: Iterable[Any]) -> tuple[Node, ...]:
    """One file may have as the number 1 the node that another has as text."""
    nodes: list[Node] = []
    for graph in graphs:
        known = NodeIndex(nodes)
        nodes += [node for node in graph if node not in known]
    return tuple(nodes)


class Topologies:
    """Networks by their names, of which one is in force at a time. Iterating gives the nodes of
    them all, as it does for one graph."""

    def __init__(self, networks: Mapping[str, Any]) -> None:
        self.networks, self.nodes = dict(networks), all_nodes(networks.values())

    def __iter__(self) -> Iterator[Node]:
        return iter(self.nodes)

    def __len__(self) -> int:
        return len(self.nodes)

    def notes(self) -> list[str]:
        """On names that look alike, and on the nodes that only one topology has."""
        indexes = {name: NodeIndex(graph) for name, graph in self.networks.items()}
        notes = lookalikes(self.networks)
        for name, graph in self.networks.items() if len(indexes) > 1 else ():
            others = [index for other, index in indexes.items() if other != name]
            if own := [node for node in graph if not any(node in index for index in others)]:
                notes.append(
                    f"only the topology {node_text(name)} has these nodes, so check their "
                    f"spelling: {listing(own, node_text, 12)}"
                )
        return notes


@dataclass(eq=False)
class Resited(Failures):
    """The failures of `base` on other sites. Site s reads what the base's site `source[s]` does, up
    to the order `orders[s]`. It reads nothing if that is -1."""

    base: Failures
    sites: Sites
    source: Ints
    orders: Ints
    topology: str | None = None  # its name then stands before each failure's

    kind = "resited"

    def __post_init__(self) -> None:
        for name in "model", "which", "simultaneous", "noun", "unions":
            setattr(self, name, getattr(self.base, name))

    def __len__(self) -> int:
        return len(self.base)

    @property
    def latest(self) -> int:
        return self.base.latest

    @property
    def alone(self) -> int:
        return self.base.alone

    def name(self, e: int) -> Failure:
        own = self.base.name(e)
        return own if self.topology is None else f"{self.topology}: {failure_text(own, self.model)}"

    def find(self, name: object) -> int | None:
        """In a topology: by its text, or by a pair of the topology and its own name."""
        if self.topology is None:
            return self.base.find(name)
        if isinstance(name, str) and name.startswith(prefix := f"{self.topology}: "):
            return self.base.find(name.removeprefix(prefix))
        is_pair = isinstance(name, tuple) and len(name) == 2 and str(name[0]) == self.topology
        return self.base.find(name[1]) if is_pair and isinstance(name, tuple) else None

    def footprint(self, e: int) -> Footprint:
        return self.base.footprint(e)

    def in_fact(self) -> Failures | None:
        return None if (real := self.base.in_fact()) is None else replace(self, base=real)

    def keys(self, numbers: Ints) -> Ints:
        return self.base.keys(self._base_numbers(numbers))

    def content(self, numbers: Ints) -> Any:
        of_base = self._base_numbers(numbers)
        readers = np.c_[numbers, np.r_[of_base, -1][self.source], self.orders]
        return [self.base.content(of_base), sorted(readers.tolist())]

    def _base_numbers(self, numbers: Ints) -> Ints:
        """A site of the base has the least number of those that read it."""
        least = np.full(self.base.sites.size + 1, len(numbers))
        np.minimum.at(least, self.source, numbers)
        return least[:-1]


class TopologyFailures(Failures):
    """Those of one topology after those of another."""

    kind = "topologies"

    def __init__(self, parts: Mapping[str, Resited], which: Any) -> None:
        self.parts, self.which, first = dict(parts), which, next(iter(parts.values()))
        self.sites, self.model, self.simultaneous = first.sites, first.model, first.simultaneous
        self.unions = sum(part.unions for part in parts.values())
        self._list = list(parts.values())
        self._starts = np.cumsum([0, *map(len, self._list)])

    @classmethod
    def of(
        cls, subject: Topologies, each: Mapping[str, Failures], which: Any
    ) -> "TopologyFailures":
        sites, parts = Sites(subject.nodes), {}
        for name, failures in each.items():
            source = np.full(sites.size, -1)
            source[[sites.index(node, name) for node in failures.sites.nodes]] = range(
                failures.sites.size
            )
            parts[name] = Resited(failures, sites, source, np.full(sites.size, NO_LIMIT), name)
        return cls(parts, which)

    def __len__(self) -> int:
        return int(self._starts[-1])

    @property
    def latest(self) -> int:
        return max(part.latest for part in self._list)

    @cached_property
    def topology_of(self) -> Ints:
        return np.repeat(np.arange(len(self._list)), np.diff(self._starts))

    def by_topology(self) -> Mapping[str, Failures]:
        return self.parts

    def name(self, e: int) -> Failure:
        part, own = self._located(e)
        return part.name(own)

    def find(self, name: object) -> int | None:
        found = zip(self._starts.tolist(), (part.find(name) for part in self._list), strict=False)
        return next((start + e for start, e in found if e is not None), None)

    def find_all(self, name: object) -> list[int]:
        """A name without a topology is that of the failure in each that has it."""
        if (e := self.find(name)) is not None:
            return [e]
        found = zip(self._starts.tolist(), (p.base.find(name) for p in self._list), strict=False)
        return [start + e for start, e in found if e is not None]

    def footprint(self, e: int) -> Footprint:
        part, own = self._located(e)
        return part.footprint(own)

    def in_fact(self) -> Failures | None:
        real = {name: part.in_fact() for name, part in self.parts.items()}
        parts = {name: part for name, part in real.items() if isinstance(part, Resited)}
        return TopologyFailures(parts, self.which) if parts else None

    def keys(self, numbers: Ints) -> Ints:
        """A failure's place among all, sorted by the topologies' names and then by their keys."""
        keys = [(name, key) for name, p in self.parts.items() for key in p.keys(numbers).tolist()]
        places = np.argsort(sorted(range(len(keys)), key=keys.__getitem__))
        return places.reshape(-1, 1)

    def content(self, numbers: Ints) -> Any:
        return [[name, self.parts[name].content(numbers)] for name in sorted(self.parts)]

    def _located(self, e: int) -> tuple[Resited, int]:
        return self._list[number := self.topology_of[e]], int(e - self._starts[number])


def with_types(failures: Failures, types: tuple[SensorType, ...]) -> Failures:
    """The same failures, with a site for each node and type."""
    sites = TypedSites.of(failures.sites, types)
    nodes = np.arange(sites.size) // len(types)
    orders = np.tile([min(kind.order or NO_LIMIT, NO_LIMIT) for kind in types], sites.node_count)
    if not isinstance(failures, TopologyFailures):
        return Resited(failures, sites, nodes, orders)
    parts = {
        name: replace(part, sites=sites, source=part.source[nodes], orders=orders)
        for name, part in failures.parts.items()
    }
    return TopologyFailures(parts, failures.which)
