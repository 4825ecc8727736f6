"""HiGHS, through its own Python interface, which reports solutions and bounds as it goes."""

from typing import Any

import highspy
import numpy as np

from ..processes.job import Job, News, Report


def load(job: Job) -> Any:
    """A quiet, single-threaded HiGHS that holds the job's linear relaxation."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    width, height = len(job.costs), len(job.need)
    everything = np.arange(width, dtype=np.int32)
    highs.addVars(width, np.zeros(width), np.ones(width))
    highs.changeColsCost(width, everything, np.array(job.objective()))
    starts, columns = np.array(job.starts, dtype=np.int32), np.array(job.columns, dtype=np.int32)
    need = np.array(job.need, dtype=float)
    values = np.where(np.array(job.waiver)[columns], np.repeat(need, np.diff(starts)), 1.0)
    highs.addRows(height, need, np.full(height, np.inf), len(columns), starts[:-1], columns, values)
    if job.capacity is not None:
        sizes, capacity = job.knapsack(job.capacity)
        highs.addRow(-capacity, np.inf, width, everything, -np.array(sizes))
    return highs


def solve(job: Job, report: Report) -> None:
    highs, width = load(job), len(job.costs)
    whole = np.full(width, highspy.HighsVarType.kInteger)
    highs.changeColsIntegrality(width, np.arange(width, dtype=np.int32), whole)
    highs.setOptionValue("mip_rel_gap", 0.0)
    best_bound = 0

    def on_progress(event: Any) -> None:
        nonlocal best_bound
        if (bound := job.bound(event.data_out.mip_dual_bound)) > best_bound:
            report(News(bound=(best_bound := bound)))

    highs.cbMipInterrupt.subscribe(on_progress)
    highs.cbMipImprovingSolution.subscribe(lambda e: report(News(_chosen(e.data_out.mip_solution))))
    highs.run()
    if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"it answered {highs.modelStatusToString(status)!r}")
    report(News(_chosen(highs.getSolution().col_value), optimal=True))


def _chosen(values: Any) -> list[int]:
    return [int(column) for column in np.flatnonzero(np.asarray(values) > 0.5)]
