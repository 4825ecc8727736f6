"""Run one search after another on the same engines and clock, and report their progress."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction

from ..core.arrays import Mask
from ..core.deadline import Deadline
from ..core.problem import PosedProblem
from ..core.results.placement import proved_gap
from ..core.values import plain, plain_below
from .engines.table import resolve_solver
from .objectives import CostObjective, SearchState
from .portfolio.race import Race
from .row_generation import RowGeneration


@dataclass(frozen=True)
class Progress:
    """The state of a search, as the `callback` of `place` gets it.

    Attributes:
        best: the best value so far.
        bound: no value is less.
        seconds: since the start.
        measure: "cost" or, while a budget's objective is being searched for, "uncovered",
            "pairs" or "impact".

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


class Searcher:
    """`score` turns a budget's loss into the objective's value."""

    def __init__(
        self, problem: PosedProblem, solver: str, deadline: Deadline, callback: Callback | None
    ) -> None:
        self.race = Race(resolve_solver(solver), deadline)
        self.repeatable = self.race.repeatable
        self.score: Callable[[int], Fraction] = Fraction
        self._problem, self._deadline, self._callback = problem, deadline, callback
        self._last_report: tuple[int, int, str] | None = None

    def minimise(
        self,
        objective: SearchState,
        is_enough: Callable[[int, int], bool] = lambda best, bound: False,
        warm_starts: Iterable[Mask] = (),
        meanwhile: Callable[[], object] = lambda: None,
        quietly: bool = False,
    ) -> None:
        """Search until the optimum is proved, or the best value and the bound are enough."""

        def watch(best: int, bound: int) -> bool:
            if not quietly:
                self.report(objective, best, bound)
            if bound < best:
                meanwhile()
            return is_enough(best, bound)

        RowGeneration(objective, self.race, self._deadline, watch, warm_starts).run()

    def report(self, objective: SearchState, best: int, bound: int) -> None:
        self._deadline.grace = 0  # there is a placement to report
        problem, measure = self._problem, self._problem.objective.name
        if isinstance(objective, CostObjective):
            measure, high, low = "cost", best * problem.prices.unit, bound * problem.prices.unit
        elif measure == "covered":
            unit = problem.importance.unit
            measure, high, low = "uncovered", best * unit, bound * unit
        else:
            high, low = self.score(best), self.score(bound)
        if self._callback is not None and self._last_report != (best, bound, measure):
            self._last_report = best, bound, measure
            lowest = plain(low) if low == high else plain_below(low)
            self._callback(Progress(plain(high), lowest, self._deadline.elapsed, measure))
