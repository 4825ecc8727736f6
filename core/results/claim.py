"""From what a method found to a checked placement. Nothing else makes a Placement."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from ..arrays import Mask
from ..checker.findings import CheckReport
from ..checker.verdict import check_coverage, really_isolated
from ..deadline import Deadline
from ..errors import SolverError, TooLargeError
from ..problem import PosedProblem
from ..relation.degree import degree_notes, reach_of
from ..values import plain, plain_above, plain_below
from .placement import Placement

_NEVER_REFUSED = 1.0  # seconds of checking


@dataclass(frozen=True, eq=False)
class Claim:
    """A method's claim, not yet checked. The bound is in the unit of the problem's prices."""

    sensors: Mask
    lower_bound: int
    solver: str | None = None
    stopped: str | None = None
    notes: tuple[str, ...] = ()
    importance_bound: int | None = None  # under a budget, on what can be covered, in its unit


def searching_time(problem: PosedProblem, time_limit: float) -> float:
    """A time limit, less a rough allowance for the check that must follow the search.

    Single failures are checked in about the time that it took to read them. But a few words can
    ask for millions of unions, so those are refused if their check alone would overrun the limit.
    """
    failures, is_far = problem.failures, reach_of(problem) > 6
    each = 3e-6 if problem.goal == "detect" else 6e-6
    # Under `one-way` nearly every union is ambiguous, and so needs its whole signature.
    is_slow = is_far and problem.goal == "isolate" and failures.model == "one-way"
    for_unions = failures.unions * (each + 7e-6 * is_slow)
    if for_unions > max(time_limit, _NEVER_REFUSED):
        raise TooLargeError(
            f"checking a placement against {len(failures):,} failures takes about "
            f"{for_unions:,.0f} s, which the time limit does not leave; raise --time-limit, or "
            "lower --simultaneous"
        )
    for_singles = (len(failures) - failures.unions) * (each + 2e-5 * is_far)
    return time_limit - min(for_singles, time_limit / 4) - for_unions


def checked_placement(
    problem: PosedProblem, claim: Claim, method: str, clock: Deadline
) -> Placement:
    """Put a claim through the checker, and call it optimal only if it meets its bounds."""
    failures, sensors = problem.failures, claim.sensors
    if (problem.required & ~sensors).any() or (sensors & ~problem.allowed).any():
        raise SolverError(f"the {method} method ignored a required or forbidden node")
    report, covered, most = check_coverage(problem, sensors)
    if not problem.affords(sensors) or (problem.budget is None and not report.ok):
        raise SolverError(f"the {method} method's placement failed the checker")
    cost, bound = problem.prices.total(sensors), claim.lower_bound * problem.prices.unit
    if bound > cost:
        raise SolverError(f"the {method} method's bound exceeds the cost of its own placement")
    if claim.importance_bound is not None:
        most = min(most, claim.importance_bound * problem.importance.unit)
    if covered > most:
        raise SolverError(f"the {method} method's bound is below its own placement's coverage")
    optimal = bound == cost and covered == most
    real = really_isolated(problem, sensors)
    return Placement(
        status="optimal" if optimal else "feasible",
        goal=problem.goal,
        model=failures.model,
        order=problem.order,
        method=method,
        nodes=problem.sites.size,
        failures=len(failures),
        sensors=report.sensors,
        cost=plain(cost),
        lower_bound=plain(cost) if bound == cost else plain_below(bound),
        complete=report.complete,
        ambiguous=report.ambiguous,
        undetected=report.undetected,
        solver=claim.solver if optimal else None,
        stopped=claim.stopped,
        notes=(*problem.notes, *claim.notes, *degree_notes(problem.agent)),
        weight=problem.weight,
        agent=problem.agent.matrices(),
        costs=tuple((problem.sites.nodes[p], cost) for p, cost in problem.prices.others()),
        require=problem.sites.names(problem.required),
        forbid=problem.sites.names(~problem.allowed),
        redundancy=problem.redundancy,
        fragile=report.fragile,
        confused=report.confused,
        weak=report.weak,
        can_fail=failures.which,
        simultaneous=failures.simultaneous,
        importance=tuple((failures.name(e), value) for e, value in problem.importance.others()),
        **_budget_fields(problem, report, covered, most),
        real_isolated=real,
        real_model=None if real is None else "one-way",
        seconds=clock.elapsed,
    )


def infeasible(placement: Placement, budget: Fraction | None) -> Placement:
    """The strict answer in place of an incomplete one: no sensors, and the same reasons."""
    return replace(
        placement,
        status="infeasible",
        sensors=(),
        cost=0,
        lower_bound=0,
        budget=None if budget is None else plain(budget),
        confused=(),
        weak=(),
        covered=None if budget is None else 0,
        covered_importance=None if budget is None else 0,
        solver=None,
        real_isolated=None,
        real_model=None,
    )


def _budget_fields(
    problem: PosedProblem, report: CheckReport, covered: Fraction, most: Fraction
) -> dict[str, Any]:
    """The importance bounds the count too: by the failures of least importance that it allows."""
    if problem.budget is None:
        return {}
    lightest_first = np.cumsum(np.sort(problem.importance.whole))
    count = int((lightest_first <= most // problem.importance.unit).sum())
    return {
        "budget": plain(problem.budget),
        "covered": report.covered,
        "covered_bound": min(count, report.failures - len(report.undetectable)),
        "covered_importance": plain(covered),
        "importance_bound": plain(covered) if most == covered else plain_above(most),
    }
