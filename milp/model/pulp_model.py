"""Everything that differs between PuLP 3 and PuLP 4."""

import shutil
from collections.abc import Sequence
from typing import Any

import pulp

from .program import Program

PULP_3 = pulp.__version__.startswith("3.")


def build_model(
    program: Program, objective: Sequence[float], names: Sequence[str] | None = None
) -> tuple[Any, list[Any]]:
    """The program as a PuLP problem and its variables, which are x0, x1, ... unless named."""
    model = pulp.LpProblem("linkwatch", pulp.LpMinimize)
    names = names or [f"x{variable}" for variable in range(len(objective))]
    x = [
        model.add_variable(
            name, 0, upper, cat=pulp.LpContinuous if v in program.continuous else pulp.LpInteger
        )
        for v, (name, upper) in enumerate(zip(names, program.upper, strict=True))
    ]
    model += _dot(x, objective), "cost"
    for r, (variables, coefficients, least) in enumerate(program.inequalities):
        model += _dot([x[variable] for variable in variables], coefficients) >= least, f"r{r}"
    return model, x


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
