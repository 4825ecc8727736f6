"""Everything that touches PuLP, and so every difference between PuLP 3 and PuLP 4."""

import inspect
import math
import shutil
from collections.abc import Sequence
from typing import Any

import pulp

from ..processes.job import Job, News, Report

_PULP_3 = pulp.__version__.startswith("3.")
_USUAL_GAP = 1e-4  # within which most solvers call an answer optimal, unless told otherwise


def build_model(
    job: Job, objective: Sequence[float], names: Sequence[str] | None = None
) -> tuple[Any, list[Any]]:
    """The job as a PuLP problem and its variables, which are x0, x1, ... unless named."""
    model = pulp.LpProblem("linkwatch", pulp.LpMinimize)
    names = names or [f"x{column}" for column in range(len(objective))]
    x = [model.add_variable(name, cat=pulp.LpBinary) for name in names]
    model += _dot(x, objective), "cost"
    for r, (row, coefficients, need) in enumerate(job.terms()):
        model += _dot([x[column] for column in row], coefficients) >= need, f"r{r}"
    if job.capacity is not None and any(job.sizes):
        sizes, capacity = job.knapsack(job.capacity)
        model += _dot(x, sizes) <= capacity, "budget"
    return model, x


def _dot(variables: Sequence[Any], coefficients: Sequence[float]) -> Any:
    terms = list(zip(variables, coefficients, strict=True))
    return pulp.LpAffineExpression(terms) if _PULP_3 else pulp.LpAffineExpression.from_list(terms)


def cbc_path() -> str | None:
    """The CBC that PuLP 3 bundles or PuLP 4's extra installs, or else one on the PATH."""
    path = pulp.PULP_CBC_CMD.pulp_cbc_path if _PULP_3 else pulp.COIN_CMD().path
    return shutil.which(path) or shutil.which("cbc")


def solver_names() -> list[str]:
    return list(pulp.listSolvers())


def is_installed(name: str) -> bool:
    try:
        return bool(pulp.getSolver(name, msg=False).available())
    except Exception:  # PuLP's probes of absent solvers fail in many ways
        return False


def solve_named(name: str, job: Job, report: Report) -> None:
    """Solve with any PuLP solver, in the current folder."""
    model, x = build_model(job, job.objective())
    limit = {"timeLimit": max(int(job.seconds), 1)} if math.isfinite(job.seconds) else {}
    takes = inspect.signature(type(pulp.getSolver(name, msg=False))).parameters
    no_gap = {option: 0 for option in ("gapRel", "gapAbs") if option in takes}
    solver = pulp.getSolver(name, msg=False, **limit, **no_gap)
    solver.tmpDir = "."  # PuLP splits command lines on spaces, so paths must have none
    result = model.solve(solver)
    if _PULP_3:  # which calls a timed-out run "Optimal", and only sometimes says otherwise here
        optimal = model.sol_status == pulp.LpSolutionOptimal
        optimal &= not limit or model.solutionTime < 0.9 * limit["timeLimit"]
    else:
        optimal = result.status == pulp.LpSolveStatus.Optimal
    chosen = [column for column, variable in enumerate(x) if (variable.value() or 0) > 0.5]
    if "gapRel" not in no_gap:  # its usual gap must not be able to hide a cheaper answer
        optimal &= _USUAL_GAP * sum(job.costs[column] for column in chosen) < 1
    report(News(chosen, optimal=optimal))
