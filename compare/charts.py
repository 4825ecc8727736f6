"""A study's three charts."""

import statistics
from collections.abc import Iterator
from itertools import cycle

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from ..plots.canvas import BLUE, GREEN, ORANGE, PURPLE, RED, SKY, label, new_figure
from .summary import grouped, mean_gap
from .trial import Record


def charts(records: list[Record]) -> Iterator[tuple[str, Figure]]:
    """Each chart with its caption."""
    methods = grouped(records, lambda record: record["method"])
    colours = dict(zip(methods, cycle([BLUE, RED, ORANGE, GREEN, PURPLE, SKY]), strict=False))
    heuristics = {name: runs for name, runs in methods.items() if name != "exact"}
    families = list(dict.fromkeys(record["family"] for record in records))

    ax = new_figure((9.0, 1.5 + 0.14 * len(families) * (len(heuristics) + 0.5))).subplots()
    height = 0.8 / max(len(heuristics), 1)
    for i, (method, runs) in enumerate(heuristics.items()):
        for family, members in grouped(runs, lambda record: record["family"]).items():
            if estimate := mean_gap(members):
                y = families.index(family) - 0.4 + (i + 0.5) * height
                mean, margin = 100 * estimate[0], 100 * (estimate[1] or 0)
                bar = {"xerr": [[min(mean, margin)], [margin]], "error_kw": {"lw": 0.8}}
                ax.barh(y, mean, height, color=colours[method], **bar)  # type: ignore[arg-type]
    ax.set_yticks(range(len(families)), [label(family) for family in families])
    ax.set(xlabel="mean gap (%)", ylim=(len(families) - 0.5, -0.5))
    ax.set_xlim(left=0)
    yield "Mean gap by family, with 95% confidence intervals", _finished(ax, colours, heuristics)

    ax = new_figure((9.0, 4.0)).subplots()
    for method, runs in heuristics.items():
        for_size = {n: mean_gap(members) for n, members in _by_size(runs).items()}
        points = [(n, 100 * estimate[0]) for n, estimate in for_size.items() if estimate]
        ax.plot([n for n, _ in points], [gap for _, gap in points], "o-", color=colours[method])
    _size_axis(ax, "mean gap (%)")
    ax.set_ylim(bottom=0)
    yield "Mean gap by size", _finished(ax, colours, heuristics)

    ax = new_figure((9.0, 4.0)).subplots()
    for method, runs in methods.items():
        sizes = _by_size(runs)
        medians = [
            statistics.median(run["seconds"] for run in members) for members in sizes.values()
        ]
        ax.plot(list(sizes), [1000 * seconds for seconds in medians], "o-", color=colours[method])
    ax.set_yscale("log")
    _size_axis(ax, "median run time (ms)")
    yield "Run time by size, with the check of each answer", _finished(ax, colours, methods)


def _by_size(runs: list[Record]) -> dict[float, list[Record]]:
    """Pool node counts within half a doubling, so that a point seldom rests on one family."""
    sized = sorted((run for run in runs if run["nodes"]), key=lambda run: run["nodes"])
    bins: list[list[Record]] = []
    for run in sized:
        if not bins or run["nodes"] > 1.41 * bins[-1][0]["nodes"]:
            bins.append([])
        bins[-1].append(run)
    return {statistics.fmean(run["nodes"] for run in members): members for members in bins}


def _size_axis(ax: Axes, quantity: str) -> None:
    ax.set(xscale="log", xlabel="nodes (similar sizes pooled)", ylabel=quantity)
    for axis in (ax.xaxis, ax.yaxis):
        if axis.get_scale() == "log":
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter(StrMethodFormatter("{x:,g}"))
            axis.set_minor_formatter(NullFormatter())


def _finished(ax: Axes, colours: dict[str, str], methods: dict[str, list[Record]]) -> Figure:
    handles = [ax.plot([], [], color=colours[method], linewidth=5)[0] for method in methods]
    if handles:
        ax.legend(
            handles, map(label, methods), loc="upper left", bbox_to_anchor=(1, 1), frameon=False
        )
    ax.spines[["top", "right"]].set_visible(False)
    assert isinstance(ax.figure, Figure)
    return ax.figure
