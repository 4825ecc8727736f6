"""From what a method found to a checked placement. Nothing else makes a Placement."""

from dataclasses import dataclass, replace
from fractions import Fraction

from ..arrays import Mask, is_shared, row_lengths
from ..checker.survey import survey_sensors
from ..checker.verdict import check_sensors
from ..deadline import Deadline
from ..errors import SolverError
from ..names import Node
from ..problem import Problem
from ..values import lossless, plain, plain_below
from .placement import Placement


@dataclass(frozen=True, eq=False)
class Outcome:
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
    if problem.reach > 6:
        per_failure += 2e-5
    return max(seconds - problem.network.failure_count * per_failure, seconds * 0.75)


def certify(problem: Problem, outcome: Outcome, method: str, clock: Deadline) -> Placement:
    """Put an outcome through the checker, and call it optimal only if it meets its bounds."""
    network, sensors = problem.network, outcome.sensors
    if (problem.required & ~sensors).any() or (sensors & ~problem.allowed).any():
        raise SolverError(f"the {method} method ignored a required or forbidden node")
    report = check_sensors(problem, sensors)
    if not problem.affords(sensors) or (problem.budget is None and not report.ok):
        raise SolverError(f"the {method} method's placement failed the checker")
    cost, bound = problem.prices.total(sensors), outcome.lower_bound * problem.prices.unit
    if bound > cost:
        raise SolverError(f"the {method} method's bound exceeds the cost of its own placement")
    covered_bound = None
    if problem.budget is not None:
        covered_bound = network.failure_count - len(report.undetectable)
        if outcome.covered_bound is not None:
            covered_bound = min(covered_bound, outcome.covered_bound)
        if report.covered > covered_bound:
            raise SolverError(f"the {method} method's bound is below its own placement's coverage")
    optimal = bound == cost and covered_bound in (None, report.covered)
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
        cost=plain(cost),
        lower_bound=plain(cost) if bound == cost else plain_below(bound),
        complete=report.complete,
        ambiguous=report.ambiguous,
        undetected=report.undetected,
        solver=outcome.solver if optimal else None,
        stopped=outcome.stopped,
        notes=(*outcome.notes, *problem.agent.notes),
        weight=problem.weight,
        agent=problem.agent.matrices(),
        costs=_other_costs(problem),
        require=network.names(problem.required),
        forbid=network.names(~problem.allowed),
        redundancy=problem.redundancy,
        fragile=report.fragile,
        confused=report.confused,
        weak=report.weak,
        budget=None if problem.budget is None else plain(problem.budget),
        covered=None if problem.budget is None else report.covered,
        covered_bound=covered_bound,
        real_isolated=_really_isolated(problem, sensors) if advise else None,
        real_model="one-way" if advise else None,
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
    priced = zip(problem.network.nodes, map(costs.__getitem__, prices.whole.tolist()), strict=True)
    return tuple((node, cost) for node, cost in priced if cost != 1)


def _really_isolated(problem: Problem, sensors: Mask) -> int:
    """How many failures have a signature of their own under the one-way dynamics."""
    real = replace(problem, network=replace(problem.network, model="one-way"))
    survey = survey_sensors(real, sensors, 1)
    alone = ~is_shared(survey.merged(survey.twin))
    alone[survey.failures_at(row_lengths(survey.signatures) == 0)] = False
    return int(alone.sum())
