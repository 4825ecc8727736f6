"""The network with its sensors, its planning options, and every link that is not covered."""

from itertools import chain
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..core.checker.findings import setting_text
from ..core.names import counted
from ..core.results.placement import Placement
from ..core.values import as_typed
from .canvas import DARK, GREEN, ORANGE, PURPLE, SKY, axes_or_new
from .drawing import SIZE, Drawing

_CRIMSON = "#A50F15"  # far darker than the orange beside it


def plot_placement(graph: Any, placement: Placement, ax: Axes | None = None) -> Axes:
    """Draw a placement on its network, at the nodes' own coordinates where they have them."""
    drawing = Drawing(graph, axes_or_new(ax, SIZE))
    for groups, colour, name, style in (
        (placement.ambiguous, ORANGE, "ambiguous link", "-"),
        (placement.fragile, SKY, "fragile link", ":"),
        (placement.weak, GREEN, "link short of spares", "--"),
        (placement.confused, PURPLE, "confused link", "--"),
        ([placement.undetected], _CRIMSON, "undetected link", "-"),
    ):
        drawing.mark(dict.fromkeys(chain(*groups)), colour, name, placement.model, style)
    sensors, forbidden = drawing.mask(placement.sensors), drawing.mask(placement.forbid)
    if placement.costs:
        _draw_costs(drawing, placement)
    drawing.sensors(sensors, others=~sensors & ~forbidden)
    required = drawing.mask(placement.require)
    drawing.nodes(required, "required", 150, marker="s", c="none", edgecolors="black", zorder=5)
    drawing.nodes(forbidden, "forbidden", 45, marker="X", c="black", edgecolors="white")
    setting = setting_text(placement.goal, placement.model, placement.order, placement.redundancy)
    title = f"{counted(len(placement.sensors), 'sensor')}, {placement.status} ({setting})"
    if placement.budget is not None:
        title += f"\n{placement.covered:,} of {placement.failures:,} failures covered, "
        title += f"at a cost of {placement.cost:,} from a budget of {placement.budget:,}"
    elif placement.costs:
        title += f"\nat a cost of {placement.cost:,}"
    return drawing.finish(title, sensors)


def _draw_costs(drawing: Drawing, placement: Placement) -> None:
    """A halo round each node, the darker the dearer."""
    costs = np.ones(drawing.network.size)
    nodes, values = zip(*placement.costs, strict=True)
    costs[drawing.network.indices(nodes, "the costs")] = [float(as_typed(v)) for v in values]
    everyone = np.ones(len(costs), dtype=bool)
    style = {"cmap": "Greens", "vmin": 0, "edgecolors": DARK, "linewidths": 0.1, "zorder": 2.5}
    if halos := drawing.nodes(everyone, "_cost", 190, c=costs, **style):
        drawing.ax.figure.colorbar(halos, ax=drawing.ax, shrink=0.4, label="cost of a sensor")
