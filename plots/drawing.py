"""What the pictures of a network share: its layout, its links, its nodes and their names."""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox
from scipy.sparse import csgraph

from linkwatch.core.arrays import Floats, Ints, Mask, Sparse, split_by
from linkwatch.core.coordinates import position
from linkwatch.core.failures.composed import all_nodes
from linkwatch.core.matrices import adjacency_matrix
from linkwatch.core.names import Link, Node
from linkwatch.core.network import Network
from linkwatch.core.sites import Sites
from linkwatch.instances.networks.objects import as_graph

from .canvas import BLUE, DARK, GREY, label, with_fonts

# Where to draw each node: at the file's coordinates, or by a layout that respects distances.

_PIVOTS = 50
_REFINED = 1000  # nodes: larger parts keep their first, rough layout


class Positions(NamedTuple):
    """Where the nodes are drawn."""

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


# Drawing the links, nodes and names

SIZE = (10.0, 8.0)
_FULL_WIDTH = 7.0  # inches: on a narrower map everything shrinks, and fewer nodes are named
_NAME_ALL, _NAME_MARKED, _ARROWS = 60, 130, 1500


class Drawing:
    """Draws the links in grey at once. `finish` comes last."""

    def __init__(self, graph: Any, ax: Axes, layout: Positions | None = None) -> None:
        """A `layout` has the places of these nodes among others."""
        self.graph = graph = as_graph(graph)
        self.ax, self.network = ax, Network.from_graph(graph, "one-way")
        layout = layout or Positions.of([graph])
        self.points = layout.points[[layout.sites.index(node, "the layout") for node in graph]]
        ax.update_datalim(layout.points)
        self._width = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi * 1.2  # inches
        self._room = min(self._width / _FULL_WIDTH, 1)
        self.scale = self._room * float(np.clip(12 / np.sqrt(self.network.size + 1), 0.15, 1.6))
        ends = self.points[np.c_[self.network.tails, self.network.heads]]
        self._lines(ends, GREY, 0.3 + 0.5 * self.scale, None, graph.is_directed())
        ax.set_aspect("auto" if layout.are_coordinates else "equal", adjustable="datalim")
        ax.set_axis_off()

    def mask(self, nodes: Iterable[Node]) -> Mask:
        return self.network.mask(nodes, "the result")

    def ends(self, links: Iterable[Link]) -> Floats:
        """The axes are link, end and coordinate."""
        return self.points[self.network.positions(links, "the result")]

    def mark(
        self, links: Sequence[Link], colour: str, name: str, is_one_way: bool, style: str = "-"
    ) -> None:
        """Where both directions can fail on their own, each gets the half at its head."""
        ends = self.ends(links)
        if is_one_way and len(ends):
            is_shared = np.array([self.network.find_link(b, a) is not None for a, b in links])
            ends[is_shared, 0] = ends[is_shared].mean(axis=1)
        self._lines(ends, colour, 0.8 + 1.4 * self.scale, name, is_one_way, style)

    def nodes(self, mask: Mask, name: str, size: float, **style: Any) -> PathCollection | None:
        if not mask.any():
            return None
        style = {"linewidths": 0.7 * self.scale, "zorder": 3} | style
        x, y = self.points[mask].T
        return self.ax.scatter(x, y, s=size * self.scale**2, label=name, **style)

    def sensors(
        self, sensors: Mask, others: Mask | None = None, types: Mapping[str, Mask] | None = None
    ) -> None:
        """Each of the `types` has a shape of its own."""
        self.nodes(~sensors if others is None else others, "node", 22, c="white", edgecolors=DARK)
        # A few sensors stay large, however small the other nodes must be.
        size = (
            75 * max(1, min(1, 6 / np.sqrt(sensors.sum() + 1)) * self._room**0.5 / self.scale) ** 2
        )
        named = {f"{label(kind, 16)} sensor": own for kind, own in (types or {}).items()}
        for (name, own), shape in zip((named or {"sensor": sensors}).items(), cycle("oD^PpvH*")):
            self.nodes(own, name, size, c=BLUE, marker=shape, edgecolors="white", zorder=4)

    def finish(self, title: str, named: Mask, columns: int = 3) -> Axes:
        """Name every node of a small network, and the `named` ones of a medium one."""
        shown = named | (self.network.size <= _NAME_ALL * self._room**2)
        if named.sum() <= _NAME_MARKED * self._room:
            self._name(np.r_[np.flatnonzero(named), np.flatnonzero(shown & ~named)], named)
        font = 7 + 5 * self._room**2
        letters = int(self._width * 72 / (0.58 * font))  # that fit on a line
        lines = (textwrap.fill(line, max(letters, 12)) for line in title.split("\n"))
        self.ax.set_title("\n".join(lines), size=font)
        if names := self.ax.get_legend_handles_labels()[1]:
            columns = int(np.clip(1.15 * letters / (max(map(len, names)) + 7), 1, columns))
            legend = self.ax.legend(
                loc="upper center",
                bbox_to_anchor=(0.5, 0),
                ncols=columns,
                frameon=False,
                fontsize=font / 1.15,
            )
            for handle in legend.legend_handles:
                if isinstance(handle, PathCollection):
                    handle.set_sizes(np.minimum(handle.get_sizes(), font**2))
        return with_fonts(self.ax)

    def _name(self, nodes: Ints, named: Mask) -> None:
        """Above and to the right. On a narrow map, at the first corner of the node where the name
        fits the map and covers no other, nor a sensor; if there is none, it is left out."""
        font = max(4.5 + 2.5 * self.scale, (5 + 2 * self._room) * (len(nodes) <= 40))
        dx, dy, width = 5 * self.scale + 2, 4.5 * self.scale + 1, 0.8 * 72 * self._width
        low, extent = self.points.min(axis=0, initial=np.inf), self._extent()
        spots = (self.points[named] - low) / extent * width
        taken = [Bbox([spot - 2, spot + 2]) for spot in spots]
        for p in nodes.tolist():
            text = label(self.network.nodes[p], 18)
            x, y = (self.points[p] - low) / extent * width  # roughly, in points
            for right, up in (1, 1), (-1, 1), (1, -1), (-1, -1):
                ends = np.array([[0, 0], [right * 0.62 * font * len(text), up * 1.2 * font]])
                box = Bbox(np.sort(ends + np.array([x + right * dx, y + up * dy]), axis=0))
                fits = box.x0 > -15 and box.x1 < width + 15 and not box.count_overlaps(taken)
                if fits or self._room == 1:
                    taken.append(box)
                    self.ax.annotate(
                        text,
                        tuple(self.points[p]),
                        xytext=(right * dx, up * dy),
                        ha="left" if right > 0 else "right",
                        va="baseline" if up > 0 else "top",
                        path_effects=[withStroke(linewidth=1.5, foreground="white")],
                        textcoords="offset points",
                        size=font,
                        color=BLUE if named[p] else DARK,
                        zorder=6,
                    )
                    break

    def _extent(self) -> Floats:
        extent = np.ptp(self.points, axis=0) + 1e-12 if self.network.size else np.ones(2)
        return np.asarray(extent if self.ax.get_aspect() == "auto" else extent.max())

    def _lines(
        self,
        ends: Floats,
        colour: str,
        width: float,
        name: str | None,
        arrows: bool,
        style: str = "-",
    ) -> None:
        if not len(ends):
            return
        lines = LineCollection(
            list(ends), colors=colour, linewidths=width, label=name, linestyles=style
        )
        self.ax.add_collection(lines)
        arrow = {"arrowstyle": "-|>", "color": colour, "lw": 0, "shrinkA": 0, "shrinkB": 0}
        for tail, head in ends if arrows and len(ends) <= _ARROWS else ():
            tip, base = 0.3 * tail + 0.7 * head, 0.31 * tail + 0.69 * head
            size = 5 + 6 * self.scale
            self.ax.annotate("", tuple(tip), tuple(base), arrowprops=arrow, size=size, zorder=2)
