"""Questions about all the optimal placements, each answered by further searches.

Reductions keep one optimum and discard others, so nothing here reads a kernel. Every answer comes
from a new search under changed prices, or with further rows, that only an optimum can win.
"""

from collections.abc import Generator, Iterable, Iterator
from typing import TypeAlias, TypeVar

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import Mask
from linkwatch.core.errors import InputError
from linkwatch.core.prices import summable
from linkwatch.core.wording import option
from linkwatch.milp.formulation import formulate
from linkwatch.milp.portfolio.in_process import other_optima
from linkwatch.milp.search import CostSearch, Search

T = TypeVar("T")
Searches: TypeAlias = Generator[Search, None, T]  # the solver runs each, and then T is returned


def keeping(keep: Mask, cheapest: CostSearch) -> Searches[None]:
    """Replace the optimum by one with the most of `keep`, or with the most found in time."""
    optima = Optima(cheapest)
    try:
        yield from optima.preferring(keep & cheapest.stage.problem.allowed, np.zeros_like(keep))
    finally:
        cheapest.sensors = optima.best_so_far


class Optima:
    """Needs a last stage that has proved its optimum."""

    def __init__(self, cheapest: CostSearch) -> None:
        problem = cheapest.stage.problem
        self._base, self._problem, self._prices = cheapest, problem, cheapest.stage.prices
        self.first, self._cost = cheapest.sensors, cheapest.value
        self.best_so_far = cheapest.sensors  # of `preferring`, for a caller whose time ran out
        # Any optimum can take one of these on.
        self.free = problem.allowed & ~problem.required & (self._prices == 0) & ~problem.capped

    def preferring(self, wanted: Mask, unwanted: Mask) -> Searches[Mask]:
        """An optimum with as many `wanted` sites, less `unwanted` ones, as any has."""
        if (wanted & (self._prices == 0) & ~self.free & ~self._problem.required).any():
            raise InputError(
                f"{option('keep')} cannot weigh a site that costs nothing against a limit"
            )
        scale = int((wanted | unwanted).sum()) + 1  # so that no preference outweighs a price
        scaled = self._prices.astype(object) * scale
        prices = summable(scaled + unwanted.astype(int) - (wanted & (scaled > 0)).astype(int))
        variant = self._base.varied(prices)
        try:
            yield from self._run(variant)
            variant.drop_idle_sensors()
        finally:
            if self._base.cost(variant.sensors) == self._cost:
                self.best_so_far = variant.sensors | wanted & self.free
        return self.best_so_far

    def meeting(self, rows: list[Mask]) -> Searches[Mask | None]:
        """An optimum that holds a site of each row, if there is one. No row has a free site."""
        variant = self._base.varied(self._prices, sparse.csr_array(np.array(rows)), self._cost)
        variant.is_enough = lambda _, bound: bound > self._cost
        yield from self._run(variant)
        return variant.sensors if variant.value == self._cost else None

    def quick_finds(self, wishes: Iterable[tuple[int, bool]]) -> Iterator[Mask]:
        """Optima that hold, or lack, each of these sites in turn, where that is quick to find out.
        A miss proves nothing."""
        base, fixed = self._base, self._base.stage.fixed
        cover = formulate(base.stage, base.hard_rows, base.soft_rows)
        if cover.is_plain:
            is_open, left = self._problem.allowed & ~fixed, self._cost - cover.cost(fixed)
            wishes, deadline = (
                (wish for wish in wishes if is_open[wish[0]]),
                base.goal.relation.deadline,
            )
            for chosen in other_optima(cover.given(fixed), left, wishes, deadline):
                sensors = chosen & is_open | fixed
                if base.cost(sensors) == self._cost and base.accepts(sensors):
                    yield sensors

    def neighbours(self, sensors: Mask) -> Iterator[Mask]:
        """The optima that exchange one sensor for another, or add or drop a free one."""
        base, prices, open_nodes = self._base, self._prices, self._problem.allowed & ~sensors
        for site in np.flatnonzero(self.free & ~sensors).tolist():
            yield _flipped(sensors, site)
        for site in np.flatnonzero(sensors & ~base.stage.fixed).tolist():
            base.goal.relation.deadline.check()
            fewer = _flipped(sensors, site)
            if not prices[site] and base.accepts(fewer):
                yield fewer
            alike = open_nodes & (prices == prices[site])
            for other in np.flatnonzero(alike & base.menders(fewer)).tolist():
                if base.accepts(exchanged := _flipped(fewer, other)):
                    yield exchanged

    def _run(self, variant: CostSearch) -> Searches[None]:
        """The rows that it finds serve the next search too."""
        yield variant
        self._base.rows, self._base.has_all_rows = variant.rows, variant.has_all_rows


def _flipped(sensors: Mask, site: int) -> Mask:
    flipped = sensors.copy()
    flipped[site] ^= True
    return flipped
