"""A placement on its table: the chosen sites, and each failure's outcome above its column."""

import numpy as np
from matplotlib.axes import Axes

from linkwatch.core.failures.signatures import Signatures, TableFailures
from linkwatch.core.results.placement import Placement

from .canvas import BLUE, GREY, label
from .fonts import with_fonts
from .matrix import plot_matrix
from .outcomes import COVERED, outcomes

_MOST_NAMED = 60  # sites, in a table too tall to name them all


def plot_table(table: Signatures, placement: Placement, ax: Axes | None, title: str) -> Axes:
    """The sensors' rows come first, and the other sites follow, paler."""
    failures = TableFailures(table)
    chosen = failures.sites.mask(placement.sensors, "the result")
    rows, count = np.argsort(~chosen, kind="stable"), int(chosen.sum())
    ax = plot_matrix(table.matrix(rows), ax)
    ax.axhspan(count - 0.5, len(rows) - 0.5, color="white", alpha=0.6, linewidth=0, zorder=3)
    ax.axhline(count - 0.5, color=BLUE, linewidth=1.5, zorder=4)
    if len(rows) > _MOST_NAMED and 0 < count < len(rows) / 3:
        _magnify_sensors(ax, [label(table.nodes[p]) for p in rows], count)
    for place, tick in zip(ax.get_yticks(), ax.get_yticklabels(), strict=True):
        tick.set(color=BLUE if place < count else GREY, weight="bold" if place < count else None)
    found = outcomes(failures, placement)
    for outcome, members in found.items():
        ax.plot(
            members,
            [1.012 if outcome is COVERED else 1.03] * len(members),
            "o" if outcome is COVERED else "v",
            label=outcome.legend("failure", len(members)),
            color=outcome.colour,
            markersize=float(np.clip(500 / len(failures), 2, 7)),
            transform=ax.get_xaxis_transform(),
            clip_on=False,
        )
    if found:
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1.035), ncols=3, frameon=False)
    ax.set_title(title, pad=28 + 16 * -(-len(found) // 3))
    ax.set_ylabel("site (those with a sensor are above the line)")
    return with_fonts(ax)


def _magnify_sensors(ax: Axes, names: list[str], count: int) -> None:
    """Give their rows a third of the height, so that a few among a thousand still show."""
    edges, heights = np.array([0, count, len(names)]) - 0.5, [0, 1 / 3, 1]
    ax.set_yscale(
        "function",
        functions=(lambda y: np.interp(y, edges, heights), lambda y: np.interp(y, heights, edges)),
    )
    step = -(-(len(names) - count) // 24)
    places = [*range(0, count, -(-count // 20)), *range(count + step // 2, len(names), step)]
    ax.set_yticks(places, [names[place] for place in places], size=7)
