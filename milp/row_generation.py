"""Minimise an objective: solve the rows found so far, add those its answer violates, repeat."""

import contextlib
import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from ..core.arrays import Mask, Sparse, row_lengths
from ..core.deadline import Deadline, OutOfTime
from ..core.errors import SolverError
from .bounds import counting_bound
from .objectives import Bound, SearchState
from .portfolio.parts import split
from .portfolio.race import EnginesFailed, Race
from .presolve.reductions import reduce
from .separation import Rows

STOPS = (OutOfTime, KeyboardInterrupt, EnginesFailed)
_LARGE = 3000  # rows: reducing such a cover takes long enough for the engines to load meanwhile
_COUNTED = 30  # columns: a smaller part is closed before counting rows could help
_GRACE = 0.3  # seconds allowed, after a stop, to collect what the engines last found
# Rounds that leave the bound where it was. A symmetric network has so many equally good wrong
# answers that ruling them out one at a time takes longer than solving the whole model.
_PATIENCE = 4
_WARM_START_AFTER = 0.5  # seconds: most searches end sooner, and need not pay for warm starts
_LONG_SEARCH = 10**6  # readings, and entries of the rows: a search among so many seldom does


class _Round:
    """One relaxation, reduced and split into parts."""

    def __init__(self, objective: SearchState, race: Race, deadline: Deadline) -> None:
        cover, self._fixed = objective.relaxation()
        if len(cover.need) > _LARGE:
            race.warm_up()
        folding_seconds = math.inf if race.repeatable else deadline.remaining / 2
        self._kernel = reduce(cover.given(self._fixed), deadline, folding_seconds)
        self._offset = cover.cost(self._fixed) + self._kernel.offset
        self.parts = split(self._kernel.cover, objective.value - self._offset, deadline)
        if self.parts and (readings := objective.readings()) is not None:
            self._hand_out(readings)

    def _hand_out(self, readings: Sparse) -> None:
        """Give a part the failures that no sensor outside it can see, for its counting rows."""
        kernel = self._kernel
        readings.resize((readings.shape[0], len(self._fixed)))
        readings = readings[~(readings.astype(bool) @ kernel.outside())][:, kernel.columns]
        for part in (part for part in self.parts if part.cover.width >= _COUNTED):
            own = readings[:, part.columns]
            own = own[(row_lengths(own) == row_lengths(readings)) & (row_lengths(own) > 0)]
            if own.nnz:
                part.cover = replace(part.cover, readings=own)
                part.bounds["lp"] = counting_bound(own, part.cover.costs)

    @property
    def cost(self) -> int:
        return self._offset + sum(part.cost for part in self.parts)

    @property
    def bound(self) -> Bound:
        provers = frozenset(prover for part in self.parts if (prover := part.prover))
        return Bound(self._offset + sum(part.bound for part in self.parts), provers)

    def solution(self) -> Mask | None:
        chosen = np.zeros(self._kernel.cover.width, dtype=bool)
        for part in self.parts:
            if part.chosen is None:
                return None
            chosen[part.columns] = part.chosen
        return self._kernel.lift(chosen) | self._fixed


class RowGeneration:
    """One search for an objective's optimum.

    `watch` gets the best value and bound often, and ends the search by returning True.
    The `warm_starts` are placements to try, which are drawn only if the search is long."""

    def __init__(
        self,
        objective: SearchState,
        race: Race,
        deadline: Deadline,
        watch: Callable[[int, int], bool],
        warm_starts: Iterable[Mask] = (),
    ) -> None:
        self._objective, self._race, self._deadline, self._watch = objective, race, deadline, watch
        entries = objective.pool.sites.nnz if objective.exhaustive else math.inf
        is_long = min(objective.source.relation.lengths.sum(), entries) > _LONG_SEARCH
        self._warm_starts = warm_starts
        self._warm_start_at = deadline.elapsed + (0 if is_long else _WARM_START_AFTER)
        self._round: _Round | None = None
        # What engines turn up before they finish depends on timing. It is kept apart, and used
        # only if the search is stopped or need not be repeatable.
        self._spare = objective.sensors, objective.value

    def run(self) -> None:
        try:
            self._objective.begin(self._deadline)
            self._try_warm_starts()
            if not self._is_over():
                self._objective.prepare(self._deadline)
            stalled = tries = 0
            while not self._is_over():
                if stalled >= _PATIENCE + tries:  # the longer it stalls, the more rows are worth it
                    self._objective.stop_generating(2**tries)
                    tries += 1
                bound = self._objective.bound.value
                self._solve_round()
                self._try_warm_starts()
                stalled += self._objective.bound.value == bound
        except STOPS:
            with contextlib.suppress(OutOfTime):
                self._look(Deadline(_GRACE))
            raise
        finally:
            if self._spare[1] < self._objective.value:
                self._objective.offer(*self._spare)
            self._objective.bound = self._bound()

    def _solve_round(self) -> None:
        objective, deadline = self._objective, self._deadline
        size = len(objective.pool)
        self._round = current = _Round(objective, self._race, deadline)
        looked_at, next_look = None, 0.0
        with contextlib.closing(self._race.run(current.parts)) as running:
            for _ in running:
                if current.cost != looked_at and deadline.elapsed >= next_look:
                    began, looked_at = deadline.elapsed, current.cost
                    self._look(deadline)
                    next_look = deadline.elapsed + 8 * (deadline.elapsed - began)
                self._try_warm_starts()
                if self._is_over():
                    return
        objective.bound = self._bound()
        if objective.bound.value < objective.value and (chosen := current.solution()) is not None:
            self._take(chosen)
        if objective.bound.value < objective.value and len(objective.pool) == size:
            raise SolverError("a solution of the reduced problem did not carry over")

    def _take(self, chosen: Mask) -> None:
        sensors, value, self._objective.pool = self._objective.realise(chosen, self._deadline)
        self._objective.offer(sensors, value)

    def _look(self, deadline: Deadline) -> None:
        """See whether the parts' best solutions so far make a better placement."""
        if self._round is None or self._round.cost >= self._best():
            return
        if (chosen := self._round.solution()) is not None:
            self._consider(*self._objective.realise(chosen, deadline))

    def _try_warm_starts(self) -> None:
        if self._deadline.elapsed >= self._warm_start_at and self._bound().value < self._best():
            self._warm_start_at = math.inf
            for sensors in self._warm_starts:
                self._consider(*self._objective.adopt(sensors, self._deadline))

    def _consider(self, sensors: Mask, value: int, pool: Rows) -> None:
        """Take a solution that has turned up at a moment which depends on timing."""
        if not self._race.repeatable:
            self._objective.pool = pool
            self._objective.offer(sensors, value)
        elif value < self._spare[1]:
            self._spare = sensors, value

    def _best(self) -> int:
        return min(self._objective.value, self._spare[1])

    def _bound(self) -> Bound:
        bounds = [self._objective.bound, *([self._round.bound] if self._round else [])]
        return max(bounds, key=lambda bound: bound.value)

    def _is_over(self) -> bool:
        bound = self._bound().value
        given_up = self._watch(self._best(), bound)
        if self._race.repeatable:
            bound = self._objective.bound.value
        return given_up or bound >= self._objective.value
