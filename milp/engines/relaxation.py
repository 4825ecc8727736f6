"""The linear relaxation, for a bound that needs no search.

It takes primal-dual hybrid gradient steps, with the step sizes of Pock and Chambolle, "Diagonal
preconditioning for first order primal-dual algorithms in convex optimization" (2011). They need
only products with the rows, and every round's row prices give a bound.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from linkwatch.core.prices import approximate
from linkwatch.milp.bounds import dual_bound
from linkwatch.milp.job import Job, Report, Update
from linkwatch.milp.linear import linear_program, rounded_down, with_counting_rows

_ROUNDS, _STEPS = 12, 250  # each round reports a bound
_SIZE_BITS = 30  # sizes are cut to this length, so that their products with prices fit 64 bits


def solve(job: Job, report: Report) -> None:
    program = with_counting_rows(linear_program(job), job)
    if job.capacity is not None and sum(job.sizes) > job.capacity:  # its row is the last
        *others, last = program.inequalities
        program = replace(program, inequalities=[*others, rounded_down(last, _SIZE_BITS)])
    starts, variables, coefficients = map(np.asarray, program.by_rows())
    least = np.array([row.least for row in program.inequalities], dtype=np.int64)
    rows = sparse.csr_array((coefficients, variables, starts), (len(least), program.width))
    whole_costs = np.minimum(np.array(program.objective, dtype=object), job.ceiling + 1)
    costs, unit = approximate(whole_costs)
    cost_scale, row_scales = (
        max(float(costs[: len(job.costs)].mean()), 1e-30),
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
