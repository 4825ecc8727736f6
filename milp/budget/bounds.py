"""Bounds under a budget that need no rows, and so suit any size: Lagrangian relaxation, for maximum
coverage, and counting, for isolation."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from linkwatch.core.arrays import Floats, Ints, Mask, gather
from linkwatch.core.deadline import Deadline
from linkwatch.core.prices import approximate, products
from linkwatch.core.problem import BASIC_FEATURES, ProblemData
from linkwatch.core.relation.classes import SignatureClasses
from linkwatch.greedy.losses import CoverageLoss, IsolationLoss, Loss
from linkwatch.greedy.swaps import greedy_placement
from linkwatch.milp.separation import GoalRows

_STEPS, _WORK = 600, 3 * 10**8  # the most steps, and the most entries visited in all of them
_LEAST_PACE = 0.002  # of a full step: by then the bound has all but settled
_MEMORY = 0.9  # how much of its direction a step keeps from the last

# The features that each kind of bound handles.
_COUNTING = BASIC_FEATURES | {"isolate", "budget", "limits", "pairs"}
_LAGRANGIAN = _COUNTING | {"margin", "topologies", "impact"}


class Relaxed(NamedTuple):
    bound: int
    useful: Mask  # the sites that a placement can hold, if it is as good as the one given
    shares: Floats  # about a solution of the linear relaxation


def lagrangian_bound(
    problem: ProblemData, loss: CoverageLoss, sensors: Mask, deadline: Deadline
) -> Relaxed:
    """`sensors` are the best placement known. Limits are ignored, which can only weaken the bound.

    Charge each event some amount up to its worst harm. A site can save, of each charge, what lies
    above its own harm. Sensors together save at most the sum of what each could, so the charges
    less the best such sum within the budget are a bound (Cornuéjols, Fisher and Nemhauser, 1977).
    The charges come from the volume algorithm (Barahona and Anbil, 2000), but any would do: the
    sums are exact.
    """
    if not problem.uses_only(_LAGRANGIAN):
        return Relaxed(0, problem.allowed, sensors.astype(float))
    knapsack, by_site = _FractionalKnapsack(problem), loss.by_site
    tops = loss.scaled(loss.worst, slice(None))
    target = float((loss.of(sensors) + loss.floor) * loss.scale)
    lows = tops.copy()
    np.minimum.at(lows, by_site.indices, loss.scaled_entries)
    reach = (tops - lows) / max((tops - lows).max(initial=0), 1)

    def evaluate(charges: Floats) -> tuple[float, Floats, Floats]:
        """The bound, the sites bought, and how the bound changes with each charge."""
        savings = loss.savings(charges)
        bought = knapsack.buy(savings)[0]
        owner, places = gather(by_site, sites := np.flatnonzero(bought))
        events = by_site.indices[places]
        serves = (loss.scaled_entries[places] < charges[events]) * bought[sites][owner]
        slope = 1 - np.bincount(events, serves, len(tops)).astype(float)
        return charges.sum() - savings @ bought, bought, slope

    charges, pace, misses = np.floor((tops + 3 * lows) / 4), 0.5, 0
    best, shares, direction = evaluate(charges)
    for _ in range(min(_STEPS, _WORK // max(by_site.nnz, 1))):
        deadline.check()
        is_stuck = np.where(direction > 0, charges >= tops, charges <= lows)
        move = np.where(is_stuck, 0, direction * reach)
        if target - best < loss.scale * 0.9 or pace < _LEAST_PACE or not move.any():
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
    return _in_whole_numbers(problem, loss, knapsack, charges, loss.of(sensors))._replace(
        shares=shares
    )


class _FractionalKnapsack:
    """The knapsack in which a part of a site can be bought."""

    def __init__(self, problem: ProblemData) -> None:
        prices, self._required = problem.prices.whole, problem.required
        self.money = problem.money - problem.least_cost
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


def _in_whole_numbers(
    problem: ProblemData,
    loss: CoverageLoss,
    knapsack: _FractionalKnapsack,
    charges: Floats,
    known: int,
) -> Relaxed:
    """Money is given a price too, that of the last site bought. A site that is not worth its cost
    at that price raises the bound by the difference, for the placements that hold it."""
    savings = loss.savings(charges)
    last, whole = knapsack.buy(savings)[1], savings.astype(np.int64).astype(object)
    rate = (
        Fraction(0)
        if last is None
        else Fraction(whole[knapsack.sites[last]], int(knapsack.prices[last]))
    )
    overpaid = (
        rate.numerator * knapsack.prices.astype(object) - rate.denominator * whole[knapsack.sites]
    )
    total = int(charges.sum()) - int(whole[problem.required].sum()) - rate * knapsack.money
    total += Fraction(int(overpaid[overpaid < 0].sum()), rate.denominator)
    leeway = ((known + loss.floor) * loss.scale - total) * rate.denominator
    useful = problem.required.copy()
    useful[knapsack.sites] = overpaid <= math.floor(leeway)
    return Relaxed(max(math.ceil(total / loss.scale) - loss.floor, 0), useful, savings)


def least_cost_of_loss(
    problem: ProblemData, loss: CoverageLoss, optimum: Mask, deadline: Deadline
) -> int:
    """No placement that loses as little as this `optimum` of the budget costs less."""
    prices, required = problem.prices.whole, problem.required
    if not problem.uses_only(_LAGRANGIAN) or not (optimum & ~required).any():
        return 0
    # In maximum coverage some site lowers any loss but 0, so no optimum can afford that site.
    value, cost = loss.of(optimum), int(prices[optimum].sum())
    dearest = int(prices[problem.allowed & ~required].max())
    least = problem.money + 1 - dearest if value and not problem.capped.any() else 0
    poorer = replace(problem, budget=(cost - 1) * problem.prices.unit)
    if least < cost and poorer.affords(required):
        known = [required, *greedy_placement(poorer, loss, required, deadline)][-1]
        if lagrangian_bound(poorer, loss, known, deadline).bound > value:
            return cost
    return least


def most_sensors(problem: ProblemData) -> int:
    """How many the budget can buy besides the required ones."""
    prices = np.sort(problem.prices.whole[problem.allowed & ~problem.required])
    return int((np.cumsum(prices) <= problem.money - problem.least_cost).sum())


@dataclass(frozen=True, eq=False)
class ClassLoss:
    """A loss that is a sum over the classes of equal signature, as counting and the tree need."""

    problem: ProblemData
    loss: IsolationLoss
    classes: SignatureClasses

    @classmethod
    def of(cls, goal: GoalRows, loss: Loss | None) -> "ClassLoss | None":
        if isinstance(loss, IsolationLoss) and goal.problem.uses_only(_COUNTING):
            return cls(goal.problem, loss, goal.relation.classes)
        return None

    @property
    def counts_pairs(self) -> bool:
        return self.loss.counts_pairs

    @property
    def weights(self) -> Ints:
        """Of the classes' members."""
        return self.loss.weights[self.classes.members]

    @property
    def healthy(self) -> int:
        """The weight of "no failure", and of all that no site sees."""
        return int(self.loss.weights[-1])

    def counting_bound(self, least_unseen: int = 0) -> int:
        """No placement within the budget loses less, if each leaves that much importance unseen.

        k sensors of s symbols give at most (s + 1)^k signatures.
        """
        problem, weights = self.problem, self.weights
        symbols = np.bincount(self.classes.symbols[1], minlength=problem.sites.size) + 1
        bought = np.sort(symbols[~problem.required])[::-1][: most_sensors(problem)]
        signatures = math.prod([*symbols[problem.required].tolist(), *bought.tolist()]) - 1
        if not self.counts_pairs:  # each signature singles out one member at most
            lost = max(len(weights) - signatures, 0)
            return max(int(np.sort(weights)[:lost].sum()), least_unseen)
        # The classes' squares add up to the least when all are equal, as far as the unseen allow.
        total, unseen = int(weights.sum()) + self.healthy, self.healthy + least_unseen
        first = max(Fraction(total, signatures + 1), Fraction(unseen))
        squares = first**2 + (total - first) ** 2 / max(signatures, 1)
        own_squares = int(products(weights, weights).sum()) + self.healthy**2
        # And the unseen class holds these pairs at least, even if its members are all the heaviest.
        heaviest = int(problem.importance.whole.max(initial=0))
        within = Fraction(unseen * (unseen - heaviest), 2) - self.loss.best_score / self.loss.unit
        return max(math.ceil((squares - own_squares) / 2), math.ceil(within), 0)
