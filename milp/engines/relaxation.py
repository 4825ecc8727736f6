"""The linear relaxation, for a bound that needs no search.

It takes primal-dual hybrid gradient steps, with the step sizes of Pock and Chambolle, "Diagonal
preconditioning for first order primal-dual algorithms in convex optimization" (2011). They need
only products with the rows, and every round's row prices give a bound.
"""

import numpy as np
from scipy import sparse

from ...core.arrays import Ints, Sparse, entry_rows
from ...core.prices import approximate
from ..model.counting import counting_rows
from ..model.cover import Cover
from ..model.duality import dual_bound
from ..model.job import Job, Report, Update

_ROUNDS, _STEPS = 12, 250  # each round reports a bound
_SIZE_BITS = 30  # sizes are cut to this length, so that their products with prices fit 64 bits


def solve(job: Job, report: Report) -> None:
    cover = Cover.from_job(job)
    whole_costs = np.minimum(cover.costs.astype(object), job.ceiling + 1)
    rows, least = _inequalities(cover)
    if cover.readings is not None:
        counting, wanted_counts = counting_rows(cover.readings)
        rows.resize((len(least), counting.shape[1]))
        rows, least = sparse.vstack([rows, counting], format="csr"), np.r_[least, wanted_counts]
        whole_costs = np.r_[whole_costs, np.zeros(cover.readings.nnz, dtype=object)]
    costs, unit = approximate(whole_costs)
    cost_scale, row_scales = (
        max(float(costs[: cover.width].mean()), 1e-30),
        1 / np.maximum(abs(least), 1),
    )
    costs, wanted = costs / cost_scale, least * row_scales
    matrix = sparse.diags_array(row_scales) @ rows
    by_column = matrix.T.tocsr()
    column_steps, row_steps = (1 / np.maximum(abs(matrix).sum(axis=k), 1e-9) for k in (0, 1))
    values, prices = np.zeros(len(costs)), np.zeros(len(least))
    for _ in range(_ROUNDS):
        for _ in range(_STEPS):
            moved = np.clip(values - column_steps * (costs - by_column @ prices), 0, 1)
            ahead, values = 2 * moved - values, moved
            prices = np.maximum(prices + row_steps * (wanted - matrix @ ahead), 0)
        bound = dual_bound(rows, least, whole_costs, prices * row_scales * cost_scale, unit)
        report(Update(bound=bound))


def _inequalities(cover: Cover) -> tuple[Sparse, Ints]:
    """The cover as `rows @ x >= least`. Sizes are rounded down, which lets more choices fit."""
    rows = cover.rows.astype(np.int64)
    rows.data = np.where(cover.slack[rows.indices], cover.need[entry_rows(rows)], 1)
    least = np.r_[cover.need, -cover.room]
    if cover.caps is not None:
        rows = sparse.vstack([rows, -cover.caps.astype(np.int64)], format="csr")
    if cover.capacity is None:
        return rows, least
    shift = max(cover.capacity.bit_length() - _SIZE_BITS, 0)
    sizes = np.minimum(cover.sizes.astype(object), 2 * cover.capacity + 1) >> shift
    last = sparse.csr_array(-sizes.astype(np.int64)[None])
    return sparse.vstack([rows, last], format="csr"), np.r_[least, -(cover.capacity >> shift)]
