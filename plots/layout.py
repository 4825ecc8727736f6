"""Where to draw each node: at the file's coordinates, or by a layout that respects distances."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from scipy.sparse import csgraph

from linkwatch.core.arrays import Floats, Sparse, split_by
from linkwatch.core.coordinates import position
from linkwatch.core.failures.composed import all_nodes
from linkwatch.core.matrices import adjacency_matrix
from linkwatch.core.network import Network
from linkwatch.core.sites import Sites

_PIVOTS = 50
_REFINED = 1000  # nodes: larger parts keep their first, rough layout


class Positions(NamedTuple):
    sites: Sites
    points: Floats
    are_coordinates: bool  # the graph's own

    @classmethod
    def of(cls, graphs: Sequence[Any]) -> "Positions":
        """Topologies share one: that of all their links together."""
        merged = graphs[0]
        if len(graphs) > 1:
            sites, merged = Sites(all_nodes(graphs)), nx.Graph()
            for graph in graphs:
                name = {node: sites.nodes[sites.index(node, "the layout")] for node in graph}
                merged.add_nodes_from((name[node], data) for node, data in graph.nodes(data=True))
                merged.add_edges_from((name[a], name[b]) for a, b in graph.edges())
        network = Network.from_graph(merged, "one-way")
        return cls(network, *positions(merged, network))


def positions(graph: Any, network: Network) -> tuple[Floats, bool]:
    """An n by 2 array, and whether it came from the graph's own coordinates."""
    adjacency = adjacency_matrix(network)
    links = (adjacency + adjacency.T).astype(float)
    given = np.array(
        [position(data) or (math.nan, math.nan) for _, data in graph.nodes(data=True)]
    ).reshape(-1, 2)
    known = np.isfinite(given).all(axis=1)
    if 2 * known.sum() <= len(known) or not np.ptp(given[known], axis=0).any():
        return _packed(links), False
    # A node with no coordinates settles among its neighbours.
    given[~known] = given[known].mean(axis=0)
    degrees = links.sum(axis=1)[:, None]
    for _ in range(0 if known.all() else 100):
        given[~known] = ((links @ given + 0.01 * given) / (degrees + 0.01))[~known]
    return given, True


def _packed(links: Sparse) -> Floats:
    """Lay each connected part out alone, then put the parts in rows, largest first."""
    points: Floats = np.zeros((links.shape[0], 2))
    parts = split_by(csgraph.connected_components(links)[1])
    parts.sort(key=len, reverse=True)
    width = 1.3 * math.sqrt(links.shape[0] + 2 * len(parts))
    x = y = height = 0.0
    for part in parts:
        own = _laid_out(links[part][:, part])
        own = (own - own.min(axis=0)) / max(np.ptp(own, axis=0).max(), 1e-9) * math.sqrt(len(part))
        extent = np.ptp(own, axis=0)
        if x and x + extent[0] > width:
            x, y, height = 0.0, y + height + 1, 0.0
        points[part] = own + np.array([x, y])
        x, height = x + extent[0] + 1, max(height, extent[1])
    points[:, 1] *= -1
    return points


def _laid_out(links: Sparse) -> Floats:
    """Pivot multidimensional scaling, refined by Kamada and Kawai's spring model."""
    n = links.shape[0]
    if n < 3:
        return np.column_stack([np.arange(n, dtype=float), np.zeros(n)])
    pivots = np.unique(np.linspace(0, n - 1, _PIVOTS).astype(int))
    squares = csgraph.dijkstra(links, indices=pivots, unweighted=True).T ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    left, strengths, _ = np.linalg.svd(squares, full_matrices=False)
    points: Floats = left[:, :2] * np.sqrt(strengths[:2])
    points /= np.ptp(points)
    points += np.random.default_rng(0).normal(0, 0.003, points.shape)  # parts twins
    if n > _REFINED:
        return points
    graph = nx.from_scipy_sparse_array(links)
    hops = csgraph.shortest_path(links, unweighted=True).max()
    layout = nx.kamada_kawai_layout(graph, pos=dict(enumerate(points * hops)), weight=None)
    return np.array([layout[node] for node in range(n)])
