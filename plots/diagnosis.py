"""Figures of readings over time: a simulated run, and a diagnosis."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from linkwatch.core.errors import InputError
from linkwatch.core.names import Link, link_text
from linkwatch.dynamics.diagnosis.result import Curves, Diagnosis
from linkwatch.dynamics.simulation import Simulation

from .canvas import (
    DARK,
    GREEN,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    axes_or_new,
    label,
    new_figure,
    with_fonts,
)
from .drawing import Drawing

# A simulated run: the sensors' states, or one of their derivatives.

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


# A diagnosis: the readings beside the healthy fit, the residuals, and the suspects.

_SIZE = (14.0, 7.5)
_SHOWN = 10  # sensors
_LAYOUT = [["readings", "network"], ["residuals", "network"]]


def plot_diagnosis(
    graph: Any, diagnosis: Diagnosis, axes: Sequence[Axes] | None = None
) -> list[Axes]:
    """Draw a diagnosis: the readings with the healthy fit, the residuals, and the network.

    Readings are means over short bins of time. Of many sensors, those that stray most are shown.

    Args:
        graph: the network.
        diagnosis: from `diagnose`.
        axes: three Matplotlib axes. By default, new ones.

    Returns:
        The three axes.

    Raises:
        InputError: if the diagnosis is not of a trace.

    Examples:
        >>> ring = linkwatch.read_network("cycle:5")
        >>> run = linkwatch.simulate(ring, until=3, step=0.02, fail=(1, 2), at=1, noise=1e-4)
        >>> axes = linkwatch.plots.plot_diagnosis(ring, linkwatch.diagnose(ring, run.trace))
    """
    if (curves := diagnosis._curves) is None:
        raise InputError("only the diagnosis of a trace can be drawn")
    if axes is None:
        from matplotlib import pyplot  # picks a window system, which saving a file never needs

        axes = _three_axes(pyplot.figure(figsize=_SIZE, layout="constrained"))
    readings, residuals, network = axes
    _draw_curves(curves, diagnosis, readings, residuals)
    _draw_suspects(Drawing(graph, network), diagnosis, curves)
    return [with_fonts(ax) for ax in axes]


def diagnosis_figure(graph: Any, diagnosis: Diagnosis) -> Figure:
    figure = new_figure(_SIZE)
    plot_diagnosis(graph, diagnosis, _three_axes(figure))
    return figure


def _three_axes(figure: Figure) -> list[Axes]:
    grid = figure.subplot_mosaic(_LAYOUT)  # type: ignore[arg-type]
    grid["residuals"].sharex(grid["readings"])
    return [grid[name] for name in ("readings", "residuals", "network")]


def _draw_curves(curves: Curves, diagnosis: Diagnosis, readings: Axes, residuals: Axes) -> None:
    def largest_misfit(sensor: int) -> float:
        return float(abs(curves.fits[sensor][1] - curves.fits[sensor][2]).max(initial=0))

    straying = sorted(range(len(curves.nodes)), key=largest_misfit, reverse=True)[:_SHOWN]
    first = min(fit[0].min(initial=np.inf) for fit in curves.fits)
    start = float(np.floor(first)) if first > 1e6 else 0.0  # a clock time
    for sensor in sorted(straying):
        name, (times, values, healthy) = (
            f"node {label(curves.nodes[sensor], 16)}",
            curves.fits[sensor],
        )
        colour = readings.plot(times - start, healthy, linewidth=1)[0].get_color()
        readings.plot(times - start, values, ".", color=colour, ms=4, label=name)
        residuals.plot(times - start, values - healthy, ".-", color=colour, ms=3, linewidth=0.8)
    times, values = np.hstack([curves.dropped[sensor] for sensor in straying])
    if len(times):
        readings.plot(times - start, values, "x", color=DARK, ms=4, mew=0.7, label="dropped")
    for happening in diagnosis.node_events:
        name = f"node {label(happening.node, 16)}: {happening.kind}"
        for ax in (readings, residuals):
            ax.axvline(happening.time - start, color=GREEN, linewidth=1.5, label=name)
    for number, event in enumerate(diagnosis.events[:_SHOWN]):
        name = f"{label(link_text(event.link, event.model), 30)} at {event.time - start:.3g}"
        style = {"color": "black", "linewidth": 1, "linestyle": ["--", ":", "-."][number % 3]}
        readings.axvline(event.time - start, label=name, **style)  # type: ignore[arg-type]
        residuals.axvline(event.time - start, **style)  # type: ignore[arg-type]
    shown = f", the {_SHOWN} that stray most" if len(curves.nodes) > _SHOWN else ""
    readings.set(ylabel="state", title=f"Readings (dots) and the healthy fit (lines){shown}")
    readings.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
    since = f" after {start:.0f}" if start else ""
    residuals.set(xlabel=f"time{since}", ylabel="reading less healthy fit", title="Residuals")


def _draw_suspects(drawing: Drawing, diagnosis: Diagnosis, curves: Curves) -> None:
    model, tied = diagnosis.model, diagnosis.candidates[: diagnosis.tied]

    def mark(links: Sequence[Link], colour: str, name: str, style: str = "-") -> None:
        drawing.mark(links, colour, f"{name} ({len(links):,})", model != "two-way", style)

    mark(diagnosis.unvouched, ORANGE, "cannot vouch", "--")
    mark(diagnosis.candidates[diagnosis.tied :][:3], SKY, "next best", ":")
    later = [event.link for event in diagnosis.events if event.time != diagnosis.time]
    along = [event.link for event in diagnosis.events[1:] if event.time == diagnosis.time]
    mark(later, PURPLE, "failed later")
    mark([*tied, *along], RED, "failed" if len(tied) == 1 else "tied suspects")
    sensors = drawing.mask(curves.nodes)
    drawing.sensors(sensors)
    stricken = drawing.mask(event.node for event in diagnosis.node_events)
    drawing.nodes(stricken, "node event", 220, c="none", edgecolors=GREEN, linewidths=2, zorder=5)
    suspects = drawing.mask(
        end for link in [*tied, *(e.link for e in diagnosis.events)] for end in link
    )
    lines = textwrap.wrap(diagnosis.summary().split("\n")[0], 64, max_lines=2)
    headline = "\n".join(label(line, 64) for line in lines)
    drawing.finish(headline, suspects | stricken | sensors & (sensors.sum() <= 40), columns=3)
