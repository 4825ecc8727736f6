"""A bound on a harm, by Lagrangian relaxation. It needs no rows, so it suits any size.

Charge each event some amount up to its worst harm. A site can save, of each charge, what lies above
its own harm. Sensors together save at most the sum of what each could, so the charges less the best
such sum within the budget are a bound (Cornuéjols, Fisher and Nemhauser, 1977). The charges come
from the volume algorithm (Barahona and Anbil, 2000), but any would do: the sums are exact.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints, Mask, gather
from ...core.deadline import Deadline
from ...core.prices import approximate
from ...core.problem import PosedProblem
from ...greedy.harm import Harm

_STEPS, _WORK = 600, 3 * 10**8  # the most steps, and the most entries visited in all of them
_LEAST_PACE = 0.002  # of a full step: by then the bound has all but settled
_MEMORY = 0.9  # how much of its direction a step keeps from the last


class Relaxed(NamedTuple):
    bound: int
    useful: Mask  # the sites that a placement can hold, if it is as good as the one given
    shares: Floats  # about a solution of the linear relaxation


def relax(problem: PosedProblem, harm: Harm, sensors: Mask, deadline: Deadline) -> Relaxed:
    """`sensors` are the best placement known. Limits are ignored, which can only weaken it."""
    shop, by_site = _Shop(problem), harm.by_site
    tops = harm.scaled(harm.worst, slice(None))
    target = float((harm.of(sensors) + harm.floor) * harm.scale)
    lows = tops.copy()
    np.minimum.at(lows, by_site.indices, harm.scaled_entries)
    reach = (tops - lows) / max((tops - lows).max(initial=0), 1)

    def evaluate(charges: Floats) -> tuple[float, Floats, Floats]:
        """The bound, the sites bought, and how the bound changes with each charge."""
        savings = harm.savings(charges)
        bought = shop.buy(savings)[0]
        owner, places = gather(by_site, sites := np.flatnonzero(bought))
        events = by_site.indices[places]
        serves = (harm.scaled_entries[places] < charges[events]) * bought[sites][owner]
        slope = 1 - np.bincount(events, serves, len(tops)).astype(float)
        return charges.sum() - savings @ bought, bought, slope

    charges, pace, misses = np.floor((tops + 3 * lows) / 4), 0.5, 0
    best, shares, direction = evaluate(charges)
    for _ in range(min(_STEPS, _WORK // max(by_site.nnz, 1))):
        deadline.check()
        is_stuck = np.where(direction > 0, charges >= tops, charges <= lows)
        move = np.where(is_stuck, 0, direction * reach)
        if target - best < harm.scale * 0.9 or pace < _LEAST_PACE or not move.any():
            break
        step = pace * (target - best) / (move @ direction)
        trial = np.floor(np.clip(charges + step * move, lows, tops))
        value, bought, slope = evaluate(trial)
        shares = _MEMORY * shares + (1 - _MEMORY) * bought
        direction = _MEMORY * direction + (1 - _MEMORY) * slope
        if value > best:
            best, charges, misses = value, trial, 0
            pace = min(pace * 1.1, 2) if slope @ move >= 0 else pace
        elif (misses := misses + 1) % 8 == 0:
            pace *= 0.6
    return _exactly(problem, harm, shop, charges, harm.of(sensors))._replace(shares=shares)


class _Shop:
    """The knapsack in which a part of a site can be bought."""

    def __init__(self, problem: PosedProblem) -> None:
        prices, self._required = problem.prices.whole, problem.required
        self.money = problem.money - int(prices[problem.required].sum())
        self.sites = np.flatnonzero(problem.allowed & ~problem.required & (prices <= self.money))
        self.prices: Ints = prices[self.sites]
        self._costs, unit = approximate(self.prices)
        self._cash = self.money // unit

    def buy(self, savings: Floats) -> tuple[Floats, int | None]:
        """The share of each site, and the place in `sites` of the one at which the money ends."""
        order = np.argsort(-savings[self.sites] / (self._costs + 1e-9), kind="stable")
        left = float(self._cash) - np.cumsum(self._costs[order])
        whole = int((left >= 0).sum())
        bought = self._required.astype(float)
        bought[self.sites[order[:whole]]] = 1
        if whole == len(order):
            return bought, None
        last = int(order[whole])
        bought[self.sites[last]] = 1 + left[whole] / self._costs[last]
        return bought, last


def _exactly(
    problem: PosedProblem, harm: Harm, shop: _Shop, charges: Floats, known: int
) -> Relaxed:
    """Money is given a price too, that of the last site bought. A site that is not worth its cost
    at that price raises the bound by the difference, for the placements that hold it."""
    savings = harm.savings(charges)
    last, whole = shop.buy(savings)[1], savings.astype(np.int64).astype(object)
    rate = (
        Fraction(0) if last is None else Fraction(whole[shop.sites[last]], int(shop.prices[last]))
    )
    overpaid = rate.numerator * shop.prices.astype(object) - rate.denominator * whole[shop.sites]
    total = int(charges.sum()) - int(whole[problem.required].sum()) - rate * shop.money
    total += Fraction(int(overpaid[overpaid < 0].sum()), rate.denominator)
    leeway = ((known + harm.floor) * harm.scale - total) * rate.denominator
    useful = problem.required.copy()
    useful[shop.sites] = overpaid <= math.floor(leeway)
    return Relaxed(max(math.ceil(total / harm.scale) - harm.floor, 0), useful, savings)
