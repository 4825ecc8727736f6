"""The optimal cost against the order limit, or the coverage against the budget."""

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..core.checker.findings import setting_text
from ..core.results.tradeoff import Tradeoff
from ..core.values import as_typed
from .canvas import BLUE, GREEN, GREY, axes_or_new

SIZE = (7.5, 4.5)


def plot_tradeoff(tradeoff: Tradeoff, ax: Axes | None = None) -> Axes:
    """Draw the optimum against the order or the budget. A bar spans one that is not proved.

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
    if tradeoff.full_order is None:
        _draw_budgets(tradeoff, ax)
    else:
        _draw_orders(tradeoff, tradeoff.full_order, ax)
    ax.set_ylim(bottom=0)
    ax.legend(frameon=False)
    return ax


def _draw_budgets(tradeoff: Tradeoff, ax: Axes) -> None:
    last = tradeoff.placements[-1]
    points = [
        (p.budget or 0, p.covered_importance or 0, p.importance_bound or 0)
        if p.importance
        else (p.budget or 0, p.covered or 0, p.covered_bound or 0)
        for p in tradeoff.placements
    ]
    total = last.failures + sum(float(as_typed(value)) - 1 for _, value in last.importance)
    budgets, covered, _ = zip(*points, strict=True)
    ax.plot(budgets, covered, "o-", color=BLUE, linewidth=1.2, label="covered")
    if unproved := [point for point in points if point[1] < point[2]]:
        open_budgets, lows, highs = zip(*unproved, strict=True)
        ax.vlines(open_budgets, lows, highs, color=BLUE, linewidth=0.8)
        ax.plot(open_budgets, highs, "v", color=BLUE, mfc="white", label="bound, where not proved")
    everything = f"all failures: {total:,.12g}"
    ax.axhline(total, color=GREY, linestyle="--", zorder=0, label=everything)
    ax.xaxis.set_major_locator(MaxNLocator(integer=all(budget % 1 == 0 for budget in budgets)))
    ax.yaxis.set_major_locator(MaxNLocator(integer=not last.importance))
    title = f"Coverage against budget ({setting_text(last.goal, last.model, last.order, 0)})"
    ax.set(
        xlabel="budget",
        ylabel=f"{'importance' if last.importance else 'failures'} covered",
        title=title,
    )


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
