"""Questions about all the optimal placements, each answered by further searches.

Reductions keep one optimum and discard others, so nothing here reads a kernel. Every answer comes
from a new search under changed prices, or with further rows, that only an optimum can win.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ..core.arrays import Mask, Sparse
from ..core.errors import InputError
from ..core.prices import summable
from ..core.wording import option
from ..milp.budget.objectives import LeastCostAtLoss
from ..milp.objectives import CostObjective
from ..milp.solver import Solve


class Optima:
    """Needs a solve that has proved its optimum. A search raises if it is stopped."""

    def __init__(self, solve: Solve, base: CostObjective) -> None:
        self._solve, self._base, self._problem = solve, base, solve.problem
        self.first, self._cost = base.sensors, base.value
        self.best_so_far = base.sensors  # of `preferring`, for a caller whose time ran out
        # Any optimum can take one of these on.
        self.free = solve.problem.allowed & ~solve.problem.required & (base.prices == 0)
        self.free &= ~solve.problem.capped

    def preferring(self, wanted: Mask, unwanted: Mask) -> Mask:
        """An optimum with as many `wanted` sites, less `unwanted` ones, as any has."""
        if (wanted & (self._base.prices == 0) & ~self.free & ~self._problem.required).any():
            raise InputError(
                f"{option('keep')} cannot weigh a site that costs nothing against a limit"
            )
        scale = int((wanted | unwanted).sum()) + 1  # so that no preference outweighs a price
        scaled = self._base.prices.astype(object) * scale
        prices = summable(scaled + unwanted.astype(int) - (wanted & (scaled > 0)).astype(int))
        variant = self._base.varied(prices, _rows([], len(prices)), 0)
        try:
            self._search(variant)
            if isinstance(variant, LeastCostAtLoss):
                variant.drop_idle_sensors()
        finally:
            if self._base.price(variant.sensors) == self._cost:
                self.best_so_far = variant.sensors | wanted & self.free
        return self.best_so_far

    def meeting(self, rows: list[Mask]) -> Mask | None:
        """An optimum that holds a site of each row, if there is one. No row has a free site."""
        variant = self._base.varied(self._base.prices, _rows(rows, len(self.first)), self._cost)
        self._search(variant, give_up_above=self._cost)
        return variant.sensors if variant.value == self._cost else None

    def neighbours(self, sensors: Mask) -> Iterator[Mask]:
        """The optima that exchange one sensor for another, or add or drop a free one."""
        prices, open_nodes = self._base.prices, self._problem.allowed & ~sensors
        for site in np.flatnonzero(self.free & ~sensors).tolist():
            yield _flipped(sensors, [site])
        for site in np.flatnonzero(sensors & ~self._base.source.forced).tolist():
            self._solve.deadline.check()
            fewer = _flipped(sensors, [site])
            if not prices[site] and self._works(fewer):
                yield fewer
            alike = open_nodes & (prices == prices[site])
            for other in np.flatnonzero(alike & self._helps(fewer)).tolist():
                if self._works(exchanged := _flipped(fewer, [other])):
                    yield exchanged

    def _helps(self, sensors: Mask) -> Mask:
        """The sites that lie in every row known to be unmet: no other could mend them alone."""
        if isinstance(self._base, LeastCostAtLoss):
            return np.zeros_like(sensors)  # under a budget rows may stay unmet, so searches decide
        pool = self._base.pool
        unmet = pool.sites[pool.sites @ sensors.astype(np.int64) < pool.need]
        return np.asarray(np.bincount(unmet.indices, minlength=len(sensors)) == unmet.shape[0])

    def _works(self, sensors: Mask) -> bool:
        base = self._base
        if isinstance(base, LeastCostAtLoss):
            return base.accepts(sensors)
        if not self._problem.limits.met_by(sensors):
            return False
        if (base.pool.sites @ sensors.astype(np.int64) < base.pool.need).any():
            return False
        if base.exhaustive or not len(unmet := base.source.violated(sensors)):
            return True
        base.pool += unmet
        return False

    def _search(self, variant: CostObjective, give_up_above: int | None = None) -> None:
        self._solve.search_again(variant, give_up_above)
        self._base.pool, self._base.exhaustive = variant.pool, variant.exhaustive


def _rows(rows: list[Mask], width: int) -> Sparse:
    return sparse.csr_array(np.array(rows, dtype=bool).reshape(len(rows), width))


def _flipped(sensors: Mask, sites: list[int]) -> Mask:
    flipped = sensors.copy()
    flipped[sites] ^= True
    return flipped
