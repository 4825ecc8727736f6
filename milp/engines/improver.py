"""The anytime helper: a bound from the linear relaxation, its rounding, then local search."""

import numpy as np

from ...core.arrays import Floats, Mask
from ...core.deadline import Deadline
from ..model.cover import Cover
from ..presolve.estimates import complete, fill_capacity, trim
from ..processes.job import Job, News, Report
from . import highs
from .local_search import improve


def solve(job: Job, report: Report) -> None:
    cover = Cover.from_job(job)
    start = job.start
    if not job.attempt:
        values, bound = _relax(job, cover)
        chosen = _round(cover, values)
        report(News(np.flatnonzero(chosen).tolist(), bound))
        if cover.cost(chosen) < job.ceiling:
            start = np.flatnonzero(chosen).tolist()
    if job.capacity is None and start is not None:
        improve(job, start, report)


def _relax(job: Job, cover: Cover) -> tuple[Floats, int]:
    """The relaxation's solution, and a bound that holds however inexact its duals are."""
    solver = highs.load(job)
    solver.setOptionValue("solver", "ipm")
    solver.setOptionValue("run_crossover", "off")
    solver.setOptionValue("presolve", "off")
    solver.run()
    solution = solver.getSolution()
    duals = np.maximum(np.array(solution.row_dual), 0)
    prices = duals[: len(cover.need)]
    paid = np.where(cover.waiver, (prices * cover.need) @ cover.rows, prices @ cover.rows)
    bound = prices @ cover.need
    if job.capacity is not None:
        sizes, capacity = job.knapsack(job.capacity)
        paid, bound = paid - duals[-1] * np.array(sizes), bound - duals[-1] * capacity
    bound += np.minimum(np.array(job.objective()) - paid, 0).sum()
    return np.clip(solution.col_value, 0, 1), job.bound(float(bound))


def _round(cover: Cover, values: Floats) -> Mask:
    if cover.capacity is not None:
        return fill_capacity(cover, cover.capacity, values)
    nothing = np.zeros(cover.width, dtype=bool)
    return trim(
        cover, complete(cover, values > 0.9, Deadline(), values + 0.01), nothing, Deadline()
    )
