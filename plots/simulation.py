"""A simulated run: the sensors' states, or one of their derivatives."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from linkwatch.core.names import link_text
from linkwatch.dynamics.simulation import Simulation

from .canvas import axes_or_new, label, new_figure
from .fonts import with_fonts

_IN_LEGEND = 10


def plot_simulation(simulation: Simulation, derivative: int = 0, ax: Axes | None = None) -> Axes:
    """Draw the logged states or an exact derivative, broken at the failure.

    Args:
        simulation: from `simulate`.
        derivative: its order, or 0 for the states.
        ax: Matplotlib axes to draw on. By default, new ones.

    Returns:
        The axes.

    Examples:
        >>> ring = linkwatch.read_network("cycle:5")
        >>> run = linkwatch.simulate(ring, until=3, step=0.02, fail=(1, 2), at=1, noise=1e-4)
        >>> ax = linkwatch.plots.plot_simulation(run, derivative=1)
    """
    ax = axes_or_new(ax, (8.0, 4.0))
    trace = simulation.trace
    times, values = trace.times, simulation.derivative(derivative) if derivative else trace.values
    if simulation.at is not None and derivative:
        cut = int(np.searchsorted(times, simulation.at))
        times, values = np.insert(times, cut, simulation.at), np.insert(values, cut, np.nan, axis=0)
    lines = ax.plot(times, values, linewidth=1.4 if len(trace.nodes) <= _IN_LEGEND else 0.6)
    handles = lines if len(lines) <= _IN_LEGEND else []
    names = [f"node {label(node)}" for node in trace.nodes[: len(handles)]]
    if simulation.at is not None:
        handles = [*handles, ax.axvline(simulation.at, color="black", linestyle=":", linewidth=1)]
        link, node = simulation.failure, simulation.failed_node
        what = f"node {node}" if link is None else link_text(link, simulation.model)
        names.append(f"{label(what, 40)} fails")
    if handles:
        ax.legend(handles, names, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    ax.set(xlabel="time", ylabel=f"derivative {derivative}" if derivative else "state")
    return with_fonts(ax)


def simulation_figure(simulation: Simulation) -> Figure:
    """The states above their first two derivatives, each with a close-up of the failure."""
    figure = new_figure((11.0, 8.0))
    at, times = simulation.at, simulation.trace.times
    columns = [2] if at is None or len(times) < 2 else [2, 1]
    grid = figure.subplots(3, len(columns), sharex="col", squeeze=False, width_ratios=columns)
    for derivative, row in enumerate(grid):
        for ax in row:
            plot_simulation(simulation, derivative, ax)
            if ax is not grid[0, -1] and ax.get_legend():
                ax.get_legend().remove()
            ax.set_xlabel("time" if derivative == 2 else "")
        if at is not None and len(row) > 1:
            reach = max(times[-1] / 15, 3 * times[1])
            near = simulation.derivative(derivative)[abs(times - at) <= reach]
            margin = 0.1 * np.ptp(near) or 1.0
            row[1].set(
                xlim=(at - reach, at + reach), ylim=(near.min() - margin, near.max() + margin)
            )
            row[1].set(ylabel="", title="" if derivative else "close-up")
    return figure
