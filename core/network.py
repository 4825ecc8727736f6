"""A network as integer arrays: one entry for each link that can fail."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .arrays import Floats, Ints
from .errors import InputError
from .names import Link, link_text
from .sites import Sites
from .values import as_typed, one_of, positive
from .wording import option

MODELS = ("paper", "one-way", "two-way")


@dataclass(frozen=True, eq=False)
class Network(Sites):
    """Link e runs from tails[e] to heads[e]. Under `two-way` it stands for its reverse too."""

    tails: Ints
    heads: Ints
    weights: Floats
    model: str

    @classmethod
    def from_graph(cls, graph: Any, model: str = "paper", weight: str | None = None) -> "Network":
        """Drop self-loops, merge parallel links (their weights add) and list the links."""
        one_of(option("model"), model, MODELS)
        nodes = tuple(graph)
        index = {node: i for i, node in enumerate(nodes)}
        # Iterating the adjacency visits parallel links once, in the order of graph.edges.
        tails = np.repeat(np.arange(len(nodes)), [len(near) for _, near in graph.adjacency()])
        heads = np.array([index[v] for _, near in graph.adjacency() for v in near], dtype=np.int64)
        keep = tails != heads if graph.is_directed() else tails < heads
        tails, heads = tails[keep], heads[keep]
        weights = np.ones(len(tails))
        if weight is not None:
            links = zip(tails.tolist(), heads.tolist(), strict=True)
            weights = np.array([_weight(graph, (nodes[t], nodes[h]), weight) for t, h in links])
        if model == "two-way" and graph.is_directed():
            return cls(nodes, tails, heads, weights, model)._paired()
        if model != "two-way" and not graph.is_directed():
            tails, heads = np.c_[tails, heads].ravel(), np.c_[heads, tails].ravel()
            weights = np.repeat(weights, 2)
        return cls(nodes, tails, heads, weights, model)

    def _paired(self) -> "Network":
        """Keep one direction of each link of a symmetric digraph."""
        links = zip(self.tails.tolist(), self.heads.tolist(), strict=True)
        weights = dict(zip(links, self.weights.tolist(), strict=True))
        for e, ((tail, head), weight) in enumerate(weights.items()):
            if weights.get((head, tail)) != weight:
                fault = "has another weight than its" if (head, tail) in weights else "has no"
                raise InputError(
                    "the two-way model needs an undirected network (read it with "
                    f"{option('undirected', True)}), "
                    f"but the link {link_text(self.link(e), 'one-way')} {fault} reverse"
                )
        keep = self.tails < self.heads
        return Network(
            self.nodes, self.tails[keep], self.heads[keep], self.weights[keep], "two-way"
        )

    @property
    def is_two_way(self) -> bool:
        return self.model == "two-way"

    @property
    def link_count(self) -> int:
        return len(self.tails)

    def link(self, e: int) -> Link:
        return self.nodes[self.tails[e]], self.nodes[self.heads[e]]

    def links(self, indices: Iterable[Any]) -> tuple[Link, ...]:
        return tuple(self.link(e) for e in indices)

    def positions(self, links: Iterable[Link], role: str) -> Ints:
        """The ends of named links, as an array with a row for each link."""
        return np.array([self.indices(link, role) for link in links], dtype=np.int64).reshape(-1, 2)

    def find_link(self, tail: object, head: object) -> int | None:
        return self._link_numbers.get((self.find(tail), self.find(head)))

    def link_index(self, link: Link, role: str) -> int:
        if len(self.indices(link, role)) != 2:
            raise InputError(f"a link is a pair (tail, head), not {link!r}")
        if (number := self.find_link(*link)) is None:
            raise InputError(f"the network has no link {link_text(link, self.model)}")
        return number

    @cached_property
    def _link_numbers(self) -> dict[tuple[int | None, int | None], int]:
        ends = list(enumerate(zip(self.tails.tolist(), self.heads.tolist(), strict=True)))
        reverse = {(head, tail): e for e, (tail, head) in ends} if self.is_two_way else {}
        return reverse | {link: e for e, link in ends}


def _weight(graph: Any, link: Link, name: str) -> float:
    data = graph[link[0]][link[1]]
    parallel = list(data.values()) if graph.is_multigraph() else [data]
    text = link_text(link, "one-way")
    if any(name not in attributes for attributes in parallel):
        raise InputError(
            f"the link {text} has no weight {name!r} "
            "(if it was merged from parallel links, pass the weight's name to read_network)"
        )
    return float(sum(as_typed(positive(f"the weight of {text}", a[name])) for a in parallel))
