"""Spend a budget greedily, and then improve the placement by exchanges."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from linkwatch.core.arrays import Floats, Ints, Mask
from linkwatch.core.deadline import Deadline
from linkwatch.core.names import counted
from linkwatch.core.problem import ProblemData
from linkwatch.core.results.claim import Claim

from .losses import Loss
from .paper import best_buys

_WIDE_SHAKES = 0.3  # the share of shakes that may take out any number of sensors

GainsAt = Callable[[Mask], Floats]


def greedy_placement(
    problem: ProblemData, loss: Loss, start: Mask, deadline: Deadline, order: Ints | None = None
) -> Iterator[Mask]:
    """The better of buying by gain for the cost, and by gain alone. Yields what it has so far.

    If gains only shrink as sensors are added, as for detection, `pairs` and `impact`, that keeps
    1 - 1/e of the best gain under equal costs (Nemhauser, Wolsey and Fisher, 1978), and half of
    that under others (Leskovec and others, 2007). `order` breaks ties, and is by default that of
    the sites.
    """
    first, gains = start, _in_time(loss, deadline)
    for first in _purchases(problem, gains, start, problem.costs, order):
        yield first
    if len(set(problem.prices.whole[problem.allowed].tolist())) > 1:
        second = _filled(problem, gains, start, np.ones(len(start)), order)
        yield min(first, second, key=loss.of)


def spent_at_random(problem: ProblemData, claim: Claim) -> Claim:
    """For a search that was stopped before greedy had ended. No further sensor does any harm."""
    if claim.sensors is None or problem.budget is None:
        return claim
    draws = 1 + np.random.default_rng(0).random(problem.sites.size)
    sensors = [claim.sensors, *_purchases(problem, lambda _: draws, claim.sensors, problem.costs)][
        -1
    ]
    if not (more := int((sensors > claim.sensors).sum())) or not problem.limits.met_by(sensors):
        return claim
    note = (
        f"greedy had not ended, so the rest of the budget went to {counted(more, 'site')} at random"
    )
    return replace(claim, sensors=sensors, notes=(*claim.notes, note))


class Exchanges:
    """Iterated local search: drop a sensor and spend the money anew, while that helps. Then shake
    a few sensors out, and descend again. It keeps the limits, and a clock can only stop it."""

    def __init__(self, problem: ProblemData, loss: Loss, deadline: Deadline) -> None:
        self._problem, self._loss, self._costs = problem, loss, problem.costs
        self._gains = _in_time(loss, deadline)
        self._chance = np.random.default_rng(0)

    def descent(self, sensors: Mask) -> Iterator[tuple[Mask, int]]:
        """The placement and its loss after each trial, until no exchange helps."""
        problem, value = self._problem, self._loss.of(sensors)
        yield sensors, value
        untried = self._shuffled(sensors)
        while untried and value:
            fewer = sensors.copy()
            fewer[untried.pop()] = False
            trial = _filled(problem, self._gains, fewer, self._costs)
            is_new = not np.array_equal(trial, sensors) and problem.limits.met_by(trial)
            if is_new and (lower := self._loss.of(trial)) < value:
                sensors, value, untried = trial, lower, self._shuffled(trial & sensors)
            yield sensors, value

    def search(self, sensors: Mask) -> Iterator[tuple[Mask, int]]:
        """As `descent`, without end."""
        problem, value, chance = self._problem, self._loss.of(sensors), self._chance
        while True:
            most = max(int(sensors.sum()), 2) if chance.random() < _WIDE_SHAKES else 5
            dropped = self._shuffled(sensors)[: chance.integers(2, most + 1)]
            fewer, costs = sensors.copy(), self._costs * chance.uniform(1, 1.5, len(sensors))
            fewer[dropped] = False
            if not (fewer & ~problem.required).any():  # begin afresh, at any site
                costs[chance.integers(len(costs))] = 0
            costs[dropped] = 100 * self._costs.max(initial=0)
            shaken = _filled(problem, self._gains, fewer, costs)
            found = sensors, value
            yield found
            if problem.limits.met_by(shaken):
                for found in self.descent(shaken):
                    yield found
            if found[1] <= value or chance.random() < 0.05:  # now and then, move on regardless
                sensors, value = found

    def _shuffled(self, sensors: Mask) -> list[int]:
        return list(self._chance.permutation(np.flatnonzero(sensors & ~self._problem.required)))


def _in_time(loss: Loss, deadline: Deadline) -> GainsAt:
    """Working out the gains is the long step of every loop here, so it polls the deadline."""

    def gains(sensors: Mask) -> Floats:
        deadline.check()
        return loss.gains(sensors)

    return gains


def _filled(
    problem: ProblemData, gains_at: GainsAt, sensors: Mask, costs: Floats, order: Ints | None = None
) -> Mask:
    return [sensors, *_purchases(problem, gains_at, sensors, costs, order)][-1]


def _purchases(
    problem: ProblemData,
    gains_at: GainsAt,
    sensors: Mask,
    costs: Floats,
    order: Ints | None = None,
) -> Iterator[Mask]:
    """Add the best buy that fits, again and again. A group short of sensors is served first."""
    order = np.arange(len(sensors)) if order is None else order
    sites, limits = problem.sites, problem.limits
    money = problem.money - int(problem.prices.whole[sensors].sum())
    while True:
        prices, is_owed = sites.beyond(problem.prices.whole, sensors), False
        on_offer = problem.allowed & sites.upgrades(sensors) & (prices <= money)
        if limits:
            counts = limits.counts(sensors)
            on_offer &= ~limits.members(counts >= limits.most)
            if is_owed := bool((counts < limits.least).any()):
                on_offer &= limits.members(counts < limits.least)
        if not on_offer.any():
            return
        gains = np.where(on_offer, np.maximum(gains_at(sensors), 0) + is_owed, 0)
        if not gains.any():
            return
        site = int(best_buys(gains, sites.beyond(costs, sensors), order)[0])
        sensors, money = sites.with_sensor(sensors, site), money - int(prices[site])
        yield sensors
