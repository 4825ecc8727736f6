"""From what a method found to a checked placement. Nothing else makes a Placement."""

from dataclasses import dataclass, replace
from fractions import Fraction

from ..arrays import Mask
from ..checker.verdict import check_sensors, really_isolated
from ..deadline import Deadline
from ..errors import SolverError
from ..names import Node
from ..problem import Problem
from ..relation.degree import degree_notes, reach_of
from ..values import lossless, plain, plain_below
from .placement import Placement


@dataclass(frozen=True, eq=False)
class Claim:
    """A method's claim, not yet checked. The bound is in the unit of the problem's prices."""

    sensors: Mask
    lower_bound: int
    solver: str | None = None
    stopped: str | None = None
    notes: tuple[str, ...] = ()
    covered_bound: int | None = None


def checking_allowance(problem: Problem, seconds: float) -> float:
    """A time limit, less a rough allowance for the check that must follow the search."""
    per_failure = 2e-6 if problem.goal == "detect" else 6e-6
    if reach_of(problem) > 6:
        per_failure += 2e-5
    return max(seconds - len(problem.failures) * per_failure, seconds * 0.75)


def checked_placement(problem: Problem, claim: Claim, method: str, clock: Deadline) -> Placement:
    """Put a claim through the checker, and call it optimal only if it meets its bounds."""
    failures, sensors = problem.failures, claim.sensors
    if (problem.required & ~sensors).any() or (sensors & ~problem.allowed).any():
        raise SolverError(f"the {method} method ignored a required or forbidden node")
    report = check_sensors(problem, sensors)
    if not problem.affords(sensors) or (problem.budget is None and not report.ok):
        raise SolverError(f"the {method} method's placement failed the checker")
    cost, bound = problem.prices.total(sensors), claim.lower_bound * problem.prices.unit
    if bound > cost:
        raise SolverError(f"the {method} method's bound exceeds the cost of its own placement")
    covered_bound = None
    if problem.budget is not None:
        covered_bound = len(failures) - len(report.undetectable)
        if claim.covered_bound is not None:
            covered_bound = min(covered_bound, claim.covered_bound)
        if report.covered > covered_bound:
            raise SolverError(f"the {method} method's bound is below its own placement's coverage")
    optimal = bound == cost and covered_bound in (None, report.covered)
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
        notes=(*claim.notes, *degree_notes(problem.agent)),
        weight=problem.weight,
        agent=problem.agent.matrices(),
        costs=_other_costs(problem),
        require=problem.sites.names(problem.required),
        forbid=problem.sites.names(~problem.allowed),
        redundancy=problem.redundancy,
        fragile=report.fragile,
        confused=report.confused,
        weak=report.weak,
        budget=None if problem.budget is None else plain(problem.budget),
        covered=None if problem.budget is None else report.covered,
        covered_bound=covered_bound,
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
        solver=None,
        real_isolated=None,
        real_model=None,
    )


def _other_costs(problem: Problem) -> tuple[tuple[Node, float | str], ...]:
    """The nodes that do not cost 1."""
    prices = problem.prices
    costs = {whole: lossless(whole * prices.unit) for whole in set(prices.whole.tolist())}
    priced = zip(problem.sites.nodes, map(costs.__getitem__, prices.whole.tolist()), strict=True)
    return tuple((node, cost) for node, cost in priced if cost != 1)
