"""The network with its sensors and the links that stay ambiguous or undetected."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from ..core.arrays import Floats, Mask
from ..core.checker.report import setting_text
from ..core.names import Link, counted
from ..core.network import Network, as_graph
from ..core.results.placement import Placement
from .canvas import BLUE, GREY, ORANGE, RED, axes_or_new, label
from .layout import positions

SIZE = (10.0, 8.0)
_NAME_ALL, _NAME_SENSORS, _ARROWS = 60, 130, 1500


def plot_placement(graph: Any, placement: Placement, ax: Axes | None = None) -> Axes:
    """Draw a placement on its network, at the nodes' own coordinates where they have them."""
    ax = axes_or_new(ax, SIZE)
    graph = as_graph(graph)
    network = Network.from_graph(graph, "one-way")
    points, own_coordinates = positions(graph, network)
    sensors = network.mask(placement.sensors, "the placement")
    scale = float(np.clip(12 / np.sqrt(network.size + 1), 0.15, 1.6))

    def draw(ends: Floats, colour: str, width: float, name: str | None, arrows: bool) -> None:
        if not len(ends):
            return
        ax.add_collection(LineCollection(list(ends), colors=colour, linewidths=width, label=name))
        if arrows and len(ends) <= _ARROWS:
            for tail, head in ends:
                style = {"arrowstyle": "-|>", "color": colour, "lw": 0, "shrinkA": 0, "shrinkB": 0}
                tip, base = 0.3 * tail + 0.7 * head, 0.31 * tail + 0.69 * head
                ax.annotate(
                    "", tuple(tip), tuple(base), arrowprops=style, size=5 + 6 * scale, zorder=2
                )

    def marked(links: Iterable[Link], colour: str, name: str) -> None:
        ends = np.array([network.indices(link, "the placement") for link in links], dtype=int)
        name = f"{name} ({len(ends):,})"
        draw(points[ends], colour, 0.8 + 1.4 * scale, name, placement.model != "two-way")

    draw(
        points[np.c_[network.tails, network.heads]],
        GREY,
        0.3 + 0.5 * scale,
        None,
        graph.is_directed(),
    )
    marked((link for group in placement.ambiguous for link in group), ORANGE, "ambiguous link")
    marked(placement.undetected, RED, "undetected link")
    ax.scatter(
        points[~sensors, 0],
        points[~sensors, 1],
        s=22 * scale**2,
        c="white",
        edgecolors="#5F6368",
        linewidths=0.7 * scale,
        zorder=3,
        label="node",
    )
    ax.scatter(
        points[sensors, 0],
        points[sensors, 1],
        s=75 * scale**2,
        c=BLUE,
        edgecolors="white",
        linewidths=0.6 * scale,
        zorder=4,
        label="sensor",
    )
    _name_nodes(ax, network, points, sensors, scale)
    setting = setting_text(placement.goal, placement.model, placement.order, placement.redundancy)
    ax.set_title(f"{counted(len(placement.sensors), 'sensor')}, {placement.status} ({setting})")
    ax.set_aspect("auto" if own_coordinates else "equal")
    ax.set_axis_off()
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, frameon=False)
    return ax


def _name_nodes(ax: Axes, network: Network, points: Floats, sensors: Mask, scale: float) -> None:
    """Name every node of a small network, and the sensors of a medium one."""
    if sensors.sum() > _NAME_SENSORS:
        return
    for p in np.flatnonzero(sensors | (network.size <= _NAME_ALL)).tolist():
        ax.annotate(
            label(network.nodes[p], 18),
            tuple(points[p]),
            xytext=(4 * scale + 1, 3.5 * scale),
            textcoords="offset points",
            size=4.5 + 2.5 * scale,
            color=BLUE if sensors[p] else "#5F6368",
            zorder=5,
        )
