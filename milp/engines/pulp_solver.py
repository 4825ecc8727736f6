"""Any installed PuLP solver, in the current folder."""

import inspect
import math
from functools import partial
from typing import Any

import pulp

from linkwatch.core.deadline import Deadline
from linkwatch.milp.job import Job, Report
from linkwatch.milp.linear import Program
from linkwatch.milp.pulp_versions import build_model, solve_with

from .floating_point import SURELY_FINISHED, EngineAnswer, Listener, solve_job

_NO_GAP = 1e-12  # some of PuLP's interfaces drop a gap of 0, and leave the solver's own
USUAL_GAP = 1e-4  # within which most solvers call an answer optimal, unless told otherwise
# The relative gaps of the solvers in which ours has been seen to arrive. GLPK takes none from PuLP,
# and has none, but for a tolerance when it compares a node's bound with the best solution.
KNOWN_GAPS = dict.fromkeys(
    ["COIN_CMD", "PULP_CBC_CMD", "COPT", "GUROBI", "HiGHS", "SCIP_PY"], _NO_GAP
) | {"GLPK_CMD": 1e-7}
_WITHOUT_A_GAP = "COIN_CMD", "PULP_CBC_CMD", "GLPK_CMD"  # unless they are given one
_HARMLESS = {"msg", "timeLimit", "gapRel", "threads", "path", "tmpDir", "keepFiles", "logPath"}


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
    if solver.timeLimit and clock.elapsed >= SURELY_FINISHED * solver.timeLimit:
        return EngineAnswer("stopped", values)
    if status != "optimal" or values is None:
        return EngineAnswer(status, values)
    total = sum(cost * value for cost, value in zip(program.objective, values, strict=True))
    is_whole = not any(program.objective[v] for v in program.continuous)
    if gap * abs(total) < 1 - 1e-3 if is_whole else gap <= 1e-7:  # too little to hide a better one
        return EngineAnswer("optimal", values)
    listen(None, max(math.floor(total * (1 - gap)), 0))
    return EngineAnswer(
        "stopped", values, f"it may stop within {gap:g} of the optimum, in proportion"
    )


def gap_of(solver: Any) -> float:
    """That of a solver which a user has set up."""
    default = KNOWN_GAPS[solver.name] if solver.name in _WITHOUT_A_GAP else USUAL_GAP
    return max(float(_settings(solver).get("gapRel") or 0), default)


def unknown_settings(solver: Any) -> list[str]:
    """Those that differ from its defaults, and of which we cannot tell what they do to a proof."""
    try:
        defaults = _settings(type(solver)(msg=solver.msg))
    except Exception:  # PuLP's interfaces fail in many ways
        defaults = {}
    changed = {name for name, value in _settings(solver).items() if value != defaults.get(name)}
    return sorted(changed - _HARMLESS)


def _settings(solver: Any) -> dict[str, Any]:
    settings = vars(solver) | solver.optionsDict
    return {name: value for name, value in settings.items() if name != "optionsDict"}
