"""The network with each link coloured by the chance that its failure is named."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import PercentFormatter

from linkwatch.core.names import counted
from linkwatch.dynamics.assessment import Assessment

from .canvas import GREEN, axes_or_new
from .drawing import SIZE, Drawing


def plot_assessment(graph: Any, assessment: Assessment, ax: Axes | None = None) -> Axes:
    """Draw each link's chance of being named: weak links are dark and thick.

    A one-way failure colours the half of its link at the head.

    Args:
        graph: the network.
        assessment: from `assess`.
        ax: Matplotlib axes to draw on. By default, new ones.

    Returns:
        The axes.

    Examples:
        >>> ring = linkwatch.read_network("cycle:5")
        >>> result = linkwatch.assess(ring, [1], noise=1e-3, step=0.01, until=2)
        >>> ax = linkwatch.plots.plot_assessment(ring, result)
    """
    drawing = Drawing(graph, axes_or_new(ax, SIZE))
    ends, chances = drawing.ends(assessment.links), np.array(assessment.chances)
    if assessment.model == "one-way":
        ends[:, 0] = ends.mean(axis=1)
    widths = (0.8 + drawing.scale) * (1 + 1.5 * (1 - chances))
    lines = LineCollection(
        list(ends), array=chances, cmap="inferno", linewidths=widths, label="_links"
    )
    lines.set_clim(0, 1.12)  # the top of the map is too pale for a white page
    drawing.ax.add_collection(lines)
    bar = drawing.ax.figure.colorbar(lines, ax=drawing.ax, shrink=0.5, format=PercentFormatter(1))
    bar.set_label("chance that the failure is named")
    bar.ax.set_ylim(0, 1)
    sensors = drawing.mask(assessment.sensors)
    drawing.sensors(sensors)
    drawing.nodes(
        drawing.mask(assessment.added),
        "added",
        130,
        marker="D",
        c=GREEN,
        edgecolors="white",
        zorder=5,
    )
    title = (
        f"{counted(len(assessment.sensors), 'sensor')} name {assessment.found:.1%} of the failures"
    )
    return drawing.finish(f"{title} at noise {assessment.noise:g}", sensors)
