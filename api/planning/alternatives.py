"""List optimal placements, and find the nodes that are in all of them or in none."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from linkwatch.core.arrays import Mask
from linkwatch.core.deadline import Deadline
from linkwatch.core.errors import SolverError
from linkwatch.core.interrupts import ctrl_c_after_imports
from linkwatch.core.problem import PosedProblem
from linkwatch.core.results.alternatives import Alternatives
from linkwatch.core.results.claim import Claim, checked_placement, search_deadline
from linkwatch.core.results.placement import Placement, sites_of
from linkwatch.milp.search import CostSearch
from linkwatch.milp.solve import ExactSolver

from .optima import Optima, Searches


@dataclass
class _Findings:
    """What the optima seen so far show. It is true whenever the search is stopped."""

    limit: int
    check: Callable[[Mask], object]  # called before a placement is listed
    in_all: Mask
    in_some: Mask
    certain: Mask  # known to be in every optimum
    listed: dict[bytes, Mask] = field(default_factory=dict)
    has_more: bool = False  # an optimum was seen that the list has no room for
    exhausted: bool = False
    in_all_proved: bool = False
    in_some_proved: bool = False

    def add(self, sensors: Mask) -> None:
        self.in_all, self.in_some = self.in_all & sensors, self.in_some | sensors
        if len(self.listed) < self.limit and sensors.tobytes() not in self.listed:
            if self.listed:  # the first is the solver's answer, which is checked in any case
                self.check(sensors)
            self.listed[sensors.tobytes()] = sensors
        self.has_more |= sensors.tobytes() not in self.listed

    def open_questions(self) -> Iterator[tuple[int, bool]]:
        """Each site that no optimum so far holds, with True; or that none lacks, with False."""
        for site in range(len(self.in_all)):
            if self.in_all[site] or not self.in_some[site]:
                yield site, not self.in_some[site]


@ctrl_c_after_imports()
def find_alternatives(
    problem: PosedProblem, limit: int, solver: str, time_limit: float | None, clock: Deadline
) -> Alternatives:
    deadline, others = search_deadline(problem, time_limit, clock), list[Placement]()

    def check(sensors: Mask) -> None:
        deadline.check()
        others.append(checked_placement(problem, Claim(sensors, 0), "exact", clock))

    found = _Findings(limit, check, problem.allowed, problem.required, problem.required)
    exact = ExactSolver(problem, solver, deadline)
    first = exact.solve(clock, partial(_explore, found))
    if any((other.cost, other.score) != (first.cost, first.score) for other in others):
        raise SolverError("the placements that were listed as optimal are not equally good")
    essential = found.in_all if found.in_all_proved else found.certain
    unused = ~(found.in_some if found.in_some_proved else problem.allowed)
    optional = found.in_some & ~found.in_all
    names = problem.sites.names
    return Alternatives(
        status=first.status,
        cost=first.cost,
        lower_bound=first.lower_bound,
        covered=first.covered,
        objective=first.objective,
        score=first.score,
        covered_importance=first.covered_importance if problem.has_importance else None,
        placements=tuple(
            names(problem.sites.mask(sites_of(one), "the placement"))
            for one in (first, *others)
            if one.status != "infeasible"
        ),
        exhausted=found.exhausted or first.status == "infeasible",
        essential=names(essential),
        unused=names(unused),
        undecided=names(~(essential | unused | optional)),
        stopped=exact.stopped,
        notes=first.notes,
        seconds=clock.elapsed,
    )


def _explore(found: _Findings, cheapest: CostSearch) -> Searches[None]:
    problem, optima = cheapest.stage.problem, Optima(cheapest)
    found.certain = cheapest.stage.fixed
    found.add(optima.first)
    yield from _list(problem, optima, found)
    if found.exhausted:
        found.in_all_proved = found.in_some_proved = True
        return
    found.in_some = found.in_some | optima.free  # any optimum can take a free node on
    for sensors in optima.quick_finds(found.open_questions()):
        found.add(sensors)
    nobody = np.zeros_like(optima.first)
    while not found.in_all_proved:
        suspects = found.in_all
        found.add((yield from optima.preferring(nobody, suspects & ~problem.required)))
        found.in_all_proved = bool((found.in_all == suspects).all())
    while (another := (yield from optima.meeting([problem.allowed & ~found.in_some]))) is not None:
        for sensors in (another, *optima.neighbours(another)):
            found.add(sensors)
    found.in_some_proved = True


def _list(problem: PosedProblem, optima: Optima, found: _Findings) -> Searches[None]:
    """Walk from optimum to optimum by exchanges, and search only when those run out."""
    visited = 0
    while not (found.has_more or found.exhausted):
        listed = list(found.listed.values())
        if visited < len(listed):
            for neighbour in optima.neighbours(listed[visited]):
                found.add(neighbour)
            visited += 1
            continue
        # The walk has met every choice of free nodes. Any other optimum must pay for a node
        # that a listed one lacks, and so for each of them.
        paid = problem.allowed & ~optima.free
        sensors = yield from optima.meeting([paid & ~known for known in listed])
        if sensors is None:
            found.exhausted = True
        else:
            found.add(sensors)
