"""A study's charts, from its records. They fit one column of a paper, and need no colour."""

import statistics
from collections.abc import Callable, Iterator, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from linkwatch.core.errors import InputError
from linkwatch.core.results.records import (
    Gaps,
    Record,
    aim_text,
    as_records,
    budget_text,
    by_method,
    by_parameter,
    by_size,
    grouped,
    has_budgets,
    instance_of,
    is_always_valid,
)

from .canvas import (
    BLUE,
    GREEN,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    axes_or_new,
    distinct_labels,
    label,
    with_fonts,
)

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


def plot_gap_by_family(records: Any, ax: Axes | None = None) -> Axes:
    """Draw each family's mean gap over the proved instances, with its 95% interval.

    An instance's gap is the mean over its tie-breaks. A band runs from the best of them to the
    worst.

    Args:
        records: of a study, from `run_study` or `load_study`, as a list or as a data frame.
        ax: Matplotlib axes to draw on. By default, new ones.

    Returns:
        The axes.

    Examples:
        >>> records = linkwatch.run_study("study", ["ieee14"], orders=[2], models=["paper"], jobs=1)
        >>> ax = linkwatch.plots.plot_gap_by_family(records)
    """
    records = as_records(records)
    ax = axes_or_new(ax, family_size(records))
    _draw_rows(ax, records, lambda record: record["family"], lambda gaps: gaps.interval, 20)
    return _finished(ax, list(_styled(records)), "mean gap where proved (%)", "")


def plot_gap_by_budget(records: Any, ax: Axes | None = None) -> Axes:
    """Draw the mean gap under each objective and budget, with a line to the worst.

    The gap is the share of the best gain that a method misses, over the proved instances. The
    dashed line is 1/e, which the method `pairs` cannot pass, except for `worst`, and for `covered`
    under isolation.

    Args:
        records: of a study with budgets, from `run_study` or `load_study`, as a list or as a data
            frame.
        ax: Matplotlib axes to draw on. By default, new ones.

    Returns:
        The axes.

    Examples:
        >>> records = linkwatch.run_study("budgets", ["ieee14"], orders=[2], budgets=[2], jobs=1)
        >>> ax = linkwatch.plots.plot_gap_by_budget(records)
    """
    records = as_records(records)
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
            if spread := (gaps := Gaps.of(members)).spread:
                band = {"color": style["color"], "alpha": 0.25, "solid_capstyle": "butt"}
                ax.plot(100 * np.array(spread), [y, y], linewidth=3.5, **band)
            if span := span_of(gaps):
                ax.plot(100 * np.array(span), [y, y], color=style["color"], linewidth=0.8)
            if gaps.mean is not None:
                ax.plot(100 * gaps.mean, y, clip_on=False, **style)
    for stripe in range(0, len(rows), 2):
        ax.axhspan(stripe - 0.5, stripe + 0.5, color="#F1F3F4", zorder=0, linewidth=0)
    ax.set_yticks(range(len(rows)), distinct_labels(rows, longest_label))
    ax.set(ylim=(max(len(rows), 1) - 0.5, -0.5), xlim=(0, None))


def plot_gap_by_size(records: Any, ax: Axes | None = None) -> Axes:
    """Draw the mean gap against the size that was asked for, or else against the count of nodes.

    It is at least the line. Where optima are open, a bar shows how much more it could be. A band
    runs from the best tie-break to the worst, on the proved instances.

    Args:
        records: of a study, from `run_study` or `load_study`, as a list or as a data frame.
        ax: Matplotlib axes to draw on. By default, new ones.

    Returns:
        The axes.

    Examples:
        >>> records = linkwatch.run_study("study", ["ieee14"], orders=[2], models=["paper"], jobs=1)
        >>> ax = linkwatch.plots.plot_gap_by_size(records)
    """
    records = as_records(records)
    ax, methods = axes_or_new(ax, SIZE), list(_styled(records))
    for number, (_, runs, style) in enumerate(methods):
        shift = 1.04 ** (number - (len(methods) - 1) / 2)  # so that the bars stand apart
        _draw_curve(ax, {size * shift: pool for size, pool in by_size(runs).items()}, style)
    ax.set_ylim(bottom=0)
    _log_axes(ax, "x")
    return _finished(ax, methods, "nodes", "mean gap (%)")


