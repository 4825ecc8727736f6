"""The linear relaxation, for a first bound."""

import math

import numpy as np

from ...core.prices import approximate
from ..model.cover import Cover
from ..processes.job import Job, News, Report

_ROUNDS = 12  # each reports a bound
_STEPS = 250


def solve(job: Job, report: Report) -> None:
    """Primal-dual hybrid gradient steps, which need only products with the rows.

    Any non-negative row prices give a bound by weak duality, so stopping early is safe.
    """
    cover = Cover.from_job(job)
    costs, unit = approximate(np.minimum(cover.costs.astype(object), job.ceiling + 1))
    scale = max(float(costs.mean()), 1e-30)
    costs = costs / scale
    # Dividing each row by its need leaves a waiver the coefficient 1.
    matrix = cover.rows.astype(float)
    share = np.repeat(1 / cover.need, np.diff(matrix.indptr))
    matrix.data = np.where(cover.waiver[matrix.indices], 1.0, share)
    by_column = matrix.T.tocsr()
    sizes = np.zeros(cover.width)  # in shares of the capacity; rounding errs far within the margin
    if job.capacity is not None:
        sizes = np.array([min(size / max(job.capacity, 1), 2) for size in job.sizes])
    column_steps = 1 / (by_column.sum(axis=1) + sizes)
    row_steps, size_step = 1 / matrix.sum(axis=1), 1 / max(sizes.sum(), 1e-9)
    values, prices, size_price = np.zeros(cover.width), np.zeros(len(cover.need)), 0.0
    for _ in range(_ROUNDS):
        for _ in range(_STEPS):
            slack = costs - by_column @ prices + size_price * sizes
            moved = np.clip(values - column_steps * slack, 0, 1)
            ahead, values = 2 * moved - values, moved
            prices = np.maximum(prices + row_steps * (1 - matrix @ ahead), 0)
            size_price = max(size_price + size_step * (sizes @ ahead - 1), 0)
        slack = costs - by_column @ prices + size_price * sizes
        bound = prices.sum() - size_price + np.minimum(slack, 0).sum()
        margin = 1e-9 * (prices.sum() + size_price + costs.sum())
        report(News(bound=max(math.ceil((bound - margin) * scale), 0) * unit))
