"""The exact method, from a problem to the best placement and bound that time allowed."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

from ..core.arrays import Mask
from ..core.deadline import Deadline, stop_reason
from ..core.problem import PosedProblem
from ..core.relation.base import Relation
from ..core.relation.build import build_relation
from ..core.results.claim import Claim
from ..core.results.placement import proved_gap
from ..core.values import plain, plain_below
from ..greedy.methods import HEURISTICS
from .engines.table import resolve_solver
from .few_sensors import SignatureTable
from .model.separation import RowSource
from .objectives import (
    Bound,
    CostObjective,
    LeastCost,
    LeastCostOfCoverage,
    LeastUncovered,
    Objective,
    uncovered,
)
from .portfolio.race import EnginesFailed, Race
from .row_generation import STOPS, RowGeneration
from .warm_starts import LARGE, head_start, heuristic_placements

_FIRST_PLACEMENT_GRACE = 1.0  # seconds: better a little late than "every site"


@dataclass(frozen=True)
class Progress:
    """The state of a search, as the `callback` of `place` gets it.

    Attributes:
        best: the best value so far.
        bound: no value is less.
        seconds: since the start.
        measure: "cost" or, while a budget's coverage is being maximised, "uncovered".

    Examples:
        >>> ring = linkwatch.read_network("cycle:5")
        >>> seen = []
        >>> plan = linkwatch.place(ring, order=2, callback=seen.append)
        >>> seen[-1].best, seen[-1].bound
        (3, 3)
    """

    best: float
    bound: float
    seconds: float
    measure: str = "cost"

    @property
    def gap(self) -> float:
        return proved_gap(self.best, self.bound)


Callback = Callable[[Progress], object]


class Solve:
    """The searches of one problem. Use it in a `with` block, which ends the engines' processes."""

    def __init__(
        self,
        problem: PosedProblem,
        solver: str,
        deadline: Deadline,
        callback: Callback | None = None,
    ) -> None:
        self.problem, self.deadline = problem, deadline
        self.stopped: str | None = None
        self._race, self._callback = Race(resolve_solver(solver), deadline), callback
        self._last_report: tuple[int, int, str] | None = None
        self._first = problem.allowed if problem.budget is None else problem.required
        self._full: LeastCost | None = None
        self._coverage: LeastUncovered | None = None
        self._cheapest: LeastCostOfCoverage | None = None

    def __enter__(self) -> "Solve":
        return self

    def __exit__(self, *_: object) -> None:
        self._race.close()

    @contextlib.contextmanager
    def until_stopped(self) -> Iterator[None]:
        """Leave the block quietly at the time limit, on Ctrl-C, or if every engine fails."""
        try:
            yield
        except STOPS as stop:
            failed = isinstance(stop, EnginesFailed)
            self.stopped = "engine failure" if failed else stop_reason(stop)

    def run(self) -> None:
        """Search for the optimum. `claim` is valid wherever that is stopped."""
        with self.until_stopped():
            problem, budget = self.problem, self.problem.whole_budget
            if problem.sites.size >= LARGE:
                self.deadline.grace = _FIRST_PLACEMENT_GRACE
            for sensors in head_start(problem, self.deadline):
                self.deadline.grace = 0
                self._first = min(self._first, sensors, key=problem.prices.total)
            relation = build_relation(problem, self.deadline)
            if budget is None:
                self._solve_in_full(relation)
            else:
                self._solve_within(budget, relation)

    @property
    def costing(self) -> CostObjective | None:
        """The search that settles the cost, once it has begun."""
        budget = self.problem.whole_budget
        if self._full is not None and (budget is None or self._full.value <= budget):
            return self._full
        return self._cheapest

    def claim(self) -> Claim:
        problem, costing, coverage = self.problem, self.costing, self._coverage
        claim = Claim(
            self._first if coverage is None else coverage.sensors,
            int(problem.prices.whole[problem.required].sum()),
            stopped=self.stopped,
            notes=self._race.notes,
        )
        provers: frozenset[str] = frozenset()
        if coverage is not None and (costing is None or costing is self._cheapest):
            most = int(coverage.source.importance.sum()) - coverage.bound.value
            claim, provers = replace(claim, importance_bound=most), coverage.bound.provers
        if costing is None:
            return claim
        solver = "+".join(sorted(provers | costing.bound.provers)) or "reductions"
        return replace(
            claim, sensors=costing.sensors, lower_bound=costing.bound.value, solver=solver
        )

    def search_again(self, variant: CostObjective, give_up_above: int | None = None) -> None:
        """Minimise a variant of `costing`, with no progress reports."""

        def watch(_: int, bound: int) -> bool:
            return give_up_above is not None and bound > give_up_above

        RowGeneration(variant, self._race, self.deadline, watch).run()

    def _solve_in_full(self, relation: Relation) -> None:
        self._full = full = LeastCost.create(
            RowSource(replace(self.problem, budget=None), relation)
        )
        if self.problem.budget is None:
            full.offer(self._first, full.price(self._first))
        self._search(full, self.problem.whole_budget, heuristic_placements(full))

    def _solve_within(self, budget: int, relation: Relation) -> None:
        source = RowSource(self.problem, relation)
        self._coverage = coverage = LeastUncovered.create(source, budget)

        def offer(sensors: Mask) -> None:
            coverage.offer(sensors, uncovered(source, sensors))
            self._report(coverage, coverage.value, coverage.bound.value)

        for method in ("pairs", "greedy"):
            offer(self._greedy_within(budget, method, relation))
        table = None if self._race.repeatable else SignatureTable.of(source, budget)
        if table is not None and table.is_enumerable:
            for sensors in table.best_of_all(self.deadline):
                offer(sensors)
            coverage.bound = Bound(coverage.value, frozenset(["enumeration"]))
            self._cheapest = LeastCostOfCoverage.create(coverage)
            self._cheapest.bound = Bound(self._cheapest.value)
        else:
            exchanges = () if table is None else table.exchanges(coverage.sensors, self.deadline)
            for sensors in exchanges:
                offer(sensors)
            # If every failure counts, a budget that pays for them all makes this easier search the
            # whole answer, and any other leaves some importance uncovered.
            if source.importance.all():
                self._solve_in_full(relation)
                if self._full is None or self.costing is self._full:
                    return
                coverage.bound = Bound(1, self._full.bound.provers)
            self._search(coverage)
            self._cheapest = LeastCostOfCoverage.create(coverage)
        self._search(self._cheapest)
        self._cheapest.drop_idle_sensors()

    def _greedy_within(self, budget: int, method: str, relation: Relation) -> Mask:
        sensors, prices = self.problem.required.copy(), self.problem.prices.whole
        budget -= int(prices[sensors].sum())
        for site in HEURISTICS[method](self.problem, relation):
            if (budget := budget - int(prices[site])) < 0:
                break
            sensors[site] = True
        return sensors

    def _search(
        self,
        objective: Objective,
        give_up_above: int | None = None,
        warm_starts: Iterable[Mask] = (),
    ) -> None:
        def watch(best: int, bound: int) -> bool:
            self._report(objective, best, bound)
            return give_up_above is not None and bound > give_up_above

        RowGeneration(objective, self._race, self.deadline, watch, warm_starts).run()

    def _report(self, objective: Objective, best: int, bound: int) -> None:
        self.deadline.grace = 0  # there is a placement to report
        measure = "uncovered" if objective is self._coverage else "cost"
        if self._callback is None or self._last_report == (best, bound, measure):
            return
        self._last_report = best, bound, measure
        unit = self.problem.prices.unit if measure == "cost" else self.problem.importance.unit
        lowest = plain(bound * unit) if bound == best else plain_below(bound * unit)
        self._callback(Progress(plain(best * unit), lowest, self.deadline.elapsed, measure))
