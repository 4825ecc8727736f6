"""A diagnosis: the readings beside the healthy fit, the residuals, and the suspects."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from linkwatch.core.errors import InputError
from linkwatch.core.names import Link, link_text
from linkwatch.dynamics.diagnosis.reporting.result import Curves, Diagnosis

from .canvas import DARK, GREEN, ORANGE, PURPLE, RED, SKY, label, new_figure
from .drawing import Drawing
from .fonts import with_fonts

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
