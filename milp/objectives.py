"""What a search minimises: the cost of covering everything, or the two aims under a budget."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..core.arrays import Ints, Mask, Sparse
from ..core.deadline import Deadline
from ..core.prices import summable
from .model.cover import Cover
from .model.duality import quick_bound
from .model.rows import Rows
from .model.separation import RowSource
from .presolve.greedy_cover import greedy_solution
from .presolve.reductions import undominated_rows


class Bound(NamedTuple):
    """No placement has a lower value, as `provers` have shown."""

    value: int
    provers: frozenset[str] = frozenset()


@dataclass(eq=False)
class Objective(ABC):
    """The rows found so far, the best placement, its value, and a bound on any placement's."""

    source: RowSource
    prices: Ints
    pool: Rows
    exhaustive: bool  # the pool holds every row
    sensors: Mask
    value: int
    bound: Bound

    @abstractmethod
    def relaxation(self) -> tuple[Cover, Mask]:
        """The cover of the rows so far, with the sites first, and the columns it must take."""

    @abstractmethod
    def realise(self, chosen: Mask, deadline: Deadline) -> tuple[Mask, int, Rows]:
        """Make a real placement of a relaxation's solution: its sensors, its value, and a larger
        pool that rules the solution out if it claimed too much."""

    def prepare(self, deadline: Deadline) -> None:  # noqa: B027
        """Work that is worth doing once a first placement is at hand."""

    def readings(self) -> Sparse | None:
        """Failures by sites, if every solution of the relaxation isolates those failures."""
        return None

    def stop_generating(self, effort: int = 1) -> None:
        """Take as many rows at once as is cheap."""
        if not self.exhaustive and (cheap := self.source.cheap_rows(effort)):
            rows, self.exhaustive = cheap
            self.pool = rows if self.exhaustive else self.pool + rows

    def offer(self, sensors: Mask, value: int) -> None:
        if value <= self.value:
            self.sensors, self.value = sensors, value


@dataclass(eq=False)
class CostObjective(Objective):
    """The price of the sensors. A placement that misses any of the `soft_rows`
    pays one unit more. That lets a search ask for another optimum, and always succeed."""

    soft_rows: Sparse

    def price(self, sensors: Mask) -> int:
        return int(self.prices[sensors].sum()) + int(not (self.soft_rows @ sensors).all())

    def varied(self, prices: Ints, soft_rows: Sparse, bound: int) -> "CostObjective":
        """The same demands under other prices and soft rows."""
        other = replace(self, prices=prices, soft_rows=soft_rows, bound=Bound(bound))
        other.value = other.price(self.sensors)
        return other

    def _with_soft_rows(self, cover: Cover, fixed: Mask) -> tuple[Cover, Mask]:
        """Add the soft rows, and a last column that gives them all up."""
        if not (count := self.soft_rows.shape[0]):
            return cover, fixed
        soft_rows = self.soft_rows.copy()
        soft_rows.resize((count, cover.width))
        give_up = sparse.csr_array(np.ones((count, 1), dtype=bool))
        wider = Cover(
            sparse.block_array([[cover.rows, None], [soft_rows, give_up]], format="csr"),
            np.r_[cover.need, np.ones(count, dtype=np.int64)],
            np.r_[cover.costs, 1],
            np.r_[cover.slack, False],
            np.r_[cover.sizes, 0],
            cover.capacity,
        )
        return wider, np.r_[fixed, False]


class LeastCost(CostObjective):
    """Cover everything that can be covered, as cheaply as possible."""

    @classmethod
    def create(cls, source: RowSource, all_at_once: bool = True) -> "LeastCost":
        problem, (pool, exhaustive) = source.problem, source.initial(all_at_once)
        prices, everywhere = problem.prices.whole, problem.allowed
        pool = pool[pool.sites @ source.forced.astype(np.int64) < pool.need]
        value, bound = int(prices[everywhere].sum()), Bound(int(prices[source.forced].sum()))
        return cls(
            source, prices, pool, exhaustive, everywhere, value, bound, _no_soft_rows(prices)
        )

    def prepare(self, deadline: Deadline) -> None:
        self._estimate_bound()  # in case time runs out in the next step
        self.pool = self.pool[undominated_rows(self._cover(self.pool), deadline)]
        self._estimate_bound()

    def readings(self) -> Sparse | None:
        """Under redundancy every failure is seen twice anyway, so counting adds nothing."""
        source, problem = self.source, self.source.problem
        if problem.goal != "isolate" or problem.redundancy or not self.exhaustive:
            return None
        unseen = source.relation.count(source.forced, source.representatives) == 0
        return source.relation.rows(source.representatives[unseen])

    def _estimate_bound(self) -> None:
        cover, fixed = self.relaxation()
        quick = cover.cost(fixed) + quick_bound(cover.given(fixed))
        self.bound = max(self.bound, Bound(quick), key=lambda bound: bound.value)

    def relaxation(self) -> tuple[Cover, Mask]:
        return self._with_soft_rows(self._cover(self.pool), self.source.forced)

    def realise(self, chosen: Mask, deadline: Deadline) -> tuple[Mask, int, Rows]:
        # Reductions take every free site. Leaving them out here brings back only those needed.
        pool, fixed = self.pool, self.source.forced
        sensors = chosen[: len(fixed)] & (self.prices > 0) | fixed
        keep = sensors if self.soft_rows.shape[0] else fixed  # a spare sensor may meet a soft row
        while True:
            sensors = greedy_solution(self._cover(pool), sensors, keep, deadline)
            if self.exhaustive or not len(unmet := self.source.violated(sensors)):
                return sensors, self.price(sensors), pool
            pool += unmet

    def _cover(self, pool: Rows) -> Cover:
        return Cover.plain(pool.sites, pool.need, self.prices)


