"""The two greedy routines of Rahimian and Preciado, and the baseline that joins them.

The paper does not say how they break ties. Each takes an `order` of the sites for that.
"""

import random
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints, Mask
from ..core.problem import PosedProblem
from ..core.relation.alike import Refinement
from ..core.relation.base import Relation


class Pick(NamedTuple):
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


def baseline(problem: PosedProblem, relation: Relation, order: Ints) -> Iterator[Pick]:
    """Routine 1, which for isolation continues from the sensors of Routine 2."""
    first = routine_2(problem, relation, order) if problem.goal == "isolate" else iter(())
    return completed(problem, relation, order, first)


def completed(
    problem: PosedProblem, relation: Relation, order: Ints, picks: Iterator[Pick]
) -> Iterator[Pick]:
    """These picks, and then those that detection and any redundancy still need."""
    sensors = problem.required.copy()
    for pick in picks:
        sensors[pick.site] = True
        yield pick
    for pick in routine_1(problem, relation, order, sensors):
        sensors[pick.site] = True
        yield pick
    if problem.goal == "isolate" and problem.redundancy:
        yield from _spare_separators(problem, relation, order, sensors)


def routine_1(
    problem: PosedProblem, relation: Relation, order: Ints, start: Mask
) -> Iterator[Pick]:
    """Add the site that detects the most failures not yet detected, until none is left. Under
    redundancy a failure counts until enough sensors see it."""
    lacking = problem.depth - relation.count(start, relation.all_failures).astype(np.int64)
    gains, free, costs = np.zeros(len(start), dtype=np.int64), ~start, problem.costs
    for _, sites, _ in relation.entries(np.flatnonzero(lacking > 0)):
        gains += np.bincount(sites, minlength=len(gains))
    while (on_offer := gains * free).any():
        yield (pick := Pick(1, best_buys(on_offer, costs, order)))
        failures, free[pick.site] = relation.seen_by(pick.site)[0], False
        lacking[failures] -= 1
        for _, sites, _ in relation.entries(failures[lacking[failures] == 0]):
            np.subtract.at(gains, sites, 1)


def routine_2(problem: PosedProblem, relation: Relation, order: Ints) -> Iterator[Pick]:
    """Add the site that most lowers the number of failures which are alike to another. Each
    ambiguous group counts as one failure."""
    return refine(problem, relation.alike.failures_refinement(), order)


def printed_routine_2(problem: PosedProblem, relation: Relation, order: Ints) -> list[Pick]:
    """Routine 2 on every failure. As in the paper, it returns nothing for "no solution"."""
    problem.require_only({"isolate"}, "the routine as printed")
    if (relation.group != relation.all_failures).any():
        return []  # the loop would take every node and still end with f_I > 0
    return list(routine_2(problem, relation, order))


def refine(problem: PosedProblem, state: Refinement, order: Ints) -> Iterator[Pick]:
    """The sites to add to the required ones, as picked, until all is resolved or none is left."""
    for site in np.flatnonzero(problem.required).tolist():
        state.add(site)
    free, costs = problem.allowed & ~problem.required, problem.costs
    while state.count and free.any():
        gains = state.gains()
        # As printed, Routine 2 takes the first site left even when no site gains anything.
        best = best_buys(gains, costs, order) if gains.any() else order[free[order]]
        yield (pick := Pick(2, best))
        free[pick.site] = False
        state.add(pick.site)


def weak_pairs(problem: PosedProblem, relation: Relation, sensors: Mask) -> tuple[Ints, Ints, Ints]:
    """Pairs of failures that too few sensors tell apart, with how many more each needs. If every
    failure is seen often enough, there are none only if the redundancy is met."""
    finder = relation.alike.finder(np.zeros_like(sensors))
    close = finder.close_pairs(sensors, problem.depth, relation.all_failures)
    lacking = np.minimum(close.lengths, problem.depth) - close.hits
    return close.first[lacking > 0], close.second[lacking > 0], lacking[lacking > 0]


def _spare_separators(
    problem: PosedProblem, relation: Relation, order: Ints, start: Mask
) -> Iterator[Pick]:
    """Add the site that tells apart the most pairs which lack their redundancy."""
    sensors, costs = start.copy(), problem.costs
    while len((weak := weak_pairs(problem, relation, sensors))[0]):
        by_site, lacking = relation.rows(*weak[:2]).T.tocsr().astype(np.int64), weak[2]
        while (lacking > 0).any():
            yield (pick := Pick(2, best_buys((by_site @ (lacking > 0)) * ~sensors, costs, order)))
            sensors[pick.site] = True
            lacking[by_site.indices[slice(*by_site.indptr[pick.site : pick.site + 2])]] -= 1
