"""HiGHS, through its own Python interface, which reports solutions and bounds as it goes.

The bound is the `mip_dual_bound` that its documentation gives callbacks. It gets no clock.
"""

from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from linkwatch.milp.job import Job, Report
from linkwatch.milp.linear import Program

from .floating_point import EngineAnswer, Listener, Values, solve_job, whole_bound

_TALL, _LARGE = 5, 100_000  # rows for each column, and entries: cuts then come slowly
_NEARLY_TIGHT = 0.5  # of a sensor to spare in the linear relaxation


def solve(job: Job, report: Report) -> None:
    is_tall = len(job.need) > _TALL * len(job.costs) and len(job.columns) > _LARGE
    solve_job(job, _run_tight_rows_first if is_tall and job.capacity is None else run, report)


def _run_tight_rows_first(program: Program, listen: Listener) -> EngineAnswer:
    """Any of the rows give a bound. On those that are nearly tight in the linear relaxation, it
    rises several times as fast as on all of them."""
    starts, variables, coefficients = map(np.asarray, program.by_rows())
    least = np.array([row.least for row in program.inequalities])

    def spares(values: Values) -> Any:
        totals = np.cumsum(np.r_[0, coefficients * np.asarray(values)[variables]])
        return np.diff(totals[starts]) - least

    def on_rows(rows: Any) -> Program:
        return replace(program, inequalities=[program.inequalities[r] for r in rows])

    highs, spare = _load(on_rows([])), -least
    while len(unmet := np.flatnonzero(spare < -1e-5)):
        shortest = unmet[np.argsort(np.diff(starts)[unmet], kind="stable")]
        _add_rows(highs, on_rows(shortest[: program.width]))
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return run(program, listen)
        spare = spares(highs.getSolution().col_value)
    relaxation = on_rows(np.flatnonzero(spare < _NEARLY_TIGHT))
    answer = run(relaxation, lambda _, bound: listen(None, bound), is_for_the_bound=True)
    if answer.values is not None and spares(answer.values).min() > -1e-5:
        return answer
    return run(program, listen)


def run(program: Program, listen: Listener, is_for_the_bound: bool = False) -> EngineAnswer:
    highs, variables = _load(program), np.arange(program.width, dtype=np.int32)
    kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
    whole = np.array([kinds[program.is_integer(v)] for v in range(program.width)])
    highs.changeColsIntegrality(len(variables), variables, whole)
    highs.setOptionValue("mip_rel_gap", 0.0)
    if is_for_the_bound:
        highs.setOptionValue("presolve", "off")
    if program.cutoff is not None:  # so its time is better spent on the bound
        highs.setOptionValue("objective_bound", program.cutoff + 0.5)
    if program.cutoff is not None or is_for_the_bound:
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
    width = program.width
    highs.addVars(width, *np.array(list(map(program.range_of, range(width))), float).T.copy())
    highs.changeColsCost(
        width, np.arange(width, dtype=np.int32), np.array(program.objective, float)
    )
    _add_rows(highs, program)
    return highs


def _add_rows(highs: Any, program: Program) -> None:
    rows, (starts, variables, values) = program.inequalities, map(np.asarray, program.by_rows())
    least, most = np.array([row.least for row in rows], dtype=float), np.full(len(rows), np.inf)
    highs.addRows(len(rows), least, most, len(variables), starts[:-1], variables, values)
