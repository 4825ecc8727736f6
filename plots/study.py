"""A study's charts, from its records. They fit one column of a paper, and need no colour."""

import statistics
from collections.abc import Callable, Iterator, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from ..core.errors import InputError
from ..core.results.gaps import (
    Gaps,
    Record,
    aim_text,
    budget_text,
    by_method,
    by_size,
    grouped,
    has_budgets,
    instance_of,
    is_valid,
)
from .canvas import BLUE, GREEN, ORANGE, PURPLE, RED, SKY, axes_or_new, label
from .fonts import with_fonts

SIZE = (3.4, 2.8)
_FONT = 8
Style = dict[str, Any]


def family_size(records: Sequence[Record]) -> tuple[float, float]:
    return _size_for(len({record["family"] for record in records}), records)


def budget_size(records: Sequence[Record]) -> tuple[float, float]:
    return _size_for(len(set(map(_budget_row, records))), records)


def _size_for(rows: int, records: Sequence[Record]) -> tuple[float, float]:
    return SIZE[0], min(1.2 + 0.075 * rows * max(len(by_method(records)) - 0.5, 2), 40)


def _budget_row(record: Record) -> str:
    return f"{aim_text(record)}: {budget_text(record)}"


def plot_gap_by_family(records: Sequence[Record], ax: Axes | None = None) -> Axes:
    """Draw each family's mean gap over the proved instances, with its 95% interval.

    Args:
        records: of a study, from `run_study` or `load_study`.
        ax: Matplotlib axes to draw on. By default, new ones.

    Returns:
        The axes.

    Examples:
        >>> records = linkwatch.run_study("study", ["ieee14"], orders=[2], models=["paper"], jobs=1)
        >>> ax = linkwatch.plots.plot_gap_by_family(records)
    """
    ax = axes_or_new(ax, family_size(records))
    _draw_rows(ax, records, lambda record: record["family"], lambda gaps: gaps.interval, 18)
    return _finished(ax, list(_styled(records)), "mean gap where proved (%)", "")


def plot_gap_by_budget(records: Sequence[Record], ax: Axes | None = None) -> Axes:
    """Draw the mean gap under each objective and budget, with a line to the worst.

    The gap is the share of the best gain that a method misses, over the proved instances. The
    dashed line is 1/e, which the method `pairs` cannot pass, except for `covered` under isolation.

    Args:
        records: of a study with budgets, from `run_study` or `load_study`.
        ax: Matplotlib axes to draw on. By default, new ones.

    Returns:
        The axes.

    Examples:
        >>> records = linkwatch.run_study("budgets", ["ieee14"], orders=[2], budgets=[2], jobs=1)
        >>> ax = linkwatch.plots.plot_gap_by_budget(records)
    """
    if not has_budgets(records):
        raise InputError("this study has no budgets")
    ax = axes_or_new(ax, budget_size(records))
    _draw_rows(ax, records, _budget_row, lambda g: (g.mean or 0, max(g.proved, default=0)), 24)
    ax.axvline(100 / np.e, color="black", linestyle="--", linewidth=0.6)
    ax.set_xlim(0, max(ax.get_xlim()[1], 40))
    return _finished(ax, list(_styled(records)), "gain missed (%), mean to worst", "")


def _draw_rows(
    ax: Axes,
    records: Sequence[Record],
    row_of: Callable[[Record], str],
    span_of: Callable[[Gaps], tuple[float, float] | None],
    longest_label: int,
) -> None:
    """In each row, each method's mean gap and a span."""
    rows, methods = list(grouped(records, row_of)), list(_styled(records))
    for number, (_, runs, style) in enumerate(methods):
        for row, members in grouped(runs, row_of).items():
            y = rows.index(row) + 0.75 * ((number + 0.5) / len(methods) - 0.5)
            if span := span_of(gaps := Gaps.of(members)):
                ax.plot(100 * np.array(span), [y, y], color=style["color"], linewidth=0.8)
            if gaps.mean is not None:
                ax.plot(100 * gaps.mean, y, clip_on=False, **style)
    for stripe in range(0, len(rows), 2):
        ax.axhspan(stripe - 0.5, stripe + 0.5, color="#F1F3F4", zorder=0, linewidth=0)
    ax.set_yticks(range(len(rows)), [label(row, longest_label) for row in rows])
    ax.set(ylim=(max(len(rows), 1) - 0.5, -0.5), xlim=(0, None))


def plot_gap_by_size(records: Sequence[Record], ax: Axes | None = None) -> Axes:
    """Draw the mean gap against the size.

    It is at least the line. Where optima are open, a bar shows how much more it could be.

    Args:
        records: of a study, from `run_study` or `load_study`.
        ax: Matplotlib axes to draw on. By default, new ones.

    Returns:
        The axes.

    Examples:
        >>> records = linkwatch.run_study("study", ["ieee14"], orders=[2], models=["paper"], jobs=1)
        >>> ax = linkwatch.plots.plot_gap_by_size(records)
    """
    ax, methods = axes_or_new(ax, SIZE), list(_styled(records))
    for number, (_, runs, style) in enumerate(methods):
        spans = [(n, *span) for n, pool in by_size(runs).items() if (span := Gaps.of(pool).span)]
        sizes, lows, highs = np.array(spans).reshape(-1, 3).T
        sizes *= 1.04 ** (number - (len(methods) - 1) / 2)  # so that the bars stand apart
        ax.plot(sizes, 100 * lows, **style)
        ax.vlines(sizes, 100 * lows, 100 * highs, color=style["color"], linewidth=0.7)
    ax.set_ylim(bottom=0)
    _log_axes(ax, "x")
    return _finished(ax, methods, "nodes", "mean gap (%)")


