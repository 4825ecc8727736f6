"""HiGHS, through its own Python interface, which reports solutions and bounds as it goes.

The bound is the `mip_dual_bound` that its documentation gives callbacks. It gets no clock.
"""

from itertools import chain
from typing import Any

import highspy
import numpy as np

from ..model.exactly import solve_exactly
from ..model.job import Job, Report, Update
from ..model.program import Program, whole_bound


def solve(job: Job, report: Report) -> None:
    solve_exactly(job, _run, report)


def _load(program: Program) -> Any:
    """A quiet, single-threaded HiGHS that holds the program's linear relaxation."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    width, rows = len(program.upper), program.inequalities
    highs.addVars(width, np.zeros(width), np.array(program.upper, dtype=float))
    highs.changeColsCost(
        width, np.arange(width, dtype=np.int32), np.array(program.objective, float)
    )
    starts = np.cumsum([0, *(len(row.variables) for row in rows)], dtype=np.int32)
    variables = np.fromiter(chain.from_iterable(row.variables for row in rows), np.int32)
    values = np.fromiter(chain.from_iterable(row.coefficients for row in rows), float)
    least, most = np.array([row.least for row in rows], dtype=float), np.full(len(rows), np.inf)
    highs.addRows(len(rows), least, most, len(variables), starts[:-1], variables, values)
    return highs


def _run(program: Program, report: Report) -> None:
    highs, variables = _load(program), np.arange(len(program.upper), dtype=np.int32)
    whole = np.full(len(variables), highspy.HighsVarType.kInteger)
    whole[list(program.continuous)] = highspy.HighsVarType.kContinuous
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
            report(Update(bound=(best_bound := bound)))

    highs.cbMipInterrupt.subscribe(on_progress)
    highs.cbMipImprovingSolution.subscribe(
        lambda e: report(Update(_chosen(e.data_out.mip_solution)))
    )
    highs.run()
    if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"it answered {highs.modelStatusToString(status)!r}")
    report(Update(_chosen(highs.getSolution().col_value), optimal=True))


def _chosen(values: Any) -> list[int]:
    return [int(variable) for variable in np.flatnonzero(np.asarray(values) > 0.5)]
