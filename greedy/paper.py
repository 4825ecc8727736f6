"""The two greedy routines of Rahimian and Preciado, and the baseline that joins them."""

from collections.abc import Iterator

import numpy as np

from ..core.arrays import Floats, Ints, Mask
from ..core.problem import PosedProblem
from ..core.relation.alike import Refinement
from ..core.relation.base import Relation


def baseline(problem: PosedProblem, relation: Relation) -> Iterator[int]:
    """Routine 1, which for isolation continues from the sensors of Routine 2."""
    sensors = problem.required.copy()
    if problem.goal == "isolate":
        for node in routine_2(problem, relation):
            sensors[node] = True
            yield node
    yield from routine_1(relation, sensors, problem.costs)


def routine_1(relation: Relation, start: Mask, costs: Floats) -> Iterator[int]:
    """Add the site that detects the most failures not yet detected, until none is left."""
    missed = relation.count(start, relation.all_failures) == 0
    gains = _tally(relation, np.flatnonzero(missed))
    while gains.any():
        yield (site := best_buy(gains, costs))
        failures = relation.seen_by(site)[0]
        failures = failures[missed[failures]]
        missed[failures] = False
        for _, sites, _ in relation.entries(failures):
            np.subtract.at(gains, sites, 1)


def routine_2(problem: PosedProblem, relation: Relation) -> Iterator[int]:
    """Add the site that most lowers the number of failures which are alike to another. Each
    ambiguous group counts as one failure."""
    return refine(problem, relation.alike.failures_refinement())


def printed_routine_2(problem: PosedProblem, relation: Relation) -> list[int] | None:
    """Routine 2 on every failure. None where the paper returns the empty set for "no solution"."""
    problem.require_only({"isolate"}, "the routine as printed")
    if (relation.group != relation.all_failures).any():
        return None  # the loop would take every node and still end with f_I > 0
    return list(routine_2(problem, relation))


def refine(problem: PosedProblem, state: Refinement) -> Iterator[int]:
    """The sites to add to the required ones, as picked, until all is resolved or none is left."""
    for site in np.flatnonzero(problem.required).tolist():
        state.add(site)
    free, costs = problem.allowed & ~problem.required, problem.costs
    while not state.is_resolved and free.any():
        gains = state.gains()
        # As printed, Routine 2 takes the first site left even when no site gains anything.
        site = best_buy(gains, costs) if gains.any() else int(np.argmax(free))
        yield site
        free[site] = False
        state.add(site)


def best_buy(gains: Ints | Floats, costs: Floats) -> int:
    """The first site with the most gain for its cost. A free site with any gain wins."""
    with np.errstate(over="ignore"):
        return int(np.argmax(gains / np.maximum(costs, 1e-200)))


def _tally(relation: Relation, failures: Ints) -> Ints:
    counts = np.zeros(relation.site_count, dtype=np.int64)
    for _, sites, _ in relation.entries(failures):
        counts += np.bincount(sites, minlength=len(counts))
    return counts
