"""Network families, named like `cycle:5`, `grid:8x8` or `erdos-renyi:100,seed=3,degree=4`.

Nodes are numbered from 1. A random family gives the same network for the same seed.
"""

import math
import random
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import networkx as nx

from linkwatch.core.errors import InputError

from .limits import check_size


@dataclass(frozen=True)
class Family:
    """A way to make networks of any size.

    `build` takes the size, and by keyword the `parameters`, which have these defaults.
    """

    description: str
    build: Callable[..., Any]
    parameters: Mapping[str, float] = field(default_factory=dict)
    size_for: Callable[[int], int] = int  # the size that gives about this many nodes


def _star(n: int) -> Any:
    graph = nx.empty_graph(n, nx.DiGraph)
    graph.add_edges_from((leaf, n - 1) for leaf in range(n - 1))
    return graph


def _out_tree(n: int, seed: int) -> Any:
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


def _hypercube(dimension: int) -> Any:
    graph = nx.empty_graph(2**dimension)
    graph.add_edges_from((v, v ^ 1 << bit) for v in range(len(graph)) for bit in range(dimension))
    return graph


FAMILIES = {
    "cycle": Family("directed cycle of N nodes", lambda n: nx.cycle_graph(n, nx.DiGraph)),
    "path": Family("directed path of N nodes", lambda n: nx.path_graph(n, nx.DiGraph)),
    "star": Family("N nodes, every link into node N", _star),
    "out-tree": Family("random tree, links away from the root", _out_tree, {"seed": 0}),
    "dag": Family("random acyclic digraph", _dag, {"seed": 0, "degree": 2}),
    "grid": Family(
        "undirected grid, N by N or RxC",
        lambda n: _grid(n, n),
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
        {"seed": 0, "degree": 3},
    ),
    "barabasi-albert": Family(
        "undirected, preferential attachment",
        lambda n, degree, seed: nx.barabasi_albert_graph(n, degree, seed),
        {"seed": 0, "degree": 2},
    ),
    "watts-strogatz": Family(
        "undirected ring with a share p of its links rewired",
        lambda n, degree, p, seed: nx.watts_strogatz_graph(n, degree, p, seed),
        {"seed": 0, "degree": 4, "p": 0.2},
    ),
    "geometric": Family(
        "undirected, nearby points of the unit square", _geometric, {"seed": 0, "degree": 5}
    ),
    "regular": Family(
        "undirected, random with equal degrees",
        lambda n, degree, seed: nx.random_regular_graph(degree, n, seed),
        {"seed": 0, "degree": 4},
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


def stated_parameters(name: str, arguments: str) -> dict[str, float]:
    """Those that follow the size in the text after the colon. One whose default is a whole number
    is a count, and any other a probability."""
    defaults, stated = FAMILIES[name].parameters, dict[str, float]()
    for setting in arguments.split(",")[1:]:
        key, _, value = setting.strip().partition("=")
        is_count = isinstance(defaults.get(key), int)
        form = r"\d{1,18}" if is_count else r"0|1(\.0*)?|0?\.\d+|\d(\.\d+)?e-0*[1-9]\d*"
        if key not in defaults or not re.fullmatch(form, value):
            forms = (f"{k}={'N' if isinstance(v, int) else '0 to 1'}" for k, v in defaults.items())
            takes = " and ".join(forms) or "only a size"
            raise InputError(
                f"{name}:{arguments}: cannot use {setting!r}; this family takes {takes}"
            )
        stated[key] = int(value) if is_count else float(value)
    return stated


def generate(name: str, arguments: str) -> Any:
    """Build a family's member from the text after the colon."""
    family, spec = FAMILIES[name], f"{name}:{arguments}"
    shape = re.fullmatch(r"([1-9]\d{0,11})(?:x([1-9]\d{0,11}))?", arguments.partition(",")[0])
    if not shape or (shape[2] and name != "grid"):
        raise InputError(f"{spec}: the size must be a whole number of at least 1, as in {name}:5")
    n, parameters = int(shape[1]), {**family.parameters, **stated_parameters(name, arguments)}
    nodes = {"grid": n * int(shape[2] or n), "hypercube": 2 ** min(n, 64)}.get(name, n)
    check_size(spec, nodes, nodes * (n / 2 if name == "hypercube" else parameters.get("degree", 2)))
    try:
        graph = _grid(n, int(shape[2])) if shape[2] else family.build(n, **parameters)
    except nx.NetworkXError as error:
        raise InputError(f"{spec}: no such network: {error}") from None
    return nx.convert_node_labels_to_integers(graph, first_label=1, ordering="sorted")
