"""What a search minimises, and the first such thing: the cost of covering everything."""

import itertools
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..core.arrays import Ints, Mask, Sparse
from ..core.deadline import Deadline
from .bounds import quick_bound
from .cover import Cover
from .presolve.greedy_cover import greedy_solution
from .presolve.reductions import undominated_rows
from .separation import Rows, RowSource

_SLOW_TO_REDUCE = 10**6  # entries
_LONG_ROWS = 100  # sites: a few such rows are met with nearly all the others, and much sooner
_FREE_ROUNDS = 40  # of completing a placement, in which sensors may also leave it


class Bound(NamedTuple):
    """No placement has a lower value, as `provers` have shown."""

    value: int
    provers: frozenset[str] = frozenset()


@dataclass(eq=False)
class SearchState(ABC):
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

    def adopt(self, sensors: Mask, deadline: Deadline) -> tuple[Mask, int, Rows]:
        """As `realise`, for a heuristic's placement."""
        return self.realise(sensors, deadline)

    def begin(self, deadline: Deadline) -> None:  # noqa: B027
        """Find a first placement, if there is none to speak of."""

    def prepare(self, deadline: Deadline) -> None:  # noqa: B027
        """Work that is worth doing once a first placement is at hand."""

    def readings(self) -> Sparse | None:
        """Failures by sites, if every solution of the relaxation isolates those failures."""
        return None

    def cheap_rows(self, effort: int) -> tuple[Rows, bool] | None:
        return self.source.cheap_rows(effort)

    def stop_generating(self, effort: int = 1) -> None:
        """Take as many rows at once as is cheap."""
        if not self.exhaustive and (cheap := self.cheap_rows(effort)):
            rows, self.exhaustive = cheap
            self.pool = rows if self.exhaustive else self.pool + rows

    def raise_bound(self, bound: Bound) -> None:
        self.bound = max(self.bound, bound, key=lambda known: known.value)

    def offer(self, sensors: Mask, value: int) -> None:
        if value <= self.value:
            self.sensors, self.value = sensors, value


@dataclass(eq=False)
class CostObjective(SearchState):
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
        is_soft = np.arange(len(cover.need) + count) >= len(cover.need)
        wider = cover.with_more_rows(self.soft_rows, np.ones(count, dtype=np.int64))
        wider = wider.with_last_resort(is_soft, 1)
        return replace(wider, slack=np.r_[cover.slack, False]), np.r_[fixed, False]


