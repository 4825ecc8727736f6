"""The exact method, from a problem to the best placement and bound that time allowed."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..core.arrays import Mask
from ..core.deadline import Deadline, stop_reason
from ..core.problem import Problem
from ..core.relation.storage import Relation, build_relation
from ..core.results.outcome import Outcome
from ..core.results.placement import proved_gap
from ..greedy.methods import HEURISTICS
from .model.objectives import Bound, LeastCost, LeastCostOfCoverage, LeastUncovered, Objective
from .model.prices import Prices
from .model.rows import RowSource
from .race import EnginesFailed, Race, resolve_solver
from .search import STOPS, Search


@dataclass(frozen=True)
class Progress:
    """The best value so far and a bound on it. `measure` is "cost" or, while a budget's coverage
    is being maximised, "uncovered" (failures)."""

    best: float
    bound: float
    seconds: float
    measure: str = "cost"

    @property
    def gap(self) -> float:
        return proved_gap(self.best, self.bound)


Callback = Callable[[Progress], object]


def solve_exact(
    problem: Problem, solver: str, deadline: Deadline, callback: Callback | None = None
) -> Outcome:
    race = Race(resolve_solver(solver), deadline)
    solve = _Solve(problem, race, deadline, callback)
    stopped = None
    try:
        solve.run()
    except STOPS as stop:
        stopped = "engine failure" if isinstance(stop, EnginesFailed) else stop_reason(stop)
    finally:
        race.close()
    notes = tuple(f"the {engine} engine failed: {fault}" for engine, fault in race.faults.items())
    return replace(solve.outcome(), stopped=stopped, notes=notes)


class _Solve:
    """The searches of one solve. `outcome` is valid wherever they were stopped."""

    def __init__(
        self, problem: Problem, race: Race, deadline: Deadline, callback: Callback | None
    ) -> None:
        self._problem, self._race, self._deadline = problem, race, deadline
        self._callback = callback
        self._last_report: tuple[int, int, str] | None = None
        self._prices = Prices.of(problem)
        self._full: LeastCost | None = None
        self._coverage: LeastUncovered | None = None
        self._cheapest: LeastCostOfCoverage | None = None

    def run(self) -> None:
        problem, prices, budget = self._problem, self._prices.whole, self._prices.budget
        relation = build_relation(problem, self._deadline)
        if budget is not None:
            self._coverage = LeastUncovered(problem, RowSource(problem, relation), prices, budget)
            for method in ("pairs", "greedy"):
                sensors = self._greedy_within(budget, method, relation)
                self._coverage.offer(sensors, self._coverage.uncovered(sensors))
        # A budget that pays for everything makes this easier search the whole answer.
        unlimited = replace(problem, budget=None)
        self._full = LeastCost(unlimited, RowSource(unlimited, relation), prices, self._deadline)
        self._search(self._full, give_up_above=budget)
        if self._coverage is not None and not self._full_is_affordable():
            self._coverage.bound = Bound(1, self._full.bound.provers)
            self._search(self._coverage)
            self._cheapest = LeastCostOfCoverage(self._coverage)
            self._search(self._cheapest)
            self._cheapest.drop_idle_sensors()

    def outcome(self) -> Outcome:
        problem, least = self._problem, self._problem.cost(self._problem.required)
        if self._full is not None and self._full_is_affordable():
            return self._claim(self._full)
        if self._coverage is None:
            return Outcome(problem.allowed if problem.budget is None else problem.required, least)
        most = int(self._coverage.source.group_sizes.sum()) - self._coverage.bound.value
        if self._cheapest is None:
            return Outcome(self._coverage.sensors, least, covered_bound=most)
        return replace(self._claim(self._cheapest, self._coverage), covered_bound=most)

    def _claim(self, last: Objective, *earlier: Objective) -> Outcome:
        provers = last.bound.provers.union(*(objective.bound.provers for objective in earlier))
        solver = "+".join(sorted(provers)) or "reductions"
        return Outcome(last.sensors, self._prices.value(last.bound.value), solver)

    def _full_is_affordable(self) -> bool:
        budget = self._prices.budget
        return self._full is not None and (budget is None or self._full.value <= budget)

    def _greedy_within(self, budget: int, method: str, relation: Relation) -> Mask:
        sensors = self._problem.required.copy()
        budget -= int(self._prices.whole[sensors].sum())
        for node in HEURISTICS[method](self._problem, relation):
            if (budget := budget - int(self._prices.whole[node])) < 0:
                break
            sensors[node] = True
        return sensors

    def _search(self, objective: Objective, give_up_above: int | None = None) -> None:
        measure = "uncovered" if objective is self._coverage else "cost"
        scale = self._prices.value if measure == "cost" else int

        def watch(best: int, bound: int) -> bool:
            if self._callback is not None and self._last_report != (best, bound, measure):
                self._last_report = best, bound, measure
                self._callback(Progress(scale(best), scale(bound), self._deadline.elapsed, measure))
            return give_up_above is not None and bound > give_up_above

        Search(objective, self._race, self._deadline, watch).run()
