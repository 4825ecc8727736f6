"""What a search minimises: the cost of covering everything, or the two aims under a budget."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...core.arrays import Ints, Mask
from ...core.deadline import Deadline
from ...core.problem import Problem
from ..presolve.estimates import complete, quick_bound, trim
from ..presolve.reductions import undominated_rows
from .cover import Cover
from .rows import Rows, RowSource


class Bound(NamedTuple):
    """No placement has a lower value, as `provers` have shown."""

    value: int
    provers: frozenset[str] = frozenset()


class Objective(ABC):
    """The rows found so far, the best placement, its value, and a bound on any placement's."""

    def __init__(
        self,
        problem: Problem,
        source: RowSource,
        prices: Ints,
        start: Mask,
        rows: tuple[Rows, bool],
    ) -> None:
        self.problem, self.source, self.prices = problem, source, prices
        self.pool, self.exhaustive = rows
        self.sensors = start
        self.value, self.bound = 0, Bound(0)

    @abstractmethod
    def relaxation(self) -> tuple[Cover, Mask]:
        """The cover of the rows so far, with the nodes first, and the columns it must take."""

    @abstractmethod
    def realise(self, chosen: Mask, deadline: Deadline) -> tuple[Mask, int, Rows]:
        """Make a real placement of a relaxation's solution: its sensors, its value, and a larger
        pool that rules the solution out if it claimed too much."""

    def stop_generating(self) -> None:
        """Take all the rows at once, if they are few."""
        if not self.exhaustive and self.source.is_small:
            self.pool, self.exhaustive = self.source.everything(), True

    def offer(self, sensors: Mask, value: int) -> None:
        if value <= self.value:
            self.sensors, self.value = sensors, value


class LeastCost(Objective):
    """Cover everything that can be covered, as cheaply as possible."""

    def __init__(
        self, problem: Problem, source: RowSource, prices: Ints, deadline: Deadline
    ) -> None:
        super().__init__(problem, source, prices, problem.allowed, source.initial())
        self.value = int(prices[problem.allowed].sum())
        self.pool = self.pool[self.relaxation()[0].shortfall(source.forced) > 0]
        self.pool = self.pool[undominated_rows(self.relaxation()[0], deadline)]
        cover, fixed = self.relaxation()
        self.bound = Bound(cover.cost(fixed) + quick_bound(cover.given(fixed)))

    def relaxation(self) -> tuple[Cover, Mask]:
        return Cover.plain(self.pool.nodes, self.pool.need, self.prices), self.source.forced

    def realise(self, chosen: Mask, deadline: Deadline) -> tuple[Mask, int, Rows]:
        # Reductions take every free node. Leaving them out here brings back only those needed.
        pool, fixed = self.pool, self.source.forced
        sensors = chosen & (self.prices > 0) | fixed
        while True:
            cover = Cover.plain(pool.nodes, pool.need, self.prices)
            sensors = trim(cover, complete(cover, sensors, deadline), fixed, deadline)
            if self.exhaustive or not len(unmet := self.source.violated(sensors)):
                return sensors, cover.cost(sensors), pool
            pool += unmet


def waivable_cover(
    source: RowSource, rows: Rows, prices: Ints, capacity: int, least_cost: bool
) -> Cover:
    """The nodes, then one waiver for each leader, which loses its whole group.

    Minimise the loss with the price within `capacity` or, for `least_cost`, the reverse.
    """
    shape = len(rows), len(source.leaders)
    owners = np.arange(len(rows)), np.searchsorted(source.leaders, rows.owner)
    waivers = sparse.csr_array((np.ones(len(rows), dtype=bool), owners), shape=shape)
    matrix = sparse.hstack([rows.nodes, waivers], format="csr")
    waiver = np.arange(matrix.shape[1]) >= len(prices)
    losses = np.r_[np.zeros_like(prices), source.group_sizes]
    prices = np.r_[prices, np.zeros_like(source.group_sizes)]
    costs, sizes = (prices, losses) if least_cost else (losses, prices)
    return Cover(matrix, rows.need, costs, waiver, sizes, capacity)


class _Waivable(Objective):
    """An objective under which failures can be given up."""

    def uncovered(self, sensors: Mask) -> int:
        return int(self.source.group_sizes[~self.source.covered(sensors)].sum())

    def _cover(self, least_cost: bool, capacity: int) -> tuple[Cover, Mask]:
        cover = waivable_cover(self.source, self.pool, self.prices, capacity, least_cost)
        return cover, np.r_[self.problem.required, np.zeros(len(self.source.leaders), dtype=bool)]

    def _separate(self, chosen: Mask) -> tuple[Mask, Rows]:
        sensors, waived = chosen[: len(self.prices)], chosen[len(self.prices) :]
        sensors = sensors & self.problem.allowed
        if self.exhaustive:
            return sensors, self.pool
        return sensors, self.pool + self.source.violated(sensors, ~waived)


class LeastUncovered(_Waivable):
    """Leave as few failures uncovered as the budget allows."""

    def __init__(self, problem: Problem, source: RowSource, prices: Ints, budget: int) -> None:
        super().__init__(problem, source, prices, problem.required, source.initial())
        self._budget = budget
        self.value = self.uncovered(problem.required)

    def relaxation(self) -> tuple[Cover, Mask]:
        return self._cover(False, self._budget)

    def realise(self, chosen: Mask, deadline: Deadline) -> tuple[Mask, int, Rows]:
        sensors, pool = self._separate(chosen)
        return sensors, self.uncovered(sensors), pool


class LeastCostOfCoverage(_Waivable):
    """Cover as many failures as another search did, as cheaply as possible."""

    def __init__(self, best: LeastUncovered) -> None:
        rows = best.pool, best.exhaustive
        super().__init__(best.problem, best.source, best.prices, best.sensors, rows)
        self._most_uncovered = best.value
        self.value = int(self.prices[best.sensors].sum())
        self.bound = Bound(int(self.prices[best.problem.required].sum()))

    def relaxation(self) -> tuple[Cover, Mask]:
        return self._cover(True, self._most_uncovered)

    def realise(self, chosen: Mask, deadline: Deadline) -> tuple[Mask, int, Rows]:
        sensors, pool = self._separate(chosen)
        if self.uncovered(sensors) > self._most_uncovered:
            return self.sensors, self.value, pool
        return sensors, int(self.prices[sensors].sum()), pool

    def drop_idle_sensors(self) -> None:
        """Free sensors come with every solution. Keep only those that add to the coverage."""
        for node in np.flatnonzero(self.sensors & (self.prices == 0) & ~self.problem.required):
            fewer = self.sensors.copy()
            fewer[node] = False
            if self.uncovered(fewer) <= self._most_uncovered:
                self.sensors = fewer
