"""Network families, named like `cycle:5`, `grid:8x8` or `erdos-renyi:100,seed=3,degree=4`.

Nodes are numbered from 1. A random family gives the same network for the same seed.
"""

import math
import random
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import networkx as nx

from ..core.errors import InputError
from .limits import check_size


@dataclass(frozen=True)
class Family:
    """`build` takes the size, the degree and the seed. `degree` is its default, if it has one."""

    description: str
    build: Callable[[int, int, int], Any]
    degree: int | None = None
    seeded: bool = False
    size_for: Callable[[int], int] = int  # the size that gives about this many nodes


def _star(n: int, _degree: int, _seed: int) -> Any:
    graph = nx.empty_graph(n, nx.DiGraph)
    graph.add_edges_from((leaf, n - 1) for leaf in range(n - 1))
    return graph


def _out_tree(n: int, _degree: int, seed: int) -> Any:
    chance, graph = random.Random(seed), nx.empty_graph(n, nx.DiGraph)
    graph.add_edges_from((chance.randrange(child), child) for child in range(1, n))
    return graph


def _dag(n: int, degree: int, seed: int) -> Any:
    graph = nx.empty_graph(n, nx.DiGraph)
    graph.add_edges_from(map(sorted, nx.gnm_random_graph(n, degree * n, seed).edges))
    return graph


def _grid(rows: int, columns: int) -> Any:
    graph = nx.grid_2d_graph(rows, columns)
    nx.set_node_attributes(graph, {(r, c): (c, -r) for r, c in graph}, "pos")
    return graph


def _geometric(n: int, degree: int, seed: int) -> Any:
    return nx.random_geometric_graph(n, math.sqrt(degree / (math.pi * n)), seed=seed)


def _hypercube(dimension: int, _degree: int, _seed: int) -> Any:
    graph = nx.empty_graph(2**dimension)
    graph.add_edges_from((v, v ^ 1 << bit) for v in range(len(graph)) for bit in range(dimension))
    return graph


FAMILIES = {
    "cycle": Family("directed cycle of N nodes", lambda n, *_: nx.cycle_graph(n, nx.DiGraph)),
    "path": Family("directed path of N nodes", lambda n, *_: nx.path_graph(n, nx.DiGraph)),
    "star": Family("N nodes, every link into node N", _star),
    "out-tree": Family("random tree, links away from the root", _out_tree, seeded=True),
    "dag": Family("random acyclic digraph", _dag, 2, True),
    "grid": Family(
        "undirected grid, N by N or RxC",
        lambda n, *_: _grid(n, n),
        size_for=lambda nodes: round(math.sqrt(nodes)),
    ),
    "hypercube": Family(
        "undirected cube of dimension N",
        _hypercube,
        size_for=lambda nodes: max(round(math.log2(nodes)), 1),
    ),
    "erdos-renyi": Family(
        "directed, uniformly random links",
        lambda n, degree, seed: nx.gnm_random_graph(n, degree * n, seed, directed=True),
        3,
        True,
    ),
    "barabasi-albert": Family(
        "undirected, preferential attachment", nx.barabasi_albert_graph, 2, True
    ),
    "watts-strogatz": Family(
        "undirected ring with a fifth of its links rewired",
        lambda n, degree, seed: nx.watts_strogatz_graph(n, degree, 0.2, seed),
        4,
        True,
    ),
    "geometric": Family("undirected, nearby points of the unit square", _geometric, 5, True),
    "regular": Family(
        "undirected, random with equal degrees",
        lambda n, degree, seed: nx.random_regular_graph(degree, n, seed),
        4,
        True,
    ),
}
DIRECTED = ("cycle", "path", "star", "out-tree", "dag", "erdos-renyi")
_ALIASES = {
    "in-star": "star",
    "er": "erdos-renyi",
    "ba": "barabasi-albert",
    "ws": "watts-strogatz",
    "random-geometric": "geometric",
    "random-regular": "regular",
}


def family_name(name: str) -> str | None:
    """A family's own name, from that or an alias."""
    name = _ALIASES.get(name.lower(), name.lower())
    return name if name in FAMILIES else None


def generate(name: str, arguments: str) -> Any:
    """Build a family's member from the text after the colon."""
    family, spec = FAMILIES[name], f"{name}:{arguments}"
    size, *settings = arguments.split(",")
    shape = re.fullmatch(r"([1-9]\d{0,11})(?:x([1-9]\d{0,11}))?", size)
    if not shape or (shape[2] and name != "grid"):
        raise InputError(f"{spec}: the size must be a whole number of at least 1, as in {name}:5")
    options = {"seed": 0} if family.seeded else {}
    options |= {} if family.degree is None else {"degree": family.degree}
    for setting in settings:
        key, _, value = setting.strip().partition("=")
        if key not in options or not re.fullmatch(r"\d{1,18}", value):
            takes = " and ".join(f"{key}=N" for key in options) or "only a size"
            raise InputError(f"{spec}: cannot use {setting!r}; this family takes {takes}")
        options[key] = int(value)
    n, degree = int(shape[1]), options.get("degree", 2)
    nodes = {"grid": n * int(shape[2] or n), "hypercube": 2 ** min(n, 64)}.get(name, n)
    check_size(spec, nodes, nodes * (n / 2 if name == "hypercube" else degree))
    try:
        seed = options.get("seed", 0)
        graph = _grid(n, int(shape[2])) if shape[2] else family.build(n, degree, seed)
    except nx.NetworkXError as error:
        raise InputError(f"{spec}: no such network: {error}") from None
    return nx.convert_node_labels_to_integers(graph, first_label=1, ordering="sorted")