def plot_time_by_size(records: Sequence[Record], ax: Axes | None = None) -> Axes:
    """Draw the median run time, with the check of the answer, against the size.

    Args:
        records: of a study, from `run_study` or `load_study`.
        ax: Matplotlib axes to draw on. By default, new ones.

    Returns:
        The axes.

    Examples:
        >>> records = linkwatch.run_study("study", ["ieee14"], orders=[2], models=["paper"], jobs=1)
        >>> ax = linkwatch.plots.plot_time_by_size(records)
    """
    ax, methods = axes_or_new(ax, SIZE), list(_styled(records, exact=True))
    for _, runs, style in methods:
        pools = by_size(run for run in runs if run["seconds"])
        medians = [statistics.median(run["seconds"] for run in pool) for pool in pools.values()]
        ax.plot(list(pools), 1000 * np.array(medians), **style)
    _log_axes(ax, "xy")
    return _finished(ax, methods, "nodes", "median time (ms)")


def plot_performance_profile(records: Sequence[Record], ax: Axes | None = None) -> Axes:
    """Draw the share of instances on which a method is within a factor of the best cost.

    A method with invalid answers or errors never reaches 100%. After Dolan and Moré (2002).

    Args:
        records: of a study, from `run_study` or `load_study`.
        ax: Matplotlib axes to draw on. By default, new ones.

    Returns:
        The axes.

    Examples:
        >>> records = linkwatch.run_study("study", ["ieee14"], orders=[2], models=["paper"], jobs=1)
        >>> ax = linkwatch.plots.plot_performance_profile(records)
    """
    ax, methods = axes_or_new(ax, SIZE), list(_styled(records))
    solved = grouped(filter(is_valid, records), instance_of)
    best = {instance: min(run["cost"] for run in runs) for instance, runs in solved.items()}
    profiles = [
        np.sort(
            [max(run["cost"], 1) / max(best[instance_of(run)], 1) for run in runs if is_valid(run)]
        )
        for _, runs, _ in methods
    ]
    end = 1.03 * max([1.1, *(np.quantile(ratios, 0.995) for ratios in profiles if len(ratios))])
    grid = np.linspace(1, end, 400)
    for (_, _, style), ratios in zip(methods, profiles, strict=True):
        shares = 100 * np.searchsorted(ratios, grid + 1e-12) / max(len(best), 1)
        ax.plot(grid, shares, drawstyle="steps-post", markevery=50, **style)
    ax.set(xlim=(1, end), ylim=(0, 102))
    return _finished(ax, methods, "cost over the best known", "instances (%)")


def _styled(
    records: Sequence[Record], exact: bool = False
) -> Iterator[tuple[str, list[Record], Style]]:
    """Each method's name for the legend, its runs and its style."""
    looks = zip(
        cycle([RED, BLUE, ORANGE, GREEN, PURPLE, SKY]),
        cycle("os^Dv<>"),
        cycle(["-", "--", ":", "-."]),
        cycle([None, "white"]),
    )
    for method, runs in by_method(records).items():
        if method == "exact" and not exact:
            continue
        colour, marker, line, fill = ("black", "x", "-", None) if method == "exact" else next(looks)
        counts = ((sum(run["status"] == s for run in runs), s) for s in ("invalid", "error"))
        faults = ", ".join(f"{status}: {count:,}" for count, status in counts if count)
        style = {"color": colour, "marker": marker, "linestyle": line, "mfc": fill or colour}
        yield label(method, 16) + f" ({faults})" * bool(faults), runs, style | {"ms": 3.5, "lw": 1}


def _log_axes(ax: Axes, which: str) -> None:
    if not any(len(line.get_xydata()) for line in ax.lines):  # type: ignore[arg-type]
        return
    for name in which:
        ax.set(**{f"{name}scale": "log"})
        axis = getattr(ax, f"{name}axis")
        low, high = axis.get_view_interval()
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
        axis.set_major_formatter(StrMethodFormatter("{x:,g}"))
        axis.set_minor_formatter(NullFormatter())


def _finished(ax: Axes, methods: list[tuple[str, list[Record], Style]], x: str, y: str) -> Axes:
    if methods:
        names = [name for name, _, _ in methods]
        columns = (
            1
            if max(map(len, names)) > 16
            else 2
            if max(map(len, names)) > 7 or len(names) == 4
            else 3
        )
        handles = [Line2D([], [], **style) for _, _, style in methods]
        where: Style = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0.1}
        ax.legend(
            handles, names, ncols=columns, frameon=False, fontsize=_FONT, columnspacing=1, **where
        )
    ax.set_xlabel(x, size=_FONT)
    ax.set_ylabel(y, size=_FONT)
    ax.tick_params(labelsize=_FONT)
    ax.spines[["top", "right"]].set_visible(False)
    return with_fonts(ax)
