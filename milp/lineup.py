"""Which engines should be at work, given what is known about the largest open part."""

from collections.abc import Collection

import numpy as np

from ..core.errors import InputError, SolverError
from .presolve.parts import Part

LOCAL_SEARCH, RELAXATION, ENUMERATION = "local search", "lp", "enumeration"
HELPERS = (LOCAL_SEARCH, RELAXATION)  # they find solutions or bounds, but prove no optimum
CORE_GUIDED = ("maxsat", "careful maxsat")
LARGE = 300  # columns: such a part will not close within the head start
_HUGE = 20_000  # columns
_OWN_SOLVERS = ("auto", "cbc", "maxsat", "highs")
_HEAD_START = 0.1  # seconds that the first engine has a small part to itself
_SETTLED = 4.0  # seconds after which the engines' bounds show which kind suits a part


def resolve_solver(name: str) -> str:
    """The solver's proper name, if it is known and installed."""
    if isinstance(name, str) and name.lower() in ("auto", "maxsat", "highs"):
        return name.lower()
    from .model import pulp_model  # slow to import

    if str(name).lower() == "cbc":
        if pulp_model.cbc_path() is None:
            raise SolverError("no CBC program was found; reinstall PuLP or use --solver auto")
        return "cbc"
    known = {known.lower(): known for known in pulp_model.solver_names()}
    if str(name).lower() not in known:
        choices = ", ".join(_OWN_SOLVERS)
        raise InputError(f"unknown solver {name!r}; use {choices} or the name of a PuLP solver")
    if not pulp_model.is_installed(name := known[name.lower()]):
        raise SolverError(f"PuLP knows the solver {name}, but it is not installed")
    return name


def lineup(solver: str, part: Part, age: float, failed: Collection[str]) -> list[str]:
    """The engines for a race that is `age` seconds old. None if no prover is left."""
    provers = [engine for engine in _provers(solver, part, age) if engine not in failed]
    if not provers:
        return []
    if age < _HEAD_START and part.cover.width < LARGE:
        return provers[:1]
    others = [LOCAL_SEARCH, *([RELAXATION] if age > 1 else [])]
    if solver == "auto":
        others.append(ENUMERATION)
        if age > _SETTLED and part.cover.capacity is None:
            others.append("maxsat")
    return list(dict.fromkeys(provers[:2] + [engine for engine in others if engine not in failed]))


def suits(engine: str, part: Part, age: float) -> bool:
    """On a huge part the provers would only take memory, and time from the helpers."""
    if engine == ENUMERATION:
        return part.is_enumerable
    return engine in HELPERS or part.cover.width < _HUGE + 1000 * age


def _provers(solver: str, part: Part, age: float) -> list[str]:
    """In order of preference. Two run at a time, and the others stand by for a failure."""
    if solver != "auto":
        return [solver]
    if age > _SETTLED and _cores_lead(part):
        return [*CORE_GUIDED, "cbc", "highs"]
    # Cores grow slowly under a capacity or many distinct costs: HiGHS is the better rival.
    if part.cover.capacity is not None or part.distinct_costs > 8:
        return ["cbc", "highs", "maxsat"]
    return ["cbc", "maxsat", "highs"]


def _cores_lead(part: Part) -> bool:
    """Whether cores have closed most of a gap that is too wide for branching on linear bounds."""
    linear = max(part.bounds.get(engine, 0) for engine in (RELAXATION, "highs"))
    if RELAXATION not in part.bounds or part.cost - linear < 6 * int(np.min(part.cover.costs)):
        return False
    return 2 * part.bounds.get("maxsat", 0) >= part.cost + linear
