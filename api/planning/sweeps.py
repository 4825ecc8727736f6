"""Solve one problem at every order limit that matters."""

import bisect
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from ..core.deadline import Deadline
from ..core.problem import Problem
from ..core.relation.build import build_relation
from ..core.results.placement import Placement
from ..core.results.tradeoff import Tradeoff


def sweep_orders(
    problem: Problem, solve: Callable[[Problem], Placement], max_order: int | None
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
        placement = solve(replace(problem, order=order))
        if placement.stopped == "interrupt":
            raise KeyboardInterrupt
        return placement

    # A higher order only ever splits groups, so the count is monotone.
    high = 1
    while resolved(high) < resolved(None):
        high *= 2
    full_order = bisect.bisect_left(range(high + 1), resolved(None), lo=1, key=resolved)
    unlimited, placements = solved(None), []
    for order in range(1, (max_order or _latest_jump(problem)) + 1):
        placements.append(placement := solved(order))
        as_good = (placement.covered or 0) >= (unlimited.covered or 0)
        as_good &= placement.cost <= unlimited.cost and placement.fragile == unlimited.fragile
        if max_order is None and order >= full_order and as_good:
            break
    placements.append(unlimited)
    return Tradeoff(tuple(placements), tuple(resolved(p.order) for p in placements), full_order)


def _latest_jump(problem: Problem) -> int:
    relation = build_relation(problem, Deadline())
    batches = relation.entries(relation.all_failures)
    return max((int(orders.max(initial=1)) for _, _, orders in batches), default=1)
