"""From what a method found to a checked placement. Nothing else makes a Placement."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from linkwatch.core.arrays import Mask
from linkwatch.core.checker.findings import SCORES
from linkwatch.core.checker.verdict import Coverage, check_coverage, really_isolated
from linkwatch.core.deadline import Deadline
from linkwatch.core.errors import SolverError, TooLargeError
from linkwatch.core.limits import Limits
from linkwatch.core.problem import ProblemData
from linkwatch.core.relation.degree import degree_notes, reach_of
from linkwatch.core.sensor_types import TypedSites
from linkwatch.core.values import lossless, plain, plain_above, plain_below, positive
from linkwatch.core.wording import option

from .placement import Placement

_NEVER_REFUSED = 1.0  # seconds of checking
_SECONDS_A_READING = 6e-7  # in checking a table with a margin


@dataclass(frozen=True, eq=False)
class Claim:
    """A method's claim, not yet checked. The bound is in the unit of the problem's prices."""

    sensors: Mask | None  # None if no placement keeps the limits
    lower_bound: int
    solver: str | None = None
    stopped: str | None = None
    notes: tuple[str, ...] = ()
    score_bound: Fraction | None = None  # no placement within the budget has a better score
    has_open_stage: bool = False  # one between the score and the cost, which breaks ties
    solves_model: bool | None = None  # for a user's own model, where this alone makes it optimal


def search_deadline(
    problem: ProblemData, time_limit: float | None, clock: Deadline, share: float = 1.0
) -> Deadline:
    """When searching must end, to leave time for the check. Every search starts here."""
    problem.require_settled()
    if time_limit is None:
        return Deadline()
    left = positive(option("time_limit"), time_limit) - clock.elapsed
    return Deadline(share * _searching_time(problem, left))


def _searching_time(problem: ProblemData, time_limit: float) -> float:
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
            f"{for_unions:,.0f} s, which the time limit does not leave; raise "
            f"{option('time_limit')}, or "
            f"lower {option('simultaneous')}"
        )
    for_singles = (len(failures) - failures.unions) * (each + 2e-5 * is_far)
    if failures.reals is not None:
        for_singles += _SECONDS_A_READING * len(failures) * problem.sites.size
    return time_limit - min(for_singles, time_limit / 4) - for_unions


def checked_placement(
    problem: ProblemData, claim: Claim, method: str, clock: Deadline
) -> Placement:
    """Put a claim through the checker, and call it optimal only if it meets its bounds."""
    failures, sensors = problem.failures, claim.sensors
    if sensors is None:
        return _outside_the_limits(problem, claim, method, clock)
    sites, nodes, sensors = problem.sites, problem.of_nodes, problem.sites.one_a_node(sensors)
    if not problem.has_required(sensors) or (sensors & ~problem.allowed).any():
        raise SolverError(f"the {method} method ignored a required or forbidden node")
    report = (found := check_coverage(problem, sensors)).report
    if not (problem.affords(sensors) and (report.ok or problem.is_scored)) or report.broken_limits:
        raise SolverError(f"the {method} method's placement failed the checker")
    cost, bound = problem.prices.total(sensors), claim.lower_bound * problem.prices.unit
    if bound > cost:
        raise SolverError(f"the {method} method's bound exceeds the cost of its own placement")
    if problem.objective.counts_coverage:
        bounds = [found.detectable, *([] if claim.score_bound is None else [claim.score_bound])]
        is_beaten = found.score > (score_bound := min(bounds))
    else:
        is_beaten = found.score < (score_bound := claim.score_bound or Fraction(0))
    if is_beaten:
        raise SolverError(f"the {method} method's own placement scores better than its bound")
    optimal = bound == cost and found.score == score_bound and not claim.has_open_stage
    if claim.solves_model is not None:
        optimal = claim.solves_model
    real = really_isolated(problem, sensors)
    return Placement(
        status="optimal" if optimal else "feasible",
        goal=problem.goal,
        model=failures.model,
        order=problem.order,
        method=method,
        nodes=sites.node_count,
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
        agent=None if problem.agents else problem.agent.matrices(),
        agents=problem.agents,
        costs=tuple((nodes.sites.nodes[p], cost) for p, cost in nodes.prices.others()),
        require=nodes.sites.names(nodes.required),
        forbid=nodes.sites.names(~nodes.allowed),
        types=report.types,
        sensor_types=sites.stored_types if isinstance(sites, TypedSites) else (),
        installed=tuple(sites.types_at(problem.required).items()),
        topologies=report.topologies,
        redundancy=problem.redundancy,
        fragile=report.fragile,
        confused=report.confused,
        weak=report.weak,
        unlisted=report.unlisted,
        can_fail=failures.which,
        simultaneous=failures.simultaneous,
        importance=tuple((failures.name(e), value) for e, value in problem.importance.others()),
        margin=report.margin,
        read_with=problem.read_with,
        limits=problem.limits.stated,
        undetected_impact=_stored_undetected(problem),
        **_score_fields(problem, found, score_bound),
        real_isolated=real,
        real_model=None if real is None else "one-way",
        seconds=clock.elapsed,
    )


def final_placement(problem: ProblemData, claim: Claim, method: str, clock: Deadline) -> Placement:
    """`checked_placement` after a search. The answer is all but ready, so it outlasts one
    Ctrl-C."""
    try:
        return checked_placement(problem, claim, method, clock)
    except KeyboardInterrupt:
        if claim.sensors is None:
            raise
        return checked_placement(problem, replace(claim, stopped="interrupt"), method, clock)


def check_everywhere(problem: ProblemData, method: str, clock: Deadline) -> Placement:
    """A sensor on every allowed site, whatever the budget and the limits: the most there is."""
    unlimited = replace(problem.in_full(), limits=Limits.create(problem.sites, None))
    return checked_placement(unlimited, Claim(problem.allowed, 0), method, clock)


def infeasible(placement: Placement, problem: ProblemData, *notes: str) -> Placement:
    """The answer in place of one that falls short: no sensors, and the same reasons."""
    unscored: dict[str, Any] = dict.fromkeys([*SCORES, "score_bound"])
    unscored["objective"] = problem.objective.name if problem.is_scored else None
    return replace(
        placement,
        status="infeasible",
        sensors=(),
        types={},
        topologies={
            name: own | {"covered": 0, "ok": False} for name, own in placement.topologies.items()
        },
        cost=0,
        lower_bound=0,
        budget=None if problem.budget is None else plain(problem.budget),
        confused=(),
        weak=(),
        unlisted={k: n for k, n in placement.unlisted.items() if k in ("ambiguous", "fragile")},
        covered=None if problem.budget is None else 0,
        covered_importance=None if problem.budget is None else 0,
        solver=None,
        real_isolated=None,
        real_model=None,
        limits=problem.limits.stated,
        notes=(*placement.notes, *notes),
        **unscored,
    )


def _outside_the_limits(
    problem: ProblemData, claim: Claim, method: str, clock: Deadline
) -> Placement:
    if claim.stopped == "interrupt":
        raise KeyboardInterrupt
    if claim.stopped is not None:
        raise SolverError(
            f"stopped by {claim.stopped} before any placement was found that keeps the limits, or "
            "it was proved that none does"
        )
    return infeasible(check_everywhere(problem, method, clock), problem, *claim.notes)


def _stored_undetected(problem: ProblemData) -> Any:
    if isinstance(stated := problem.undetected, dict):
        return tuple((problem.failures.name(e), lossless(value)) for e, value in stated.items())
    return None if stated is None else lossless(stated)


def _score_fields(problem: ProblemData, found: Coverage, bound: Fraction) -> dict[str, Any]:
    """The importance bounds the count too: by the failures of least importance that it allows."""
    if not problem.is_scored:
        return {}
    report, is_maximised = found.report, problem.objective.counts_coverage
    most = bound if is_maximised else found.detectable
    lightest_first = np.cumsum(np.sort(problem.importance.whole))
    count = int((lightest_first <= most // problem.importance.unit).sum())
    safely = plain_above if is_maximised else plain_below
    return {name: getattr(report, name) for name in SCORES} | {
        "budget": None if problem.budget is None else plain(problem.budget),
        "covered": report.covered,
        "covered_bound": min(count, report.failures - len(report.undetectable)),
        "covered_importance": plain(found.covered),
        "importance_bound": plain(most) if most == found.covered else plain_above(most),
        "score_bound": plain(bound) if bound == found.score else safely(bound),
    }
