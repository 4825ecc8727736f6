"""A placement on its network: its sensors, its options, and what becomes of each failure."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from linkwatch.core.arrays import Mask
from linkwatch.core.errors import InputError
from linkwatch.core.failures.composed import Topologies
from linkwatch.core.failures.locating import locate
from linkwatch.core.failures.signatures import Signatures, TableFailures
from linkwatch.core.failures.stating import stated_failures
from linkwatch.core.names import Node, node_text, terms_of
from linkwatch.core.results.comparison import Comparison
from linkwatch.core.results.placement import Placement
from linkwatch.core.values import as_typed
from linkwatch.instances.networks.objects import graph_or_table

from .canvas import DARK, axes_or_new, label, new_figure, panels_on, panels_or_new
from .drawing import SIZE, Drawing, Positions
from .footprints import mark_failures, outcomes, title
from .matrix import plot_table

_TILES = ("s", "#F0E442"), ("h", "#D9C2E9"), ("D", "#BFE3F7"), ("p", "#F9CFAE"), ("8", "#D5D8DC")


def plot_placement(
    graph: Any,
    placement: Placement,
    ax: Axes | Sequence[Axes] | None = None,
    *,
    network: Any = None,
) -> Axes:
    """Draw a placement on its network, or on its table.

    Each failure has the colour of its outcome: on its link, as a ring round its node, or on the
    links of its set, which are tied to its name. Nodes stand at their `pos`, `x` and `y`, or
    `longitude` and `latitude`, where they have them.

    Args:
        graph: the network, its topologies, or the table.
        placement: from `place`.
        ax: Matplotlib axes to draw on. By default, new ones. Topologies get a panel each, on one
            layout, and you can give axes for each.
        network: for a table whose sites are its nodes, the map to draw on. The failures are drawn
            too, if they are named for its nodes or its links.

    Returns:
        The axes, or those of the first panel.

    Examples:
        >>> ring = linkwatch.read_network("cycle:5")
        >>> ax = linkwatch.plots.plot_placement(ring, linkwatch.place(ring))
    """
    subject = graph_or_table(graph)
    if isinstance(subject, Topologies) and len(subject.networks) > 1:
        panels = panels_or_new(ax, len(subject.networks))
    else:
        panels = [axes_or_new(None, SIZE)] if ax is None else panels_or_new(ax, 1)
    _plot(subject, placement, panels, network, title(placement))
    return panels[0]


def placement_figure(graph: Any, placement: Placement, network: Any) -> Figure:
    figure, count = new_figure(SIZE), len(placement.topologies)
    axes = panels_on(figure, count) if count > 1 else figure.subplots()
    plot_placement(graph, placement, axes, network=network)
    return figure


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
        graph: the network, its topologies, or the table.
        comparison: from `compare_methods`.
        axes: Matplotlib axes to draw on, one for each method, in a row for each topology. By
            default, new ones.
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
    subject, rows = graph_or_table(graph), max(len(comparison["exact"].topologies), 1)
    panels = panels_or_new(axes, rows * len(methods), len(methods))
    for column, method in enumerate(methods):
        placement, record = comparison[method], comparison.records[method]
        heading = title(replace(placement, status=record["status"])).replace(" (", "\n(", 1)
        _plot(
            subject,
            placement,
            panels[column :: len(methods)],
            network,
            f"{label(method)}: {heading}",
        )
    return panels


def _plot(
    subject: Any, placement: Placement, panels: list[Axes], network: Any, heading: str
) -> None:
    if isinstance(subject, Signatures) != (not terms_of(placement.model).has_dynamics):
        raise InputError("give what the placement was made for; a table's map goes in network=")
    if not isinstance(subject, Signatures):
        _plot_networks(subject, placement, panels, heading)
    elif network is None:
        plot_table(subject, placement, panels[0], heading)
    else:
        drawing = Drawing(network, panels[0])
        for site in (site for site in placement.sensors if drawing.network.find(site) is None):
            raise InputError(f"the site {node_text(site)} has a sensor, but is no node of the map")
        if not _mark_table_failures(drawing, subject, placement):
            heading += "\nthe failures are not shown: their names do not point to nodes or to links"
        _finish(drawing, placement, subject.nodes, heading)


def _plot_networks(subject: Any, placement: Placement, panels: list[Axes], heading: str) -> None:
    graphs = subject.networks if isinstance(subject, Topologies) else {}
    if graphs.keys() != placement.topologies.keys():
        names = ", ".join(map(node_text, placement.topologies)) or "none"
        raise InputError(f"give what the placement was made for; its topologies are: {names}")
    what = placement.can_fail, placement.simultaneous
    failures = stated_failures(subject, placement.model, None, 1, *what)
    parts, layout = failures.by_topology(), Positions.of(list(graphs.values()) or [subject])
    for ax, name in zip(panels, graphs or [""], strict=True):
        drawing, own = Drawing(graphs.get(name, subject), ax, layout), parts.get(name, failures)
        footprints = [own.footprint(e) for e in range(own.alone)]
        mark_failures(drawing, getattr(own, "base", own), outcomes(own, placement), footprints)
        lines = [f"topology {label(name)}"] * bool(graphs) + [heading]
        _finish(drawing, placement, drawing.network.nodes, "\n".join(lines))


def _mark_table_failures(drawing: Drawing, table: Signatures, placement: Placement) -> bool:
    if footprints := locate(table.failures, drawing.graph, drawing.network):
        failures = TableFailures(table)
        mark_failures(drawing, failures, outcomes(failures, placement), footprints)
    return bool(footprints)


def _finish(drawing: Drawing, placement: Placement, sites: Any, heading: str) -> Axes:
    def on_the_map(nodes: Iterable[Node]) -> Mask:
        return drawing.mask(node for node in nodes if drawing.network.find(node) is not None)

    sensors, forbidden = on_the_map(placement.sensors), on_the_map(placement.forbid)
    _draw_agents(drawing, placement, on_the_map)
    if placement.costs:
        _draw_costs(drawing, placement, on_the_map(sites))
    types = {
        name: on_the_map(node for node, own in placement.types.items() if own == name)
        for name, _, _ in placement.sensor_types
    }
    drawing.sensors(sensors, on_the_map(sites) & ~sensors & ~forbidden, types)
    required = on_the_map(placement.require)
    drawing.nodes(required, "required", 150, marker="s", c="none", edgecolors="black", zorder=5)
    drawing.nodes(forbidden, "forbidden", 45, marker="X", c="black", edgecolors="white")
    return drawing.finish(heading, sensors)


def _draw_agents(drawing: Drawing, placement: Placement, on_the_map: Callable[[Any], Mask]) -> None:
    """A tile behind each node, in the shape and colour of its kind. The rarest kinds share one."""
    kinds = sorted(placement.agents, key=lambda kind: -len(kind[2]))
    named = [(name, nodes) for name, _, nodes in kinds]
    if len(named) > len(_TILES):
        rest = tuple(node for _, nodes in named[len(_TILES) - 1 :] for node in nodes)
        named[len(_TILES) - 1 :] = [("further kinds", rest)]
    for (name, nodes), (shape, colour) in zip(named, _TILES, strict=False):
        style = {"marker": shape, "c": colour, "edgecolors": DARK, "zorder": 2.7}
        drawing.nodes(on_the_map(nodes), f"agent: {label(name, 18)}", 200, **style)


def _draw_costs(drawing: Drawing, placement: Placement, sites: Mask) -> None:
    """A halo round each site, the darker the dearer."""
    costs = np.ones(drawing.network.size)
    for node, cost in placement.costs:
        if (place := drawing.network.find(node)) is not None:
            costs[place] = float(as_typed(cost))
    style = {"cmap": "Greys", "vmin": 0, "edgecolors": DARK, "linewidths": 0.1, "zorder": 2.5}
    if halos := drawing.nodes(sites, "_cost", 190, c=costs[sites], alpha=0.7, **style):
        drawing.ax.figure.colorbar(halos, ax=drawing.ax, shrink=0.4, label="cost of a sensor")
