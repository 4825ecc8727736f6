"""Everything that differs between PuLP 3 and PuLP 4."""

import math
import shutil
from collections.abc import Sequence
from typing import Any

import pulp

from .linear import Program

PULP_3 = pulp.__version__.startswith("3.")


def build_model(program: Program, names: Sequence[str] | None = None) -> tuple[Any, list[Any]]:
    """The program as a PuLP problem and its variables, which are x0, x1, ... unless named."""
    model, x = pulp.LpProblem("linkwatch", pulp.LpMinimize), []
    for v in range(program.width):
        kind = pulp.LpInteger if program.is_integer(v) else pulp.LpContinuous
        low, high = (None if math.isinf(end) else end for end in program.range_of(v))
        x.append(model.add_variable(names[v] if names else f"x{v}", low, high, cat=kind))
    model += _dot(x, program.objective), "cost"
    for r, (variables, coefficients, least) in enumerate(program.inequalities):
        model += _dot([x[variable] for variable in variables], coefficients) >= least, f"r{r}"
    return model, x


def solve_with(model: Any, solver: Any) -> tuple[str, bool]:
    """What the solver says, "optimal", "infeasible" or "stopped"; and whether it has a solution."""
    result = model.solve(solver)
    if PULP_3:
        is_optimal = model.sol_status == pulp.LpSolutionOptimal
        is_infeasible = model.status == pulp.LpStatusInfeasible
        has_solution = is_optimal or model.sol_status == pulp.LpSolutionIntegerFeasible
    else:
        is_optimal = result.status == pulp.LpSolveStatus.Optimal
        is_infeasible = result.status == pulp.LpSolveStatus.Infeasible
        has_solution = is_optimal or result.has_solution
    return "optimal" if is_optimal else "infeasible" if is_infeasible else "stopped", has_solution


def has_sos(model: Any) -> bool:
    """Whether it has special ordered sets."""
    return bool(model.sos1 or model.sos2 if PULP_3 else model.has_sos())


def _dot(variables: Sequence[Any], coefficients: Sequence[float]) -> Any:
    terms = list(zip(variables, coefficients, strict=True))
    return pulp.LpAffineExpression(terms) if PULP_3 else pulp.LpAffineExpression.from_list(terms)


def cbc_path() -> str | None:
    """The CBC that PuLP 3 bundles or PuLP 4's extra installs, or else one on the PATH."""
    try:
        path = pulp.PULP_CBC_CMD.pulp_cbc_path if PULP_3 else pulp.COIN_CMD().path
    except Exception:  # on a platform for which PuLP has no CBC, this fails in several ways
        path = ""
    return shutil.which(path) or shutil.which("cbc")


def solver_names() -> list[str]:
    return list(pulp.listSolvers())


def is_installed(name: str) -> bool:
    try:
        return bool(pulp.getSolver(name, msg=False).available())
    except Exception:  # PuLP's probes of absent solvers fail in many ways
        return False
