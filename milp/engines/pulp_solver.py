"""Any installed PuLP solver, by its name, in the current folder."""

import inspect
import math
from functools import partial

import pulp

from ...core.deadline import Deadline
from ..model.exactly import solve_exactly
from ..model.job import Job, Report, Update
from ..model.program import Program
from ..model.pulp_model import PULP_3, build_model

_USUAL_GAP = 1e-4  # within which most solvers call an answer optimal, unless told otherwise
_SURELY_FINISHED = 0.8  # of its time limit: some stop a little early, to be in time


def solve(job: Job, report: Report) -> None:
    solve_exactly(job, partial(_run, job.engine), report)


def _run(name: str, program: Program, report: Report) -> None:
    model, x = build_model(program, program.objective)
    limit = {"timeLimit": max(int(program.seconds), 1)} if math.isfinite(program.seconds) else {}
    takes = inspect.signature(type(pulp.getSolver(name, msg=False))).parameters
    no_gap = {option: 0 for option in ("gapRel", "gapAbs") if option in takes}
    solver = pulp.getSolver(name, msg=False, **limit, **no_gap)
    solver.tmpDir = "."  # PuLP splits command lines on spaces, so paths must have none
    clock = Deadline()
    result = model.solve(solver)
    if PULP_3:
        optimal = model.sol_status == pulp.LpSolutionOptimal
    else:
        optimal = result.status == pulp.LpSolveStatus.Optimal
    # Some solvers call a run optimal that their clock has stopped, so ours decides if it finished.
    optimal &= not limit or clock.elapsed < _SURELY_FINISHED * limit["timeLimit"]
    values = [round(variable.value() or 0) for variable in x]
    if "gapRel" not in no_gap:  # its usual gap must not be able to hide a cheaper answer
        total = sum(value * cost for value, cost in zip(values, program.objective, strict=True))
        optimal &= _USUAL_GAP * total < 1
    report(Update([variable for variable, value in enumerate(values) if value], optimal=optimal))
