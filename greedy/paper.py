"""The two greedy routines of Rahimian and Preciado, and the baseline that joins them.

The paper does not say how they break ties. Each takes an `order` of the sites for that.
"""

import random
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from linkwatch.core.arrays import Floats, Ints, Mask
from linkwatch.core.problem import ProblemData
from linkwatch.core.relation.alike import Refinement
from linkwatch.core.relation.base import Relation


class Pick(NamedTuple):
    """One step of a greedy routine."""

    routine: int
    best: Ints  # the sites that tied, in the order that breaks ties

    @property
    def site(self) -> int:
        return int(self.best[0])


def tie_order(sites: int, ties: int | None) -> Ints:
    """The sites in their own order, or in the random one of this seed."""
    if ties is None:
        return np.arange(sites)
    return np.array(random.Random(ties).sample(range(sites), sites), dtype=np.int64)


def best_buys(gains: Ints | Floats, costs: Floats, order: Ints) -> Ints:
    """The sites with the most gain for their cost. A free site with any gain wins."""
    with np.errstate(over="ignore"):
        ratios = (gains / np.maximum(costs, 1e-200))[order]
    return np.asarray(order[ratios == ratios.max()])


def baseline(problem: ProblemData, relation: Relation, order: Ints) -> Iterator[Pick]:
    """Routine 1, which for isolation continues from the sensors of Routine 2."""
    first = routine_2(problem, relation, order) if problem.goal == "isolate" else iter(())
    return completed(problem, relation, order, first)


def completed(
    problem: ProblemData, relation: Relation, order: Ints, picks: Iterator[Pick]
) -> Iterator[Pick]:
    """These picks, and then those that detection and any redundancy still need."""
    sensors = problem.least_sensors
    for pick in picks:
        sensors = problem.sites.with_sensor(sensors, pick.site)
        yield pick
    for pick in routine_1(problem, relation, order, sensors):
        sensors = problem.sites.with_sensor(sensors, pick.site)
        yield pick
    if problem.goal == "isolate" and problem.redundancy:
        yield from _spare_separators(problem, relation, order, sensors)


def routine_1(problem: ProblemData, relation: Relation, order: Ints, start: Mask) -> Iterator[Pick]:
    """Add the site that detects the most failures not yet detected, until none is left. Under
    redundancy a failure counts until enough sensors see it."""
    lacking = problem.depth - relation.count(start, relation.all_failures).astype(np.int64)
    gains, holdings = np.zeros(len(start), dtype=np.int64), _Holdings(problem, start, order)
    for _, sites, _ in relation.entries(np.flatnonzero(lacking > 0)):
        gains += np.bincount(sites, minlength=len(gains))
    while len(best := holdings.best(problem.sites.beyond(gains, holdings.sensors))):
        yield (pick := Pick(1, best))
        failures = relation.seen_by(pick.site)[0]
        for replaced in holdings.add(pick.site):
            failures = np.setdiff1d(failures, relation.seen_by(replaced)[0])
        lacking[failures] -= 1
        for _, sites, _ in relation.entries(failures[lacking[failures] == 0]):
            np.subtract.at(gains, sites, 1)


def routine_2(problem: ProblemData, relation: Relation, order: Ints) -> Iterator[Pick]:
    """Add the site that most lowers the number of failures which are alike to another. Each
    ambiguous group counts as one failure."""
    return refine(problem, relation.alike.failures_refinement(), order)


def printed_routine_2(problem: ProblemData, relation: Relation, order: Ints) -> list[Pick]:
    """Routine 2 on every failure. As in the paper, it returns nothing for "no solution"."""
    problem.require_only({"isolate"}, "the routine as printed")
    if (relation.group != relation.all_failures).any():
        return []  # the loop would take every node and still end with f_I > 0
    return list(routine_2(problem, relation, order))


def refine(problem: ProblemData, state: Refinement, order: Ints) -> Iterator[Pick]:
    """The sites to add to the required ones, as picked, until all is resolved or none is left."""
    holdings = _Holdings(problem, problem.least_sensors, order)
    for site in np.flatnonzero(holdings.sensors).tolist():
        state.add(site)
    while state.count and holdings.free.any():
        # As printed, Routine 2 takes the first site left even when no site gains anything.
        best = holdings.best(state.gains())
        yield (pick := Pick(2, best if len(best) else order[holdings.free[order]]))
        holdings.add(pick.site)
        state.add(pick.site)


def weak_pairs(problem: ProblemData, relation: Relation, sensors: Mask) -> tuple[Ints, Ints, Ints]:
    """Pairs of failures that too few sensors tell apart, with how many more each needs. If every
    failure is seen often enough, there are none only if the redundancy is met."""
    finder = relation.alike.finder(np.zeros_like(sensors))
    close = finder.close_pairs(sensors, problem.depth, relation.all_failures)
    room = relation.room(close.lengths, close.first, close.second)
    lacking = np.minimum(room, problem.depth) - close.hits
    return close.first[lacking > 0], close.second[lacking > 0], lacking[lacking > 0]


def _spare_separators(
    problem: ProblemData, relation: Relation, order: Ints, start: Mask
) -> Iterator[Pick]:
    """Add the site that tells apart the most pairs which lack their redundancy."""
    holdings = _Holdings(problem, start, order)
    while len((weak := weak_pairs(problem, relation, holdings.sensors))[0]):
        rows = relation.rows(*weak[:2]).astype(np.int64)
        need = weak[2] + rows @ holdings.sensors
        while (is_weak := rows @ holdings.sensors < need).any():
            gains = problem.sites.beyond(rows.T @ is_weak, holdings.sensors)
            yield (pick := Pick(2, holdings.best(gains)))
            holdings.add(pick.site)


class _Holdings:
    """The sensors so far. One of a higher type replaces another, for the difference in price."""

    def __init__(self, problem: ProblemData, start: Mask, order: Ints) -> None:
        self._sites, self._allowed, self._costs = problem.sites, problem.allowed, problem.costs
        self._order, self.sensors = order, start
        self.free = self._allowed & self._sites.upgrades(start)

    def best(self, gains: Ints | Floats) -> Ints:
        """None, if no free site gains anything."""
        if not (gains := gains * self.free).any():
            return self._order[:0]
        return best_buys(gains, self._sites.beyond(self._costs, self.sensors), self._order)

    def add(self, site: int) -> list[int]:
        """Returns the site that it replaces, if there is one."""
        before, self.sensors = self.sensors, self._sites.with_sensor(self.sensors, site)
        self.free = self._allowed & self._sites.upgrades(self.sensors)
        return list(np.flatnonzero(before > self.sensors).tolist())
