"""Solve one problem at a range of order limits, budgets or margins."""

import bisect
import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from linkwatch.core.checker.verdict import check_coverage
from linkwatch.core.deadline import Deadline
from linkwatch.core.errors import InputError
from linkwatch.core.failures.signatures import TableFailures, with_margins
from linkwatch.core.problem import ProblemData
from linkwatch.core.relation.build import build_relation
from linkwatch.core.relation.degree import relative_degree
from linkwatch.core.results.placement import Placement, sites_of
from linkwatch.core.results.tradeoff import Tradeoff
from linkwatch.core.values import elements, plain
from linkwatch.core.wording import option
from linkwatch.instances.signatures.symbols import exact_margin

_MARGIN_FACTORS = "0.1", "0.2", "0.5", "1", "2", "5", "10"
_MOST_BUDGETS = 25  # where nodes differ in cost, budgets are spaced to make about so many


def sweep_budgets(problem: ProblemData, solve: Callable[[ProblemData], Placement]) -> Tradeoff:
    """Go up in equal steps from the required sensors' cost, to that of the best score."""
    full = _uninterrupted(solve(problem))
    if full.status == "infeasible":  # the limits may still allow a part to be covered
        everything = problem.prices.total(problem.allowed)
        if (full := _uninterrupted(solve(replace(problem, budget=everything)))).sensors == ():
            return Tradeoff((full,), over="budget")
    prices, sensors = problem.prices, problem.sites.mask(sites_of(full), "the placement")
    least, most = prices.total(problem.least_sensors), prices.total(sensors)
    paid = set(prices.whole[problem.allowed].tolist()) - {0}
    step = min(paid, default=1) * prices.unit
    if len(paid) > 1 and most > least:
        step = max(prices.unit, _round_number((most - least) / _MOST_BUDGETS))
    first = max(math.ceil(least / step), 1)
    budgets = [k * step for k in range(first, math.ceil(most / step))]
    placements: list[Placement] = []
    reachable = check_coverage(problem, sensors).score
    for budget in [*budgets, most]:
        placements.append(_uninterrupted(solve(replace(problem, budget=budget))))
        if placements[-1].score == plain(reachable):
            break
    return Tradeoff(tuple(placements), over="budget")


def sweep_margins(
    problem: ProblemData, solve: Callable[[ProblemData], Placement], margins: Iterable[Any] | None
) -> Tradeoff:
    """At these margins, or at a tenth of the table's own up to ten times them."""
    table, reals = problem.failures.table, problem.failures.reals
    if table is None or reals is None or reals.margins is None:
        raise InputError(
            f"a tradeoff over the margin needs a table that was read with {option('margin')}"
        )
    choices = [tuple(m * Decimal(factor) for m in reals.margins) for factor in _MARGIN_FACTORS]
    if margins is not None:
        if isinstance(margins, str) or not isinstance(margins, Iterable):
            raise InputError("margins must be a list of numbers")
        choices = [
            (margin,) * len(table) for margin in sorted(set(map(exact_margin, elements(margins))))
        ]
    if not choices:
        raise InputError("give at least one margin")
    tables = (TableFailures(with_margins(table, reals, choice)) for choice in choices)
    placements = (_uninterrupted(solve(replace(problem, failures=each))) for each in tables)
    return Tradeoff(tuple(placements), over="margin")


def _round_number(least: Fraction) -> Fraction:
    """The least of 1, 2, 5, 10, 20, ... or 0.5, 0.2, ... that is no smaller."""
    power = Fraction(10) ** (len(str(least.numerator)) - len(str(least.denominator)) - 1)
    return next(k * power for k in (1, 2, 5, 10, 20, 50, 100) if k * power >= least)


def _uninterrupted(placement: Placement) -> Placement:
    if placement.stopped == "interrupt":
        raise KeyboardInterrupt
    return placement


def sweep_orders(
    problem: ProblemData, solve: Callable[[ProblemData], Placement], max_order: int | None
) -> Tradeoff:
    """Go up to `max_order`, or else until a higher order can bring neither detail nor savings."""

    @cache
    def resolved(order: int | None) -> int:
        relation = build_relation(replace(problem, order=order), Deadline())
        seen = relation.lengths > 0
        return (
            len(np.unique(relation.group[seen])) if problem.goal == "isolate" else int(seen.sum())
        )

    def solved(order: int | None) -> Placement:
        return _uninterrupted(solve(replace(problem, order=order)))

    # A higher order only ever splits groups, so the count is monotone.
    high = 1
    while resolved(high) < resolved(None):
        high *= 2
    full_order = bisect.bisect_left(range(high + 1), resolved(None), lo=1, key=resolved)
    unlimited, placements = solved(None), []
    for order in range(
        1, (max_order or _latest_jump(problem) * relative_degree(problem.agent)) + 1
    ):
        placements.append(placement := solved(order))
        gain = (placement.score or 0) - (unlimited.score or 0)
        as_good = gain >= 0 if problem.objective.counts_coverage else gain <= 0
        as_good &= (placement.status == "infeasible") <= (unlimited.status == "infeasible")
        as_good &= placement.cost <= unlimited.cost and placement.fragile == unlimited.fragile
        if max_order is None and order >= full_order and as_good:
            break
    placements.append(unlimited)
    return Tradeoff(tuple(placements), tuple(resolved(p.order) for p in placements), full_order)


def _latest_jump(problem: ProblemData) -> int:
    relation = build_relation(replace(problem, goal="detect"), Deadline())
    batches = relation.entries(relation.all_failures)
    return max((int(orders.max(initial=1)) for _, _, orders in batches), default=1)
