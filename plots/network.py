"""The network with its sensors, its planning options, and every link that is not covered."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..core.checker.findings import setting_text
from ..core.failures.sets import FailureSets
from ..core.failures.signatures import Signatures, TableFailures
from ..core.failures.stating import stated_failures
from ..core.names import Failure, counted, failures_text
from ..core.results.placement import Placement, kinds_text
from ..core.results.relation_matrix import RelationMatrix
from ..core.values import as_typed
from .canvas import DARK, GREEN, ORANGE, PURPLE, SKY, axes_or_new, label
from .drawing import SIZE, Drawing
from .fonts import with_fonts
from .matrix import plot_matrix

_CRIMSON = "#A50F15"  # far darker than the orange beside it


def plot_placement(graph: Any, placement: Placement, ax: Axes | None = None) -> Axes:
    """Draw a placement on its network.

    Nodes stand at their `pos`, `x` and `y`, or `longitude` and `latitude`, where they have them.

    Args:
        graph: the network.
        placement: from `place`.
        ax: Matplotlib axes to draw on. By default, new ones.

    Returns:
        The axes.

    Examples:
        >>> ring = linkwatch.read_network("cycle:5")
        >>> ax = linkwatch.plots.plot_placement(ring, linkwatch.place(ring))
    """
    if isinstance(graph, Signatures):
        return _plot_on_table(graph, placement, ax)
    drawing = Drawing(graph, axes_or_new(ax, SIZE))
    if kinds_text(placement):
        _mark_sets(drawing, placement)
    else:
        for links, colour, name, style in _shortfalls(placement, "link"):
            drawing.mark(links, colour, name, placement.model, style)
    sensors, forbidden = drawing.mask(placement.sensors), drawing.mask(placement.forbid)
    if placement.costs:
        _draw_costs(drawing, placement)
    drawing.sensors(sensors, others=~sensors & ~forbidden)
    required = drawing.mask(placement.require)
    drawing.nodes(required, "required", 150, marker="s", c="none", edgecolors="black", zorder=5)
    drawing.nodes(forbidden, "forbidden", 45, marker="X", c="black", edgecolors="white")
    return drawing.finish(_title(placement), sensors, columns=2 if kinds_text(placement) else 4)


def _shortfalls(placement: Placement, noun: str) -> Iterator[tuple[list[Failure], str, str, str]]:
    """The failures that are not covered, by the reason: each with a colour, a name and a line."""
    for groups, colour, name, style in (
        (placement.ambiguous, ORANGE, f"ambiguous {noun}", "-"),
        (placement.fragile, SKY, f"fragile {noun}", ":"),
        (placement.weak, GREEN, f"{noun} short of spares", "--"),
        (placement.confused, PURPLE, f"confused {noun}", "--"),
        ([placement.undetected], _CRIMSON, f"undetected {noun}", "-"),
    ):
        if failures := list(dict.fromkeys(chain(*groups))):
            yield failures, colour, name, style


def _named(name: str, failures: list[Failure], model: str) -> str:
    return f"{name} ({len(failures):,}): {label(failures_text(failures, model, 2), 48)}"


def _mark_sets(drawing: Drawing, placement: Placement) -> None:
    """Each failure by its links."""
    model, which = placement.model, placement.can_fail
    stated = stated_failures(drawing.graph, model, None, 1, which, placement.simultaneous)
    assert isinstance(stated, FailureSets)
    for failures, colour, name, style in _shortfalls(placement, "failure"):
        found = (e for e in map(stated.find, failures) if e is not None)
        links = stated.network.links({link for e in found for link in stated.links(e)})
        drawing.mark(links, colour, _named(name, failures, model), model, style, counted=False)


def _plot_on_table(table: Signatures, placement: Placement, ax: Axes | None) -> Axes:
    """The sensors' rows of the table, with a mark above each failure that is not covered."""
    listed = TableFailures(table)
    rows = listed.sites.indices(placement.sensors, "the result")
    chosen = RelationMatrix(
        placement.sensors, table.failures, table.codes[rows], "signatures", table.symbols
    )
    ax = plot_matrix(chosen, ax)
    for failures, colour, name, _ in _shortfalls(placement, "failure"):
        places = [e for e in map(listed.find, failures) if e is not None]
        style: dict[str, Any] = {
            "transform": ax.get_xaxis_transform(),
            "clip_on": False,
            "color": colour,
        }
        ax.plot(
            places, [1.015] * len(places), "v", label=_named(name, failures, "one-way"), **style
        )
    if ax.lines:
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1.02), ncols=2, frameon=False)
    ax.set_title(_title(placement), pad=22 + 16 * -(-len(ax.lines) // 2))
    ax.set_ylabel("sensor")
    return with_fonts(ax)


def _title(placement: Placement) -> str:
    setting = setting_text(placement.goal, placement.model, placement.order, placement.redundancy)
    title = f"{counted(len(placement.sensors), 'sensor')}, {placement.status} ({setting})"
    if kinds := kinds_text(placement):
        title += f"\n{counted(placement.failures, 'failure')}{label(kinds, 70)}"
    if placement.budget is not None:
        title += f"\n{placement.covered:,} of {placement.failures:,} failures covered, "
        title += f"at a cost of {placement.cost:,} from a budget of {placement.budget:,}"
    elif placement.costs:
        title += f"\nat a cost of {placement.cost:,}"
    return title


def _draw_costs(drawing: Drawing, placement: Placement) -> None:
    """A halo round each node, the darker the dearer."""
    costs = np.ones(drawing.network.size)
    nodes, values = zip(*placement.costs, strict=True)
    costs[drawing.network.indices(nodes, "the costs")] = [float(as_typed(v)) for v in values]
    everyone = np.ones(len(costs), dtype=bool)
    style = {"cmap": "Greens", "vmin": 0, "edgecolors": DARK, "linewidths": 0.1, "zorder": 2.5}
    if halos := drawing.nodes(everyone, "_cost", 190, c=costs, **style):
        drawing.ax.figure.colorbar(halos, ax=drawing.ax, shrink=0.4, label="cost of a sensor")