class LeastCost(CostObjective):
    """Cover everything that can be covered, as cheaply as possible.

    Limits may make that impossible. So until a placement that keeps them is known, the search has
    a last resort, which is dearer than all sites together. If that is optimal, there is none.
    """

    @classmethod
    def create(cls, source: RowSource, all_at_once: bool = True) -> "LeastCost":
        return cls.of_rows(source, *source.initial(all_at_once))

    @classmethod
    def of_rows(cls, source: RowSource, pool: Rows, exhaustive: bool) -> "LeastCost":
        problem, forced = source.problem, source.forced
        prices, limits, everywhere = problem.prices.whole, problem.limits, problem.allowed
        pool = pool[pool.sites @ forced.astype(np.int64) < pool.need]
        value = int(prices[everywhere].sum()) + (not limits.met_by(everywhere))
        is_hopeless = (limits.counts(forced) > limits.most) | (
            limits.counts(everywhere) < limits.least
        )
        bound = Bound(value if is_hopeless.any() else int(prices[forced].sum()))
        return cls(source, prices, pool, exhaustive, everywhere, value, bound, no_soft_rows(prices))

    @property
    def has_placement(self) -> bool:
        return self.source.problem.limits.met_by(self.sensors)

    def begin(self, deadline: Deadline) -> None:
        self.raise_bound(Bound(self._counted_cost(), frozenset(["counting"])))
        if not self.has_placement and self.bound.value >= self.value:
            return
        if self.pool.sites.nnz > max(_SLOW_TO_REDUCE, _LONG_ROWS * len(self.pool)):
            self.offer(*self._completed(self.source.forced, self.pool[:0], False, 0, deadline)[:2])
        else:
            sensors, value, self.pool = self.realise(self.source.forced, deadline)
            self.offer(sensors, value)

    def prepare(self, deadline: Deadline) -> None:
        if self.pool.sites.nnz > _SLOW_TO_REDUCE:
            self._estimate_bound()  # in case time runs out in the next step
        self.pool = self.pool[undominated_rows(self._cover(self.pool), deadline)]
        self._estimate_bound()

    def readings(self) -> Sparse | None:
        """Under redundancy every failure is seen twice anyway, so counting adds nothing."""
        source, problem = self.source, self.source.problem
        if problem.goal != "isolate" or problem.redundancy or not self.exhaustive:
            return None
        if problem.capped.any() or problem.is_scored:  # then a solution may give isolation up
            return None
        if not source.relation.is_transitive:  # it has no signatures to count
            return None
        unseen = source.relation.count(source.forced, source.representatives) == 0
        return source.relation.rows(source.representatives[unseen])

    def _counted_cost(self) -> int:
        """With s symbols, k sensors give at most (s + 1)^k signatures, and one of them is empty."""
        problem, count = self.source.problem, len(self.source.representatives)
        table = problem.failures.table
        if (
            problem.goal != "isolate"
            or problem.is_scored
            or table is None
            or problem.failures.reals
        ):
            return 0
        least = next(k for k in itertools.count() if (len(table.symbols) + 1) ** k > count)
        return int(np.sort(self.prices[problem.allowed])[:least].sum())

    def _estimate_bound(self) -> None:
        cover, fixed = self._limited(self.pool), self.source.forced
        quick = cover.cost(fixed) + quick_bound(cover.given(fixed))
        self.raise_bound(Bound(quick))

    def relaxation(self) -> tuple[Cover, Mask]:
        cover, fixed = self._limited(self.pool), self.source.forced
        if not self.has_placement:
            every_row = np.ones(len(cover.need), dtype=bool)
            cover = cover.with_last_resort(every_row, self.value - cover.cost(fixed))
            fixed = np.r_[fixed, False]
        return self._with_soft_rows(cover, fixed)

    def realise(self, chosen: Mask, deadline: Deadline) -> tuple[Mask, int, Rows]:
        return self._completed(chosen, self.pool, self.exhaustive, _FREE_ROUNDS, deadline)

    def _completed(
        self, chosen: Mask, pool: Rows, is_whole: bool, free_rounds: int, deadline: Deadline
    ) -> tuple[Mask, int, Rows]:
        """Meet the pool's rows greedily, and add those that are then violated, until none is."""
        # Reductions take every free site. Leaving them out here brings back only those needed.
        fixed, problem = self.source.forced, self.source.problem
        sensors = chosen[: len(fixed)] & ((self.prices > 0) | problem.capped.any()) | fixed
        keep = sensors if self.soft_rows.shape[0] else fixed  # a spare sensor may meet a soft row
        for attempt in itertools.count():
            # Among dense rows there is always another small placement that meets those found.
            held = keep if attempt < free_rounds else sensors
            sensors = greedy_solution(self._limited(pool), sensors, held, deadline)
            if is_whole or not len(unmet := self.source.violated(sensors)):
                break
            pool += unmet
        if not problem.limits.met_by(sensors):
            return self.sensors, self.value, pool
        return sensors, self.price(sensors), pool

    def adopt(self, sensors: Mask, deadline: Deadline) -> tuple[Mask, int, Rows]:
        """A sensor that is spare among the rows so far may be needed, and be replaced by two."""
        realised, value, pool = self.realise(sensors, deadline)
        problem = self.source.problem
        if (
            self.price(sensors) < value
            and not problem.redundancy
            and problem.limits.met_by(sensors)
        ):
            return sensors, self.price(sensors), pool
        return realised, value, pool

    def _cover(self, pool: Rows) -> Cover:
        return Cover.plain(pool.sites, pool.need, self.prices)

    def _limited(self, pool: Rows) -> Cover:
        return self._cover(pool).limited(self.source.problem.limits, self.source.problem.allowed)


def no_soft_rows(prices: Ints) -> Sparse:
    return sparse.csr_array((0, len(prices)), dtype=bool)
