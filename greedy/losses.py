"""Each objective as a *loss*: a whole number to make small.

A loss is 0 with a sensor on every allowed site. It is exact, but what a further site would gain
is only for ranking sites, and so is in floats.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import (
    Floats,
    Ints,
    Mask,
    Sparse,
    entry_rows,
    gather,
    keep_entries,
    row_lengths,
    totals_by,
)
from linkwatch.core.failures.signatures import Impacts
from linkwatch.core.objectives import entry_for, undetected_impacts
from linkwatch.core.prices import approximate, products, summable
from linkwatch.core.problem import ProblemData
from linkwatch.core.relation.alike import NO_FAILURE
from linkwatch.core.relation.base import Relation
from linkwatch.core.relation.build import build_relation
from linkwatch.core.relation.degree import relative_degree

_STEEPNESS = 8


class Loss(ABC):
    """The objective's score is `best_score` plus the loss times `unit`, which may be negative."""

    best_score: Fraction
    unit: Fraction

    @abstractmethod
    def of(self, sensors: Mask) -> int: ...

    @abstractmethod
    def gains(self, sensors: Mask) -> Floats:
        """For each site, in proportion, how much a sensor there would take off the loss."""

    def score(self, loss: int) -> Fraction:
        return self.best_score + loss * self.unit


def loss_of(problem: ProblemData, relation: Relation) -> Loss:
    """That of the problem's objective. It takes no account of redundancy."""
    losses: dict[str, Callable[[ProblemData, Relation], Loss]] = {
        "covered": NotSingledOut if problem.goal == "isolate" else undetected,
        "pairs": ConfusedPairs,
        "impact": impact_loss,
        "worst": WorstImpact,
    }
    return entry_for(problem.objective, losses, "the heuristics")(problem, relation)


class IsolationLoss(Loss):
    """A loss for the cases that are left alike, whose `weights` are as in `Alike`."""

    weights: Ints
    counts_pairs: bool  # of such cases, and not the cases themselves


class ConfusedPairs(IsolationLoss):
    """The weight of the pairs of cases that some site tells apart, and no sensor."""

    counts_pairs = True

    def __init__(self, problem: ProblemData, relation: Relation) -> None:
        each, self._alike = problem.importance.whole, relation.alike
        self._topology_of, lightest, every_pair = relation.topology_of, [], 0
        for own in (each[relation.topology_of == t] for t in range(relation.topology_count)):
            lightest.append(int(own[own > 0].min()) if own.any() else 0)  # that of "no failure"
            squares = int(products(own, own).sum()) + lightest[-1] ** 2
            every_pair += ((int(own.sum()) + lightest[-1]) ** 2 - squares) // 2
        self.weights = self._alike.by_case(each, lightest)
        self.unit = problem.importance.unit**2
        self.best_score = (every_pair - self.of(np.zeros_like(problem.allowed))) * self.unit

    def of(self, sensors: Mask) -> int:
        return self._alike.weight_of_pairs(sensors, self.weights)

    def gains(self, sensors: Mask) -> Floats:
        return self._alike.pair_gains(sensors, self.weights)

    def of_pairs(self, first: Ints, second: Ints) -> Ints:
        """What each of these pairs loses, if it is left alike."""
        healthy = len(self._topology_of) + self._topology_of[first]
        return products(
            self.weights[first], self.weights[np.where(second == NO_FAILURE, healthy, second)]
        )


class NotSingledOut(IsolationLoss):
    """The importance that all sites together single out, and the sensors do not."""

    counts_pairs = False

    def __init__(self, problem: ProblemData, relation: Relation) -> None:
        members, weights = relation.merged(relation.group, problem.importance.whole)
        self._alike = relation.alike
        self.weights = totals_by(members, weights, len(relation.group) + 1)
        self.unit = -problem.importance.unit
        self.best_score = int(weights.sum()) * problem.importance.unit

    def of(self, sensors: Mask) -> int:
        return int(self.weights[self._alike.unresolved(sensors)].sum())

    def gains(self, sensors: Mask) -> Floats:
        return self._alike.resolving_gains(sensors, self.weights)


