"""The loss of each objective. For symbols, no pair of failures is ever listed."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..core.arrays import Floats, Ints, Mask, Sparse, entry_rows, gather, keep_entries, totals_by
from ..core.failures.signatures import Impacts
from ..core.memory import require_memory
from ..core.objectives import undetected_impacts
from ..core.prices import approximate, products, summable
from ..core.problem import PosedProblem
from ..core.relation.base import Relation, reading_hashes
from ..core.relation.build import build_relation
from ..core.relation.degree import relative_degree
from ..core.relation.margins import MarginRelation
from .loss import Loss
from .margins import AlikePairs, NotToldApart

_BYTES_PER_READING = 70  # the peak, as measured


@dataclass(frozen=True, eq=False)
class Harm(Loss):
    """Each event does the least harm at which a sensor sees it, or else its `worst`.

    That is `impact`. It is also detection, where the harm is 0 or 1, and it is `pairs` once the
    pairs are listed as events.
    """

    ranks: Sparse  # events by sites: the harm's place in `values`, where it is below the worst
    values: Ints  # rising from place 1
    worst: Ints
    weights: Ints
    best_score: Fraction = Fraction(0)
    unit: Fraction = Fraction(1)

    @classmethod
    def of_missing(cls, rows: Sparse, weights: Ints) -> "Harm":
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
        return self._total(np.ones(self.ranks.shape[1], dtype=bool))

    def reached(self, sensors: Mask) -> Ints:
        """For each event, the least rank at the sensors, or one beyond the last."""
        places = gather(self.by_site, np.flatnonzero(sensors))[1]
        least = np.full(len(self.worst), len(self.values))
        np.minimum.at(least, self.by_site.indices[places], self.by_site.data[places].astype(int))
        return least

    def of(self, sensors: Mask) -> int:
        return self._total(sensors) - self.floor

    def gains(self, sensors: Mask) -> Floats:
        now = self.scaled(self._harms(sensors), slice(None))
        return self.savings(now)

    def savings(self, harms: Floats) -> Floats:
        """For each site, by how much in all it would lower the events from these scaled harms."""
        by_site = self.by_site
        saved = np.maximum(harms[by_site.indices] - self.scaled_entries, 0)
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

    def _harms(self, sensors: Mask) -> Ints:
        least, last = self.reached(sensors), len(self.values) - 1
        return np.where(least > last, self.worst, self.values[np.minimum(least, last)])

    def _total(self, sensors: Mask) -> int:
        return int(products(self.weights, self._harms(sensors)).sum())


class ClassLoss(Loss):
    """A loss that depends on the *classes* of equal signature. Class 0 is what no sensor sees.

    Its members are the ambiguous groups that some site sees, each with its importance.
    """

    def __init__(self, problem: PosedProblem, relation: Relation) -> None:
        self.members, self.weights = relation.merged(relation.group, problem.importance.whole)
        self._relation = relation
        self._terms: dict[int, tuple[Ints, Ints]] = {}
        self._places = np.full(len(relation.all_failures), -1)
        self._places[self.members] = np.arange(len(self.members))

    @cached_property
    def readings(self) -> Sparse:
        """Members by sites."""
        return _readings(self._relation, self.members)

    @cached_property
    def symbols(self) -> tuple[Sparse, Ints]:
        """Members by the distinct readings of all sites, and the site of each reading."""
        readings = self.readings
        kinds = int(readings.data.max(initial=0)) + 1
        codes = readings.indices.astype(np.int64) * kinds + readings.data
        if readings.shape[1] * kinds <= 4 * len(codes):
            is_used = np.bincount(codes) > 0
            distinct, numbers = np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[codes]
        else:
            distinct, numbers = np.unique(codes, return_inverse=True)
        entries = np.ones(len(codes)), numbers.astype(np.int32), readings.indptr
        return sparse.csr_array(entries, (len(self.members), len(distinct))), distinct // kinds

    def classes(self, sensors: Mask) -> Ints:
        """For each member. A collision of hashes would be caught by the checker."""
        hashes = np.zeros(len(self.members) + 1, dtype=np.int64)
        for site in np.flatnonzero(sensors).tolist():
            if site not in self._terms:
                failures, orders = self._relation.seen_by(site)
                places = self._places[failures]
                self._terms[site] = places[places >= 0], reading_hashes(site, orders[places >= 0])
            places, terms = self._terms[site]
            hashes[places] += terms
        return np.unique(hashes.view(np.uint64), return_inverse=True)[1][:-1]

    @cached_property
    def _seen(self) -> Sparse:
        symbols, readings = self.symbols[0], self.readings
        return sparse.csr_array((symbols.data, readings.indices, readings.indptr), readings.shape)

    def _tallies(self, classes: Ints, amounts: Any) -> tuple[Sparse, Sparse]:
        """For each class that can be split, the amounts of its members at each distinct reading,
        and at each site."""
        self._relation.deadline.check()
        sizes = np.bincount(classes, minlength=1)
        members = np.flatnonzero((sizes[classes] > 1) | (classes == 0))
        members = members[np.argsort(classes[members], kind="stable")]
        starts = np.searchsorted(classes[members], np.arange(len(sizes) + 1))
        entries = amounts[members], members.astype(np.int32), starts.astype(np.int32)
        holds = sparse.csr_array(entries, shape=(len(sizes), len(classes)))
        return holds @ self.symbols[0], holds @ self._seen

    def _by_site(self, tally: Sparse, terms: Any, are_symbols: bool) -> Floats:
        sites = self.symbols[1][tally.indices] if are_symbols else tally.indices
        return np.bincount(sites, terms, self.readings.shape[1]).astype(float)


class ConfusedPairs(ClassLoss):
    """The objective `pairs`. "No failure", and all that no site sees, weigh `healthy` together."""

    def __init__(self, problem: PosedProblem, relation: Relation) -> None:
        super().__init__(problem, relation)
        each = problem.importance.whole
        lightest = int(each[each > 0].min()) if each.any() else 0
        self.healthy = lightest + int(each[relation.lengths == 0].sum())
        self.least_squares = _squares(self.weights) + self.healthy**2
        self.unit = problem.importance.unit**2
        self.best_score = (self.least_squares - _squares(each) - lightest**2) // 2 * self.unit

    def of(self, sensors: Mask) -> int:
        classes = self.classes(sensors)
        totals = totals_by(classes, self.weights, int(classes.max(initial=0)) + 1)
        squares = _squares(totals[1:]) + (int(totals[0]) + self.healthy) ** 2
        return (squares - self.least_squares) // 2

    def gains(self, sensors: Mask) -> Floats:
        """A class of weight W, of which a site sees B in parts A, loses W² - (W - B)² - ΣA²."""
        classes, (weights, unit) = self.classes(sensors), approximate(self.weights)
        totals = np.bincount(classes, weights, 1).astype(float)
        totals[0] += self.healthy // unit
        parts, seen = self._tallies(classes, weights)
        split = seen.data * (2 * totals[entry_rows(seen)] - seen.data)
        return self._by_site(seen, split, False) - self._by_site(parts, parts.data**2, True)


class NotSingledOut(ClassLoss):
    """The objective `covered`, for isolation without redundancy."""

    def __init__(self, problem: PosedProblem, relation: Relation) -> None:
        super().__init__(problem, relation)
        self.unit = -problem.importance.unit
        self.best_score = int(self.weights.sum()) * problem.importance.unit

    def of(self, sensors: Mask) -> int:
        classes = self.classes(sensors)
        return int(self.weights[(np.bincount(classes)[classes] > 1) | (classes == 0)].sum())

    def gains(self, sensors: Mask) -> Floats:
        """A member of a small class counts a little, so that a first sensor has a gain too.

        Complex amounts add up the members' importance and their number in one product."""

        def worth(part: Any) -> Any:
            return part.real / np.maximum(part.imag, 1) ** 3

        classes, weights = self.classes(sensors), approximate(self.weights)[0]
        totals = np.bincount(classes, weights, 1) + 1j * np.bincount(classes, minlength=1)
        totals[0] = 0  # what is left of it stays unseen
        parts, seen = self._tallies(classes, weights + 1j)
        whole = totals[entry_rows(seen)]
        rest = np.where(whole.imag > 0, worth(whole - seen.data) - worth(whole), 0)
        return self._by_site(parts, worth(parts.data), True) + self._by_site(seen, rest, False)


