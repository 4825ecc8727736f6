"""Under a budget, work on the signatures themselves: rows describe a few sensors badly.

Sensors sort the failures into classes of equal signature, and one pass over the table of orders
tells what each further site would then cover. That serves both to improve a placement by
exchanges and, where a budget buys few sensors, to try every affordable set. No redundancy.
"""

import bisect
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Ints, Mask, spans
from ..core.deadline import Deadline
from ..core.prices import approximate
from .model.separation import RowSource

_LARGEST_TABLE = 4 * 10**6  # entries
# Entries visited in trying every set: half a minute's worth for the few sensors that rows describe
# worst, and otherwise only what is quicker than starting an engine.
_FEW, _WORK_FOR_FEW, _WORK = 5, 4 * 10**9, 2 * 10**6


@dataclass(frozen=True, eq=False)
class SignatureTable:
    """Class 0 always holds the failures that no sensor sees."""

    sites: Ints  # the sites that may be bought, cheapest first
    prices: list[int]
    orders: Ints  # those sites by the representatives
    importance: Ints  # of each representative's group
    isolates: bool
    required: Mask
    start: Ints  # the representatives' classes under the required sensors
    money: int  # what those leave of the budget

    @classmethod
    def of(cls, source: RowSource, budget: int) -> "SignatureTable | None":
        """None if the problem has redundancy, or is too large."""
        problem, representatives = source.problem, source.representatives
        if problem.redundancy or problem.sites.size * len(representatives) > _LARGEST_TABLE:
            return None
        prices, isolates = problem.prices.whole, problem.goal == "isolate"
        orders = source.relation.rows(representatives).T.toarray().astype(np.int32)
        orders = orders if isolates else np.minimum(orders, 1)
        money = budget - int(prices[problem.required].sum())
        sites = np.flatnonzero(problem.allowed & ~problem.required & (prices <= money))
        sites = sites[np.argsort(prices[sites], kind="stable")]
        start: Ints = np.zeros(len(representatives), dtype=np.int32)
        for readings in orders[problem.required]:
            start = _refined(start, readings)
        known = source.importance, isolates, problem.required, start, money
        return cls(sites, prices[sites].tolist(), orders[sites], *known)

    @property
    def is_enumerable(self) -> bool:
        most = int((np.cumsum(np.array(self.prices, dtype=object)) <= self.money).sum())
        sets = sum(math.comb(len(self.sites), size) for size in range(min(most, 40) + 1))
        return sets * max(len(self.importance), 100) <= (_WORK_FOR_FEW if most <= _FEW else _WORK)

    def best_of_all(self, deadline: Deadline) -> Iterator[Mask]:
        """Ever better placements. The last covers the most, and is the cheapest that does."""
        yield self.required
        if not len(self.importance):
            return
        best = int(self._coverage(self.start, np.zeros_like(self.start)[None])[0]), 0
        pending: list[tuple[list[int], Ints, int]] = [([], self.start, 0)]
        while pending:
            deadline.check()
            picks, classes, spent = pending.pop()
            first, stop = picks[-1] + 1 if picks else 0, self._affordable(self.money - spent)
            if first >= stop:
                continue
            covered = self._coverage(classes, self.orders[first:stop])
            last = first + int(covered.argmax())  # of equals, the first is the cheapest
            if (found := (int(covered.max()), -spent - self.prices[last])) > best:
                best = found
                yield self._sensors([*picks, last])
            pending += [
                ([*picks, i], _refined(classes, self.orders[i]), spent + self.prices[i])
                for i in range(first, stop - 1)
                if spent + self.prices[i] + self.prices[i + 1] <= self.money
            ]

    def exchanges(self, sensors: Mask, deadline: Deadline) -> Iterator[Mask]:
        """Placements that cover ever more: drop a few sensors, then buy the best that fit."""
        chance, best = np.random.default_rng(0), -1
        picks = np.flatnonzero(sensors[self.sites]).tolist()
        rounds = min(300, 10**8 // max(self.orders.size, 1))
        for attempt in range(rounds if len(self.importance) else 0):
            deadline.check()
            kept = chance.permutation(picks)[attempt % 4 :].astype(int).tolist()
            trial, covered = self._filled(kept, chance)
            if covered > best:
                yield self._sensors(trial)
            if covered >= best:
                picks, best = trial, covered

    def _filled(self, picks: list[int], chance: np.random.Generator) -> tuple[list[int], int]:
        classes = self.start
        for pick in picks:
            classes = _refined(classes, self.orders[pick])
        covered = int(self._coverage(classes, np.zeros_like(classes)[None])[0])
        while stop := self._affordable(self.money - sum(self.prices[i] for i in picks)):
            gains = self._coverage(classes, self.orders[:stop]) - covered
            if gains.max() <= 0:
                break
            shares = np.array([price / (self.money + 1) + 1e-12 for price in self.prices[:stop]])
            appeal = approximate(np.maximum(gains, 0))[0] / shares
            pick = int(np.argmax(appeal * chance.uniform(0.8, 1, stop)))
            picks, covered = [*picks, pick], covered + int(gains[pick])
            classes = _refined(classes, self.orders[pick])
        return picks, covered

    def _affordable(self, money: int) -> int:
        """How many of the sites cost at most this."""
        return bisect.bisect_right(self.prices, money)

    def _coverage(self, classes: Ints, orders: Ints) -> Ints:
        """For each row of `orders`, the importance covered once that site is added."""
        codes = classes * (int(orders.max(initial=0)) + 1) + orders  # 0 is still unseen
        covered = codes > 0
        if self.isolates:
            width = int(codes.max()) + 1
            for part in spans(len(codes), 2**22 // width):
                cells = codes[part] + width * np.arange(len(codes[part]))[:, None]
                covered[part] &= np.bincount(cells.ravel())[cells] == 1
        counts: Ints = covered @ self.importance
        return counts

    def _sensors(self, picks: list[int]) -> Mask:
        sensors = self.required.copy()
        sensors[self.sites[picks]] = True
        return sensors


def _refined(classes: Ints, readings: Ints) -> Ints:
    """Split the classes by one more sensor's readings, and number them without gaps."""
    codes = classes.astype(np.int64) * (int(readings.max(initial=0)) + 1) + readings
    return np.unique(np.r_[0, codes], return_inverse=True)[1][1:]
