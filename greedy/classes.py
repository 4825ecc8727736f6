"""The losses of isolation by symbols. They work on classes, so no pair is ever listed."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..core.arrays import Floats, Ints, Mask, Sparse, entry_rows, totals_by
from ..core.prices import approximate, products
from ..core.problem import PosedProblem
from ..core.relation.base import Relation, reading_hashes
from .loss import Loss, tabled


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
        return tabled(self._relation, self.members)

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


def _squares(numbers: Ints) -> int:
    return int(products(numbers, numbers).sum())