@dataclass(frozen=True, eq=False)
class CoverageLoss(Loss):
    """Weighted p-median loss: an event costs its smallest harm over the sensors, or its `worst` if
    none sees it.

    That is `impact`. It is also detection, where the harm is 0 or 1, and it is `pairs` once the
    pairs are listed as events. All three are maximum coverage.
    """

    ranks: Sparse  # events by sites: the harm's place in `values`, where it is below the worst
    values: Ints  # rising from place 1
    worst: Ints
    weights: Ints
    best_score: Fraction = Fraction(0)
    unit: Fraction = Fraction(1)

    @classmethod
    def of_missing(cls, rows: Sparse, weights: Ints) -> "CoverageLoss":
        """The weight of the rows that hold no sensor."""
        rows = keep_entries(rows, (weights > 0).astype(bool)[entry_rows(rows)])
        ranks = sparse.csr_array(
            (np.ones(rows.nnz, np.int8), rows.indices, rows.indptr), rows.shape
        )
        return cls(ranks, np.zeros(2, np.int64), np.ones(len(weights), np.int64), weights)

    @cached_property
    def by_site(self) -> Sparse:
        return self.ranks.T.tocsr()

    @cached_property
    def floor(self) -> int:
        """The harm that no placement prevents."""
        return self._total(self.least_harms)

    @cached_property
    def least_harms(self) -> Ints:
        """With a sensor on every site."""
        harms, is_seen = self.worst.copy(), row_lengths(self.ranks) > 0
        least = np.minimum.reduceat(self.ranks.data, self.ranks.indptr[:-1][is_seen])
        harms[is_seen] = self.values[least]
        return harms

    def reached(self, sensors: Mask) -> Ints:
        """For each event, the least rank at the sensors, or one beyond the last."""
        places = gather(self.by_site, np.flatnonzero(sensors))[1]
        least = np.full(len(self.worst), len(self.values))
        np.minimum.at(least, self.by_site.indices[places], self.by_site.data[places].astype(int))
        return least

    def of(self, sensors: Mask) -> int:
        return self._total(self.harms(sensors)) - self.floor

    def gains(self, sensors: Mask) -> Floats:
        now = self.scaled(self.harms(sensors), slice(None))
        return self.savings(now)

    def savings(self, harms: Floats) -> Floats:
        """For each site, by how much in all it would lower the events from these scaled harms."""
        by_site = self.by_site
        saved = harms.take(by_site.indices)
        saved -= self.scaled_entries
        np.maximum(saved, 0, out=saved)
        matrix = sparse.csr_array((saved, by_site.indices, by_site.indptr), by_site.shape)
        return np.asarray(matrix @ np.ones(len(harms)))

    @cached_property
    def scale(self) -> Fraction:
        """A power of two that brings the total harm near 2^48. Floats add such numbers exactly."""
        return Fraction(2) ** (48 - int(products(self.weights, self.worst).sum()).bit_length())

    def scaled(self, harms: Ints, events: Ints | slice) -> Floats:
        """Weighted harms times `scale`, as whole floats, and never rounded up."""
        return self._rounded(*approximate(harms), events)

    @cached_property
    def scaled_entries(self) -> Floats:
        values, unit = approximate(self.values)
        return self._rounded(values[self.by_site.data], unit, self.by_site.indices)

    def _rounded(self, harms: Floats, unit: int, events: Ints | slice) -> Floats:
        weights, weight_unit = approximate(self.weights)
        factor = float(self.scale * unit * weight_unit) * (1 - 2.0**-50)
        return np.asarray(np.floor(harms * weights[events] * factor))

    def harms(self, sensors: Mask) -> Ints:
        least, last = self.reached(sensors), len(self.values) - 1
        return np.where(least > last, self.worst, self.values[np.minimum(least, last)])

    def _total(self, harms: Ints) -> int:
        return int(products(self.weights, harms).sum())


def undetected(problem: ProblemData, relation: Relation) -> CoverageLoss:
    """The importance that some site sees, and no sensor."""
    members, weights = relation.merged(relation.stand_ins, problem.importance.whole)
    unit = problem.importance.unit
    harm = CoverageLoss.of_missing(relation.tabled(members), weights)
    return replace(harm, best_score=int(weights.sum()) * unit, unit=-unit)


def impact_loss(problem: ProblemData, relation: Relation) -> CoverageLoss:
    failures, weights = problem.failures, problem.importance.whole
    stated = undetected_impacts(failures, problem.undetected, problem.allowed)
    if isinstance(table := failures.table, Impacts):
        ranks, impacts = table.ranks.T.tocsr(), [Fraction(0), *map(Fraction, table.values)]
    else:
        if not problem.allowed.all():  # the default impact is the same, whatever is forbidden
            everywhere = replace(problem, allowed=np.ones_like(problem.allowed))
            relation = build_relation(everywhere, relation.deadline)
        ranks, degree = relation.tabled(relation.all_failures), relative_degree(problem.agent)
        impacts = [Fraction(k * degree) for k in range(int(ranks.data.max(initial=0)) + 1)]
    worst = [impacts[-1] + 1 if impact is None else impact for impact in stated]
    denominator = math.lcm(*{impact.denominator for impact in (*impacts, *worst)})
    numbers = [x.numerator * (denominator // x.denominator) for x in (*impacts, *worst)]
    divisor = math.gcd(*numbers) or 1
    whole = summable(np.array(numbers, dtype=object) // divisor)
    values, tops = whole[: len(impacts)], whole[len(impacts) :]
    first_useless = np.where(weights > 0, np.searchsorted(values, tops), 0)
    helps = problem.allowed[ranks.indices] & (ranks.data < first_useless[entry_rows(ranks)])
    harm = CoverageLoss(keep_entries(ranks, helps), values, tops, weights)
    unit = Fraction(divisor, denominator * max(int(weights.sum()), 1))
    return replace(harm, best_score=harm.floor * unit, unit=unit)


class WorstImpact(Loss):
    """The p-centre loss: how far the greatest impact lies above the least that it can be. Failures
    of no importance do not count."""

    def __init__(self, problem: ProblemData, relation: Relation) -> None:
        self.mean = mean = impact_loss(problem, relation)
        self.counted: Mask = np.asarray(mean.weights > 0, dtype=bool)
        self.unit = mean.unit * max(int(mean.weights.sum()), 1)
        self.floor = int(mean.least_harms[self.counted].max(initial=0))
        self.best_score = self.floor * self.unit

    def greatest(self, sensors: Mask) -> int:
        return int(self.mean.harms(sensors)[self.counted].max(initial=0))

    def of(self, sensors: Mask) -> int:
        return self.greatest(sensors) - self.floor

    def gains(self, sensors: Mask) -> Floats:
        """One site seldom lowers the maximum, so this is its gain in a sum of high powers."""
        mean, top = self.mean, max(self.greatest(sensors), 1)
        before, after = (
            np.minimum(harms / top, 1).astype(float) ** _STEEPNESS
            for harms in (mean.harms(sensors), mean.values)
        )
        by_site = mean.by_site
        saved = np.maximum(before[by_site.indices] - after[by_site.data], 0)
        return np.bincount(entry_rows(by_site), saved, len(sensors)).astype(float)
