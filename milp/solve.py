"""The exact method: `ExactSolver.solve` is the whole algorithm, in a dozen lines."""

import contextlib
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, replace

from linkwatch.core.deadline import Deadline, stop_reason
from linkwatch.core.memory import allowing_for
from linkwatch.core.problem import ProblemData
from linkwatch.core.results.claim import Claim, final_placement
from linkwatch.core.results.placement import Placement, proved_gap
from linkwatch.core.values import plain, plain_below

from .engines.table import resolve_solver
from .formulation import formulate
from .portfolio.race import EnginesFailed, Race
from .rounds import STOPS, Rounds
from .search import CostSearch, Search
from .stages import stages_of

_HUGE = 20_000  # sites: the engines can load in the time that building the rows takes
# The memory of the rows and the engines, as measured. It grows for some seconds, and then little.
_SEARCH_BYTES, _SEARCH_BYTES_A_SECOND = 250 * 2**20, 60 * 2**20

# Given the proved optimum, further searches: for the one that keeps most sensors, or for others.
FollowUp = Callable[[CostSearch], Iterable[Search]]


class ExactSolver:
    """One solve. `solver` is "auto", or the one engine that may prove anything."""

    def __init__(
        self,
        problem: ProblemData,
        solver: str,
        deadline: Deadline,
        callback: "Callback | None" = None,
    ) -> None:
        self.problem, self._deadline, self._callback = problem, deadline, callback
        self._race = Race(resolve_solver(solver), deadline)
        self.stages = stages_of(problem)(problem, deadline, self._report, self._race.repeatable)
        self.stopped: str | None = None
        self._last_report: tuple[int, int, str] | None = None

    def solve(self, clock: Deadline, follow_up: FollowUp | None = None) -> Placement:
        """The best placement that time allows, with a bound. It is optimal if the two meet.

        An ILP has too many rows to write out, so each is solved on the rows found so far. That
        optimum is a bound. Either it meets all other rows too, or some that it violates are added.
        """
        with self._until_stopped(), contextlib.closing(self._searches(follow_up)) as searches:
            for search in searches:  # the stages: any objective's score, and then the cost
                with Rounds(search, self._race, self._deadline, self._report).running() as rounds:
                    while rounds.should_go_on():
                        cover = formulate(search.stage, search.hard_rows, search.soft_rows)
                        kernel = rounds.presolve(cover)  # what exact reductions leave of it
                        optimum = rounds.race(kernel)  # by CBC, or the engine that is first
                        if optimum is not None:
                            rounds.separate(optimum)  # the rows that were left out
        return final_placement(self.problem, self.claim(), "exact", clock)  # the independent check

    def claim(self) -> Claim:
        claim = self.stages.claim()
        return replace(claim, stopped=self.stopped, notes=self._race.notes + claim.notes)

    def _searches(self, follow_up: FollowUp | None) -> Generator[Search, None, None]:
        if self.problem.sites.size >= _HUGE:
            self._race.warm_up()
        yield from self.stages.searches()
        if follow_up is not None and self.stages.cheapest is not None:
            yield from follow_up(self.stages.cheapest)

    @contextlib.contextmanager
    def _until_stopped(self) -> Iterator[None]:
        """Leave the block quietly at the time limit, on Ctrl-C, or if every engine fails. A problem
        is refused if it would leave no memory for the search."""
        seconds = max(self._deadline.remaining, 0)
        try:
            with allowing_for(min(_SEARCH_BYTES, _SEARCH_BYTES_A_SECOND * seconds)):
                yield
        except STOPS as stop:
            failed = isinstance(stop, EnginesFailed)
            self.stopped = "engine failure" if failed else stop_reason(stop)
        finally:
            self._race.close()

    def _report(self, search: Search, best: int, bound: int) -> None:
        if search.measure is None:
            return
        self._deadline.grace = 0  # there is a placement to report
        name, number = search.measure
        if self._callback is not None and self._last_report != (best, bound, name):
            self._last_report = best, bound, name
            high, low = number(best), number(bound)
            lowest = plain(low) if low == high else plain_below(low)
            self._callback(Progress(plain(high), lowest, self._deadline.elapsed, name))


@dataclass(frozen=True)
class Progress:
    """The state of a search, as the `callback` of `place` gets it.

    Attributes:
        best: the best value so far.
        bound: no value is less.
        seconds: since the start.
        measure: "cost" or, while a budget's objective is being searched for, "uncovered",
            "pairs", "impact" or "worst".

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
        """The proved gap so far, (best - bound) / best."""
        return proved_gap(self.best, self.bound)


Callback = Callable[[Progress], object]
