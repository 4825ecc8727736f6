"""Run a method by name and return its checked placement."""

from dataclasses import replace

from ..core.deadline import Deadline
from ..core.problem import Problem
from ..core.results.outcome import certify, checking_allowance
from ..core.results.placement import Placement
from ..core.values import one_of, positive
from ..greedy.methods import HEURISTICS, solve_greedy
from ..milp.solver import Callback, Solve

METHODS = ("exact", *HEURISTICS)


def solve(
    problem: Problem,
    method: str = "exact",
    solver: str = "auto",
    time_limit: float | None = None,
    callback: Callback | None = None,
    clock: Deadline | None = None,
) -> Placement:
    """`clock` has been running since the caller began, and that time counts against the limit."""
    clock = clock or Deadline()
    if time_limit is not None:
        time_limit = checking_allowance(problem, positive("time limit", time_limit)) - clock.elapsed
    deadline = Deadline(time_limit)
    if one_of("method", method, METHODS) == "exact":
        with Solve(problem, solver, deadline, callback) as search:
            search.run()
        outcome = search.outcome()
    else:
        outcome = solve_greedy(problem, method, deadline)
    try:
        return certify(problem, outcome, method, clock)
    except KeyboardInterrupt:  # the answer is all but ready, so finish; a second one gives up
        return certify(problem, replace(outcome, stopped="interrupt"), method, clock)
