"""A placement on its network: its sensors, its options, and what becomes of each failure."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..core.arrays import Mask
from ..core.errors import InputError
from ..core.failures.signatures import Signatures, TableFailures
from ..core.failures.stating import stated_failures
from ..core.names import Node, node_text, terms_of
from ..core.results.comparison import Comparison
from ..core.results.placement import Placement
from ..core.values import as_typed
from .canvas import DARK, axes_or_new, label, panels_or_new
from .drawing import SIZE, Drawing
from .footprints import mark_failures
from .locating import locate
from .outcomes import outcomes, title
from .table import plot_table


def plot_placement(
    graph: Any, placement: Placement, ax: Axes | None = None, *, network: Any = None
) -> Axes:
    """Draw a placement on its network, or on its table.

    Each failure has the colour of its outcome: on its link, as a ring round its node, or on the
    links of its set, which are tied to its name. Nodes stand at their `pos`, `x` and `y`, or
    `longitude` and `latitude`, where they have them.

    Args:
        graph: the network or the table.
        placement: from `place`.
        ax: Matplotlib axes to draw on. By default, new ones.
        network: for a table whose sites are its nodes, the map to draw on. The failures are drawn
            too, if they are named for its nodes or its links.

    Returns:
        The axes.

    Examples:
        >>> ring = linkwatch.read_network("cycle:5")
        >>> ax = linkwatch.plots.plot_placement(ring, linkwatch.place(ring))
    """
    return _plot(graph, placement, ax, network, title(placement))


def plot_comparison(
    graph: Any,
    comparison: Comparison,
    axes: Sequence[Axes] | None = None,
    *,
    methods: Sequence[str] = ("greedy", "exact"),
    network: Any = None,
) -> list[Axes]:
    """Draw greedy's sensors beside the optimum's, on one layout.

    Args:
        graph: the network or the table.
        comparison: from `compare_methods`.
        axes: Matplotlib axes to draw on, one for each method. By default, new ones.
        methods: those to draw, from left to right.
        network: for a table whose sites are its nodes, the map to draw on.

    Returns:
        The axes.

    Examples:
        >>> grid = linkwatch.read_network("ieee14")
        >>> left, right = linkwatch.plots.plot_comparison(grid, linkwatch.compare_methods(grid))
    """
    for method in (method for method in methods if method not in comparison):
        raise InputError(f"the comparison has no placement by {method!r}")
    panels = panels_or_new(axes, len(methods))
    for ax, method in zip(panels, methods, strict=True):
        placement, record = comparison[method], comparison.records[method]
        heading = title(replace(placement, status=record["status"])).replace(" (", "\n(", 1)
        _plot(graph, placement, ax, network, f"{label(method)}: {heading}")
    return panels


def _plot(graph: Any, placement: Placement, ax: Axes | None, network: Any, heading: str) -> Axes:
    if isinstance(graph, Signatures) != (not terms_of(placement.model).has_dynamics):
        raise InputError("give what the placement was made for; a table's map goes in network=")
    if not isinstance(graph, Signatures):
        drawing = Drawing(graph, axes_or_new(ax, SIZE))
        _mark_own_failures(drawing, placement)
        return _finish(drawing, placement, drawing.network.nodes, heading)
    if network is None:
        return plot_table(graph, placement, ax, heading)
    drawing = Drawing(network, axes_or_new(ax, SIZE))
    for site in (site for site in placement.sensors if drawing.network.find(site) is None):
        raise InputError(f"the site {node_text(site)} has a sensor, but is no node of the map")
    if not _mark_table_failures(drawing, graph, placement):
        heading += "\nthe failures are not shown: their names do not point to nodes or to links"
    return _finish(drawing, placement, graph.nodes, heading)


def _mark_own_failures(drawing: Drawing, placement: Placement) -> None:
    what = placement.can_fail, placement.simultaneous
    failures = stated_failures(drawing.graph, placement.model, None, 1, *what)
    footprints = [failures.footprint(e) for e in range(failures.alone)]
    mark_failures(drawing, failures, outcomes(failures, placement), footprints)


def _mark_table_failures(drawing: Drawing, table: Signatures, placement: Placement) -> bool:
    if footprints := locate(table.failures, drawing.graph, drawing.network):
        failures = TableFailures(table)
        mark_failures(drawing, failures, outcomes(failures, placement), footprints)
    return bool(footprints)


def _finish(drawing: Drawing, placement: Placement, sites: Any, heading: str) -> Axes:
    def on_the_map(nodes: Iterable[Node]) -> Mask:
        return drawing.mask(node for node in nodes if drawing.network.find(node) is not None)

    sensors, forbidden = on_the_map(placement.sensors), on_the_map(placement.forbid)
    if placement.costs:
        _draw_costs(drawing, placement, on_the_map(sites))
    drawing.sensors(sensors, others=on_the_map(sites) & ~sensors & ~forbidden)
    required = on_the_map(placement.require)
    drawing.nodes(required, "required", 150, marker="s", c="none", edgecolors="black", zorder=5)
    drawing.nodes(forbidden, "forbidden", 45, marker="X", c="black", edgecolors="white")
    return drawing.finish(heading, sensors)


def _draw_costs(drawing: Drawing, placement: Placement, sites: Mask) -> None:
    """A halo round each site, the darker the dearer."""
    costs = np.ones(drawing.network.size)
    for node, cost in placement.costs:
        if (place := drawing.network.find(node)) is not None:
            costs[place] = float(as_typed(cost))
    style = {"cmap": "Greys", "vmin": 0, "edgecolors": DARK, "linewidths": 0.1, "zorder": 2.5}
    if halos := drawing.nodes(sites, "_cost", 190, c=costs[sites], alpha=0.7, **style):
        drawing.ax.figure.colorbar(halos, ax=drawing.ax, shrink=0.4, label="cost of a sensor")
