"""From what a method found to a checked placement. Nothing else makes a Placement."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Mask, row_lengths
from ..checker.survey import Surveyor
from ..checker.verdict import check_sensors
from ..deadline import Deadline
from ..errors import SolverError
from ..problem import COST_TOLERANCE, Problem
from .placement import Placement


@dataclass(frozen=True, eq=False)
class Outcome:
    """A method's claim, not yet checked."""

    sensors: Mask
    lower_bound: float
    solver: str | None = None
    stopped: str | None = None
    notes: tuple[str, ...] = ()
    covered_bound: int | None = None


def checking_allowance(problem: Problem, seconds: float) -> float:
    """A time limit, less a rough allowance for the check that must follow the search."""
    per_failure = 2e-6 if problem.goal == "detect" else 6e-6
    if problem.reach > 6:
        per_failure += problem.network.size * 6e-9
    return max(seconds - problem.network.failure_count * per_failure, seconds / 10)


def certify(problem: Problem, outcome: Outcome, method: str, clock: Deadline) -> Placement:
    """Put an outcome through the checker, and call it optimal only if it meets its bounds."""
    network, sensors = problem.network, outcome.sensors
    if (problem.required & ~sensors).any() or (sensors & ~problem.allowed).any():
        raise SolverError(f"the {method} method ignored a required or forbidden node")
    report = check_sensors(problem, sensors)
    if not problem.affords(sensors) or (problem.budget is None and not report.ok):
        raise SolverError(f"the {method} method's placement failed the checker")
    cost = problem.cost(sensors)
    if outcome.lower_bound > cost * (1 + COST_TOLERANCE):
        raise SolverError(f"the {method} method's bound exceeds the cost of its own placement")
    proved = outcome.lower_bound >= cost * (1 - COST_TOLERANCE)
    covered_bound = None
    if problem.budget is not None:
        covered_bound = network.failure_count - len(report.undetectable)
        if outcome.covered_bound is not None:
            covered_bound = min(covered_bound, outcome.covered_bound)
        if report.covered > covered_bound:
            raise SolverError(f"the {method} method's bound is below its own placement's coverage")
    optimal = proved and covered_bound in (None, report.covered)
    advise = network.model == "paper" and problem.goal == "isolate"
    return Placement(
        status="optimal" if optimal else "feasible",
        goal=problem.goal,
        model=network.model,
        order=problem.order,
        method=method,
        nodes=network.size,
        failures=network.failure_count,
        sensors=report.sensors,
        cost=cost,
        lower_bound=cost if proved else outcome.lower_bound,
        complete=report.complete,
        ambiguous=report.ambiguous,
        undetected=report.undetected,
        solver=outcome.solver if optimal else None,
        stopped=outcome.stopped,
        notes=outcome.notes,
        weight=problem.weight,
        require=network.names(problem.required),
        forbid=network.names(~problem.allowed),
        redundancy=problem.redundancy,
        fragile=report.fragile,
        budget=problem.budget,
        covered=None if problem.budget is None else report.covered,
        covered_bound=covered_bound,
        real_isolated=_really_isolated(problem, sensors) if advise else None,
        real_model="one-way" if advise else None,
        seconds=clock.elapsed,
    )


def infeasible(placement: Placement, budget: float | None) -> Placement:
    """The strict answer in place of an incomplete one: no sensors, and the same reasons."""
    return replace(
        placement,
        status="infeasible",
        sensors=(),
        cost=0,
        lower_bound=0,
        budget=budget,
        covered=None if budget is None else 0,
        solver=None,
        real_isolated=None,
        real_model=None,
    )


def _really_isolated(problem: Problem, sensors: Mask) -> int:
    """How many failures have a signature of their own under the one-way dynamics."""
    network = problem.network
    # Links into one head share their orders, so one link stands for each head, and only a head
    # with a single link can be singled out.
    survey = Surveyor(replace(problem, network=replace(network, model="one-way"))).survey(
        sensors, 1, among=np.unique(network.heads, return_index=True)[1]
    )
    alone = np.bincount(network.heads, minlength=network.size)[network.heads] == 1
    shared = np.bincount(survey.twin, minlength=len(survey.twin))[survey.twin] > 1
    alone[survey.failures[shared | (row_lengths(survey.signatures) == 0)]] = False
    return int(alone.sum())
