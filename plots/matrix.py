"""The relation as a heat map."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..core.relation.matrix import RelationMatrix
from .canvas import axes_or_new, label

SIZE = (11.0, 6.5)
_PIXELS, _NAMED = 1500, 90


def plot_matrix(relation: RelationMatrix, ax: Axes | None = None) -> Axes:
    """Colour each (node, failure) by its order, and leave it white where there is no jump.

    In a matrix too large to show whole, a pixel takes the lowest order among its cells.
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
    ticks = MaxNLocator(integer=True, min_n_ticks=1)
    ax.figure.colorbar(shown, ax=ax, ticks=ticks, label="order of the first jump (white: none)")
    if n <= _NAMED:
        ax.set_yticks(range(len(relation.nodes)), map(label, relation.nodes), size=min(9, 380 / n))
    if m <= _NAMED:
        arrow = "\u2013" if relation.model == "two-way" else "\u2192"
        names = [f"{label(tail, 12)}{arrow}{label(head, 12)}" for tail, head in relation.failures]
        ax.set_xticks(range(len(names)), names, rotation=90, size=min(9, 600 / m))
    ax.set(
        xlabel="failed link", ylabel="sensor node", title=f"Relation matrix, {relation.model} model"
    )
    return ax
