"""A lower bound from prices for the rows, worked out in whole numbers.

By weak duality any prices that are not negative give a bound. So they may come from floats, or
from a method that was stopped early: only the sum below has to be right, and it is exact.
"""

import numpy as np

from ...core.arrays import Floats, Ints, Sparse, row_lengths
from ...core.prices import approximate
from .cover import Cover

_ROOM = 60  # bits that a sum of scaled prices may take
_ASCENT_STEPS = 4  # later ones gain under a percent


def dual_bound(rows: Sparse, least: Ints, costs: Ints, prices: Floats, unit: int = 1) -> int:
    """No x between 0 and 1 with `rows @ x >= least` costs less. `prices` count in `unit`."""
    prices = np.nan_to_num(np.maximum(prices, 0), posinf=0)
    rows = rows.astype(np.int64)
    largest = max(float((prices @ abs(rows)).max(initial=0)), float(prices.max(initial=0)), 1e-9)
    shift = _ROOM - int(np.ceil(np.log2(largest)))
    scaled = (prices * 2.0**shift).astype(np.int64)
    unit, shift = unit << max(-shift, 0), max(shift, 0)
    # A column whose rows are priced above its cost gives the difference back.
    reduced = (costs.astype(object) << shift) - (scaled @ rows).astype(object) * unit
    total = int(scaled.astype(object) @ least.astype(object)) * unit
    return max(-(-(total + int(reduced[reduced < 0].sum())) >> shift), 0)


def quick_bound(cover: Cover) -> int:
    """A lower bound from a few steps of dual ascent (Balas and Ho, 1980).

    Each column shares what is left of its cost among its open rows, and each row takes the least
    share that it is offered.
    """
    costs, unit = approximate(cover.costs)
    left, rows, still_open = costs, cover.rows, np.arange(len(cover.need))
    prices = np.zeros(len(cover.need))
    for _ in range(_ASCENT_STEPS):
        if not len(still_open):
            break
        weights = row_lengths(rows) ** -3.0  # short rows use up the fewest columns
        shares = left / np.maximum(weights @ rows, 1e-100)
        raised = weights * np.minimum.reduceat(shares[rows.indices], rows.indptr[:-1])
        left = np.maximum(left - raised @ rows, 0)
        prices[still_open] += raised
        has_room = ~(rows @ (left <= 1e-9 * costs))
        rows, still_open = rows[has_room], still_open[has_room]
    return dual_bound(cover.rows, cover.need, cover.costs, prices, unit)
