"""List optimal placements, and find the nodes that are in all of them or in none."""

from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import TypeAlias, TypeVar

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import Mask
from linkwatch.core.deadline import Deadline
from linkwatch.core.errors import InputError, SolverError
from linkwatch.core.interrupts import ctrl_c_after_imports
from linkwatch.core.prices import summable
from linkwatch.core.problem import ProblemData
from linkwatch.core.results.alternatives import Alternatives
from linkwatch.core.results.claim import Claim, checked_placement, search_deadline
from linkwatch.core.results.placement import Placement, sites_of
from linkwatch.core.wording import option
from linkwatch.milp.formulation import formulate
from linkwatch.milp.portfolio.in_process import other_optima
from linkwatch.milp.search import CostSearch, Search
from linkwatch.milp.solve import ExactSolver

# Questions about all the optimal placements, each answered by further searches.
#
# Reductions keep one optimum and discard others, so nothing here reads a kernel. Every answer comes
# from a new search under changed prices, or with further rows, that only an optimum can win.

T = TypeVar("T")
Searches: TypeAlias = Generator[Search, None, T]  # the solver runs each, and then T is returned


def keeping(keep: Mask, cheapest: CostSearch) -> Searches[None]:
    """Replace the optimum by one with the most of `keep`, or with the most found in time."""
    optima = Optima(cheapest)
    try:
        yield from optima.preferring(keep & cheapest.stage.problem.allowed, np.zeros_like(keep))
    finally:
        cheapest.sensors = optima.best_so_far


class Optima:
    """Needs a last stage that has proved its optimum."""

    def __init__(self, cheapest: CostSearch) -> None:
        problem = cheapest.stage.problem
        self._base, self._problem, self._prices = cheapest, problem, cheapest.stage.prices
        self.first, self._cost = cheapest.sensors, cheapest.value
        self.best_so_far = cheapest.sensors  # of `preferring`, for a caller whose time ran out
        # Any optimum can take one of these on.
        self.free = problem.allowed & ~problem.required & (self._prices == 0) & ~problem.capped

    def preferring(self, wanted: Mask, unwanted: Mask) -> Searches[Mask]:
        """An optimum with as many `wanted` sites, less `unwanted` ones, as any has."""
        if (wanted & (self._prices == 0) & ~self.free & ~self._problem.required).any():
            raise InputError(
                f"{option('keep')} cannot weigh a site that costs nothing against a limit"
            )
        scale = int((wanted | unwanted).sum()) + 1  # so that no preference outweighs a price
        scaled = self._prices.astype(object) * scale
        prices = summable(scaled + unwanted.astype(int) - (wanted & (scaled > 0)).astype(int))
        variant = self._base.varied(prices)
        try:
            yield from self._run(variant)
            variant.drop_idle_sensors()
        finally:
            if self._base.cost(variant.sensors) == self._cost:
                self.best_so_far = variant.sensors | wanted & self.free
        return self.best_so_far

    def meeting(self, rows: list[Mask]) -> Searches[Mask | None]:
        """An optimum that holds a site of each row, if there is one. No row has a free site."""
        variant = self._base.varied(self._prices, sparse.csr_array(np.array(rows)), self._cost)
        variant.is_enough = lambda _, bound: bound > self._cost
        yield from self._run(variant)
        return variant.sensors if variant.value == self._cost else None

    def quick_finds(self, wishes: Iterable[tuple[int, bool]]) -> Iterator[Mask]:
        """Optima that hold, or lack, each of these sites in turn, where that is quick to find out.
        A miss proves nothing."""
        base, fixed = self._base, self._base.stage.fixed
        cover = formulate(base.stage, base.hard_rows, base.soft_rows)
        if cover.is_plain:
            is_open, left = self._problem.allowed & ~fixed, self._cost - cover.cost(fixed)
            wishes, deadline = (
                (wish for wish in wishes if is_open[wish[0]]),
                base.goal.relation.deadline,
            )
            for chosen in other_optima(cover.given(fixed), left, wishes, deadline):
                sensors = chosen & is_open | fixed
                if base.cost(sensors) == self._cost and base.accepts(sensors):
                    yield sensors

    def neighbours(self, sensors: Mask) -> Iterator[Mask]:
        """The optima that exchange one sensor for another, or add or drop a free one."""
        base, prices, open_nodes = self._base, self._prices, self._problem.allowed & ~sensors
        for site in np.flatnonzero(self.free & ~sensors).tolist():
            yield _flipped(sensors, site)
        for site in np.flatnonzero(sensors & ~base.stage.fixed).tolist():
            base.goal.relation.deadline.check()
            fewer = _flipped(sensors, site)
            if not prices[site] and base.accepts(fewer):
                yield fewer
            alike = open_nodes & (prices == prices[site])
            for other in np.flatnonzero(alike & base.menders(fewer)).tolist():
                if base.accepts(exchanged := _flipped(fewer, other)):
                    yield exchanged

    def _run(self, variant: CostSearch) -> Searches[None]:
        """The rows that it finds serve the next search too."""
        yield variant
        self._base.rows, self._base.has_all_rows = variant.rows, variant.has_all_rows


def _flipped(sensors: Mask, site: int) -> Mask:
    flipped = sensors.copy()
    flipped[site] ^= True
    return flipped


# Listing the optima, and sorting the nodes by them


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
    problem: ProblemData, limit: int, solver: str, time_limit: float | None, clock: Deadline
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


def _list(problem: ProblemData, optima: Optima, found: _Findings) -> Searches[None]:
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
