"""Sets of links that go at one moment: those of a node, of a duct, or of several failures."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import Ints, Sparse, row_lengths
from linkwatch.core.names import Failure, Node, NodeIndex, failure_text
from linkwatch.core.network import Network

from .base import Failures, Footprint
from .links import LinkFailures

_AND = " + "


def node_failure(node: object) -> str:
    """The name of the failure of all of a node's links."""
    return f"node {node}"


class Singles(NamedTuple):
    """The failures that can happen on their own."""

    names: Sequence[Failure]
    links: Sparse  # a row for each, and a column for each link
    nodes: Mapping[int, Node]  # of those that are the failure of a node


class FailureSets(Failures):
    """Failures of several links at once.

    The `singles`, and then the unions of up to `simultaneous` of them, which are named like "a +
    b". A union with just the links of an earlier failure is that failure, and is left out.
    """

    kind = "sets"

    def __init__(self, network: Network, singles: Singles, simultaneous: int) -> None:
        self._single_links, self._failed_nodes, links = singles.links, singles.nodes, singles.links
        self.sites = self.network = network
        self.model, self.singles, self.simultaneous = network.model, singles.names, simultaneous
        self._parts = _subsets(len(self.singles), simultaneous)  # failures by singles
        self.unions = self._parts.shape[0] - len(self.singles)
        self.members: Sparse = self._parts @ links  # failures by links
        self.members.sort_indices()
        if simultaneous > 1 and (
            links.sum(axis=0).max(initial=0) > 1 or not row_lengths(links).all()
        ):
            is_new = _is_first(self.members)
            is_new[: len(self.singles)] = True
            self._parts, self.members = self._parts[is_new], self.members[is_new]

    def __len__(self) -> int:
        return int(self.members.shape[0])

    @property
    def alone(self) -> int:
        return len(self.singles)

    def name(self, e: int) -> Failure:
        if e < len(self.singles):
            return self.singles[e]
        return _AND.join(failure_text(self.singles[s], self.model) for s in _row(self._parts, e))

    def find(self, name: object) -> int | None:
        if (single := self._find_single(name)) is not None or not isinstance(name, str):
            return single
        parts = [self._find_single(part) for part in name.split(_AND)]
        if None in parts:  # the singles' own names may hold the sign
            return self._by_name.find(name) if _AND in name else None
        links = set().union(*(_row(self.members, part or 0) for part in parts))
        return self._by_links.get(tuple(sorted(links)))

    def links(self, e: int) -> list[int]:
        return _row(self.members, e)

    def footprint(self, e: int) -> Footprint:
        parts, nodes = _row(self._parts, e), self._failed_nodes
        links = {link for s in parts if s not in nodes for link in _row(self._single_links, s)}
        own_nodes = tuple(nodes[s] for s in parts if s in nodes)
        return Footprint(own_nodes, self.network.links(sorted(links)))

    def keys(self, numbers: Ints) -> Ints:
        """A failure's place among all of them, sorted by their links."""
        lists = self._sorted_links(numbers)
        return np.argsort(sorted(range(len(lists)), key=lists.__getitem__)).reshape(-1, 1)

    def content(self, numbers: Ints) -> Any:
        return [LinkFailures(self.network).content(numbers), sorted(self._sorted_links(numbers))]

    def _sorted_links(self, numbers: Ints) -> list[list[int]]:
        """Each failure's links, by their places in the sorted list of all links."""
        places = np.argsort(np.lexsort(LinkFailures(self.network).keys(numbers).T[::-1]))
        links = places[self.members.indices].tolist()
        return [sorted(links[start:stop]) for start, stop in pairwise(self.members.indptr.tolist())]

    def _find_single(self, name: object) -> int | None:
        if (link := LinkFailures(self.network).find(name)) is not None:
            name = self.network.link(link)
        found = self._singles.find(name)
        return self._singles.find(node_failure(name)) if found is None else found

    @cached_property
    def _singles(self) -> NodeIndex:
        return NodeIndex(self.singles)

    @cached_property
    def _by_name(self) -> NodeIndex:
        return NodeIndex(self.names(range(len(self))))

    @cached_property
    def _by_links(self) -> dict[tuple[int, ...], int]:
        return {tuple(self.links(e)): e for e in reversed(range(len(self)))}


def _row(matrix: Sparse, row: int) -> list[int]:
    return list(matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]].tolist())


def _subsets(count: int, most: int) -> Sparse:
    """A row for each set of 1 to `most` out of `count`, the smaller sets first."""
    levels = [np.arange(count)[:, None]]
    for _ in range(min(most, count) - 1):
        sets = levels[-1]
        later = count - 1 - sets[:, -1]  # how many members each set can be extended by
        steps = np.arange(later.sum()) - np.repeat(np.cumsum(later) - later, later) + 1
        sets = np.repeat(sets, later, axis=0)
        levels.append(np.c_[sets, sets[:, -1] + steps])
    sizes = np.concatenate([np.full(len(level), level.shape[1]) for level in levels])
    members = np.concatenate([level.ravel() for level in levels])
    entries = np.ones(len(members), dtype=bool), members, np.r_[0, np.cumsum(sizes)]
    return sparse.csr_array(entries, shape=(len(sizes), count))


def _is_first(matrix: Sparse) -> Any:
    columns, first = memoryview(matrix.indices), dict[bytes, int]()
    rows = enumerate(pairwise(matrix.indptr.tolist()))
    return np.array([first.setdefault(columns[a:b].tobytes(), r) == r for r, (a, b) in rows], bool)
