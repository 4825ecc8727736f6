"""HiGHS, through its own Python interface, which reports solutions and bounds as it goes.

The bound is the `mip_dual_bound` that its documentation gives callbacks. It gets no clock.
"""

from typing import Any

import highspy
import numpy as np

from ..job import Job, Report
from ..linear import Program
from .floating_point import EngineAnswer, Listener, solve_job, whole_bound


def solve(job: Job, report: Report) -> None:
    solve_job(job, run, report)


def run(program: Program, listen: Listener) -> EngineAnswer:
    highs, variables = _load(program), np.arange(program.width, dtype=np.int32)
    kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
    whole = np.array([kinds[program.is_integer(v)] for v in range(program.width)])
    highs.changeColsIntegrality(len(variables), variables, whole)
    highs.setOptionValue("mip_rel_gap", 0.0)
    if program.cutoff is not None:  # so its time is better spent on the bound
        highs.setOptionValue("objective_bound", program.cutoff + 0.5)
        highs.setOptionValue("mip_heuristic_effort", 0.0)
        for heuristic in ("rins", "rens", "root_reduced_cost", "feasibility_jump"):
            highs.setOptionValue(f"mip_heuristic_run_{heuristic}", False)
    if program.start is not None:
        highs.setSolution(len(variables), variables, np.isin(variables, program.start) * 1.0)
    best_bound = 0

    def on_progress(event: Any) -> None:
        nonlocal best_bound
        if (bound := whole_bound(event.data_out.mip_dual_bound)) > best_bound:
            listen(None, best_bound := bound)

    highs.cbMipInterrupt.subscribe(on_progress)
    highs.cbMipImprovingSolution.subscribe(lambda e: listen(list(e.data_out.mip_solution), 0))
    highs.run()
    if (status := highs.getModelStatus()) == highspy.HighsModelStatus.kInfeasible:
        return EngineAnswer("infeasible")
    if status != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"it answered {highs.modelStatusToString(status)!r}")
    return EngineAnswer("optimal", list(highs.getSolution().col_value))


def _load(program: Program) -> Any:
    """A quiet, single-threaded HiGHS that holds the program's linear relaxation."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    width, rows = program.width, program.inequalities
    highs.addVars(width, *np.array(list(map(program.range_of, range(width))), float).T.copy())
    highs.changeColsCost(
        width, np.arange(width, dtype=np.int32), np.array(program.objective, float)
    )
    starts, variables, values = map(np.asarray, program.by_rows())
    least, most = np.array([row.least for row in rows], dtype=float), np.full(len(rows), np.inf)
    highs.addRows(len(rows), least, most, len(variables), starts[:-1], variables, values)
    return highs
