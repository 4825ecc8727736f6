"""Lower bounds on a cover from prices for its rows, worked out in whole numbers.

By weak duality any prices that are not negative give a bound. So they may come from floats, or
from a method that was stopped early: only the sum below has to be right, and it is exact.
"""

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import Floats, Ints, Sparse, entry_rows, row_lengths
from linkwatch.core.prices import approximate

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


def counting_rows(readings: Sparse) -> tuple[Sparse, Ints]:
    """Counting rows for isolation: of the failures that one sensor alone sees, no two read alike
    there. As `rows @ (x, y) >= least`, with one y for each entry of `readings`: failures by sites.

    With y[f, p] for "only p sees f", each failure f has x[p] + y[f, p] >= 2, summed over the sites
    that see it. And for each site p and reading, the y[f, p] with that reading sum to at most x[p].
    These hold for any signature table. On a regular network they raise the linear bound by half:
    summed up, they are the bound of Karpovsky, Chakrabarty and Levitin (1998) for identifying
    codes.
    """
    (count, width), sites = readings.shape, readings.indices.astype(np.int64)
    classes, which = np.unique(readings.data.astype(np.int64) * width + sites, return_inverse=True)
    failure, y, own = entry_rows(readings), width + np.arange(readings.nnz), np.arange(len(classes))
    cells = np.r_[failure, failure, count + which, count + own], np.r_[sites, y, y, classes % width]
    values = np.repeat([1, -1, 1], [2 * readings.nnz, readings.nnz, len(classes)])
    rows = sparse.csr_array((values, cells), shape=(count + len(classes), width + readings.nnz))
    return rows, np.repeat([2, 0], [count, len(classes)])


def counting_bound(readings: Sparse, costs: Ints) -> int:
    """From one price for all the rows, which is the best where all sites are alike."""
    if not readings.nnz or costs.dtype == object:
        return 0
    rows, least = counting_rows(readings)
    loads = row_lengths(rows.T.tocsr())[: len(costs)]
    price = (costs[loads > 0] / loads[loads > 0]).min()
    all_costs = np.r_[costs, np.zeros(readings.nnz, dtype=np.int64)]
    return dual_bound(rows, least, all_costs, np.full(len(least), price))
