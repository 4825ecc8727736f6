"""The optimum against the order limit, the budget or the margin."""

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from linkwatch.core.checker.findings import setting_text
from linkwatch.core.objectives import SCORE_NAMES
from linkwatch.core.results.tradeoff import Tradeoff, margin_span, pairs_alike
from linkwatch.core.values import as_typed

from .canvas import BLUE, GREEN, GREY, ORANGE, axes_or_new

SIZE = (7.5, 4.5)


def plot_tradeoff(tradeoff: Tradeoff, ax: Axes | None = None) -> Axes:
    """Draw the optimum against what varies. A bar spans one that is not proved.

    Args:
        tradeoff: from `tradeoff`.
        ax: Matplotlib axes to draw on. By default, new ones.

    Returns:
        The axes.

    Examples:
        >>> ring = linkwatch.read_network("cycle:5")
        >>> ax = linkwatch.plots.plot_tradeoff(linkwatch.tradeoff(ring))
    """
    ax = axes_or_new(ax, SIZE)
    if tradeoff.over == "margin":
        return _draw_margins(tradeoff, ax)
    if tradeoff.full_order is None:
        _draw_budgets(tradeoff, ax)
    else:
        _draw_orders(tradeoff, tradeoff.full_order, ax)
    ax.set_ylim(bottom=0)
    ax.legend(frameon=False)
    return ax


def _draw_margins(tradeoff: Tradeoff, ax: Axes) -> Axes:
    """A coarse instrument needs few sensors only because it gives up, so both are drawn."""
    placements = [p for p in tradeoff.placements if p.status != "infeasible"]
    margins, costs = [margin_span(p)[0] for p in placements], [p.cost for p in placements]
    lines = ax.plot(margins, costs, "o-", color=BLUE, linewidth=1.2, label="cost")
    if (last := tradeoff.placements[-1]).objective is None:
        ax.vlines(margins, [p.lower_bound for p in placements], costs, color=BLUE)
    name, counts = "undetected failures", [len(p.undetected) for p in placements]
    if last.goal == "isolate":
        name, counts = "pairs left alike", list(map(pairs_alike, placements))
    lines += (right := ax.twinx()).plot(margins, counts, "s--", color=ORANGE, lw=1.2, label=name)
    right.set(ylabel=name, ylim=(0, 1.2 * max([1, *counts])))
    least = "the least " * isinstance(last.margin, tuple)
    ax.set(xscale="log", xlabel=f"{least}margin", ylabel="cost", ylim=(0, 1.2 * max([1, *costs])))
    ax.set_xticks(margins, [f"{margin:g}" for margin in margins])
    ax.minorticks_off()
    for axis in (ax.yaxis, right.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    ax.legend(handles=lines, frameon=False, loc="upper left", ncols=2)
    ax.set_title(f"Cost against margin ({last.goal})")
    return ax


def _draw_budgets(tradeoff: Tradeoff, ax: Axes) -> None:
    last = tradeoff.placements[-1]
    points = [
        (p.budget or 0, p.score or 0, p.score_bound or 0)
        for p in tradeoff.placements
        if p.status != "infeasible"
    ]
    measure = f"{'importance' if last.importance else 'failures'} covered"
    measure = SCORE_NAMES.get(last.objective or "", measure).lower()
    budgets = [budget for budget, _, _ in points]
    ax.plot(budgets, [score for _, score, _ in points], "o-", color=BLUE, lw=1.2, label=measure)
    is_coverage = last.objective not in SCORE_NAMES
    if unproved := [point for point in points if point[1] != point[2]]:
        open_budgets, scores, bounds = zip(*unproved, strict=True)
        ax.vlines(open_budgets, scores, bounds, color=BLUE, linewidth=0.8)
        mark = "v" if is_coverage else "^"
        ax.plot(
            open_budgets, bounds, mark, color=BLUE, mfc="white", label="bound, where not proved"
        )
    if is_coverage:
        total = last.failures + sum(float(as_typed(value)) - 1 for _, value in last.importance)
        ax.axhline(
            total, color=GREY, linestyle="--", zorder=0, label=f"all failures: {total:,.12g}"
        )
        ax.yaxis.set_major_locator(MaxNLocator(integer=not last.importance))
    ax.xaxis.set_major_locator(MaxNLocator(integer=all(budget % 1 == 0 for budget in budgets)))
    setting = setting_text(last.goal, last.model, last.order, 0, last.margin)
    subject = "Coverage" if is_coverage else measure.capitalize()
    ax.set(xlabel="budget", ylabel=measure, title=f"{subject} against budget ({setting})")


def _draw_orders(tradeoff: Tradeoff, full_order: int, ax: Axes) -> None:
    """Hollow points resolve less than no limit does."""
    *limited, unlimited = tradeoff.placements
    orders, costs = range(1, len(limited) + 1), [placement.cost for placement in limited]
    ax.plot(orders, costs, color=BLUE, linewidth=1.2)
    ax.vlines(orders, [placement.lower_bound for placement in limited], costs, color=BLUE)
    cut = full_order - 1
    for part, fill, name in ((slice(cut), "white", "partial"), (slice(cut, None), BLUE, "full")):
        if costs[part]:
            ax.plot(
                orders[part], costs[part], "o", color=BLUE, mfc=fill, label=f"{name} resolution"
            )
    ax.axhline(
        unlimited.cost, color=GREY, linestyle="--", zorder=0, label=f"no limit: {unlimited.cost:,}"
    )
    full = f"least order for full resolution: {full_order}"
    ax.axvline(full_order, color=GREEN, linestyle=":", zorder=0, label=full)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    title = f"Cost against order ({unlimited.goal}, {unlimited.model} model)"
    ax.set(xlabel="order limit z", ylabel="optimal cost", title=title)
