"""The rounds of one search: when to go on, and what to keep of the engines' work as it comes in."""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from linkwatch.core.arrays import Mask, Sparse, row_lengths
from linkwatch.core.deadline import Deadline, OutOfTime
from linkwatch.core.errors import SolverError

from .bounds import counting_bound
from .cover import Cover
from .portfolio.parts import split
from .portfolio.race import EnginesFailed, Race
from .presolve.reductions import Kernel, reduce
from .search import Bound, Candidate, Search

STOPS = (OutOfTime, KeyboardInterrupt, EnginesFailed)
_LARGE = 3000  # rows: reducing such a cover takes long enough for the engines to load meanwhile
_COUNTED = 30  # columns: a smaller part is closed before counting rows could help
_GRACE = 0.3  # seconds allowed, after a stop, to collect what the engines last found
# Rounds that leave the bound where it was. A symmetric network has so many equally good wrong
# answers that ruling them out one at a time takes longer than solving the whole model.
_PATIENCE = 4
_WARM_START_AFTER = 0.5  # seconds: most searches end sooner, and need not pay for warm starts
_LONG_SEARCH = 10**6  # readings, and entries of the rows: a search among so many seldom does


class Rounds:
    """The steps that `solve.py` takes for one search. `report` gets its value and bound often."""

    def __init__(
        self,
        search: Search,
        race: Race,
        deadline: Deadline,
        report: Callable[[Search, int, int], None],
    ) -> None:
        self._search, self._race, self._deadline, self._report = search, race, deadline, report
        entries = search.rows.sites.nnz if search.has_all_rows else math.inf
        is_long = min(search.goal.relation.lengths.sum(), entries) > _LONG_SEARCH
        self._warm_start_at = deadline.elapsed + (0 if is_long else _WARM_START_AFTER)
        self._parts: _KernelParts | None = None
        self._rows_before = self._bound_before = 0  # as the last round began
        self._stalls = self._efforts = 0
        # What engines turn up before they finish depends on timing. It is kept apart, and used
        # only if the search is stopped or need not be repeatable.
        self._spare = search.sensors, search.value

    @contextlib.contextmanager
    def running(self) -> Iterator["Rounds"]:
        """Find a first placement. However the block ends, the search keeps the best that was
        found, and the highest bound."""
        search = self._search
        try:
            search.begin(self._deadline)
            self._try_warm_starts()
            if not self._is_over():
                search.prepare(self._deadline)
            yield self
        except STOPS:
            with contextlib.suppress(OutOfTime):
                self._look(Deadline(_GRACE))
            raise
        finally:
            if self._spare[1] < search.value:
                search.offer(*self._spare)
            search.bound = self._bound()

    def should_go_on(self) -> bool:
        """Whether the bound is still below the best placement. If rounds have stopped raising it,
        this adds many rows at once: the more, the longer that has lasted."""
        search = self._search
        if self._parts is not None:
            self._try_warm_starts()
            self._stalls += search.bound.value == self._bound_before
        if self._is_over():
            return False
        if self._stalls >= _PATIENCE + self._efforts:
            search.add_cheap_rows(2**self._efforts)
            self._efforts += 1
        self._rows_before, self._bound_before = len(search.rows), search.bound.value
        return True

    def presolve(self, cover: Cover) -> Kernel:
        if len(cover.need) > _LARGE:
            self._race.warm_up()
        folding_seconds = math.inf if self._race.repeatable else self._deadline.remaining / 2
        return reduce(cover, self._deadline, folding_seconds, self._search.stage.fixed)

    def race(self, kernel: Kernel) -> Mask | None:
        """An optimum of the cover, from the engines. None if the search no longer needs one."""
        search, deadline = self._search, self._deadline
        self._parts = parts = _KernelParts(kernel, search, deadline)
        looked_at, next_look = None, 0.0
        with contextlib.closing(self._race.run(parts.parts)) as running:
            for _ in running:
                if parts.cost != looked_at and deadline.elapsed >= next_look:
                    began, looked_at = deadline.elapsed, parts.cost
                    self._look(deadline)
                    next_look = deadline.elapsed + 8 * (deadline.elapsed - began)
                self._try_warm_starts()
                if self._is_over():
                    return None
        search.bound = self._bound()
        return parts.solution() if search.bound.value < search.value else None

    def separate(self, optimum: Mask) -> None:
        """Either it is a real placement, and so the best, or it violates rows that are now
        added."""
        search = self._search
        search.take(search.separate(optimum, self._deadline))
        if search.bound.value < search.value and len(search.rows) == self._rows_before:
            raise SolverError("a solution of the reduced problem did not carry over")

    def _look(self, deadline: Deadline) -> None:
        """See whether the parts' best solutions so far make a better placement."""
        if self._parts is None or self._parts.cost >= self._best():
            return
        if (solution := self._parts.solution()) is not None:
            self._consider(self._search.separate(solution, deadline))

    def _try_warm_starts(self) -> None:
        if self._deadline.elapsed >= self._warm_start_at and self._bound().value < self._best():
            self._warm_start_at = math.inf
            for sensors in self._search.warm_starts:
                self._consider(self._search.adopt(sensors, self._deadline))

    def _consider(self, candidate: Candidate) -> None:
        """Take a placement that has turned up at a moment which depends on timing."""
        if not self._race.repeatable:
            self._search.take(candidate)
        elif candidate.value < self._spare[1]:
            self._spare = candidate.sensors, candidate.value

    def _best(self) -> int:
        return min(self._search.value, self._spare[1])

    def _bound(self) -> Bound:
        bounds = [self._search.bound, *([self._parts.bound] if self._parts else [])]
        return max(bounds, key=lambda bound: bound.value)

    def _is_over(self) -> bool:
        search, best, bound = self._search, self._best(), self._bound().value
        self._report(search, best, bound)
        if bound < best and search.meanwhile is not None:
            search.meanwhile()
        if search.is_enough is not None and search.is_enough(best, bound):
            return True
        return (search.bound.value if self._race.repeatable else bound) >= search.value


class _KernelParts:
    """A kernel's independent parts, and what they add up to for the cover."""

    def __init__(self, kernel: Kernel, search: Search, deadline: Deadline) -> None:
        self._kernel = kernel
        self.parts = split(kernel.cover, search.value - kernel.offset, deadline)
        if self.parts and (readings := search.readings()) is not None:
            self._hand_out(readings)

    def _hand_out(self, readings: Sparse) -> None:
        """Give a part the failures that no sensor outside it can see, for its counting rows."""
        outside = self._kernel.outside()
        readings.resize((readings.shape[0], len(outside)))
        readings = readings[~(readings.astype(bool) @ outside)][:, self._kernel.columns]
        for part in (part for part in self.parts if part.cover.width >= _COUNTED):
            own = readings[:, part.columns]
            own = own[(row_lengths(own) == row_lengths(readings)) & (row_lengths(own) > 0)]
            if own.nnz:
                part.cover = replace(part.cover, readings=own)
                part.bounds["lp"] = counting_bound(own, part.cover.costs)

    @property
    def cost(self) -> int:
        return self._kernel.offset + sum(part.cost for part in self.parts)

    @property
    def bound(self) -> Bound:
        provers = frozenset(prover for part in self.parts if (prover := part.prover))
        return Bound(self._kernel.offset + sum(part.bound for part in self.parts), provers)

    def solution(self) -> Mask | None:
        chosen = np.zeros(self._kernel.cover.width, dtype=bool)
        for part in self.parts:
            if part.chosen is None:
                return None
            chosen[part.columns] = part.chosen
        return self._kernel.lift(chosen)
