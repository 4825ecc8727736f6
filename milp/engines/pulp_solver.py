"""Any installed PuLP solver, in the current folder."""

import inspect
import math
from functools import partial
from typing import Any

import pulp

from ...core.deadline import Deadline
from ..job import Job, Report
from ..linear import Program
from ..pulp_versions import build_model, solve_with
from .floating_point import EngineAnswer, Listener, solve_job

_NO_GAP = 1e-12  # some of PuLP's interfaces drop a gap of 0, and leave the solver's own
USUAL_GAP = 1e-4  # within which most solvers call an answer optimal, unless told otherwise
# The relative gaps of the solvers in which ours has been seen to arrive. GLPK takes none from PuLP,
# and has none, but for a tolerance when it compares a node's bound with the best solution.
KNOWN_GAPS = dict.fromkeys(
    ["COIN_CMD", "PULP_CBC_CMD", "COPT", "GUROBI", "HiGHS", "SCIP_PY"], _NO_GAP
) | {"GLPK_CMD": 1e-7}
_SURELY_FINISHED = 0.8  # of its time limit: some stop a little early, to be in time


def solve(job: Job, report: Report) -> None:
    solve_job(job, partial(run, job.engine), report)


def run(name: str, program: Program, listen: Listener) -> EngineAnswer:
    limit = {"timeLimit": max(int(program.seconds), 1)} if math.isfinite(program.seconds) else {}
    takes = inspect.signature(type(pulp.getSolver(name, msg=False))).parameters
    no_gap = {option: _NO_GAP for option in ("gapRel", "gapAbs") if option in takes}
    solver = pulp.getSolver(name, msg=False, **limit, **no_gap)
    solver.tmpDir = "."  # PuLP splits command lines on spaces, so paths must have none
    return run_solver(solver, KNOWN_GAPS.get(name, USUAL_GAP), program, listen)


def run_solver(solver: Any, gap: float, program: Program, listen: Listener) -> EngineAnswer:
    """`gap` is the most, in proportion, by which its optimum may be off."""
    (model, x), clock = build_model(program), Deadline()
    status, has_solution = solve_with(model, solver)
    values = [variable.value() or 0.0 for variable in x] if has_solution else None
    # Some solvers call a run optimal that their clock has stopped, so ours decides if it finished.
    if solver.timeLimit and clock.elapsed >= _SURELY_FINISHED * solver.timeLimit:
        return EngineAnswer("stopped", values)
    if status != "optimal" or values is None:
        return EngineAnswer(status, values)
    total = sum(cost * value for cost, value in zip(program.objective, values, strict=True))
    if gap * abs(total) < 1 - 1e-3:  # too little to hide a better answer
        return EngineAnswer("optimal", values)
    listen(None, max(math.floor(total * (1 - gap)), 0))
    return EngineAnswer(
        "stopped", values, f"it may stop within {gap:g} of the optimum, in proportion"
    )