def cover_with_slack(
    source: RowSource, rows: Rows, prices: Ints, capacity: int, least_cost: bool
) -> Cover:
    """The sites, then one slack for each representative, which loses its whole group.

    Minimise the loss with the price within `capacity` or, for `least_cost`, the reverse.
    """
    shape = len(rows), len(source.representatives)
    owners = np.arange(len(rows)), np.searchsorted(source.representatives, rows.owner)
    slacks = sparse.csr_array((np.ones(len(rows), dtype=bool), owners), shape=shape)
    matrix = sparse.hstack([rows.sites, slacks], format="csr")
    slack = np.arange(matrix.shape[1]) >= len(prices)
    losses = summable(np.r_[np.zeros(len(prices), dtype=np.int64), source.importance])
    prices = summable(np.r_[prices, np.zeros_like(source.importance)])
    costs, sizes = (prices, losses) if least_cost else (losses, prices)
    return Cover(matrix, rows.need, costs, slack, sizes, capacity)


def uncovered(source: RowSource, sensors: Mask) -> int:
    """The importance of the failures that some allowed site sees, and that are not covered."""
    return int(source.importance[~source.covered(sensors)].sum())


@dataclass(eq=False)
class LeastUncovered(Objective):
    """Leave as little importance uncovered as the budget allows."""

    budget: int

    @classmethod
    def create(cls, source: RowSource, budget: int) -> "LeastUncovered":
        problem, (pool, exhaustive) = source.problem, source.initial()
        start, prices = problem.required, problem.prices.whole
        value = uncovered(source, start)
        return cls(source, prices, pool, exhaustive, start, value, Bound(0), budget)

    def relaxation(self) -> tuple[Cover, Mask]:
        return _with_slack(self, self.budget, least_cost=False)

    def realise(self, chosen: Mask, deadline: Deadline) -> tuple[Mask, int, Rows]:
        sensors, pool = _separate(self, chosen)
        return sensors, uncovered(self.source, sensors), pool


@dataclass(eq=False)
class LeastCostOfCoverage(CostObjective):
    """Cover as much as another search did, as cheaply as possible."""

    most_uncovered: int

    @classmethod
    def create(cls, best: LeastUncovered) -> "LeastCostOfCoverage":
        source, prices, sensors = best.source, best.prices, best.sensors
        value, bound = int(prices[sensors].sum()), int(prices[source.problem.required].sum())
        rows = best.pool, best.exhaustive
        return cls(
            source, prices, *rows, sensors, value, Bound(bound), _no_soft_rows(prices), best.value
        )

    def relaxation(self) -> tuple[Cover, Mask]:
        return self._with_soft_rows(*_with_slack(self, self.most_uncovered, least_cost=True))

    def realise(self, chosen: Mask, deadline: Deadline) -> tuple[Mask, int, Rows]:
        sensors, pool = _separate(self, chosen)
        if uncovered(self.source, sensors) > self.most_uncovered:
            return self.sensors, self.value, pool
        return sensors, self.price(sensors), pool

    def drop_idle_sensors(self) -> None:
        """Free sensors come with every solution. Keep only those that add to the coverage."""
        is_free = (self.prices == 0) & ~self.source.problem.required
        for site in np.flatnonzero(self.sensors & is_free):
            fewer = self.sensors.copy()
            fewer[site] = False
            if uncovered(self.source, fewer) <= self.most_uncovered:
                self.sensors = fewer


def _no_soft_rows(prices: Ints) -> Sparse:
    return sparse.csr_array((0, len(prices)), dtype=bool)


def _with_slack(objective: Objective, capacity: int, least_cost: bool) -> tuple[Cover, Mask]:
    source = objective.source
    cover = cover_with_slack(source, objective.pool, objective.prices, capacity, least_cost)
    return cover, np.r_[source.problem.required, np.zeros(len(source.representatives), dtype=bool)]


def _separate(objective: Objective, chosen: Mask) -> tuple[Mask, Rows]:
    """A solution's sensors, and the pool with any rows that it neither meets nor waives."""
    source, sites = objective.source, len(objective.prices)
    sensors = chosen[:sites] & source.problem.allowed
    if objective.exhaustive:
        return sensors, objective.pool
    waived = chosen[sites : sites + len(source.representatives)]
    return sensors, objective.pool + source.violated(sensors, ~waived)
