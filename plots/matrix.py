"""The relation as a heat map."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator

from linkwatch.core.names import terms_of
from linkwatch.core.results.relation_matrix import RelationMatrix

from .canvas import axes_or_new, label
from .fonts import with_fonts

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
