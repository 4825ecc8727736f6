"""Counting rows for isolation: of the failures that one sensor alone sees, no two read alike there.

With y[f, p] for "only p sees f", each failure f has x[p] + y[f, p] >= 2, summed over the sites that
see it. And for each site p and reading, the y[f, p] with that reading sum to at most x[p]. These
hold for any signature table. On a regular network they raise the linear bound by half: summed up,
they are the counting bound of Karpovsky, Chakrabarty and Levitin (1998) for identifying codes.
"""

import numpy as np
from scipy import sparse

from ...core.arrays import Ints, Sparse, entry_rows, row_lengths
from .cover import Cover
from .duality import dual_bound, quick_bound
from .job import Job


def counting_rows(readings: Sparse) -> tuple[Sparse, Ints]:
    """As `rows @ (x, y) >= least`, with one y for each entry of `readings`: failures by sites."""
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


def helpful_rows(job: Job) -> list[tuple[list[int], list[int], int]]:
    """Each counting row's variables, coefficients and least sum; none if they add little."""
    cover = Cover.from_job(job)
    if counting_bound(cover.readings, cover.costs) <= quick_bound(cover):
        return []
    rows, least = counting_rows(cover.readings)
    lists = rows.tolil()
    return list(zip(lists.rows, lists.data, least.tolist(), strict=True))