def loss_of(problem: PosedProblem, relation: Relation) -> Loss:
    """That of the problem's objective. It takes no account of redundancy."""
    if problem.objective == "impact":
        return _impact(problem, relation)
    if problem.goal == "detect":
        return undetected(problem, relation)
    if problem.objective == "pairs":
        return pairs_loss(problem, relation)
    if isinstance(relation, MarginRelation):
        return NotToldApart(problem, relation)
    return NotSingledOut(problem, relation)


def pairs_loss(problem: PosedProblem, relation: Relation) -> Loss:
    if isinstance(relation, MarginRelation):
        return AlikePairs(problem, relation)
    return ConfusedPairs(problem, relation)


def undetected(problem: PosedProblem, relation: Relation) -> Harm:
    """The importance that some site sees, and no sensor."""
    members, weights = relation.merged(relation.stand_ins, problem.importance.whole)
    unit = problem.importance.unit
    harm = Harm.of_missing(_readings(relation, members), weights)
    return replace(harm, best_score=int(weights.sum()) * unit, unit=-unit)


def _impact(problem: PosedProblem, relation: Relation) -> Harm:
    failures, weights = problem.failures, problem.importance.whole
    stated = undetected_impacts(failures, problem.undetected, problem.allowed)
    if isinstance(table := failures.table, Impacts):
        ranks, impacts = table.ranks.T.tocsr(), [Fraction(0), *map(Fraction, table.values)]
    else:
        if not problem.allowed.all():  # the default impact is the same, whatever is forbidden
            everywhere = replace(problem, allowed=np.ones_like(problem.allowed))
            relation = build_relation(everywhere, relation.deadline)
        ranks, degree = _readings(relation, relation.all_failures), relative_degree(problem.agent)
        impacts = [Fraction(k * degree) for k in range(int(ranks.data.max(initial=0)) + 1)]
    worst = [impacts[-1] + 1 if impact is None else impact for impact in stated]
    denominator = math.lcm(*{impact.denominator for impact in (*impacts, *worst)})
    numbers = [x.numerator * (denominator // x.denominator) for x in (*impacts, *worst)]
    divisor = math.gcd(*numbers) or 1
    whole = summable(np.array(numbers, dtype=object) // divisor)
    values, tops = whole[: len(impacts)], whole[len(impacts) :]
    first_useless = np.where(weights > 0, np.searchsorted(values, tops), 0)
    helps = problem.allowed[ranks.indices] & (ranks.data < first_useless[entry_rows(ranks)])
    harm = Harm(keep_entries(ranks, helps), values, tops, weights)
    unit = Fraction(divisor, denominator * max(int(weights.sum()), 1))
    return replace(harm, best_score=harm.floor * unit, unit=unit)


def _readings(relation: Relation, failures: Ints) -> Sparse:
    count = int(relation.lengths[failures].sum())
    require_memory(_BYTES_PER_READING * count, f"a budget over {count:,} readings", "lower --order")
    return relation.rows(failures)


def _squares(numbers: Ints) -> int:
    return int(products(numbers, numbers).sum())
