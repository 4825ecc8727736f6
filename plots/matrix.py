"""Heat maps: of the relation, and of a placement on its table."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator

from linkwatch.core.failures.signatures import Signatures, TableFailures
from linkwatch.core.names import terms_of
from linkwatch.core.results.placement import Placement
from linkwatch.core.results.relation_matrix import RelationMatrix

from .canvas import BLUE, GREY, axes_or_new, label, with_fonts
from .footprints import COVERED, outcomes

# The relation as a heat map.

SIZE = (11.0, 6.5)
_PIXELS = 1500
_ROOM = 640, 380  # points across and down


def plot_matrix(relation: RelationMatrix, ax: Axes | None = None) -> Axes:
    """Colour each node and failure by its order, and leave it white where there is no jump.

    In a matrix too large to show whole, a pixel takes the lowest order among its cells.

    Args:
        relation: from `relation_matrix`.
        ax: Matplotlib axes to draw on. By default, new ones.

    Returns:
        The axes.

    Examples:
        >>> ring = linkwatch.read_network("cycle:5")
        >>> ax = linkwatch.plots.plot_matrix(linkwatch.relation_matrix(ring))
    """
    ax = axes_or_new(ax, SIZE)
    cells = relation.orders.tocoo()
    n, m = (max(side, 1) for side in cells.shape)
    image = np.full((min(n, _PIXELS), min(m, _PIXELS)), np.inf)
    rows, columns = cells.row.astype(np.int64), cells.col.astype(np.int64)
    np.minimum.at(image, (rows * image.shape[0] // n, columns * image.shape[1] // m), cells.data)
    top = int(cells.data.max(initial=1))
    shown = ax.imshow(
        image,
        cmap=colormaps["viridis"].resampled(min(top, 256)),
        vmin=0.5,
        vmax=top + 0.5,
        aspect="auto",
        interpolation="nearest",
        extent=(-0.5, m - 0.5, n - 0.5, -0.5),
    )
    is_table = not terms_of(relation.model).has_dynamics
    _print_symbols(ax, relation, shown)
    bar = ax.figure.colorbar(shown, ax=ax, ticks=MaxNLocator(integer=True, min_n_ticks=1))
    bar.set_label(f"{'symbol' if is_table else 'order of the first jump'} (white: none)")
    if relation.symbols:
        _name_ticks(bar.ax.yaxis, relation.symbols, label, _ROOM[1], first=1)
    arrow = "\u2013" if relation.model == "two-way" else "\u2192"

    def name(failure: Any) -> str:
        is_link = isinstance(failure, tuple)
        return arrow.join(label(end, 12) for end in failure) if is_link else label(failure)

    _name_ticks(ax.yaxis, relation.nodes, label, points=_ROOM[1])
    _name_ticks(ax.xaxis, relation.failures, name, points=_ROOM[0])
    ax.tick_params(axis="x", labelrotation=90)
    are_links = all(isinstance(failure, tuple) for failure in relation.failures)
    ax.set(
        xlabel="failed link" if are_links else "failure",
        ylabel="site" if is_table else "sensor node",
        title="Signature table" if is_table else f"Relation matrix, {relation.model} model",
    )
    return with_fonts(ax)


def _print_symbols(ax: Axes, relation: RelationMatrix, image: Any) -> None:
    """In their cells, if they fit there at a size that can be read."""
    (rows, columns), cells = relation.orders.shape, relation.orders.tocoo()
    texts = [label(symbol, 12) for symbol in relation.symbols]
    longest = max(map(len, texts or [str(cells.data.max(initial=0))]))
    size = min(
        10, _ROOM[0] / max(columns, 1) / (0.65 * longest + 0.4), _ROOM[1] / max(rows, 1) / 1.2
    )
    for row, column, code in (
        zip(cells.row, cells.col, cells.data, strict=True) if size >= 6 else ()
    ):
        text, colour = (
            texts[code - 1] if texts else str(code),
            "white" if image.norm(code) < 0.6 else "black",
        )
        ax.text(column, row, text, size=size, color=colour, ha="center", va="center", zorder=2)


def _name_ticks(
    axis: Axis, items: Sequence[Any], text: Callable[[Any], str], points: int, first: int = 0
) -> None:
    """Every name if they fit in that length, and otherwise evenly spaced ones."""
    places = range(
        0, len(items), 1 if 4 * len(items) <= points else math.ceil(8 * len(items) / points)
    )
    size = min(9, points / max(len(places), 1))
    axis.set_ticks(
        [first + place for place in places], [text(items[place]) for place in places], size=size
    )


# A placement on its table: the chosen sites, and each failure's outcome above its column.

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
