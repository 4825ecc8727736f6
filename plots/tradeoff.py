"""The optimal cost against the order limit."""

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..core.results.tradeoff import Tradeoff
from .canvas import BLUE, GREEN, GREY, axes_or_new

SIZE = (7.5, 4.5)


def plot_tradeoff(tradeoff: Tradeoff, ax: Axes | None = None) -> Axes:
    """Hollow points resolve less than no limit does. A bar spans an unproved optimum."""
    ax = axes_or_new(ax, SIZE)
    *limited, unlimited = tradeoff.placements
    orders, costs = range(1, len(limited) + 1), [placement.cost for placement in limited]
    ax.plot(orders, costs, color=BLUE, linewidth=1.2)
    ax.vlines(orders, [placement.lower_bound for placement in limited], costs, color=BLUE)
    cut = tradeoff.full_order - 1
    for part, fill, name in ((slice(cut), "white", "partial"), (slice(cut, None), BLUE, "full")):
        if costs[part]:
            ax.plot(
                orders[part], costs[part], "o", color=BLUE, mfc=fill, label=f"{name} resolution"
            )
    ax.axhline(
        unlimited.cost, color=GREY, linestyle="--", zorder=0, label=f"no limit: {unlimited.cost:,}"
    )
    full = f"least order for full resolution: {tradeoff.full_order}"
    ax.axvline(tradeoff.full_order, color=GREEN, linestyle=":", zorder=0, label=full)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set_ylim(bottom=0)
    title = f"Cost against order ({unlimited.goal}, {unlimited.model} model)"
    ax.set(xlabel="order limit z", ylabel="optimal cost", title=title)
    ax.legend(frameon=False)
    return ax