def plot_gap_by_parameter(records: Any, parameter: str, ax: Axes | None = None) -> Axes:
    """Draw the mean gap against a parameter that a study varied, as `plot_gap_by_size` does.

    Args:
        records: of a study, from `run_study` or `load_study`, as a list or as a data frame.
        parameter: a name in the study's `vary`.
        ax: Matplotlib axes to draw on. By default, new ones.

    Returns:
        The axes.

    Examples:
        >>> settings = {"families": ["ws"], "sizes": [8], "seeds": 1, "orders": [2]}
        >>> records = linkwatch.run_study("rewired", vary={"p": [0.1, 0.6]}, **settings)
        >>> ax = linkwatch.plots.plot_gap_by_parameter(records, "p")
    """
    records = as_records(records)
    if not (values := list(by_parameter(records, parameter))):
        raise InputError(f"this study has no parameter {parameter!r}")
    ax, methods = axes_or_new(ax, SIZE), list(_styled(records))
    are_words = any(isinstance(value, str | bool) for value in values)
    for _, runs, style in methods:
        pools = by_parameter(runs, parameter).items()
        _draw_curve(ax, {values.index(v) if are_words else v: pool for v, pool in pools}, style)
    if are_words:
        ax.set_xticks(range(len(values)), distinct_labels(values, max(48 // len(values), 6)))
    elif values[0] > 0 and values[-1] >= 50 * values[0]:
        _log_axes(ax, "x")
    elif all(float(value).is_integer() for value in values):
        ax.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    ax.set_ylim(bottom=0)
    return _finished(ax, methods, label(parameter), "mean gap (%)")


def _draw_curve(ax: Axes, pools: dict[float, list[Record]], style: Style) -> None:
    gaps = {x: Gaps.of(pool) for x, pool in sorted(pools.items())}
    spans = [(x, *found.span) for x, found in gaps.items() if found.span]
    x, lows, highs = np.array(spans).reshape(-1, 3).T
    ax.plot(x, 100 * lows, **style)
    ax.vlines(x, 100 * lows, 100 * highs, color=style["color"], linewidth=0.7)
    spreads = [(x, *found.spread) for x, found in gaps.items() if found.spread]
    x, best, worst = np.array(spreads).reshape(-1, 3).T
    ax.fill_between(x, 100 * best, 100 * worst, color=style["color"], alpha=0.12, linewidth=0)


def plot_time_by_size(records: Any, ax: Axes | None = None) -> Axes:
    """Draw the median run time, with the check of the answer, against the size.

    Args:
        records: of a study, from `run_study` or `load_study`, as a list or as a data frame.
        ax: Matplotlib axes to draw on. By default, new ones.

    Returns:
        The axes.

    Examples:
        >>> records = linkwatch.run_study("study", ["ieee14"], orders=[2], models=["paper"], jobs=1)
        >>> ax = linkwatch.plots.plot_time_by_size(records)
    """
    records = as_records(records)
    ax, methods = axes_or_new(ax, SIZE), list(_styled(records, exact=True))
    for _, runs, style in methods:
        pools = by_size([run for run in runs if run["seconds"]])
        medians = [statistics.median(run["seconds"] for run in pool) for pool in pools.values()]
        ax.plot(list(pools), 1000 * np.array(medians), **style)
    _log_axes(ax, "xy")
    return _finished(ax, methods, "nodes", "median time (ms)")


def plot_performance_profile(records: Any, ax: Axes | None = None) -> Axes:
    """Draw the share of runs in which a method is within a factor of the best cost.

    Every tie-break counts. A method with invalid answers or errors never reaches 100%. After Dolan
    and Moré (2002).

    Args:
        records: of a study, from `run_study` or `load_study`, as a list or as a data frame.
        ax: Matplotlib axes to draw on. By default, new ones.

    Returns:
        The axes.

    Examples:
        >>> records = linkwatch.run_study("study", ["ieee14"], orders=[2], models=["paper"], jobs=1)
        >>> ax = linkwatch.plots.plot_performance_profile(records)
    """
    records = as_records(records)
    ax, methods = axes_or_new(ax, SIZE), list(_styled(records))
    solved = grouped(filter(is_always_valid, records), instance_of)
    best = {name: min(c for run in runs for c in _costs(run)) for name, runs in solved.items()}
    profiles, weights = [], []
    for _, runs, _ in methods:
        ratios = [
            (cost / least if (least := best[instance_of(run)]) else 1 + cost, 1 / len(_costs(run)))
            for run in filter(is_always_valid, runs)
            for cost in _costs(run)
        ]
        ordered = np.array(sorted(ratios)).reshape(-1, 2)
        profiles.append(ordered[:, 0])
        weights.append(np.r_[0, np.cumsum(ordered[:, 1])])
    end = 1.03 * max([1.1, *(np.quantile(ratios, 0.995) for ratios in profiles if len(ratios))])
    grid = np.linspace(1, end, 400)
    for (_, _, style), profile, totals in zip(methods, profiles, weights, strict=True):
        shares = 100 * totals[np.searchsorted(profile, grid + 1e-12)] / max(len(best), 1)
        ax.plot(grid, shares, drawstyle="steps-post", markevery=50, **style)
    ax.set(xlim=(1, end), ylim=(0, 102))
    return _finished(ax, methods, "cost over the best known", "runs (%)")


def _costs(record: Record) -> list[float]:
    return list(record["tie_values"] or [record["cost"]])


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
    methods = by_method(records)
    for name, (method, runs) in zip(distinct_labels(methods, 16), methods.items(), strict=True):
        if method == "exact" and not exact:
            continue
        colour, marker, line, fill = ("black", "x", "-", None) if method == "exact" else next(looks)
        counts = ((sum(run["status"] == s for run in runs), s) for s in ("invalid", "error"))
        faults = ", ".join(f"{status}: {count:,}" for count, status in counts if count)
        style = {"color": colour, "marker": marker, "linestyle": line, "mfc": fill or colour}
        yield name + f" ({faults})" * bool(faults), runs, style | {"ms": 3.5, "lw": 1}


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
