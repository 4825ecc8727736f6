"""The exact method, from a problem to the best placement and bound that time allowed."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

from ..core.deadline import Deadline, stop_reason
from ..core.problem import PosedProblem
from ..core.relation.build import build_relation
from ..core.results.claim import Claim
from .budget.search import BudgetSearch
from .objectives import CostObjective, LeastCost
from .portfolio.race import EnginesFailed
from .row_generation import STOPS
from .searcher import Callback, Searcher
from .separation import RowSource
from .warm_starts import LARGE, head_start, heuristic_placements

_FIRST_PLACEMENT_GRACE = 1.0  # seconds: better a little late than "every site"
_HUGE = 20_000  # sites: the engines can load in the time that building the rows takes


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
        self._searcher = Searcher(problem, solver, deadline, callback)
        self._first = problem.required if problem.is_scored else problem.allowed
        self._full: LeastCost | None = None
        self._budget: BudgetSearch | None = None

    def __enter__(self) -> "Solve":
        return self

    def __exit__(self, *_: object) -> None:
        self._searcher.race.close()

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
            problem = self.problem
            if problem.sites.size >= LARGE:
                self.deadline.grace = _FIRST_PLACEMENT_GRACE
            if problem.sites.size >= _HUGE:
                self._searcher.race.warm_up()
            for sensors in head_start(problem, self.deadline):
                self.deadline.grace = 0
                self._first = min(self._first, sensors, key=problem.prices.total)
            relation = build_relation(problem, self.deadline)
            if problem.is_scored:
                self._budget = BudgetSearch(problem, relation, self._searcher)
                self._searcher.score = self._budget.score
                self._budget.run()
                return
            self._full = full = LeastCost.create(RowSource(problem, relation))
            if problem.limits.met_by(self._first):
                full.offer(self._first, full.price(self._first))
            self._searcher.minimise(full, warm_starts=heuristic_placements(full))

    @property
    def costing(self) -> CostObjective | None:
        """The search that settles the cost, once it has begun and has a placement."""
        if self._budget is not None:
            return self._budget.costing
        return self._full if self._full is not None and self._full.has_placement else None

    def claim(self) -> Claim:
        problem, costing, budget = self.problem, self.costing, self._budget
        claim = Claim(
            self._first if problem.limits.met_by(self._first) else None,
            int(problem.prices.whole[problem.required].sum()),
            stopped=self.stopped,
            notes=self._searcher.race.notes,
        )
        provers: frozenset[str] = frozenset()
        if budget is not None and (best := budget.best) is not None:
            provers, notes = best.bound.provers, budget.notes((costing or best).sensors)
            bound = budget.score(best.bound.value)
            claim = replace(
                claim, sensors=best.sensors, score_bound=bound, notes=claim.notes + notes
            )
        if costing is None:
            return claim
        solver = "+".join(sorted(provers | costing.bound.provers)) or "reductions"
        return replace(
            claim, sensors=costing.sensors, lower_bound=costing.bound.value, solver=solver
        )

    def search_again(self, variant: CostObjective, give_up_above: int | None = None) -> None:
        """Minimise a variant of `costing`, with no progress reports."""

        def is_enough(_: int, bound: int) -> bool:
            return give_up_above is not None and bound > give_up_above

        self._searcher.minimise(variant, is_enough, quietly=True)
