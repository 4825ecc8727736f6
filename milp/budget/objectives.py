"""The two things that a budget's searches minimise, one after the other."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...core.arrays import Ints, Mask
from ...core.deadline import Deadline
from ...core.prices import summable
from ...core.problem import PosedProblem
from ..cover import Cover
from ..objectives import Bound, CostObjective, SearchState, no_soft_rows
from ..separation import Rows
from .loss_rows import LossRows, Waivers


def budget_cover(
    problem: PosedProblem, rows: Waivers, prices: Ints, capacity: int, least_cost: bool
) -> tuple[Cover, Mask]:
    """The sites, then a slack for each waiver; and the columns that it must take.

    Minimise the loss with the price within `capacity` or, for `least_cost`, the reverse.
    """
    count, waivers = len(rows.need), len(rows.losses)
    entries = np.ones(count, dtype=bool), (np.arange(count), rows.waiver)
    matrix = sparse.hstack([rows.sites, sparse.csr_array(entries, (count, waivers))], format="csr")
    slack = np.arange(matrix.shape[1]) >= len(prices)
    losses = summable(np.r_[np.zeros(len(prices), dtype=np.int64), rows.losses])
    prices = summable(np.r_[prices, np.zeros(waivers, dtype=np.int64)])
    costs, sizes = (prices, losses) if least_cost else (losses, prices)
    cover = Cover(matrix, rows.need, costs, slack, sizes, capacity)
    fixed = np.r_[problem.required, np.zeros(waivers, dtype=bool)]
    return cover.limited(problem.limits, problem.allowed), fixed


@dataclass(eq=False)
class LeastLoss(SearchState):
    """Lose as little as the budget allows."""

    rows: LossRows

    @classmethod
    def create(cls, rows: LossRows, start: Mask) -> "LeastLoss":
        """It has no rows until `open` is called."""
        source = rows.source
        pool, prices = source.detection_rows(source.representatives[:0]), source.problem.prices
        return cls(source, prices.whole, pool, False, start, rows.loss(start), Bound(0), rows)

    def open(self) -> None:
        self.pool, self.exhaustive, bound = self.rows.opening(self.sensors)
        self.raise_bound(Bound(bound, frozenset(["lp"])))

    def relaxation(self) -> tuple[Cover, Mask]:
        problem, rows = self.source.problem, self.rows.waivers(self.pool)
        return budget_cover(problem, rows, self.prices, problem.money, least_cost=False)

    def realise(self, chosen: Mask, deadline: Deadline) -> tuple[Mask, int, Rows]:
        sensors, pool = _separate(self, self.rows, chosen)
        return sensors, self.rows.loss(sensors), pool

    def cheap_rows(self, effort: int) -> tuple[Rows, bool] | None:
        return self.rows.cheap_rows(effort)

    def offer(self, sensors: Mask, value: int) -> None:
        """Of equal losses, the cheaper stays."""
        if value < self.value or self.prices[sensors].sum() <= self.prices[self.sensors].sum():
            super().offer(sensors, value)


@dataclass(eq=False)
class LeastCostAtLoss(CostObjective):
    """Lose no more than another search did, as cheaply as possible."""

    rows: LossRows
    most_loss: int

    @classmethod
    def create(cls, best: LeastLoss, least_cost: int) -> "LeastCostAtLoss":
        source, prices, sensors = best.source, best.prices, best.sensors
        bound = Bound(max(least_cost, int(prices[source.problem.required].sum())))
        state = best.pool, best.exhaustive, sensors, int(prices[sensors].sum()), bound
        return cls(source, prices, *state, no_soft_rows(prices), best.rows, best.value)

    def relaxation(self) -> tuple[Cover, Mask]:
        rows = self.rows.waivers(self.pool)
        cover = budget_cover(self.source.problem, rows, self.prices, self.most_loss, True)
        return self._with_soft_rows(*cover)

    def realise(self, chosen: Mask, deadline: Deadline) -> tuple[Mask, int, Rows]:
        sensors, pool = _separate(self, self.rows, chosen)
        if not self.accepts(sensors):
            return self.sensors, self.value, pool
        return sensors, self.price(sensors), pool

    def cheap_rows(self, effort: int) -> tuple[Rows, bool] | None:
        return self.rows.cheap_rows(effort)

    def accepts(self, sensors: Mask) -> bool:
        limits = self.source.problem.limits
        return limits.met_by(sensors) and self.rows.loss(sensors) <= self.most_loss

    def drop_idle_sensors(self) -> None:
        """Free sensors come with every solution. Keep only those that lower the loss."""
        is_free = (self.prices == 0) & ~self.source.problem.required
        for site in np.flatnonzero(self.sensors & is_free):
            fewer = self.sensors.copy()
            fewer[site] = False
            if self.accepts(fewer):
                self.sensors = fewer


def _separate(objective: SearchState, rows: LossRows, chosen: Mask) -> tuple[Mask, Rows]:
    """A solution's sensors, and the pool with any rows that it neither meets nor waives."""
    sites, pool = len(objective.prices), objective.pool
    sensors = chosen[:sites] & objective.source.problem.allowed
    if objective.exhaustive:
        return sensors, pool
    return sensors, pool + rows.missing(pool, sensors, chosen[sites:])
